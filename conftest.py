"""Settings for every test and doctest: double precision, no display, repeatable examples."""

import gc
import os
from pathlib import Path

import jax
import pytest
from hypothesis import settings

os.environ["MPLBACKEND"] = "Agg"
jax.config.update("jax_enable_x64", True)

# No deadline, because the first example of a test pays for compilation.
settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


def pytest_collection_finish():
    """Tracing makes millions of objects. Search them for garbage rarely, and the imports never."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture(scope="session")
def data():
    """The directory of field data, which is too large to keep in the repository."""
    if not os.environ.get("JAXAVA_DATA"):
        pytest.skip("needs field data: set JAXAVA_DATA to its directory")
    return Path(os.environ["JAXAVA_DATA"])
