"""The inputs of a robot node that is fed by `ros2 bag play`.

A player keeps no order between topics, so everything is held until the bag has given its settings.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

import decoac_ros.msg as messages
from decoac_ros.errors import InputError, printable
from decoac_ros.floor.frame import Frame
from decoac_ros.inputs.files import expand_path
from decoac_ros.ros.base import FRESH, KEPT, BaseNode
from decoac_ros.runs.bags.own_problem import OwnProblem
from decoac_ros.runs.bags.senders import Sender
from decoac_ros.runs.bags.validation import empty_record, has_plain_settings
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.model import FireGrid
from decoac_ros.search.world import FireTruth
from decoac_ros.wire import codec, definitions
from decoac_ros.wire.migration import SETTINGS_KINDS, STRATEGIES, as_recorded, lacking, of_format_1

_REPORTS = (*codec.REPORT_KINDS, "Observed")
_OWN = (*_REPORTS, *SETTINGS_KINDS)
"""These come on the robot's own topics. Its teammates' messages may be in any namespace."""
_GRACE = 2.0
"""Seconds for which the settings may lag behind the first input."""


class Playback:
    """Calls `begin` once with the recorded scenario and robot, and then `hear` with each input.

    `given` is the scenario of the node's parameters. It serves if no settings are played, and the
    teammates' fingerprints show that it is the recorded one. It also supplies any strategies of the
    user's own, which a bag only names.
    """

    def __init__(
        self,
        node: BaseNode,
        given: Scenario,
        begin: Callable[[Scenario, int], None],
        hear: Callable[[str, codec.Message], None],
    ) -> None:
        self._node, self._given, self._begin, self._hear = node, given, begin, hear
        self._topics: set[str] = set()
        self._recorded: Sender | None = None
        """The robot in whose place this node stands."""
        self._held: list[tuple[str, codec.Message]] | None = []
        self._overdue_at: float | None = None
        self._asked_for: set[str] = set()
        for kind in (kind for kind in _OWN if kind in codec.topics(given.mission.on_grid)):
            # Such a reader matches every player. `_tick` adds one that also gets the backlog.
            node.listen(kind, "", partial(self._on_message, kind), FRESH)
        node.every(0.1, self._tick)

    def _tick(self) -> None:
        for topic, types in self._node.get_topic_names_and_types():
            if topic not in self._topics and (kind := definitions.kind_of(types[0])):
                self._subscribe(kind, topic)
        if self._held and self._overdue_at and time.monotonic() > self._overdue_at:
            self._do_without_settings(self._held)

    def _subscribe(self, kind: str, topic: str) -> None:
        node = self._node
        own = kind in _OWN and topic == node.resolve_topic_name(codec.ALL_TOPICS[kind])
        if not own and kind not in codec.ANY_RADIO_KINDS:
            return
        offers = [
            each.qos_profile
            for each in node.get_publishers_info_by_topic(topic)
            if (each.node_namespace, each.node_name) != (node.get_namespace(), node.get_name())
        ]
        # What crossed the radio as best effort is also on a reliable topic.
        if offers and all(qos.reliability == ReliabilityPolicy.RELIABLE for qos in offers):
            self._topics.add(topic)
            kept = all(qos.durability == DurabilityPolicy.TRANSIENT_LOCAL for qos in offers)
            if kept or not own:
                callback = partial(self._on_message, kind)
                node.create_subscription(
                    getattr(messages, kind), topic, callback, KEPT if kept else FRESH
                )

    def _on_message(self, kind: str, message: codec.Message) -> None:
        if self._held is None:
            self._pass_on(kind, message)
            return
        if kind in _OWN:
            origin = message.run_id, message.robot, message.session
            sender = self._recorded = self._recorded or Sender(*origin)
            if kind in SETTINGS_KINDS and origin == (sender.run_id, sender.robot, sender.session):
                sender.add(kind, message, 0)
                if sender.has_settings:
                    self._start(self._recorded_scenario(sender), sender.robot)
                return
        self._held.append((kind, message))
        self._overdue_at = self._overdue_at or time.monotonic() + _GRACE

    def _do_without_settings(self, held: list[tuple[str, codec.Message]]) -> None:
        given, sender = self._given, self._recorded
        if sender and has_plain_settings(sender, (message for _, message in held)):
            self._start(self._recorded_scenario(sender), sender.robot)
            return
        fingerprints = {message.fingerprint for kind, message in held if kind == "Beacon"}
        if sender and (mission := of_format_1(given.mission, fingerprints)):
            self._start(replace(given, mission=mission), sender.robot)
            return
        kinds = lacking(sender.settings if sender else {})
        if not self._asked_for.issuperset(kinds):
            self._asked_for.update(kinds)
            topics = (self._node.resolve_topic_name(codec.TOPICS[kind]) for kind in kinds[::-1])
            self._node.get_logger().warning(
                f"waiting for the recorded settings; play {' and '.join(topics)} too"
            )

    def _start(self, scenario: Scenario, robot: str) -> None:
        if robot not in scenario.mission.names:
            raise InputError(f"playback: the recorded robot, {robot[:40]!r}, is not of the team")
        if not scenario.mission.plans_as_begun:
            self._node.get_logger().warning(
                "the recording is of another planner version, so this node may choose other moves"
            )
        held, self._held = self._held or [], None
        self._begin(scenario, scenario.mission.names.index(robot))
        for kind, message in held:
            self._pass_on(kind, message)

    def _pass_on(self, kind: str, message: codec.Message) -> None:
        """Keep back what the recorded robot said itself, and what was not said to it."""
        me = self._recorded
        assert me is not None
        if kind in SETTINGS_KINDS or message.run_id != me.run_id:
            return
        if kind in _REPORTS:
            wanted = message.session == me.session
        else:
            wanted = (
                message.robot != me.robot
                and getattr(message, "recipient", "") in ("", me.robot)
                and getattr(message, "peer_session", 0) in (0, me.session)
            )
        if wanted:
            self._hear(kind, message)

    def _recorded_scenario(self, sender: Sender) -> Scenario:
        given, problem = self._given.mission, OwnProblem(hint="give it as the scenario")
        if not given.on_grid:
            policy = expand_path(given.planner.policy) if given.planner.policy else None
            problem = replace(problem, policy=policy, given=given)
        record = empty_record(sender, problem)
        model, info = record.mission.model, sender.settings["RunInfo"]
        strategies = {key: getattr(given.planner, key) for key in STRATEGIES}
        terms = as_recorded(replace(given, planner_version=record.mission.planner_version))
        own = tuple(terms[key] for key, strategy in strategies.items() if strategy)
        if own != tuple(info.custom):
            raise InputError(
                "selection, gap_test: should be the strategies of the recorded run, which had "
                + (printable(" and ".join(info.custom)) or "none of its own")
            )
        name, frame = printable(info.scenario), record.frame or Frame()
        self._node.get_logger().info(
            f"playing run {printable(sender.run_id)} of {name}; "
            "its recorded settings replace this node's scenario and overrides"
        )
        world = FireTruth(model) if isinstance(model, FireGrid) else self._given.world
        return Scenario(record.mission, world, name, frame).with_planner(**strategies)
