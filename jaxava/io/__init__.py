"""Files in and out. All but the tables of picks need the `seismic` extra."""

import importlib
from typing import Any

from jaxava._extras import explained

# Each name is imported on first use, since its libraries are slow to load and may be absent.
_HOMES = {
    "Headers": "gather_source",
    "Picks": "picks",
    "TableOptions": "tables",
    "block": "layers",
    "in_time": "layers",
    "interfaces": "layers",
    "open_dataset": "datasets",
    "open_gathers": "gathers",
    "read_checkshots": "well_paths",
    "read_deviation": "well_paths",
    "read_horizon": "horizons",
    "read_picks": "picks",
    "read_tops": "layers",
    "read_well": "wells",
    "two_way_time": "well_paths",
    "well_prior": "layers",
    "write_dataset": "datasets",
    "write_horizon": "horizons",
    "write_picks": "picks",
    "write_segy": "segy_writing",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with explained():
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
