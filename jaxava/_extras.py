"""What to say when an optional dependency is missing."""

import contextlib
from collections.abc import Iterator

_FORMATS = {"h5netcdf", "h5py", "lasio", "segyio", "wellpathpy", "zarr"}
_SEISMIC = _FORMATS | {"dask", "distributed", "filelock"}


@contextlib.contextmanager
def explained() -> Iterator[None]:
    """Turn the failed import of a package in the `seismic` extra into one line of advice."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (package := (error.name or "").partition(".")[0]) not in _SEISMIC:
            raise
        advice = 'install the seismic extra: pip install ".[seismic]" in a clone of jaxava'
        raise ImportError(f"this needs {package}; {advice}") from None
