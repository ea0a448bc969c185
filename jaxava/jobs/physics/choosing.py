"""The recipe for a forward model, and the picks that carry whatever in it varies by location."""

import dataclasses

import numpy as np
import xarray as xr

from jaxava._arrays import Numeric
from jaxava.inversion.forward.fractures import FractureModel
from jaxava.inversion.forward.point_source import PointSource
from jaxava.inversion.forward.vti import VtiModel
from jaxava.inversion.models import Model
from jaxava.jobs.pairing import azimuth_name
from jaxava.jobs.physics.fractures import FractureRecipe
from jaxava.jobs.physics.layers import Field, with_fields, with_layers
from jaxava.jobs.physics.point_source import PointSourceRecipe
from jaxava.jobs.physics.recipe import ModelRecipe
from jaxava.jobs.physics.vti import VtiRecipe
from jaxava.jobs.picks import as_picks, batch_sizes
from jaxava.jobs.recipe import Recipe

_RECIPES: dict[type, type[ModelRecipe]] = {
    VtiModel: VtiRecipe,
    FractureModel: FractureRecipe,
    PointSource: PointSourceRecipe,
}
ANY_AZIMUTHS = np.array([0.0, 60, 120])  # A recipe takes the true ones from each block.


def with_model(recipe: Recipe, model: Model, located: tuple[Field, ...] = ()) -> ModelRecipe:
    """The recipe with this model, whose `located` fields are to be taken from the picks."""
    return _RECIPES[type(model)](**vars(recipe), forward=model, local=dict.fromkeys(located))


def split(picks: xr.Dataset, model: Model) -> tuple[xr.Dataset, Model, tuple[Field, ...]]:
    """Move a model's arrays to the picks, where they can be cut into blocks.

    Returns:
        The picks, the model without those arrays, and which of its fields they were.
    """
    if type(model) not in _RECIPES:
        raise TypeError(
            "for a dataset, `model` must be a VtiModel, a FractureModel or what point_source "
            f"returns; got {model!r}"
        )
    if isinstance(model, FractureModel):
        picks = as_picks(_with_azimuths(picks, model.azimuths), azimuthal=True)
        model = dataclasses.replace(model, azimuths=ANY_AZIMUTHS)
    arrays = {
        (side, name): values
        for side in ("upper", "lower", "upper_std", "lower_std")
        if (thomsen := getattr(model, side, None)) is not None
        for name, values in thomsen._asdict().items()
        if np.ndim(values)
    }
    return with_layers(picks, arrays), with_fields(model, dict.fromkeys(arrays, 0.0)), (*arrays,)


def _with_azimuths(picks: xr.Dataset, azimuths: Numeric) -> xr.Dataset:
    """The picks with the model's azimuths, in place of any of their own."""
    name = azimuth_name(picks)
    layouts = [getattr(azimuths, "dims", ()), picks[name].dims if name else ()]
    for dims in filter(None, [*layouts, ("angle",), (*batch_sizes(picks), "angle")]):
        if tuple(picks.sizes.get(dim) for dim in dims) == np.shape(azimuths):
            values = azimuths.variable if isinstance(azimuths, xr.DataArray) else (dims, azimuths)
            return picks.assign_coords({name or "azimuth": values})
    raise ValueError(
        f"the model's `azimuths`, of shape {np.shape(azimuths)}, do not fit picks along "
        f"{dict(picks.sizes)}; give it the dataset's own, as in FractureModel(picks.azimuth)"
    )
