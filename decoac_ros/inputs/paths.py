"""Paths as people type them."""

import os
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
