"""A node that follows a run without taking part in it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.serialization import deserialize_message

import decoac_ros.msg as messages
from decoac_ros.errors import printable
from decoac_ros.ros.base import KEPT, BaseNode
from decoac_ros.ros.lifetime import is_secured
from decoac_ros.ros.listeners.standstill import Standstill
from decoac_ros.ros.settings import DEFAULT_RUN_ID
from decoac_ros.runs.bags.live_run import PATIENCE, SILENCE, LiveRun
from decoac_ros.runs.bags.own_problem import OwnProblem
from decoac_ros.runs.bags.topics import DEFAULT_ROBOTS
from decoac_ros.wire import codec, definitions

_PERIOD = 0.1
_SEEK_PERIOD = 0.5
_MOST_AT_ONCE = 100
_MOST_OTHER_RUNS = 8
_PLAYER = "rosbag2_player"
"""The node of `ros2 bag play`."""


class _Unattended(ReentrantCallbackGroup):
    """Keeps subscriptions from the executor."""

    def can_execute(self, entity: object) -> bool:
        return False


class Listener(BaseNode):
    """Builds a `RunRecord` from the robots' topics. Subclasses override the hooks."""

    def __init__(self, name: str, endless: bool = False) -> None:
        """An `endless` one takes any team in or below its namespace, and by default any run.

        It reads its topics in turn at each tick, so that no backlog holds up an alarm.
        """
        super().__init__(name)
        self._endless = endless
        self._run_id = self.declare_run_id("" if endless else DEFAULT_RUN_ID)
        robots, peers = self.list_parameter("robots"), self.list_parameter("peers")
        expect_truth, limit = self.setting("expect_truth"), self.setting("stuck_after")
        self._robots = [robot.text() for robot in robots or ()]
        self.on_robot = bool(peers) or self._robots == [self.get_namespace().rpartition("/")[2]]
        """Whether this node runs in one robot's namespace, and not in the team's."""
        self._home = self._in_team(codec.TRUTH_TOPIC).rpartition("/")[0]
        """The team's namespace."""
        model, policy = self.parameter("model"), self.parameter("model_policy")
        self.on_grid = not model
        file = policy.path() if policy else None
        own = OwnProblem(model.text() if model else "", file, hint="set this node's model")
        self.run = LiveRun(self._robots, expect_truth, own, endless)
        self.standstill = Standstill(self.run, math.inf if limit is None else limit)
        self.is_behind = False
        """Whether the last tick left messages unread."""
        self._polled: list[Callable[[], bool]] = []
        self._group = _Unattended() if endless else None
        self._topics: Mapping[str, str] = {}
        self._followed: set[str] = set()
        self._teams: set[str] = set()
        self._sought_at = -math.inf
        self._other_runs: set[str] = set()
        self._heard_at = time.monotonic()
        self._last_topic = ""
        self._played = self._said_silent = False

    def start(self, topics: Mapping[str, str]) -> None:
        """Follow these topics of each robot. The values are the topics' types."""
        self._topics = topics
        self._follow_world(self._home)
        # The usual names are a guess, to hear a bag from its start. SROS2 forbids a wrong guess.
        for robot in self._robots or (() if is_secured() else DEFAULT_ROBOTS):
            self._follow(robot)
        self.every(_PERIOD, self._tick)

    def on_robot_found(self, namespace: str) -> None:
        """Called once for each robot that is followed."""

    def on_bytes(self, kind: str, topic: str, data: bytes) -> None:
        """Called with each message as it came, and its topic's full name."""

    def admits(self, kind: str, message: codec.Message) -> bool:
        """Called with each message of the run, to say whether it counts."""
        return True

    def on_tick(self, over: bool) -> None:
        """Called ten times a second, with `run` up to date. `over`: nothing more will come."""

    def _in_team(self, topic: str) -> str:
        return str(self.resolve_topic_name(self.team_topic(topic) if self.on_robot else topic))

    def _follow_world(self, team: str) -> None:
        if team not in self._teams:
            self._teams.add(team)
            if self.on_grid:
                self._subscribe("GroundTruth", f"{team}/{codec.TRUTH_TOPIC}")
            else:
                self._subscribe("Reward", f"{team}/{codec.REWARD_TOPIC}")

    def _follow(self, robot: str) -> None:
        if robot not in self._followed:
            self._followed.add(robot)
            for topic, kind in self._topics.items():
                self._subscribe(kind, self._in_team(f"{robot}/{topic}"))
            self.on_robot_found(self._in_team(robot))

    def _subscribe(self, kind: str, topic: str) -> None:
        def take() -> bool:
            with reader.handle:
                taken = reader.handle.take_message(reader.msg_type, True)
            if taken is not None:
                self._on_data(kind, topic, taken[0])
            return taken is not None

        def drain(data: bytes) -> None:
            # The executor takes one message from a topic, and then goes through all topics again.
            # For a large team, that costs far more than the messages do.
            self._on_data(kind, topic, data)
            all(take() for _ in range(_MOST_AT_ONCE))

        reader = self.create_subscription(
            getattr(messages, kind), topic, drain, KEPT, callback_group=self._group, raw=True
        )
        if self._endless:
            self._polled.append(take)

    def _poll(self) -> None:
        busy, deadline = self._polled, time.monotonic() + _PERIOD
        while (busy := [take for take in busy if take()]) and time.monotonic() < deadline:
            pass
        self.is_behind = bool(busy)

    def _on_data(self, kind: str, topic: str, data: bytes) -> None:
        message = deserialize_message(data, getattr(messages, kind))
        if self._run_id and message.run_id != self._run_id:
            self._warn_of_run(printable(message.run_id[:64]), topic)
            return
        if not self.admits(kind, message):
            return
        self._heard_at, self._last_topic, self._said_silent = time.monotonic(), topic, False
        self.on_bytes(kind, topic, data)
        self.run.add(kind, message, self._heard_at)
        if kind == "RobotStatus":
            self.standstill.note(message, self._heard_at)

    def _warn_of_run(self, run_id: str, topic: str) -> None:
        if run_id not in self._other_runs and len(self._other_runs) < _MOST_OTHER_RUNS:
            self._other_runs.add(run_id)
            self.get_logger().warning(
                f"ignoring run '{run_id}' on {topic}, because this node follows run "
                f"'{self._run_id}'; to follow the other, start it with run_id:={run_id}"
            )

    def _tick(self) -> None:
        self._poll()
        now, starts = time.monotonic(), self.run.starts
        self.run.update(now)
        if 0 < starts < self.run.starts:
            self.get_logger().warning(
                f"run '{printable(self.run.id)}' has begun afresh; following that"
            )
        if not self._robots:
            self._find_robots(now)
        silence = now - self._heard_at
        over = self.run.over(now) or (self._player_has_gone() and silence > SILENCE)
        over |= self.standstill.seconds_left(now) < 0
        if self._last_topic and silence > PATIENCE and not (over or self._said_silent):
            self._said_silent = True
            self.get_logger().warning(f"no robot has been heard for {PATIENCE:g} s; still waiting")
        self.on_tick(over)

    def _find_robots(self, now: float) -> None:
        """Follow each namespace beside this node that has a `run_info` topic."""
        whole = self.run.record and self._followed.issuperset(self.run.record.mission.names)
        if now - self._sought_at < _SEEK_PERIOD if self._endless else whole:
            return
        self._sought_at, home = now, self._home
        for topic, types in self.get_topic_names_and_types():
            robot, _, name = topic.rpartition("/")
            team = robot.rpartition("/")[0]
            ours = name == codec.TOPICS["RunInfo"] and definitions.type_name("RunInfo") in types
            near = team == home or (self._endless and team.startswith(f"{home}/"))
            if robot and ours and near:
                self._follow_world(team)
                self._follow(robot.removeprefix(f"{home}/"))

    def _player_has_gone(self) -> bool:
        """Whether the messages came from a bag that has ended. A live robot may yet come back."""
        publishers = self._last_topic and self.get_publishers_info_by_topic(self._last_topic)
        if publishers:
            self._played = any(each.node_name.startswith(_PLAYER) for each in publishers)
        return self._played and not publishers
