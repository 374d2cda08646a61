"""Paths as people type them, and text files as editors really save them."""

import codecs
import os
import re
from pathlib import Path

from decoac_ros.errors import InputError


def expand_path(text: str | Path, where: str = "", folder: Path = Path()) -> Path:
    """Return a path with its `~` expanded. A relative path starts from `folder`.

    `where` names the flag or key that gave the path, for the message if it is refused.
    """
    name, prefix = str(text), f"{where}: " if where else ""
    if "\0" in name:
        raise InputError(f"{prefix}{name[:80]!r} is not a path: it holds a null character")
    try:
        return folder / Path(name).expanduser()
    except RuntimeError:
        if os.path.lexists(folder / name):
            return folder / name
        user = name[1:].partition("/")[0]
        cause = (
            f"there is no user named {user!r}; for your own home folder, write ~/{name[1:]}"
            if user
            else "your home folder is unknown; set HOME, or write the whole path"
        )
        raise InputError(f"{prefix}{name}: {cause}") from None


NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
"""Digits can match in only one way, so a long run of them is refused quickly."""
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's content, refusing one of more than `limit` bytes without reading it all."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit / 2**20:g} MiB")
    return data


def decode(data: bytes, source: object) -> str:
    """Return UTF-8, UTF-16 or UTF-32 bytes as text with plain line ends."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}: line {line}: is not UTF-8 or UTF-16 text; save the file as UTF-8"
        ) from None
    # No-break spaces come with text pasted from a web page, Ctrl-Z from DOS tools.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def read_text(path: Path, limit: int) -> str:
    """Return a text file's content."""
    return decode(read_bytes(path, limit), path)
