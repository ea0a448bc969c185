"""The folder in which JAX keeps what XLA has compiled, to spare this user's later runs."""

import contextlib
import os
import re
from pathlib import Path

import jax
import platformdirs

_TROUBLE = re.compile(r"Error (reading|writing) persistent compilation cache entry for '(.+?)'")


def use_cache() -> None:
    """Unless the user has chosen a folder, use one of theirs that nobody else can write to."""
    if jax.config.values["jax_compilation_cache_dir"] is None:
        folder = platformdirs.user_cache_path("jaxava") / "compiled"
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            return
        if os.access(folder, os.W_OK):
            jax.config.update("jax_compilation_cache_dir", str(folder))
            least = float(os.environ.get("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", 0.2))
            jax.config.update("jax_persistent_cache_min_compile_time_secs", least)


def mended(warning: str) -> str:
    """The warning. If it is of a damaged entry, that is removed, since JAX never replaces one."""
    trouble, folder = _TROUBLE.match(warning), jax.config.values["jax_compilation_cache_dir"]
    if not trouble or not folder:
        return warning
    with contextlib.suppress(OSError):
        for entry in Path(folder).iterdir():
            if entry.name.startswith(f"{trouble[2]}-") and entry.name.endswith("-cache"):
                entry.unlink(missing_ok=True)
    if trouble[1] == "reading":
        return f"compiled code in {folder} was damaged, so it is compiled again"
    return f"compiled code could not be kept in {folder}{warning[trouble.end() :]}"
