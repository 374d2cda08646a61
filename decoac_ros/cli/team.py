"""`decoac team`. It imports little, because a pause should not wait for that."""

import argparse
import importlib.util
import json
import os
import re
import select
import sys
from collections.abc import Mapping
from typing import Any

from decoac_ros.driving.states import COMMANDS
from decoac_ros.errors import InputError
from decoac_ros.nodes.process_tuning import exit_within

_NAMESPACE = re.compile(r"/?[A-Za-z_]\w{0,63}(/[A-Za-z_]\w{0,63}){0,2}", re.ASCII)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("command", choices=COMMANDS, help="what the robots are to do")
    parser.add_argument(
        "robots", nargs="*", metavar="ROBOT", help="only these robots (default: all that are found)"
    )
    parser.add_argument("--namespace", default="", metavar="NS", help="the team's ROS namespace")
    parser.add_argument(
        "--timeout", metavar="S", help="seconds to wait for the robots (default: 10)"
    )
    parser.add_argument(
        "--on-enter", action="store_true", help="find the robots now, and send when you press Enter"
    )


def run(args: argparse.Namespace) -> int:
    """Send the command, and print each robot's reply. Fail unless every robot has obeyed."""
    timeout, team = _timeout(args.timeout), args.namespace.strip("/")
    for name in filter(None, (team, *args.robots)):
        if not _NAMESPACE.fullmatch(name):
            raise InputError(f"{name[:40]!r} is not the name of a ROS namespace")
    if not all(map(importlib.util.find_spec, ("rclpy", "std_srvs", "decoac_ros.msg"))):
        raise InputError("`decoac team` needs ROS 2 and this package's messages; source them first")
    from decoac_ros.nodes.team_client import TeamClient

    with TeamClient(team and f"/{team}", args.robots) as client:
        if args.on_enter:
            client.stand_by(args.command, _Prompt(args.command))
        code = _report(client.call(args.command, timeout), args.json)
        if sys.argv[1:2] == ["team"]:  # A program that has only called `main` must live on.
            exit_within(3, code)
    return code


def _report(replies: Mapping[str, Any], as_json: bool) -> int:
    if as_json:
        print(json.dumps({robot: reply._asdict() for robot, reply in replies.items()}))
    for robot, reply in () if as_json else replies.items():
        print(f"{robot}: {'' if reply.success else 'FAILED: '}{reply.message}")
    if not replies:
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        print(f"decoac: no robot was found in ROS_DOMAIN_ID {domain}", file=sys.stderr)
    return 0 if replies and all(reply.success for reply in replies.values()) else 1


def _timeout(text: str | None) -> float:
    if text is None:
        return 10
    from decoac_ros.scenario.document import Value

    return Value(text, "", "--timeout").number(0.1, 3600)


class _Prompt:
    """Shows which robots are within reach, and says whether Enter has been pressed."""

    def __init__(self, command: str) -> None:
        self._command = command
        self._shown: list[str] | None = None

    def __call__(self, ready: list[str]) -> bool:
        if ready != self._shown:
            self._shown, names = ready, ", ".join(ready) or "no robot yet"
            print(f"Press Enter to {self._command}. Connected: {names}", file=sys.stderr)
        if not select.select([sys.stdin], [], [], 0)[0]:
            return False
        if not sys.stdin.readline():
            raise InputError("--on-enter: the input ended with no Enter, so nothing was sent")
        return True
