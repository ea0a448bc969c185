"""Reflection coefficients measured from modelled traces, by plane-wave decomposition.

Plane waves do not spread, and dividing by the incident one removes the source. Only the upper
medium's velocities and the receivers' height enter. Time enters as exp(-iωt).
"""

import numpy as np

BAND = np.linspace(0.7, 1.3, 13)  # Multiples of the peak frequency, where the source is strong.


def measure(layered, reference, upper, peak_frequency, angles):
    """Complex PP and PS displacement ratios, (n_angles,), with Aki & Richards' polarity.

    `layered` and `reference` are the (divergence, curl) lines with and without the interface.
    """
    omega = 2 * np.pi * peak_frequency * BAND[:, None]
    slowness = np.sin(np.radians(angles)) / upper.vp
    reflected_p, reflected_s = (
        total._replace(traces=total.traces - direct.traces)
        for total, direct in zip(layered, reference)
    )

    def at_interface(line, velocity, symmetry, direction):
        delay = direction * line.height * np.sqrt(velocity**-2 - slowness**2)
        return _plane_waves(line, omega, slowness, symmetry) * np.exp(1j * omega * delay)

    # A unit P wave has divergence iω/vp, and a unit upgoing S wave has curl -iω/vs.
    incident = upper.vp * at_interface(reference[0], upper.vp, symmetry=1, direction=1)
    pp = upper.vp * at_interface(reflected_p, upper.vp, symmetry=1, direction=-1)
    ps = -upper.vs * at_interface(reflected_s, upper.vs, symmetry=-1, direction=-1)
    return (pp / incident).mean(axis=0), (ps / incident).mean(axis=0)


def _plane_waves(line, omega, slowness, symmetry):
    """The transform over time and offset, (n_frequencies, n_angles), of a line and its mirror."""
    # Grazing waves outlast the record; cutting them off sharply would leak into every angle.
    fading = np.clip(2 * line.times / line.times[-1] - 1, 0, 1)
    taper = np.cos(np.pi / 2 * fading) ** 2
    spectra = (taper * np.exp(1j * omega * line.times)) @ line.traces
    spectra[:, line.offsets == 0] /= 2  # This trace is its own mirror image.
    shifts = np.exp(-1j * (omega * slowness)[..., None] * line.offsets)
    return np.einsum("fx,fax->fa", spectra, shifts + symmetry * shifts.conj())
