"""What each of the operator's commands asks of the drivers and the robot nodes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from std_srvs.srv import Trigger

from decoac_ros.msg import RobotStatus
from decoac_ros.ros.team_client import Answers, Calls, TeamClient
from decoac_ros.srv import Order

Replies = dict[str, dict[str, Any]]
"""For each robot's namespace: `success`, `message`, and for `status` much more."""

_PHASES = {
    getattr(RobotStatus, name): name.lower()
    for name in ("MOVING", "PLANNING", "WAITING", "FINISHED", "REFUSED")
}
_GRACE = 3.5
"""Seconds to wait for a node that need not exist. DDS finds one that does within this time."""


def calls(command: str, name: str = "") -> Calls:
    """Return the services that a command calls on each robot."""
    order = {"order": (Order, Order.Request(command=command, robot=name))}
    if command in ("retire", "recall"):
        return order
    driver = {"state" if command == "status" else command: (Trigger, Trigger.Request())}
    return driver | order if command in ("status", "resume") else driver


def send(client: TeamClient, command: str, timeout: float) -> Replies:
    """Send any command but `retire` to the client's robots."""
    asked, answered_at = calls(command), dict[str, float]()

    def required() -> str:
        simulated = command == "resume" and client.sees("simulator")
        return "order" if command in ("status", "recall") or simulated else command

    def is_done(robot: str, answers: Answers) -> bool:
        # On a busy computer every node is found late, so the wait runs from the robot's answer.
        if required() in (own := answers[robot]):
            answered_at.setdefault(robot, client.seconds)
        waited = client.seconds - answered_at.get(robot, 0) > _GRACE or client.sees("simulator")
        if required() not in own:
            return command == "status" and waited and _is_retired(robot, answers)
        return len(own) == len(asked) or waited

    replies: Replies = {}
    answers = client.call(asked, timeout, is_done)
    for robot, own in answers.items():
        if (answer := own.get(required())) is None:
            gone = is_done(robot, answers)
            replies[robot] = (
                {"success": True, "message": "retired"} if gone else _silent(timeout, command)
            )
        elif command == "status":
            replies[robot] = _status(answer, own.get("state"))
        else:
            replies[robot] = {"success": answer.success, "message": answer.message}
            if required() == "resume" and not ("order" in own and own["order"].success):
                why = own["order"].message if "order" in own else "its robot node did not answer"
                replies[robot]["message"] += f", but {why}"
    return replies


def retire(client: TeamClient, names: Sequence[str], timeout: float) -> Replies:
    """Tell every robot, since the ones to be retired may be dead. Those need not answer."""
    names = [name.rpartition("/")[2] for name in names]

    def is_done(robot: str, answers: Answers) -> bool:
        return bool(answers[robot]) or (
            _is_retired(robot, answers, names) and any(answers.values())
        )

    replies: Replies = {}
    for name in names:
        answers = client.call(calls("retire", name), timeout, is_done)
        for robot, own in answers.items():
            if own:
                before = replies.get(robot, {"success": True, "message": ""})
                message = "; ".join(filter(None, (before["message"], own["order"].message)))
                replies[robot] = {
                    "success": before["success"] and own["order"].success,
                    "message": message,
                }
            elif not is_done(robot, answers):
                replies[robot] = _silent(timeout, "retire")
    return replies


def _is_retired(robot: str, answers: Answers, also: Sequence[str] = ()) -> bool:
    retired = (own["order"].retired for own in answers.values() if "order" in own)
    return robot.rpartition("/")[2] in set(also).union(*retired)


def _silent(timeout: float, command: str) -> dict[str, Any]:
    """An order can arrive although its answer does not."""
    message = f"did not answer within {timeout:g} s"
    if command != "status":
        message += ", so it may or may not have obeyed; `decoac team status` tells"
    return {"success": False, "message": message, "answered": False}


def _status(robot: Any, driver: Any) -> dict[str, Any]:
    return {
        "success": robot.success,
        "message": robot.detail,
        "driver": driver.message if driver else None,
        "phase": _PHASES[robot.phase],
        **_place(robot),
        **{key: getattr(robot, key) for key in ("step", "waited", "headline", "searched")},
        **{key: list(getattr(robot, key)) for key in ("awaited", "absent", "retired", "recalled")},
        "fires": [_place(fire) | {"probability": fire.probability} for fire in robot.fires],
    }


def _place(message: Any) -> dict[str, Any]:
    if math.isnan(message.x):  # The robot's model is not a grid.
        return dict.fromkeys(("cell", "x", "y"))
    return {"cell": [message.cell.row, message.cell.col], "x": message.x, "y": message.y}
