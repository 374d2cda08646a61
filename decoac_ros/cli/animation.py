"""The flag `--gif`, which `simulate` and `analyze` share."""

from __future__ import annotations

import argparse
from pathlib import Path

from decoac_ros.cli.output_path import check_output, writing
from decoac_ros.errors import InputError
from decoac_ros.runs.analysis.record import RunRecord


def add_gif(parser: argparse.ArgumentParser) -> None:
    """Declare the flag."""
    parser.add_argument("--gif", metavar="FILE", help="write a short animation of the search")


def gif_path(args: argparse.Namespace) -> Path | None:
    """Return the file that the flag names. Call it before the work begins."""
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
