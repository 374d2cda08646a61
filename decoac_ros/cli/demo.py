"""`decoac demo`."""

import argparse

from decoac_ros.cli import arguments
from decoac_ros.scenario.loader import DEFAULT_SCENARIO
from decoac_ros.team.description import ARGUMENTS, describe
from decoac_ros.team.processes import run_team


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    arguments.add_scenario(parser, DEFAULT_SCENARIO)
    for name, metavar in (
        ("loss", "P"),
        ("record", "DIR"),
        ("step_time", "S"),
        ("params_file", "F"),
    ):
        flag = "--" + name.replace("_", "-")
        parser.add_argument(flag, metavar=metavar, help=ARGUMENTS[name].description)
    parser.add_argument(
        "--rehearse",
        action="store_true",
        help="run the hardware stack, on simulated differential-drive bases and detectors",
    )


def run(args: argparse.Namespace) -> int:
    """Start the team, and wait for its run to end."""
    given = {name: str(value) for name in ARGUMENTS if (value := vars(args).get(name)) is not None}
    if args.json:
        given = {"step_time": "0", **given, "json": "true"}
    return run_team(describe("rehearsal" if args.rehearse else "sim", given), quiet=args.json)
