"""The files of gathers as arguments give them: FILE, then any :LOW-HIGH and @AZIMUTH."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from jaxava._assumptions import assume
from jaxava.io.azimuths import sector_middle, split_name
from jaxava.jobs.gather_source import SectorFiles, StackFiles

_NUMBER = r"\d+\.?\d*"
_STACK = re.compile(rf"(.+):({_NUMBER})-({_NUMBER})(@[-.\d]+)?")
_SECTOR = re.compile(rf"(.+)@(-?{_NUMBER})(?:-(-?{_NUMBER}))?")
# In az000_030 or az030-05-15, the second number may end the sector, or be an angle.
_UNCLEAR = re.compile(r"az[a-z]*[_ -]?\d+(?:_\d+(?![-\d]|_\d)|-\d+-\d)")
_HOW = "each sector needs its azimuth, as in {0}@30 or {0}@15-45"


class _File(NamedTuple):
    text: str
    path: Path
    angles: tuple[float, float] | None = None
    azimuth: float | None = None


def gather_files(arguments: Sequence[str]) -> Path | StackFiles | SectorFiles:
    """One file, angle stacks, or sectors of either by rising azimuth."""
    files = [_parsed(text) for text in arguments]
    # Names are asked only where the files could not otherwise be told apart.
    if all(f.azimuth is None for f in files) and len({f.angles for f in files}) < len(files):
        files = _with_named_azimuths(files)
    if all(file.azimuth is None for file in files):
        return _one_sector(files)
    sectors: dict[float, list[_File]] = {}
    for file in files:
        if file.azimuth is None:
            raise ValueError(f"{file.text}: {_HOW.format(file.text)}")
        sectors.setdefault(file.azimuth, []).append(file)
    if len({file.path for file in files}) < len(files):
        raise ValueError("a file is given twice; for azimuths in a header, give --byte azimuth=N")
    return tuple((azimuth, _one_sector(sectors[azimuth])) for azimuth in sorted(sectors))


def _parsed(text: str) -> _File:
    name, angles, azimuth = text, None, None
    if not Path(name).exists() and (stack := _STACK.fullmatch(name)):
        name, angles = stack[1] + (stack[4] or ""), (float(stack[2]), float(stack[3]))
    if not Path(name).exists() and (sector := _SECTOR.fullmatch(name)):
        name, first, last = sector.groups(sector[2])
        azimuth = float(sector_middle(float(first), float(last)))
    return _File(text, Path(name).absolute(), angles, azimuth)


def _with_named_azimuths(files: list[_File]) -> list[_File]:
    """With those in names like az030.sgy, or of their folders, if every file has one."""
    for names in [f.path.stem for f in files], [f.path.parent.name for f in files]:
        if any(_UNCLEAR.search(name.lower()) for name in names):
            break
        found = [split_name(re.sub(r"(?<=[a-z])[ -]", "_", name.lower()))[0] for name in names]
        if None not in found and len(set(found)) > 1:
            listed = ", ".join(f"{each:g}" for each in sorted(set(found)))  # type: ignore[type-var]
            fix = "if they are not the sectors' middles, give each as FILE@AZIMUTH"
            assume(f"the azimuths {listed} were taken from the files' names; {fix}")
            return [file._replace(azimuth=each) for file, each in zip(files, found)]
    return files


def _one_sector(files: list[_File]) -> Path | StackFiles:
    if len(files) == 1 and files[0].angles is None:
        return files[0].path
    stacks: dict[tuple[float, float], Path] = {}
    for text, path, angles, _ in files:
        if angles is None:
            stack = f"each of several stacks needs its angles, as in {text}:5-15"
            raise ValueError(f"{text}: {stack}, and {_HOW.format(text.rpartition('@')[0] or text)}")
        if angles in stacks:
            fix = "give each its own, or its azimuth, as in near.sgy:5-15@30"
            raise ValueError(f"{text}: another stack has the same angles; {fix}")
        stacks[angles] = path
    return tuple(stacks.items())
