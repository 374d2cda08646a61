"""The files that a command is asked to write."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from decoac_ros.errors import InputError
from decoac_ros.inputs.files import expand_path

if TYPE_CHECKING:
    from decoac_ros.runs.analysis.record import RunRecord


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


def add_gif(parser: argparse.ArgumentParser) -> None:
    """Declare `--gif`."""
    parser.add_argument("--gif", metavar="FILE", help="write a short animation of the search")


def gif_path(args: argparse.Namespace) -> Path | None:
    """Return the file that `--gif` names. Call it before the work begins."""
    path = check_output("gif", args.gif)
    if path and path.resolve().suffix.lower() != ".gif":
        raise InputError(f"--gif: {path} should end in .gif")
    return path


def write_gif(record: RunRecord, path: Path | None) -> None:
    """Write the animation, if one was asked for."""
    if path:
        from decoac_ros.views.animation import write_animation

        with writing("gif", path):
            write_animation(record, path)
