"""Forward models beyond isotropic plane waves: VTI, fractures and a point source."""
