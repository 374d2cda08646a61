"""`decoac check`."""

from __future__ import annotations

import argparse
import importlib.util
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from decoac_ros.cli.arguments import team_namespace
from decoac_ros.cli.output_path import check_output, writing
from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.ros.bringup.description import describe
from decoac_ros.ros.lifetime import exit_within
from decoac_ros.views.terminal.console import console, print_json

if TYPE_CHECKING:
    from decoac_ros.ros.check.findings import Finding
    from decoac_ros.ros.check.inspection import Inspection

_STYLES = {"good": "green", "unsure": "bold yellow", "bad": "bold red"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("scenario", metavar="SCENARIO", help="a file, or a bundled name")
    parser.add_argument("--name", metavar="ROBOT", required=True, help="the robot to check")
    parser.add_argument("--params-file", metavar="F", default="", help="the robots' parameter file")
    parser.add_argument("--namespace", metavar="NS", default="", help="the team's ROS namespace")
    parser.add_argument("--gazebo", action="store_true", help="check a robot of `demo --gazebo`")
    parser.add_argument("--spin", action="store_true", help="turn the robot once on the spot")
    parser.add_argument("--output", metavar="FILE", help="draw the frame with the cells on it")
    parser.add_argument(
        "--timeout",
        metavar="S",
        default="5",
        help="4 to 3600 seconds to wait for the inputs (default: 5)",
    )


def run(args: argparse.Namespace) -> int:
    """Print a line for each input. Fail unless all are good."""
    output = check_output("output", args.output, picture=True)
    timeout = Value(args.timeout, "", "--timeout").number(4, 3600)
    given = {"scenario": args.scenario, "name": args.name, "params_file": args.params_file}
    team = describe("gazebo" if args.gazebo else "robot", given, team_namespace(args.namespace))
    drivers = {m.namespace.rpartition("/")[2]: m for m in team.members if m.name == "driver"}
    if (name := args.name.strip()) not in drivers:
        raise InputError(f"name: should be one of the scenario's robots, {' or '.join(drivers)}")
    me = team.scenario.mission.names.index(name)
    if output and not team.scenario.truth.grid.cameras[me].range:
        raise InputError("--output: draws a camera's frame, and the scenario has no sensor.range")
    if not all(map(importlib.util.find_spec, ("rclpy", "sensor_msgs", "decoac_ros.msg"))):
        raise InputError(
            "`decoac check` needs ROS 2 and this package's messages; source them first"
        )
    from decoac_ros.ros.check.session import Session

    with Session(team.scenario, name, drivers[name], args.spin) as session:
        code = 1
        try:
            found = session.listen(timeout)
            _print(found, args.json)
            drawn = _draw(session.robot, output) if output else None
            if args.spin:
                found += (more := session.spin(found))
                _print(more, args.json)
            is_good = all(each.status == "good" for each in found)
            if args.json:
                print_json({"ok": is_good, "inputs": [f._asdict() for f in found], "output": drawn})
            code = 0 if is_good else 1
        except KeyboardInterrupt:
            code = 130
        if sys.argv[1:2] == ["check"]:  # A program that has only called `main` must live on.
            exit_within(3, code)
    return code


def _print(findings: Iterable[Finding], as_json: bool) -> None:
    out = console()
    for name, status, message, _ in () if as_json else findings:
        out.print(f"{name:<9}", end="")
        out.print(f"{status.value:<7}", style=_STYLES[status], end="")
        out.print(message, soft_wrap=True)


def _draw(robot: Inspection, path: Path) -> str | None:
    """Draw the latest frame, even one that was refused, and return the file's name."""
    from decoac_ros.views.frame_plot import plot_refused, plot_sight

    camera = robot.equipment.detector
    with writing("output", path):
        if not camera.trouble and (sight := robot.sight()):
            frame, optics, pose, *_ = sight.shot
            plot_sight(frame, optics, pose, robot.grid_map, sight.readings, path)
        elif (pixels := getattr(camera, "pixels", None)) is not None:
            plot_refused(pixels, str(camera), path)
        else:
            print(f"decoac: no frame could be read, so {path} was not written", file=sys.stderr)
            return None
    return str(path)
