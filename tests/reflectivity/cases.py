"""What the tests of the coefficients share."""

import jax
import numpy as np

import jaxava as ava

MODES = ["pp", "ps", "ss", "sp"]
SHALE, SAND = ava.Medium(2500, 1200, 2.3), ava.Medium(3000, 1600, 2.4)
SHALE_OVER_SAND = ava.Ratios(3000 / 2500, 1200 / 2500, 1600 / 2500, 2.4 / 2.3)

# One shape for most calls, because each new one costs a compilation.
N_ROCKS, N_ANGLES = 200, 24
ALL_ANGLES = np.tile(np.linspace(0, 88, N_ANGLES), (N_ROCKS, 1))


def assert_close(actual, expected, tolerance):
    """Same shape, and within an absolute tolerance; a NaN on either side fails."""
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)


def jacobian(function, ratios, angles, mode):
    """`jax.jacfwd` at each of n interfaces, laid out like the oracle's: (n, n_angles, 4)."""
    one = jax.jacfwd(lambda ratios, angles: function(ratios, angles, mode))
    return np.stack(jax.jit(jax.vmap(one))(ava.Ratios(*ratios), angles), axis=-1)
