"""Which backend runs the rows: how a user chooses one, and sees which ran."""

import contextlib
import warnings
from typing import Literal, NamedTuple, get_args

import jax

BackendName = Literal["auto", "fused", "xla"]
BACKENDS: tuple[BackendName, ...] = get_args(BackendName)

chosen = jax.make_user_context("auto")  # Part of the key of every `jit`, so a change is noticed.


class Backend(NamedTuple):
    """What ran a batch.

    Attributes:
        name: "fused" or "xla".
        reason: Why it was not "fused"; empty if it was.
    """

    name: str
    reason: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.reason})" if self.reason else self.name


_last: Backend | None = None


def use_backend(name: BackendName) -> contextlib.AbstractContextManager[None]:
    """Choose what runs `invert` and the estimators, inside a `with` block in this thread.

    >>> from jaxava import estimators, last_backend
    >>> with use_backend("xla"):
    ...     fit = estimators.intercept_gradient([0, 10, 20], [0.10, 0.09, 0.07])
    >>> print(last_backend())
    xla (it was chosen)

    Args:
        name: "fused" compiles each interface's whole fit into one loop for this CPU, and raises
            `ValueError` if it cannot. "xla" uses `vmap` and `jit`. The default, "auto", is "fused"
            where it can be, and warns when a model of yours rules that out.
    """
    if name not in BACKENDS:
        raise ValueError(f"the backend must be one of {', '.join(BACKENDS)}; got {name!r}")
    return chosen(name)


def last_backend() -> Backend | None:
    """What ran this process's latest `invert` or estimator, or None before the first.

    Inside `jit` that is decided, and so recorded, when your function is compiled.
    """
    return _last


def record_fused() -> None:
    global _last
    _last = Backend("fused")


def record_xla(reason: str, surprising: bool = False) -> None:
    """Note that XLA is to run, unless the user has ruled that out."""
    global _last
    if chosen.value == "fused":
        raise ValueError(f"the fused backend cannot run this: {reason}")
    if surprising:
        warnings.warn(f"this runs under XLA, which is slower on a CPU: {reason}", stacklevel=2)
    _last = Backend("xla", reason)
