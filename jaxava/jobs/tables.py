"""The inversion of picks that are held in memory."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from jaxava.inversion.stacks import Stacks
from jaxava.io.picks import Picks
from jaxava.jobs.recipe import Recipe

_ROWS_AT_ONCE = 2**17


def rows_of(picks: Picks, rows: Any) -> tuple[Any, dict[str, np.ndarray]]:
    """The angles and amplitudes of some interfaces, as a recipe takes them."""
    ends = [end if end.ndim == 1 else end[rows] for end in picks.angle_ranges or [picks.angles]]
    angles = Stacks(*ends) if picks.angle_ranges else ends[0]
    return angles, {mode: values[rows] for mode, values in picks.amplitudes.items()}


def invert_picks(
    picks: Picks, recipe: Recipe, advance: Callable[[int], None]
) -> dict[str, np.ndarray]:
    """The recipe's columns for every interface. `advance` hears of each batch that is done."""
    parts = []
    for first in range(0, len(picks.labels), _ROWS_AT_ONCE):
        parts.append(recipe.columns(*rows_of(picks, slice(first, first + _ROWS_AT_ONCE))))
        advance(len(parts[-1]["status"]))
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def kept_apart(labels: pd.DataFrame, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    """The labels, with a prefix on any that is named like a column of results."""
    return labels.rename(columns=lambda name: f"input_{name}" if name.lower() in columns else name)
