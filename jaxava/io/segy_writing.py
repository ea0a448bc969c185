"""Another import path of `jaxava.io.write_segy`."""

from jaxava.io.segy.writing import write_segy

__all__ = ["write_segy"]
