"""`decoac generate`."""

import argparse
import json
from collections.abc import Callable

from decoac_ros.cli import arguments
from decoac_ros.cli.output_path import check_output, writing
from decoac_ros.errors import InputError
from decoac_ros.ros.bringup.description import Team, describe
from decoac_ros.ros.bringup.rviz import rviz_config
from decoac_ros.ros.bringup.sros2 import sros2_policy
from decoac_ros.ros.gazebo.sdf import world_file
from decoac_ros.ros.settings import command_flags
from decoac_ros.runs.bags.topics import qos_overrides


def _gazebo_world(team: Team) -> str:
    assert team.scene is not None
    return world_file(team.scene)


_KINDS: dict[str, Callable[[Team], str]] = {
    "rviz": lambda team: rviz_config(team.scenario, team.namespace),
    "sros2": sros2_policy,
    "rosbag2": lambda team: qos_overrides(
        team.scenario.mission.names, team.namespace, team.scenario.mission.on_grid
    ),
    "gazebo": _gazebo_world,
}
_MODES = {"sros2": "hardware", "gazebo": "gazebo"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "kind",
        choices=_KINDS,
        help="an RViz configuration, an SROS2 policy, QoS overrides for `ros2 bag record`, or a "
        "Gazebo world",
    )
    parser.add_argument("scenario", metavar="SCENARIO", help="a file, or a bundled name")
    parser.add_argument("--output", metavar="FILE", help="write this new file, and print nothing")
    parser.add_argument("--namespace", metavar="NS", default="", help="the team's ROS namespace")
    parser.add_argument("--params-file", metavar="F", default="", help="the robots' parameter file")
    arguments.add_settings(parser, "generate")
    parser.set_defaults(seed=None)


def run(args: argparse.Namespace) -> int:
    """Print or write the file."""
    output = check_output("output", args.output)
    namespace = arguments.team_namespace(args.namespace)
    # No file depends on `on_link_loss`, and the laser that regroup needs may be a launch argument.
    given = {"scenario": args.scenario, "params_file": args.params_file, "on_link_loss": "hold"}
    for name in command_flags("generate"):
        if getattr(args, name) is not None:
            if args.kind != "gazebo":
                raise InputError(f"{arguments.flag(name)} has an effect only on a Gazebo world")
            given[name] = str(getattr(args, name))
    if args.kind == "gazebo":
        given["gazebo_world"] = "none"
    team = describe(_MODES.get(args.kind, "sim"), given, namespace)
    text = _KINDS[args.kind](team)
    if output:
        # People edit these files, so one that exists is never replaced.
        with writing("output", output), output.open("x", encoding="utf-8") as file:
            file.write(text)
    if args.json:
        print(json.dumps({"kind": args.kind, "output": output and str(output), "text": text}))
    elif not output:
        print(text, end="")
    return 0
