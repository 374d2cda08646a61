"""`decoac demo`."""

import argparse

from decoac_ros.cli import arguments
from decoac_ros.errors import InputError
from decoac_ros.ros.bringup.description import describe
from decoac_ros.ros.bringup.processes import run_team
from decoac_ros.ros.settings import MOST_SPEEDUP, SETTINGS
from decoac_ros.scenario.loader import DEFAULT_SCENARIO

_UNPACED = {"sim": {"step_time": "0"}, "rehearsal": {"speedup": str(MOST_SPEEDUP)}}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    arguments.add_source(parser, DEFAULT_SCENARIO)
    arguments.add_settings(parser, "demo")
    # What was not typed must not override the parameter file.
    parser.set_defaults(scenario=None, seed=None)
    parser.add_argument(
        "--rehearse",
        action="store_true",
        help="run the hardware stack, on simulated differential-drive bases and detectors",
    )


def run(args: argparse.Namespace) -> int:
    """Start the team, and wait for its run to end."""
    mode, typed = "rehearsal" if args.rehearse else "sim", vars(args) | {"json": None}
    typed["fail"] = args.fail and ",".join(args.fail)
    given = {name: str(typed[name]) for name in SETTINGS if typed.get(name) is not None}
    for name in given:
        if mode not in SETTINGS[name].launch:
            word = "with" if args.rehearse else "without"
            raise InputError(f"{arguments.flag(name)} has no effect {word} --rehearse")
    if args.json:
        given = {**_UNPACED[mode], **given, "json": "true"}
    return run_team(describe(mode, given).members, quiet=args.json)
