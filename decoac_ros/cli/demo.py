"""`decoac demo`."""

import argparse

from decoac_ros.cli import arguments
from decoac_ros.driving.rehearsal import MOST_SPEEDUP
from decoac_ros.errors import InputError
from decoac_ros.ros.bringup.arguments import ARGUMENTS
from decoac_ros.ros.bringup.description import describe
from decoac_ros.ros.bringup.processes import run_team
from decoac_ros.scenario.loader import DEFAULT_SCENARIO

_FLAGS = {"loss": "P", "record": "DIR", "step_time": "S", "speedup": "X", "params_file": "F"}
_UNPACED = {"sim": {"step_time": "0"}, "rehearsal": {"speedup": str(MOST_SPEEDUP)}}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    arguments.add_scenario(parser, DEFAULT_SCENARIO)
    arguments.add_hazards(parser)
    # What was not typed must not override the parameter file.
    parser.set_defaults(scenario=None, seed=None)
    for name, metavar in _FLAGS.items():
        parser.add_argument(_flag(name), metavar=metavar, help=ARGUMENTS[name].description)
    parser.add_argument(
        "--rehearse",
        action="store_true",
        help="run the hardware stack, on simulated differential-drive bases and detectors",
    )


def run(args: argparse.Namespace) -> int:
    """Start the team, and wait for its run to end."""
    mode, typed = "rehearsal" if args.rehearse else "sim", vars(args) | {"json": None}
    typed["fail"] = args.fail and ",".join(args.fail)
    given = {name: str(typed[name]) for name in ARGUMENTS if typed.get(name) is not None}
    for name in given:
        if mode not in ARGUMENTS[name].modes:
            word = "with" if args.rehearse else "without"
            raise InputError(f"{_flag(name)} has no effect {word} --rehearse")
    if args.json:
        given = {**_UNPACED[mode], **given, "json": "true"}
    return run_team(describe(mode, given).members, quiet=args.json)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
