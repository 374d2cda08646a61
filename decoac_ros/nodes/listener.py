"""A node that follows a run without taking part in it."""

from __future__ import annotations

import time
from functools import partial

from rclpy.serialization import deserialize_message

import decoac_ros.msg as messages
from decoac_ros.analysis.record import RunRecord, Trace
from decoac_ros.errors import InputError
from decoac_ros.models.fire.cells import Cell
from decoac_ros.nodes.base import KEPT, LATEST, BaseNode
from decoac_ros.protocol.messages import Goal, PeerError, Phase
from decoac_ros.serialization import wire

LATCHED = ("RunInfo", "GroundTruth")
"""The types of which only the latest message matters."""
_PATIENCE = 10.0


class Listener(BaseNode):
    """Builds a `Record` from the robots' topics. Subclasses override the two hooks."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._run_id = self.declare_run_id()
        robots = self.list_parameter("robots", "the robots to follow in full")
        peers = self.list_parameter("peers", "the robots to follow by their radio topics alone")
        self._expect_truth = self.parameter(
            "expect_truth",
            False,
            "true: the run is not complete without a simulator's ground truth",
        ).flag()
        self._robots = [robot.text() for robot in robots or ()] or ["robot1", "robot2"]
        self.record: RunRecord | None = None
        """None until a robot has said what the settings are."""
        self._early: list[tuple[str, wire.Message]] = []
        self._fires: frozenset[Cell] | None = None
        self._news_at = time.monotonic()

        # With a peer elsewhere, this node runs in its own robot's namespace.
        resolve = self.team_topic if peers else str
        self.has_peers = bool(peers)
        self.namespaces = [resolve(robot) for robot in self._robots]
        """Those of the robots that it follows in full."""
        for namespace in self.namespaces:
            for kind in wire.TOPICS:
                self._follow(kind, f"{namespace}/{wire.TOPICS[kind]}")
        for peer in peers or ():
            for kind in ("Beacon", "HistoryFragment"):
                self._follow(kind, f"{resolve(peer.text())}/{wire.TOPICS[kind]}")
        self._follow("GroundTruth", resolve(wire.TRUTH_TOPIC))

    def on_bytes(self, kind: str, topic: str, data: bytes) -> None:
        """Called with each message as it came, and its topic's full name."""

    def on_change(self, record: RunRecord) -> None:
        """Called after the record has grown."""

    @property
    def complete(self) -> bool:
        """Whether the robots that it follows have finished, and it has heard all they said."""
        if self.record is None or (self._expect_truth and self._fires is None):
            return False
        return all(self._trace(self.record, robot).complete for robot in self._robots)

    @property
    def over(self) -> bool:
        """Whether there is no more to wait for. Of a resumed run, the first part never comes."""
        record = self.record
        statuses = [record and self._trace(record, robot).status for robot in self._robots]
        finished = all(status and status.phase == Phase.FINISHED for status in statuses)
        return self.complete or (finished and time.monotonic() - self._news_at > _PATIENCE)

    def _follow(self, kind: str, topic: str) -> None:
        qos = LATEST if kind in LATCHED else KEPT
        callback = partial(self._on_data, kind, self.resolve_topic_name(topic))
        self.create_subscription(getattr(messages, kind), topic, callback, qos, raw=True)

    def _on_data(self, kind: str, topic: str, data: bytes) -> None:
        message = deserialize_message(data, getattr(messages, kind))
        if message.run_id != self._run_id:
            return
        self.on_bytes(kind, topic, data)
        if kind not in ("Beacon", "RobotStatus"):
            self._news_at = time.monotonic()
        if kind == "GroundTruth":
            self._fires = wire.decode_fires(message)
        elif kind != "RunInfo":
            self._early.append((kind, message))
        elif self.record is None:
            self.record = RunRecord(wire.decode_mission(message))
        if self.record is not None:
            self.record.fires = self._fires
            for early in self._early:
                self._file(self.record, *early)
            self._early.clear()
            self.on_change(self.record)

    def _file(self, record: RunRecord, kind: str, message: wire.Message) -> None:
        try:
            item = wire.decode(kind, message, record.mission.names)
        except PeerError:
            return  # The robot that it was meant for reports it.
        if message.robot in record.mission.names and not isinstance(item, Goal):
            self._trace(record, message.robot).add(item)

    def _trace(self, record: RunRecord, robot: str) -> Trace:
        if robot not in record.mission.names:
            raise InputError(f"robots: {robot!r} is not one of {', '.join(record.mission.names)}")
        return record.traces[record.mission.names.index(robot)]
