"""The text of options as numbers. Errors name the flag."""

import numpy as np

from jaxava.reflectivity.checks import MODES, Mode

_MOST_ANGLES = 10_000


def number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{flag} needs a number; got {text!r}") from None


def assignments(items: list[str] | None, flag: str) -> dict[str, str]:
    """Values such as `a=1,b=2`, from an option that may be repeated."""
    pairs = [part.split("=", 1) for item in items or [] for part in item.split(",")]
    for pair in pairs:
        if len(pair) != 2:
            raise ValueError(f"{flag} needs NAME=VALUE; got {pair[0]!r}")
    return {name.strip().lower(): value.strip() for name, value in pairs}


def noise(text: str | None) -> float | dict[str, float] | None:
    """One level, or one for each mode."""
    if text is None:
        return None
    named = assignments([text], "--sigma") if "=" in text else {"": text}
    levels = {mode: number(value, "--sigma") for mode, value in named.items()}
    if not all(0 < level < float("inf") for level in levels.values()):
        raise ValueError(f"--sigma must be positive; got {text}")
    return levels.get("", levels)


def pair(text: str | None, flag: str, separator: str = ",") -> tuple[float, float] | None:
    if text is None:
        return None
    if text.count(separator) != 1:
        raise ValueError(f"{flag} needs two numbers, as in 1200{separator}1500; got {text!r}")
    first, second = text.split(separator)
    return number(first, flag), number(second, flag)


def modes(text: str) -> list[Mode]:
    asked = {part.strip().lower() for part in text.split(",")}
    if not asked <= set(MODES):
        raise ValueError(f"--modes must be among {', '.join(MODES)}; got {text!r}")
    return [mode for mode in MODES if mode in asked]


def angles(text: str) -> np.ndarray:
    """Ascending degrees, from a list or from FIRST:LAST:STEP, which includes LAST.

    >>> angles("0:30:10").tolist(), angles("25,5").tolist()
    ([0.0, 10.0, 20.0, 30.0], [5.0, 25.0])
    """
    values = [number(part, "--angles") for part in text.split(":" if ":" in text else ",")]
    if not all(0 <= value < 90 for value in values):
        raise ValueError(f"--angles must be degrees, from 0 to below 90; got {text!r}")
    if ":" not in text:
        return np.unique(values)
    first, last, step = [*values, 1.0][:3]
    if len(values) > 3 or not 0 <= last - first < step * _MOST_ANGLES:
        raise ValueError(
            f"--angles needs FIRST:LAST:STEP, rising in under {_MOST_ANGLES:,} steps; got {text!r}"
        )
    return np.round(first + step * np.arange(int((last - first) / step + 1e-9) + 1), 9)
