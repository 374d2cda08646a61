"""`decoac demo`."""

import argparse

from decoac_ros.cli import arguments
from decoac_ros.cli.simulate import add_exit_status
from decoac_ros.errors import InputError
from decoac_ros.ros.bringup.description import describe
from decoac_ros.ros.bringup.processes import run_team
from decoac_ros.ros.gazebo.installation import Installation
from decoac_ros.ros.settings import MOST_SPEEDUP, SETTINGS, launch_arguments
from decoac_ros.scenario.loader import DEFAULT_SCENARIO

_UNWATCHED = {
    "sim": {"step_time": "0"},
    "rehearsal": {"speedup": str(MOST_SPEEDUP)},
    "gazebo": {"gazebo_window": "false"},
}
_FLAGS = {"rehearsal": "--rehearse", "gazebo": "--gazebo"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    arguments.add_source(parser, DEFAULT_SCENARIO)
    arguments.add_settings(parser, "demo")
    add_exit_status(parser)
    # What was not typed must not override the parameter file.
    parser.set_defaults(scenario=None, seed=None)
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument(
        "--gazebo",
        action="store_true",
        help="run the hardware stack on robots in Gazebo",
    )
    modes.add_argument(
        "--rehearse",
        action="store_true",
        help="run the hardware stack, on simulated differential-drive bases and detectors",
    )


def run(args: argparse.Namespace) -> int:
    """Start the team, and wait for its run to end."""
    mode = "gazebo" if args.gazebo else "rehearsal" if args.rehearse else "sim"
    typed = vars(args) | {"json": None, "exit_status": None}
    typed["fail"] = args.fail and ",".join(args.fail)
    given = {name: str(typed[name]) for name in SETTINGS if typed.get(name) is not None}
    for name in given:
        if name not in launch_arguments(mode):
            needed = " or ".join(flag for m, flag in _FLAGS.items() if name in launch_arguments(m))
            when = f"without {needed}" if needed else f"with {_FLAGS[mode]}"
            raise InputError(f"{arguments.flag(name)} has no effect {when}")
    if args.exit_status:
        given["exit_status"] = "true"
    if args.json:
        given = {**_UNWATCHED[mode], **given, "json": "true"}
    team = describe(mode, given)
    if args.gazebo:
        Installation()  # If there is none, no node starts.
    return run_team(team.members, quiet=args.json)
