"""What one cell of a table means: a name, a unit, a number, or text kept from being a formula."""

import math
import re
import unicodedata
from collections.abc import Iterable

NUMBER = re.compile(r"[-+−]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+−]?\d+)?")
MISSING = frozenset({"", "na", "n/a", "#n/a", "#na", "nan", "null", "none", "-", "--", "—"})

_BRACKETED_UNIT = re.compile(r"(.*?)\s*[(\[](?!\s*[-+]?\d+(?![\d/]))([^()\[\]]*)[)\]]")
_UNIT = re.compile(
    r"[(\[]\D.*[)\]]|°|%|deg(rees?)?|rad(ians?)?|k?m|ft|feet|met(er|re)s?|m?s(ec)?|unitless"
    r"|(k?m|ft|[muμ]?s(ec)?|k?g)/(s(ec)?|ft?|m|c?m\^?3|cc)"
)
_FORMULA = re.compile(r"'*\s*[-=+@]")


def fold(text: str) -> str:
    """`text` without differences of case or typography."""
    text = text.translate(str.maketrans("º˚−–", "°°--"))
    return unicodedata.normalize("NFKC", text).casefold().strip()


def name_and_unit(header: str) -> tuple[str, str]:
    """Split a header. A bracketed number, as in `PP (10°)`, belongs to the name.

    >>> name_and_unit("Angle Min [Deg]")
    ('angle_min', 'deg')
    """
    name, unit = fold(header), ""
    if (match := _BRACKETED_UNIT.fullmatch(name)) and match[1]:
        name, unit = match[1], match[2].strip()
    return re.sub(r"[\s_]+", "_", name), unit


def column_names(cells: Iterable[str]) -> list[str]:
    """The names that a row would give as a header. An empty or endless cell names nothing."""
    return [name_and_unit(cell)[0] for cell in cells if 0 < len(cell) < 500]


def as_number(value: object) -> float:
    """A lone number with either decimal mark; NaN for anything else."""
    text = str(value).strip()
    return float(fold(text).replace(",", ".")) if NUMBER.fullmatch(text) else math.nan


def are_units(cells: list[str]) -> bool:
    """Whether a row gives units. A lone `m` among other words might be a label, so does not."""
    if set(cells) <= {"", "-"}:
        return True
    words = [word for word in map(fold, cells) if word not in MISSING]
    units = [word for word in words if _UNIT.fullmatch(word)]
    if not units or any(NUMBER.match(word) and word != "1" for word in words):
        return False
    if "1" in words:  # Dimensionless, or an amplitude beside a label in brackets.
        return any(unit.strip("()[]").startswith(("deg", "rad", "°")) for unit in units)
    return units == words or any(len(unit) > 1 or unit == "°" for unit in units)


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) and not NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """Undo `guard`, and the `="007"` with which exporters protect leading zeros."""
    if text.startswith("'") and guard(text[1:]) == text:
        return text[1:]
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1]
    return text
