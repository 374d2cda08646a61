"""The arguments that several commands share."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from decoac_ros.driving import settings
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.files import expand_path
from decoac_ros.runs.bags import require_reading_libraries
from decoac_ros.scenario.hazards import DESCRIPTIONS, Hazards, read_hazards
from decoac_ros.scenario.loader import bundled, load_scenario
from decoac_ros.scenario.options import OVERRIDES
from decoac_ros.scenario.scenario import Scenario

if TYPE_CHECKING:
    from decoac_ros.runs.bags.reader import BagRecording

MAX_RUNS = 100_000
_SETTINGS = OVERRIDES | {"discount": "the weight of each later reward (0 to 1; .dpomdp files only)"}
_SPEEDS = ("drive_through", "max_speed", "max_turn_rate", "settle_time")


def add_scenario(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """Add SCENARIO, the seed, and the flags that override the file.

    A command with a default scenario runs only grids, so it takes no `--discount`.
    """
    add_source(parser, default)
    parser.add_argument(
        "--seed", type=int, default=0, help="draws the truth and the sensor's noise"
    )
    add_overrides(parser, OVERRIDES if default else _SETTINGS)


def add_source(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """Add SCENARIO alone."""
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        nargs="?" if default else None,
        default=default,
        help=f"a file, or one of {', '.join(bundled())}"
        + (f" (default: {default})" if default else ""),
    )


def add_overrides(parser: argparse.ArgumentParser, keys: Iterable[str]) -> None:
    """Add a flag for each of these settings."""
    group = parser.add_argument_group("settings that override the scenario's")
    for key in keys:
        group.add_argument(f"--{key.replace('_', '-')}", metavar="X", help=_SETTINGS[key])


def add_hazards(parser: argparse.ArgumentParser) -> None:
    """Add what a simulator can do to the team."""
    group = parser.add_argument_group("hazards, which the robots are not told of")
    group.add_argument("--radio-range", metavar="M", help=DESCRIPTIONS["radio_range"])
    group.add_argument("--fail", metavar="NAME@STEP", action="append", help=DESCRIPTIONS["fail"])


def hazards(args: argparse.Namespace, scenario: Scenario) -> Hazards:
    """Return the hazards that the arguments describe."""
    return read_hazards(scenario.mission.names, args.radio_range, args.fail or ())


def add_driver(parser: argparse.ArgumentParser) -> None:
    """Add the driver's settings that decide how long a run takes."""
    group = parser.add_argument_group("the driver's settings, by which the run is timed")
    for key in _SPEEDS:
        group.add_argument(
            f"--{key.replace('_', '-')}", metavar="X", help=settings.DESCRIPTIONS[key]
        )


def driver(args: argparse.Namespace) -> settings.DriverSettings:
    """Return the driver's settings that the arguments describe."""
    given = Value({key: getattr(args, key) or "" for key in _SPEEDS}, "")
    return settings.read_settings(lambda key: given[key])


def overrides(args: argparse.Namespace) -> dict[str, str]:
    """Return the overrides that were given, still as text."""
    return {key: value for key in _SETTINGS if (value := getattr(args, key, None)) is not None}


def scenario(args: argparse.Namespace) -> Scenario:
    """Return the scenario that the arguments describe, and print its warnings."""
    loaded = load_scenario(args.scenario, hardware=False, **overrides(args))
    print_warnings(loaded.warnings)
    return loaded


def print_warnings(warnings: Iterable[str]) -> None:
    """Print on stderr, so that stdout holds only the result."""
    for warning in warnings:
        print(f"decoac: warning: {warning}", file=sys.stderr)


def add_runs(parser: argparse.ArgumentParser, default: int) -> None:
    """Add the number of runs and of workers."""
    parser.add_argument("--runs", metavar="N", default=str(default), help=f"default: {default}")
    parser.add_argument(
        "--workers", metavar="N", help="processes to use (default: one for each core)"
    )


def runs_and_workers(args: argparse.Namespace) -> tuple[int, int | None]:
    """Return the two numbers, checked."""
    workers = None if args.workers is None else Value(args.workers, "--workers").integer(1, 256)
    return Value(args.runs, "--runs").integer(1, MAX_RUNS), workers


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


def recording(args: argparse.Namespace) -> BagRecording:
    """Return the run that the arguments name."""
    require_reading_libraries()
    from decoac_ros.runs.bags.reader import read_recording

    return read_recording([expand_path(bag, "BAG") for bag in args.bags], args.run_name)
