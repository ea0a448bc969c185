"""What is believed of the parameters before any amplitude is seen."""

from typing import NamedTuple

import jax
import numpy as np

from jaxava._arrays import Numeric, PyTree
from jaxava.reflectivity.media import Ratios


class Prior(NamedTuple):
    """A Gaussian prior.

    Attributes:
        mean: A `Ratios`, or the parameters of your own model. Each field a number or (...).
        covariance: (n, n) or (..., n, n), in the order of the fields; positive definite.
    """

    mean: PyTree
    covariance: Numeric

    @classmethod
    def from_samples(cls, samples: PyTree) -> "Prior":
        """The mean and covariance of examples, such as the `Ratios` of a blocked well.

        Fields may have any one shape. A sample with a missing field is left out.
        """
        fields, structure = jax.tree.flatten(samples, is_leaf=lambda node: isinstance(node, list))
        table = np.stack([np.ravel(field) for field in np.broadcast_arrays(*fields)]).astype(float)
        table = table[:, np.isfinite(table).all(axis=0)]
        if table.shape[1] <= len(table):
            raise ValueError(
                f"a prior on {len(table)} parameters needs at least {len(table) + 1} complete "
                f"samples; got {table.shape[1]}"
            )
        mean = jax.tree.unflatten(structure, table.mean(axis=1).tolist())
        return cls(mean, np.atleast_2d(np.cov(table)))

    @classmethod
    def broad(cls) -> "Prior":
        """Any interface in sedimentary rock: no contrast on average, and Vs/Vp near 0.5.

        The deviations are 0.20, 0.09, 0.15 and 0.07. Density and Vs/Vp tend to rise with Vp.
        """
        causes = np.array(
            [
                [0.20, -0.015, 0.115, 0.04],  # A contrast in Vp, and what usually goes with it.
                [0.00, 0.080, 0.080, 0.00],  # The Vs/Vp that both sides share.
                [0.00, -0.035, 0.035, 0.00],  # A contrast in Vs/Vp alone, as gas makes.
                [0.00, 0.000, 0.000, 0.06],  # A contrast in density alone.
            ]
        )
        return cls(Ratios(1.0, 0.5, 0.5, 1.0), causes.T @ causes)
