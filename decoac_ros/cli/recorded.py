"""What the commands that read bags share."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from decoac_ros.inputs.files import expand_path
from decoac_ros.runs.bags import require_reading_libraries

if TYPE_CHECKING:
    from decoac_ros.runs.bags.reader import BagRecording


def add_bags(parser: argparse.ArgumentParser) -> None:
    """Add BAG, and the choice of a run in it."""
    parser.add_argument(
        "bags",
        metavar="BAG",
        nargs="+",
        help="a rosbag2 folder, or an .mcap or .db3 file; give one from each robot to join them",
    )
    parser.add_argument(
        "--run", dest="run_name", metavar="ID", help="which of several runs (default: the longest)"
    )


def read(args: argparse.Namespace) -> BagRecording:
    """Return the run that the arguments name."""
    require_reading_libraries()
    from decoac_ros.runs.bags.reader import read_recording

    return read_recording([expand_path(bag, "BAG") for bag in args.bags], args.run_name)
