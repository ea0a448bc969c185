"""Thomsen's parameters that vary by location. They travel with the picks, as a prior does."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from jaxava._arrays import Numeric
from jaxava.io.text.cells import MISSING, as_number
from jaxava.jobs.picks import batch_sizes

Field = tuple[str, str]  # A model's argument, such as "upper", and a field of its Thomsen.


def variable_of(field: Field) -> str:
    return "prior_{}_{}".format(*field)


def with_fields(model: Any, values: Mapping[Field, Numeric]) -> Any:
    """The model with these values in its layers."""
    for (side, name), value in values.items():
        model = dataclasses.replace(model, **{side: getattr(model, side)._replace(**{name: value})})
    return model


def with_layers(picks: xr.Dataset, values: Mapping[Field, Numeric]) -> xr.Dataset:
    """The picks with these arrays, which broadcast against their dimensions other than angle."""
    sizes, found = batch_sizes(picks), {}
    for field, given in values.items():
        dims = getattr(given, "dims", list(sizes)[-np.ndim(given) :])
        shape = np.shape(given)
        if len(dims) != len(shape) or any(sizes.get(d) != n for d, n in zip(dims, shape)):
            raise ValueError(
                f"the {field[1]} of `{field[0]}` needs one value for each interface, along "
                f"{sizes}; got {dict(given.sizes) if hasattr(given, 'sizes') else shape}"
            )
        is_labelled = isinstance(given, xr.DataArray | xr.Variable)
        found[variable_of(field)] = given if is_labelled else (dims, np.asarray(given))
    return picks.assign(found)


def open_with_layers(opener: Callable[[], xr.Dataset], names: Mapping[Field, str]) -> xr.Dataset:
    """The picks, with the columns or variables of these names as the values of their fields."""
    picks = opener()
    return with_layers(picks, {field: _numbers(picks, name) for field, name in names.items()})


def _numbers(picks: xr.Dataset, name: str) -> xr.Variable:
    held = [str(n) for n, v in picks.variables.items() if v.ndim and "angle" not in v.dims]
    spelt = name if name in held else next((n for n in held if n.lower() == name.lower()), None)
    if spelt is None:
        raise ValueError(
            f"{name!r} in `thomsen` is no number, nor a column with one value for each interface; "
            f"the picks have {', '.join(held) or 'none'}"
        )
    variable = picks.variables[spelt].to_base_variable()
    if variable.dtype.kind in "fiu":
        return variable
    texts, places = np.unique(variable.values.astype(str), return_inverse=True)
    gaps = {*MISSING, *variable.attrs.get("null", ())}
    numbers = np.array([np.nan if text in gaps else as_number(text) for text in texts])
    if words := [t for t in texts[np.isnan(numbers)] if t not in gaps and t.lower() not in gaps]:
        raise ValueError(f"{str(words[0])[:40]!r} in {spelt!r} is not a number")
    return xr.Variable(variable.dims, numbers[places].reshape(variable.shape))
