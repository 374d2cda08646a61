"""`decoac generate`."""

import argparse
import json
import re
from collections.abc import Callable

from decoac_ros.cli.output_path import check_output, writing
from decoac_ros.errors import InputError
from decoac_ros.ros.bringup.description import Team, describe
from decoac_ros.ros.bringup.rviz import rviz_config
from decoac_ros.ros.bringup.sros2 import sros2_policy
from decoac_ros.runs.bags.topics import qos_overrides

_KINDS: dict[str, Callable[[Team], str]] = {
    "rviz": lambda team: rviz_config(team.scenario, team.namespace),
    "sros2": sros2_policy,
    "rosbag2": lambda team: qos_overrides(team.scenario.mission.names, team.namespace),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "kind",
        choices=_KINDS,
        help="an RViz configuration, an SROS2 policy, or QoS overrides for `ros2 bag record`",
    )
    parser.add_argument("scenario", metavar="SCENARIO", help="a file, or a bundled name")
    parser.add_argument("--output", metavar="FILE", help="write this new file, and print nothing")
    parser.add_argument("--namespace", metavar="NS", default="", help="the team's ROS namespace")
    parser.add_argument(
        "--params-file", metavar="F", default="", help="a parameter file that renames topics"
    )


def run(args: argparse.Namespace) -> int:
    """Print or write the file."""
    output = check_output("output", args.output)
    namespace = f"/{args.namespace.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[A-Za-z_]\w*)*", namespace, re.ASCII):
        raise InputError(f"--namespace: {args.namespace[:40]!r} is not a ROS namespace")
    # No file depends on `on_link_loss`, and the laser that regroup needs may be a launch argument.
    given = {"scenario": args.scenario, "params_file": args.params_file, "on_link_loss": "hold"}
    team = describe("hardware" if args.kind == "sros2" else "sim", given, namespace)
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
