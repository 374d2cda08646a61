"""`decoac team`. It imports little, because a pause should not wait for that."""

import argparse
import importlib.util
import json
import os
import re
import sys

from decoac_ros.driving.states import COMMANDS
from decoac_ros.errors import InputError
from decoac_ros.scenario.document import Value

_NAMESPACE = re.compile(r"/?[A-Za-z_]\w{0,63}(/[A-Za-z_]\w{0,63}){0,2}", re.ASCII)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("command", choices=COMMANDS, help="what the robots are to do")
    parser.add_argument(
        "robots", nargs="*", metavar="ROBOT", help="only these robots (default: all that are found)"
    )
    parser.add_argument("--namespace", default="", metavar="NS", help="the team's ROS namespace")
    parser.add_argument(
        "--timeout", default="10", metavar="S", help="seconds to wait for the robots (default: 10)"
    )


def run(args: argparse.Namespace) -> int:
    """Send the command, and print each robot's reply. Fail unless every robot has obeyed."""
    timeout, team = (
        Value(args.timeout, "", "--timeout").number(0.1, 3600),
        args.namespace.strip("/"),
    )
    for name in filter(None, (team, *args.robots)):
        if not _NAMESPACE.fullmatch(name):
            raise InputError(f"{name[:40]!r} is not the name of a ROS namespace")
    if not all(map(importlib.util.find_spec, ("rclpy", "std_srvs", "decoac_ros.msg"))):
        raise InputError("`decoac team` needs ROS 2 and this package's messages; source them first")
    from decoac_ros.nodes.team_client import command_team

    replies = command_team(args.command, args.robots, team and f"/{team}", timeout)
    if args.json:
        print(json.dumps({robot: reply._asdict() for robot, reply in replies.items()}))
    for robot, reply in () if args.json else replies.items():
        print(f"{robot}: {'' if reply.success else 'FAILED: '}{reply.message}")
    if not replies:
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        print(f"decoac: no robot was found in ROS_DOMAIN_ID {domain}", file=sys.stderr)
    return 0 if replies and all(reply.success for reply in replies.values()) else 1
