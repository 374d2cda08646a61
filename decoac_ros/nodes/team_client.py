"""Sending one of the operator's commands to every robot.

This loads neither the planner nor the other nodes' modules, so that a pause goes out sooner.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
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
_PARTICIPANTS, _JOIN_AFTER = 4, 0.25
"""A robot that Fast DDS does not find at once is found up to 3 s later, which is often so on a busy
computer. So while a robot is missing, the domain is joined again, after this many seconds."""
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Reply(NamedTuple):
    """What became of a command at one robot."""

    success: bool
    message: str


class TeamClient(ExitStack):
    """With no `robots`, it serves all that are found under `namespace`, and their teammates."""

    def __init__(self, namespace: str, robots: Sequence[str]) -> None:
        super().__init__()
        self._namespace = namespace
        self._named = bool(robots)
        self.robots = {name if name.startswith("/") else f"{namespace}/{name}" for name in robots}
        """Their namespaces."""
        self._know_the_team = False
        self._participants: list[_Participant] = []
        self._began = self._joined_at = -math.inf

    def stand_by(self, service: str, until: Callable[[list[str]], bool]) -> None:
        """Stay connected to a service, and keep asking `until` with the robots that are ready."""
        while not until(ready := [r for r in sorted(self.robots) if self._clients(r, service)]):
            self._spin(len(ready))

    def call(self, service: str, timeout: float) -> dict[str, Reply]:
        """Call a service of each robot as soon as it is found, and return the replies."""
        replies: dict[str, Reply] = {}
        sent_at: dict[str, float] = {}

        def on_reply(robot: str, future: Any) -> None:
            replies.setdefault(robot, Reply(future.result().success, future.result().message))

        deadline = time.monotonic() + timeout
        while (now := time.monotonic()) < deadline and not self._is_whole(len(replies)):
            for robot in self.robots - replies.keys():
                if now - sent_at.get(robot, -math.inf) >= _REPEAT_AFTER:
                    for client in self._clients(robot, service):
                        sent_at[robot] = now
                        future = client.call_async(Trigger.Request())
                        future.add_done_callback(partial(on_reply, robot))
            self._spin(len(sent_at))
        silent = Reply(False, f"did not answer within {timeout:g} s")
        return {robot: replies.get(robot, silent) for robot in sorted(self.robots)}

    def _is_whole(self, count: int) -> bool:
        """Whether this many robots are all that there are."""
        searched = self._know_the_team and time.monotonic() - self._began > _DISCOVERY_TIME
        return count == len(self.robots) and (self._named or searched)

    def _clients(self, robot: str, service: str) -> list[Any]:
        clients = (each.client(f"{robot}/{service}") for each in self._participants)
        return [client for client in clients if client.service_is_ready()]

    def _spin(self, reached: int) -> None:
        missing = reached < len(self.robots) or not (self._named or self._know_the_team)
        due = time.monotonic() - self._joined_at > _JOIN_AFTER
        if missing and due and len(self._participants) < _PARTICIPANTS:
            self._participants.append(_Participant(self))
            self._joined_at = time.monotonic()
            if len(self._participants) == 1:
                self._began = self._joined_at
        for participant in self._participants:
            if not self._named:
                self._discover(participant)
            participant.executor.spin_once(timeout_sec=0.02 / len(self._participants))

    def _discover(self, participant: _Participant) -> None:
        """Add the robots on the graph. Each names its team, so that an absent one is noticed."""
        for topic, types in participant.node.get_topic_names_and_types():
            robot, _, name = topic.rpartition("/")
            ours = name == "cell_goal" and "decoac_ros/msg/CellGoal" in types
            if ours and topic.startswith(f"{self._namespace}/"):
                self.robots.add(robot)
                participant.listen(RunInfo, f"{robot}/run_info", partial(self._on_run_info, robot))

    def _on_run_info(self, robot: str, message: Any) -> None:
        self._know_the_team = True
        # A robot may run in a namespace that is not its name, and then its teammates' are unknown.
        team, _, name = robot.rpartition("/")
        if name == message.robot:
            self.robots.update(f"{team}/{teammate}" for teammate in message.robots)


class _Participant:
    """A node with a context, and so a place in the domain, of its own."""

    def __init__(self, cleanup: ExitStack) -> None:
        context = rclpy.Context()
        try:
            rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise InputError(f"ROS did not start: {error}") from None
        cleanup.callback(context.shutdown)
        self.node = rclpy.create_node(
            "decoac_team", context=context, start_parameter_services=False, enable_rosout=False
        )
        cleanup.callback(self.node.destroy_node)
        self.executor = SingleThreadedExecutor(context=context)
        cleanup.callback(self.executor.shutdown)
        self.executor.add_node(self.node)
        self._made: dict[str, Any] = {}

    def client(self, service: str) -> Any:
        if service not in self._made:
            self._made[service] = self.node.create_client(Trigger, service)
        return self._made[service]

    def listen(self, kind: Any, topic: str, take: Callable[[Any], None]) -> None:
        if topic not in self._made:
            self._made[topic] = self.node.create_subscription(kind, topic, take, _LATCHED)
