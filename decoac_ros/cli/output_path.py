"""The files that a command is asked to write."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from decoac_ros.errors import InputError
from decoac_ros.inputs.files import expand_path


def check_output(flag: str, name: str | None, picture: bool = False) -> Path | None:
    """Return the path that a flag names. Refuse a bad one now, and not after minutes of work."""
    if name is None:
        return None
    path = expand_path(name, f"--{flag}")
    with writing(flag, path):
        if path.is_dir():
            raise _refusal(flag, path, "it is a folder; name a file")
        if not path.parent.is_dir():
            raise _refusal(flag, path, f"there is no folder {path.parent}")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise _refusal(flag, path, "it or its folder is read-only")
    if picture:
        from decoac_ros.views.plots import check_format

        check_format(path)
    return path


@contextmanager
def writing(flag: str, path: Path) -> Iterator[None]:
    """Turn a failure to write into a message that names the flag."""
    try:
        yield
    except OSError as error:
        raise _refusal(flag, path, error.strerror) from None


def _refusal(flag: str, path: Path, reason: str | None) -> InputError:
    return InputError(f"--{flag}: {path}: cannot be written: {reason}")
