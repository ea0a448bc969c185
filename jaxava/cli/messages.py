"""Errors and warnings as the command words them.

The library names its arguments in backticks. Here they become the flags that set them.
"""

import re
from collections.abc import Collection

# Arguments whose flag has another name. Any other `some_name` is --some-name.
_FLAGS = {
    "constraints": "--fix",
    "curves": "--curve",
    "headers": "--byte",
    "lower": "--thomsen",
    "lower_std": "--thomsen-std",
    "thickness": "--block",
    "units": "--unit",
    "upper": "--thomsen",
    "upper_std": "--thomsen-std",
}
_ARGUMENT = re.compile(r"`(\w+)(?:=([^`]*))?`")
_CLAUSE = re.compile(r"(?=; |, or )")


def describe(error: Exception) -> str:
    if hasattr(error, "format_message"):
        return error.format_message()
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, ValueError | OSError | ImportError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; a Zarr or NetCDF input is read a chunk at a time"
    return f"unexpected {type(error).__name__}: {error} (set JAXAVA_DEBUG=1 for the traceback)"


def with_flags(message: str, offered: Collection[str], known: Collection[str]) -> str:
    """The message with flags for arguments, less any advice that the subcommand cannot follow.

    >>> advice = "no shear; name it with `curves={'vs': NAME}`, or pass `mudrock=True`"
    >>> with_flags(advice, ["--curve"], ["--curve", "--mudrock"])
    'no shear; name it with --curve vs=NAME'

    Args:
        offered: The subcommand's flags.
        known: Every subcommand's. Other text in backticks may be the user's, and is left alone.
    """

    def reworded(match: re.Match) -> str:
        flag, value = _as_flag(*match.groups(""))
        return f"{flag} {value}".strip() if flag in offered else match[0]

    def can_be_followed(clause: str) -> bool:
        flags = (_as_flag(*found)[0] for found in _ARGUMENT.findall(clause))
        return all(flag in offered or flag not in known for flag in flags)

    cause, *advice = _CLAUSE.split(message)
    kept = [cause]
    for k, clause in enumerate(advice):
        if can_be_followed(clause):
            follows_a_gap = k and not can_be_followed(advice[k - 1])
            kept.append(re.sub("^, or ", "; ", clause) if follows_a_gap else clause)
    return _ARGUMENT.sub(reworded, "".join(kept))


def _as_flag(name: str, value: str) -> tuple[str, str]:
    """An argument and its value, as Python spells them, as a flag and its text."""
    value = re.sub(r"^Headers\((.*)\)$", r"\1", value)
    if value.startswith("angle_scale"):
        name, _, value = value.partition("=")
    if value == "False":
        name, value = f"no_{name}", ""
    if value not in ("','", "'.'"):
        value = re.sub(r"^True$|^[{[(]|[]})]$|'", "", value).replace(": ", "=").replace(", ", ",")
    return _FLAGS.get(name, "--" + name.replace("_", "-")), value
