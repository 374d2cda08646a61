"""Finding the robots of a team, and calling their services.

This loads neither the planner nor the other nodes' modules, so that a pause goes out sooner.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import chain, product
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from decoac_ros.errors import InputError
from decoac_ros.msg import RunInfo

_REPEAT_AFTER = 0.5
"""Seconds. A request or its reply can be lost while discovery is under way."""
_DISCOVERY_TIME = 2.0
_PARTICIPANTS, _JOIN_AFTER = 4, 0.25
"""A robot that Fast DDS does not find at once is found up to 3 s later, which is often so on a busy
computer. So while a robot is missing, the domain is joined again, after this many seconds."""
_GOALS = {"cell_goal": "decoac_ros/msg/CellGoal", "action": "decoac_ros/msg/Action"}
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


Calls = Mapping[str, tuple[Any, Any]]
"""For each service in a robot's namespace, its type and the request."""
Answers = dict[str, dict[str, Any]]
"""For each robot, the responses that have come, by service."""


class TeamClient(ExitStack):
    """With no `robots`, it serves all that are found under `namespace`, and their teammates.

    Unless `nested` is set, it leaves out any team in a namespace further down.
    """

    def __init__(self, namespace: str, robots: Sequence[str], nested: bool) -> None:
        super().__init__()
        self._namespace, self._nested = namespace, nested
        self._named = bool(robots)
        self.robots = {name if name.startswith("/") else f"{namespace}/{name}" for name in robots}
        """Their namespaces."""
        self._know_the_team = False
        self._participants: list[_Participant] = []
        self._began, self._joined_at = time.monotonic(), -math.inf

    @property
    def seconds(self) -> float:
        """For how long it has been looking for the robots."""
        return time.monotonic() - self._began

    def sees(self, node: str) -> bool:
        """Whether a node of this name is on the graph, in a team's namespace."""
        teams = {robot.rpartition("/")[0] or "/" for robot in self.robots}
        nodes = (each.node.get_node_names_and_namespaces() for each in self._participants)
        return any(name == node and team in teams for name, team in chain(*nodes))

    def stand_by(self, calls: Calls, until: Callable[[list[str]], bool]) -> None:
        """Stay connected, and keep asking `until` with the robots that the first call can reach."""
        while True:
            ways = {r: [self._clients(r, name, calls) for name in calls] for r in self.robots}
            if until(ready := sorted(robot for robot in ways if ways[robot][0])):
                return
            self._spin(len(ready))

    def call(
        self, calls: Calls, timeout: float, is_done: Callable[[str, Answers], bool]
    ) -> Answers:
        """Call each service as soon as it is found, until every robot is done or time is up."""
        answers: Answers = defaultdict(dict)
        sent_at: dict[tuple[str, str], float] = {}

        def on_reply(robot: str, service: str, future: Any) -> None:
            answers[robot].setdefault(service, future.result())

        deadline = time.monotonic() + timeout
        while (now := time.monotonic()) < deadline:
            for robot, service in product(self.robots, calls):
                due = now - sent_at.get((robot, service), -math.inf) >= _REPEAT_AFTER
                if due and service not in answers[robot]:
                    for client in self._clients(robot, service, calls):
                        sent_at[robot, service] = now
                        future = client.call_async(calls[service][1])
                        future.add_done_callback(partial(on_reply, robot, service))
            done = sum(is_done(robot, answers) for robot in self.robots)
            searched = self._named or (self._know_the_team and self.seconds > _DISCOVERY_TIME)
            if done == len(self.robots) and searched:
                break
            self._spin(done)
        return {robot: answers[robot] for robot in sorted(self.robots)}

    def _clients(self, robot: str, service: str, calls: Calls) -> list[Any]:
        kind, path = calls[service][0], f"{robot}/{service}"
        clients = (participant.client(kind, path) for participant in self._participants)
        return [client for client in clients if client.service_is_ready()]

    def _spin(self, reached: int) -> None:
        missing = reached < len(self.robots) or not (self._named or self._know_the_team)
        due = time.monotonic() - self._joined_at > _JOIN_AFTER
        if missing and due and len(self._participants) < _PARTICIPANTS:
            self._participants.append(_Participant(self))
            self._joined_at = time.monotonic()
        for participant in self._participants:
            if not self._named:
                self._discover(participant)
            participant.executor.spin_once(timeout_sec=0.02 / len(self._participants))

    def _discover(self, participant: _Participant) -> None:
        """Add the robots on the graph. Each names its team, so that an absent one is noticed."""
        for topic, types in participant.node.get_topic_names_and_types():
            robot, _, name = topic.rpartition("/")
            ours = _GOALS.get(name) in types
            below = self._nested and topic.startswith(f"{self._namespace}/")
            if ours and (below or robot.rpartition("/")[0] == self._namespace):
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

    def client(self, kind: Any, service: str) -> Any:
        if service not in self._made:
            self._made[service] = self.node.create_client(kind, service)
        return self._made[service]

    def listen(self, kind: Any, topic: str, take: Callable[[Any], None]) -> None:
        if topic not in self._made:
            self._made[topic] = self.node.create_subscription(kind, topic, take, _LATCHED)
