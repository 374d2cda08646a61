"""Sending one of the operator's commands to every robot.

This loads neither the planner nor the other nodes' modules, so that a pause goes out sooner.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from decoac_ros.errors import InputError
from decoac_ros.msg import RunInfo

_REPEAT_AFTER = 0.5
"""Seconds. A request or its reply can be lost while discovery is under way."""
_DISCOVERY_TIME = 2.0
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Reply(NamedTuple):
    """What became of a command at one robot."""

    success: bool
    message: str


def command_team(
    command: str, robots: Sequence[str], team: str, timeout: float
) -> dict[str, Reply]:
    """Call a service of each robot as soon as it is found, and return the replies by namespace.

    With no `robots`, it is all that are found under the namespace `team`, and their teammates.
    """
    context = rclpy.Context()
    try:
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS did not start: {error}") from None
    node = rclpy.create_node("decoac_team", context=context, start_parameter_services=False)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        calls = _Calls(node, command)
        for robot in robots:
            calls.add(robot if robot.startswith("/") else f"{team}/{robot}")
        began = time.monotonic()
        while (waited := time.monotonic() - began) < timeout:
            if not robots:
                calls.discover(team)
            if calls.send() and (robots or (calls.know_the_team and waited > _DISCOVERY_TIME)):
                break
            executor.spin_once(timeout_sec=0.02)
        silent = Reply(False, f"did not answer within {timeout:g} s")
        return {robot: calls.replies.get(robot, silent) for robot in sorted(calls.clients)}
    finally:
        executor.shutdown()
        node.destroy_node()
        context.shutdown()


class _Calls:
    def __init__(self, node: Any, command: str) -> None:
        self._node = node
        self._command = command
        self.clients: dict[str, Any] = {}
        self.replies: dict[str, Reply] = {}
        self.know_the_team = False
        self._sent_at: dict[str, float] = {}

    def add(self, robot: str) -> None:
        if robot not in self.clients:
            self.clients[robot] = self._node.create_client(Trigger, f"{robot}/{self._command}")

    def discover(self, team: str) -> None:
        """Add the robots on the graph. Each names its team, so that an absent one is noticed."""
        for topic, types in self._node.get_topic_names_and_types():
            robot, _, name = topic.rpartition("/")
            ours = name == "cell_goal" and "decoac_ros/msg/CellGoal" in types
            if ours and topic.startswith(f"{team}/") and robot not in self.clients:
                self.add(robot)
                take = partial(self._on_run_info, robot)
                self._node.create_subscription(RunInfo, f"{robot}/run_info", take, _LATCHED)

    def send(self) -> bool:
        """Call the robots that have not answered, and return whether there are none."""
        now = time.monotonic()
        for robot in self.clients.keys() - self.replies.keys():
            due = now - self._sent_at.get(robot, -_REPEAT_AFTER) >= _REPEAT_AFTER
            if due and self.clients[robot].service_is_ready():
                self._sent_at[robot] = now
                future = self.clients[robot].call_async(Trigger.Request())
                future.add_done_callback(partial(self._on_reply, robot))
        return len(self.replies) == len(self.clients)

    def _on_run_info(self, robot: str, message: Any) -> None:
        self.know_the_team = True
        # A robot may run in a namespace that is not its name, and then its teammates' are unknown.
        team, _, name = robot.rpartition("/")
        for teammate in message.robots if name == message.robot else ():
            self.add(f"{team}/{teammate}")

    def _on_reply(self, robot: str, future: Any) -> None:
        self.replies.setdefault(robot, Reply(future.result().success, future.result().message))
