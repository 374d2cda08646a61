"""`decoac team`. It imports little, because a pause should not wait for that."""

import argparse
import importlib.util
import json
import os
import re
import select
import sys
from collections.abc import Iterator, Mapping
from typing import Any

from decoac_ros.driving.states import COMMANDS
from decoac_ros.errors import InputError
from decoac_ros.ros.lifetime import exit_within

_NAMESPACE = re.compile(r"/?[A-Za-z_]\w{0,63}(/[A-Za-z_]\w{0,63}){0,2}", re.ASCII)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "command",
        choices=(*COMMANDS, "status", "recall", "retire"),
        help="what the robots are to do",
    )
    parser.add_argument(
        "robots",
        nargs="*",
        metavar="ROBOT",
        help="only these robots; recall and retire need one (default: all that are found)",
    )
    parser.add_argument(
        "--namespace",
        default="",
        metavar="NS",
        help="the team's ROS namespace (default: any; for retire, the top)",
    )
    parser.add_argument(
        "--timeout",
        metavar="S",
        help="0.1 to 3600 seconds to wait for the robots (default: 10, or 5 for status)",
    )
    parser.add_argument(
        "--on-enter", action="store_true", help="find the robots now, and send when you press Enter"
    )


def run(args: argparse.Namespace) -> int:
    """Send the command, and print each robot's reply. Fail unless every robot has obeyed."""
    command, team = args.command, args.namespace.strip("/")
    timeout = _timeout(args.timeout) if args.timeout else 5 if command == "status" else 10
    if command in ("recall", "retire") and not args.robots:
        raise InputError(f"name the robot, as in `decoac team {command} robot2`")
    for name in filter(None, (team, *args.robots)):
        if not _NAMESPACE.fullmatch(name):
            raise InputError(f"{name[:40]!r} is not the name of a ROS namespace")
    if not all(map(importlib.util.find_spec, ("rclpy", "std_srvs", "decoac_ros.srv"))):
        raise InputError("`decoac team` needs ROS 2 and this package's messages; source them first")
    from decoac_ros.ros import team_commands
    from decoac_ros.ros.team_client import TeamClient

    # To retire a robot is an order to its whole team, and to no other that has one of that name.
    retiring = command == "retire"
    if retiring and args.robots[0].startswith("/"):
        team = args.robots[0].rpartition("/")[0].strip("/")
    with TeamClient(team and f"/{team}", () if retiring else args.robots, not retiring) as client:
        if args.on_enter:
            client.stand_by(team_commands.calls(command), _Prompt(command))
        if retiring:
            replies = team_commands.retire(client, args.robots, timeout)
        else:
            replies = team_commands.send(client, command, timeout)
        _show(replies, command, args.json)
        code = 0 if replies and all(reply["success"] for reply in replies.values()) else 1
        if sys.argv[1:2] == ["team"]:  # A program that has only called `main` must live on.
            exit_within(3, code)
    return code


def _timeout(text: str) -> float:
    from decoac_ros.inputs.document import Value

    return Value(text, "", "--timeout").number(0.1, 3600)


def _show(replies: Mapping[str, Any], command: str, as_json: bool) -> None:
    for line in [json.dumps(replies)] if as_json else _lines(replies):
        print(line)
    if not replies:
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        print(f"decoac: no robot was found in ROS_DOMAIN_ID {domain}", file=sys.stderr)
    elif command == "retire" and any(reply["success"] for reply in replies.values()):
        print(
            "decoac: the others no longer keep clear of a retired robot; unless each has a laser "
            "or Nav2, pause them and take it off the floor",
            file=sys.stderr,
        )


def _lines(replies: Mapping[str, Any]) -> Iterator[str]:
    fires: dict[str, list[str]] = {}
    for robot, reply in replies.items():
        if "cell" not in reply:
            trouble = "FAILED: " if reply.get("answered", True) else "NO ANSWER: "
            yield f"{robot}: {'' if reply['success'] else trouble}{reply['message']}"
            continue
        place = f" in {_place(reply)}," if reply["cell"] else ""
        yield f"{robot}: {reply['phase']}{place} at step {reply['step']}"
        awaited = ", ".join(reply["awaited"])
        rows = {
            "robot": reply["message"],
            "driver": reply["driver"],
            "waits for": awaited and f"{awaited}, since {reply['waited']:.0f} s ago",
            **{key: ", ".join(reply[key]) for key in ("absent", "retired", "recalled")},
            # A finished robot's own words have the headline.
            "search": reply["headline"] not in reply["message"] and reply["headline"],
        }
        yield from (f"  {key + ':':<11}{text}" for key, text in rows.items() if text)
        for fire in reply["fires"]:
            fires.setdefault(_place(fire), []).append(f"{fire['probability']:.0%} says {robot}")
    for place, beliefs in fires.items():
        yield f"Fire in {place}: {', '.join(beliefs)}"


def _place(item: Mapping[str, Any]) -> str:
    return f"{item['cell']} (x {item['x']:.2f}, y {item['y']:.2f})"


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
