"""Text files, whatever their encoding and line ending."""

import re
import warnings
from pathlib import Path

MAX_BYTES = 2 * 10**9

# UTF-32 first: its little-endian byte-order mark begins with UTF-16's.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NOT_A_UNIT_SIGN = re.compile(r"[^\x00-\x7f\xa0°²³µ–]")


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """The file's text, with Unix line endings and no byte-order mark.

    A byte-order mark overrules `encoding`. With neither, text that is not Unicode is read as
    Windows-1252, with a `UnicodeWarning` if it has letters that depend on that guess.
    """
    path = Path(path)
    check_size(path, size := path.stat().st_size)
    with path.open("rb") as file:
        head = file.read(4096)
        marked = (name for name in _UNICODE if head.startswith("\ufeff".encode(name)))
        encoding = next(marked, None) or encoding or _wide_encoding(head)
        _check_is_text(path, head, encoding or "latin-1")
        raw = head + file.read(-1 if size else MAX_BYTES)
    check_size(path, len(raw))  # A pipe has no size until it is read.
    text = _decode(path, raw, encoding) if encoding else _decode_unmarked(path, raw)
    if "\0" in text:
        raise ValueError(f"{path} holds NUL bytes, so it is damaged or binary; export it again")
    text = re.sub(r"\r+\n|\r", "\n", text.replace("\r\n", "\n")) if "\r" in text else text
    # Joined files have marks in the middle; DOS programs end a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a")


def check_size(path: Path, size: int) -> None:
    """Refuse a file whose content, `size` bytes, is past the limit."""
    if size > MAX_BYTES:
        raise ValueError(f"{path} holds more than the limit of {MAX_BYTES / 1e9:g} GB; split it")


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, told by where the zero bytes of digits and Latin letters fall."""
    mostly_zero = [2 * head[i::4].count(0) > len(head[i::4]) for i in range(4)]
    zeros = {name: [byte == 0 for byte in "12".encode(name)[:4]] for name in _UNICODE}
    return next((name for name in _UNICODE if zeros[name] == mostly_zero), None)


def _check_is_text(path: Path, head: bytes, encoding: str) -> None:
    try:
        start = head.decode(encoding, errors="replace")
    except LookupError:
        raise ValueError(f"{path}: unknown `encoding` {encoding!r}; try utf-8 or cp1252") from None
    if _CONTROL_CHARACTER.search(start):
        raise ValueError(f"{path} is not a text file; unpack it, or export it as text")


def _decode(path: Path, raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, errors="replace").count("\n") + 1
        problem = f"byte {raw[error.start]:#04x} is not valid {encoding}"
        fix = "the file is damaged, or needs another `encoding`"
        raise ValueError(f"{path}, line {line}: {problem}; {fix}") from None


def _decode_unmarked(path: Path, raw: bytes) -> str:
    """UTF-8, or else Windows-1252, with a warning if a letter depends on that guess."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Mostly valid UTF-8 is damaged, or joined from two encodings: no one reading is right.
        salvaged = raw[:1_000_000].decode("utf-8", errors="replace")
        invalid = salvaged.count("\ufffd")
        valid = len(salvaged) - len(salvaged.encode("ascii", errors="ignore")) - invalid
        text = _decode(path, raw, "utf-8" if valid > invalid else "cp1252")
    if letter := _NOT_A_UNIT_SIGN.search(text):
        line = text.count("\n", 0, letter.start()) + 1
        guess = f"was read as cp1252, giving {letter[0]!r} on line {line}"
        message = f"{path} is not UTF-8 and {guess}; if that is wrong, pass `encoding`"
        warnings.warn(message, UnicodeWarning, stacklevel=3)
    return text
