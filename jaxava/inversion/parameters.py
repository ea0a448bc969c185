"""What a forward model's parameters are called, where they may lie, and where a fit starts."""

from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.tree_util import PyTreeDef

from jaxava._arrays import PyTree
from jaxava.inversion.checks import RATIOS
from jaxava.inversion.constraints import Constraints, physical_region
from jaxava.inversion.fit import parameter_names
from jaxava.inversion.prior import Prior
from jaxava.solver.region import Region


class Curve(NamedTuple):
    """One interface's picks of one mode.

    Attributes:
        radians: (m,): the angles, or the middles of stacks.
        picks: (m,); 0 where missing.
        weights: (m,): 1 / sigma; 0 where missing.
        n_data: How many numbers were measured; a complex pick is two.
        failure: The `Status` that says why the picks cannot be fitted, or 0.
    """

    radians: Array
    picks: Array
    weights: Array
    n_data: Array
    failure: Array


class Parameterisation:
    """The names, bounds and starting values of a `ForwardModel`'s parameters.

    >>> sand = Parameterisation({"clay": 0.1, "porosity": 0.2}, bounds={"porosity": (0, 0.4)})
    >>> sand.names, sand.upper
    (['clay', 'porosity'], (inf, 0.4))

    Args:
        start: A named tuple, tuple or dict of numbers. It names the parameters, and the model
            and the `Fit` hold them in this form. A fit starts here, unless `invert` is given a
            `start` or a prior.
        bounds: The least and greatest value of named parameters; None leaves a side open.
            `Constraints` can narrow them, but not widen them.
    """

    # What the models of our own say further.
    begins_with_ratios = False
    periods: tuple[tuple[int, float], ...] = ()  # One parameter's position, and its period.
    ordinary_floors: tuple[int, ...] = ()  # Those whose least value is an answer like any other.
    families = 0  # Of further starts; a power of two.
    trials = 0  # Each such start is the best of so many.

    def __init__(
        self, start: PyTree, bounds: Mapping[str, tuple[float | None, float | None]] | None = None
    ) -> None:
        names, (values, structure) = parameter_names(start), jax.tree.flatten(start)
        lower, upper = Constraints(bounds).limits(names)
        for name, value, low, high in zip(names, values, lower, upper):
            if any(map(np.ndim, (value, low, high))) or value < low or value > high:
                got = f"got {value} within ({low}, {high})"
                raise ValueError(f"{name} needs one number to start at, within its bounds; {got}")
        self.structure: PyTreeDef = structure
        self.start, self.lower, self.upper = (tuple(map(float, v)) for v in (values, lower, upper))

    def _key(self) -> tuple:
        """Compiled code is shared only if every attribute is equal, a subclass's too."""
        leaves, tree = jax.tree.flatten(vars(self) | {"structure": None})
        return type(self), self.structure, tree, *(np.asarray(leaf).tobytes() for leaf in leaves)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Parameterisation) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    @property
    def names(self) -> list[str]:
        """In the order of a covariance's rows."""
        return parameter_names(self.structure.unflatten(self.lower))

    def initial_guess(self, curves: Mapping[str, Curve], prior: Prior | None) -> PyTree:
        """One interface's start, like `start` or (n,). A subclass may take it from the picks.

        Each mode's curve has `radians`, `picks` and `weights`, all (m,); a gap has no weight.
        """
        dtype = next(iter(curves.values())).weights.dtype
        return jnp.asarray(np.array(self.start, dtype)) if prior is None else prior.mean

    def trial(self, curves: Mapping[str, Curve], family: Array, point: Array) -> Array:
        """Parameters (n,) worth trying, of a numbered family, for a `point` (n,) from 0 to 1."""
        raise NotImplementedError

    def starts_near(self, curves: Mapping[str, Curve]) -> bool:
        """Whether `initial_guess` is near the answer for such picks, even with no prior."""
        return False

    def misleads(self, params: Array, std: Array) -> Array | bool:
        """Whether the model is known to be far from linear within `std` (n,) of `params` (n,).

        A fit for which it is has the status `AMBIGUOUS`.
        """
        return False

    def region(
        self, lower: Array, upper: Array, reach: Mapping[str, Array], scale: Array
    ) -> Region:
        """What one interface's parameters may be. `Ratios` keep their physical limits.

        Args:
            lower, upper: (n,): these bounds, narrowed by any `Constraints`.
            reach: For each incident wave, "p" or "s", the largest angle with a real pick.
            scale: (n,): the size of a large change in each parameter.
        """
        if self.structure == RATIOS:
            return physical_region(lower, upper, reach)
        return Region(lower, upper, scale, {})
