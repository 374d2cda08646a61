"""The arguments that several commands share."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from decoac_ros.driving.settings import DriverSettings, read_settings
from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.files import expand_path
from decoac_ros.inputs.user_code import load_object
from decoac_ros.ros.settings import DRIVER, RUN, command_flags
from decoac_ros.runs.bags import require_reading_libraries
from decoac_ros.runs.bags.own_problem import OwnProblem
from decoac_ros.runs.simulation.compare import MAX_RUNS, MAX_WORKERS
from decoac_ros.scenario.hazards import Hazards, read_hazards
from decoac_ros.scenario.loader import bundled, load_scenario
from decoac_ros.scenario.options import OVERRIDES
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.world import FireTruth
from decoac_ros.wire.migration import STRATEGIES

if TYPE_CHECKING:
    from decoac_ros.runs.bags.reader import BagRecording

_GROUPS = {
    "settings that override the scenario's": OVERRIDES,
    "settings of the run": RUN,
    "the driver's settings; a simulation is timed by its speeds": DRIVER,
}
_NOT_TEXT: dict[str, dict[str, Any]] = {
    "seed": {"type": int, "default": RUN["seed"].default},
    "fail": {"action": "append"},
    "watch": {"action": "store_const", "const": "true"},
}
_FLAGS = {"watch_port": "--port", "watch_host": "--host"}
"""An including launch file hands its arguments down, and may well have a `port` or a `host`."""


def flag(name: str) -> str:
    """Return the flag of a setting."""
    return _FLAGS.get(name) or "--" + name.replace("_", "-")


def add_settings(parser: argparse.ArgumentParser, command: str) -> None:
    """Add a flag for each setting that is declared for a command."""
    groups = {title: parser.add_argument_group(title) for title in _GROUPS}
    for name, each in command_flags(command).items():
        group = next(groups[title] for title, names in _GROUPS.items() if name in names)
        group.add_argument(
            flag(name),
            dest=name,
            metavar=each.reader.accepts if each.reader.accepts.isupper() else "X",
            help=each.help.replace("%", "%%"),
            **_NOT_TEXT.get(name, {}),
        )


def add_source(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """Add SCENARIO."""
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        nargs="?" if default else None,
        default=default,
        help=f"a file, FILE.py:NAME, or one of {', '.join(bundled())}"
        + (f" (default: {default})" if default else ""),
    )


def team_namespace(text: str) -> str:
    """Return what `--namespace` says: nothing, or such as `/fleet`."""
    namespace = f"/{text.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[A-Za-z_]\w*)*", namespace, re.ASCII):
        raise InputError(f"--namespace: {text[:40]!r} is not a ROS namespace")
    return namespace


def hazards(args: argparse.Namespace, scenario: Scenario) -> Hazards:
    """Return the hazards that the arguments describe."""
    return read_hazards(scenario.mission.names, args.radio_range, args.fail or ())


def driver(args: argparse.Namespace) -> DriverSettings:
    """Return the driver's settings that the arguments describe."""
    return read_settings(lambda name: Value(getattr(args, name, None) or "", "", name))


def overrides(args: argparse.Namespace) -> dict[str, str]:
    """Return the overrides that were given, still as text."""
    given = {key: getattr(args, key, None) for key in (*OVERRIDES, "discount")}
    return {key: text for key, text in given.items() if text is not None}


def strategies(args: argparse.Namespace) -> dict[str, Any]:
    """Return the user's own strategies that the arguments name."""
    given = {key: getattr(args, key, None) for key in STRATEGIES}
    return {key: load_object(text, flag(key)) for key, text in given.items() if text is not None}


def scenario(args: argparse.Namespace, with_strategies: bool = True) -> Scenario:
    """Return the scenario that the arguments describe, and print its warnings."""
    loaded = load_scenario(args.scenario, hardware=False, **overrides(args))
    if with_strategies and (own := strategies(args)):
        loaded = loaded.with_planner(**own)
        planner = loaded.mission.planner
        for key in sorted(own.keys() - set(planner.strategies)):
            print_warnings([f"{flag(key)}: {planner.algorithm} does not use it"])
    if getattr(args, "real_map", None):
        loaded = loaded.with_real_map(args.real_map)
    if isinstance(loaded.world, FireTruth):
        loaded.world.check()
    print_warnings(loaded.warnings)
    return loaded


def print_warnings(warnings: Iterable[str]) -> None:
    """Print on stderr, so that stdout holds only the result."""
    for warning in warnings:
        print(f"decoac: warning: {warning}", file=sys.stderr)


def add_runs(parser: argparse.ArgumentParser, default: int) -> None:
    """Add the number of runs and of workers."""
    parser.add_argument(
        "--runs",
        metavar="N",
        default=str(default),
        help=f"1 to {MAX_RUNS} runs (default: {default})",
    )
    parser.add_argument(
        "--workers", metavar="N", help=f"1 to {MAX_WORKERS} processes (default: one for each core)"
    )


def runs_and_workers(args: argparse.Namespace) -> tuple[int, int | None]:
    """Return the two numbers, checked."""
    workers = (
        None if args.workers is None else Value(args.workers, "--workers").integer(1, MAX_WORKERS)
    )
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
    own = parser.add_argument_group(
        "what a bag only names, since it never causes code to be loaded"
    )
    own.add_argument("--model", metavar="MODEL", help="FILE.py:NAME, a .dpomdp file or its name")
    own.add_argument("--policy", dest="policy_file", metavar="FILE", help="default: the bag's own")
    for key in STRATEGIES:
        own.add_argument(flag(key), metavar="FILE.py:NAME", help="the robots' own strategy")


def recording(args: argparse.Namespace) -> BagRecording:
    """Return the run that the arguments name."""
    require_reading_libraries()
    from decoac_ros.runs.bags.reader import read_recording

    policy = expand_path(args.policy_file, "--policy") if args.policy_file else None
    if policy and not policy.is_file():
        raise InputError(f"--policy: {policy} is not a file")
    own = OwnProblem(args.model or "", policy, strategies(args))
    return read_recording([expand_path(bag, "BAG") for bag in args.bags], args.run_name, own)
