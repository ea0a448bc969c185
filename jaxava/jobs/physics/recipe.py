"""What the recipes of all forward models share."""

import dataclasses
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr

from jaxava._assumptions import assume
from jaxava.jobs.physics.layers import Field, variable_of, with_fields
from jaxava.jobs.picks import Rows, batch_sizes
from jaxava.jobs.recipe import Recipe
from jaxava.reflectivity.checks import MODES


@dataclasses.dataclass(frozen=True, kw_only=True)
class ModelRecipe(Recipe):
    """The settings of a run with a forward model.

    Attributes:
        forward: The model, less whatever varies by location.
        local: The values of ε and δ that do vary, for the rows in hand; see `at`.
    """

    forward: Any
    local: Mapping[Field, np.ndarray | None] = dataclasses.field(default_factory=dict)

    subject: ClassVar[str]  # The model, as messages name it.
    modes: ClassVar[tuple[str, ...]] = ("pp",)
    largest_block: ClassVar[int] = 2**14  # These fits are slower, and a stopped job loses a block.

    def __post_init__(self) -> None:
        if self.method != "exact":
            raise ValueError(
                f"`method={self.method!r}` is isotropic, and cannot fit {self.subject}"
            )
        super().__post_init__()

    def settings(self) -> dict[str, Any]:
        found, model = super().settings(), self.forward.settings()
        del found["forward"], found["local"]
        for side, name in self.local:
            model[side][name] = "by location"
        return found | {"model": model}

    def check(self, sample: xr.Dataset) -> None:
        held, used = [m for m in MODES if m in sample], " and ".join(map(str.upper, self.modes))
        if not set(held) & set(self.modes):
            raise ValueError(f"the model of {self.subject} is of {used}; got {', '.join(held)}")
        if others := " and ".join(mode.upper() for mode in held if mode not in self.modes):
            assume(
                f"the {others} picks are left out, since the model of {self.subject} is of {used}"
            )

    def at(self, block: xr.Dataset) -> Self:
        sizes = batch_sizes(block)
        spread = {
            field: block.variables[variable_of(field)].set_dims(sizes) for field in self.local
        }
        local = {field: v.values.reshape(-1 if sizes else ()) for field, v in spread.items()}
        return dataclasses.replace(self, local=local)

    def picks(self, rows: Rows) -> dict[str, np.ndarray]:
        return {mode: v for mode, v in super().picks(rows).items() if mode in self.modes}

    def model(self, rows: Rows) -> Any:
        return with_fields(self.forward, self.local)

    def say_of_attributes(self) -> None:
        if self.attributes:
            left_out = "so the gradient and the AVO class leave out the anisotropy"
            assume(f"the attributes are those of the four ratios, {left_out}", doubtful=False)
