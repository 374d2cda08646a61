"""The robot node: a shell around one `Endpoint`, the same in simulation and on hardware."""

from __future__ import annotations

import importlib
import time
from dataclasses import asdict
from functools import partial

from decoac_ros.errors import InputError
from decoac_ros.nodes import health
from decoac_ros.nodes.base import FRESH, LATEST, RADIO, BaseNode, make
from decoac_ros.nodes.display import Display
from decoac_ros.nodes.worker import Worker
from decoac_ros.planning.decision import Decision
from decoac_ros.protocol.endpoint import RESEND_PERIOD, Endpoint, Output, Remember
from decoac_ros.protocol.journal import Journal, new_session
from decoac_ros.protocol.machine import Job
from decoac_ros.protocol.messages import Beacon, Fragment, Goal, PeerError, Phase, Rejected, Status
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.serialization import wire

_KINDS = {
    Beacon: "Beacon",
    Fragment: "HistoryFragment",
    Goal: "CellGoal",
    Decision: "Decision",
    Status: "RobotStatus",
}
_SETTINGS_PERIOD = 30.0
"""Repeating the settings lets a recording that began late be read."""
_REFUSAL_TIME = 3.0
"""How long a robot that refuses stays up, so that its peer learns what differs too."""


class RobotNode(BaseNode):
    """Publishes the cell it wants to go to, and hears back what it found there."""

    def __init__(self) -> None:
        super().__init__("robot")
        scenario = self._with_strategies(self.declare_scenario())
        mission, me, run_id = scenario.mission, self.declare_robot(scenario), self.declare_run_id()
        name, peer = mission.names[me], mission.names[1 - me]
        self._playback = self.parameter(
            "playback",
            False,
            "true: the inputs come from a bag, so accept its run and never time out",
        ).flag()
        radio = self.parameter(
            "peer_namespace",
            peer,
            "where the peer's beacon and fragment topics are, beside this robot's namespace",
        )
        folder = self.declare_journal_dir()

        self._journal = None
        if folder and not self._playback:
            self._journal = Journal(folder, mission, name, run_id)
        session = self._journal.session if self._journal else new_session()
        self._robot = Endpoint(mission, me, run_id, session, self._playback)
        self._encoder = wire.Encoder(make, mission.names, run_id, name, session)
        self._settings = self._encoder.run_info(scenario)

        self._outlets = {item: self.advertise(kind) for item, kind in _KINDS.items()}
        self._settings_outlet = self.advertise("RunInfo", qos=LATEST)
        self._worker = Worker(self, lambda d: self._act(self._robot.planned(d, time.monotonic())))
        self._display = Display(self, scenario.frame, self._robot.machine)
        self._health = health.Health(self, name)
        self._status: Status | None = None
        self._status_since = self._settings_at = time.monotonic()
        self._last_rejection = ""

        self.listen("Observation", "", self._on_observation, FRESH)
        for kind in ("Beacon", "HistoryFragment"):
            qos = FRESH if self._playback else RADIO
            self.listen(kind, self.team_topic(radio.text()), partial(self._on_radio, kind), qos)
        self.every(RESEND_PERIOD / 2, lambda: self._act(self._robot.tick(time.monotonic())))
        self.every(0.1, self._display.refresh)
        self.every(1.0, self._report_health)
        if scenario.setting.grid.avoid_collisions and mission.on_link_loss == "continue":
            self._health.warn("on_link_loss is continue: during an outage the robots CAN collide")
        self._start()

    def close(self) -> None:
        self._worker.close()
        if self._journal:
            self._journal.close(finished=self._robot.status().phase == Phase.FINISHED)

    def _with_strategies(self, scenario: Scenario) -> Scenario:
        for key, replaced in (("selection", "epsilon-MLOAS"), ("gap_test", "delta-NEPG")):
            if value := self.parameter(
                key, "", f"module:name of a strategy that replaces {replaced}"
            ):
                module, _, name = value.text().partition(":")
                try:
                    strategy = getattr(importlib.import_module(module), name)
                except (ImportError, AttributeError, ValueError) as error:
                    value.fail(f"should be module:name, and cannot be loaded: {error}")
                scenario = scenario.with_planner(**{key: strategy})
        return scenario

    def _start(self) -> None:
        journal = self._journal
        try:
            decisions = self._robot.restore(journal.memories if journal else ())
        except InputError as error:
            raise InputError(f"{journal and journal.path}: {error}; choose a new run_id") from None
        if journal and self._robot.machine.step > 0:
            # Whoever pressed Ctrl-C may since have carried the robots back to their starts.
            if journal.was_stopped and not self.get_parameter("run_id").value:
                raise InputError(
                    f"{journal.path}: this run was stopped at step {self._robot.machine.step}; "
                    f"give run_id:={self._robot.run_id} to resume it, or a new run_id to start over"
                )
            self._health.warn(
                f"resuming at step {self._robot.machine.step} from {journal.path}; "
                "to start over, give both robots a new run_id"
            )
        self._settings_outlet.publish(self._settings)
        self._act([*decisions, *self._robot.start(time.monotonic())])

    def _on_observation(self, message: wire.Message) -> None:
        robot = self._robot
        if self._playback or (message.run_id, message.session) == (robot.run_id, robot.session):
            self._act(robot.report(wire.decode_report(message), time.monotonic()))

    def _on_radio(self, kind: str, message: wire.Message) -> None:
        try:
            item = wire.decode(kind, message, self._robot.mission.names)
        except PeerError as error:
            self._act(self._robot.reject(kind, error))
        else:
            assert isinstance(item, Beacon | Fragment)
            self._act(self._robot.receive(item, time.monotonic()))

    def _act(self, outputs: list[Output]) -> None:
        memories = [output.memory for output in outputs if isinstance(output, Remember)]
        if memories and self._journal:
            self._journal.append(memories)
        for output in outputs:
            if isinstance(output, Job):
                self._worker.submit(output)
            elif isinstance(output, Rejected):
                self._last_rejection = output.reason
                self._health.warn(output.reason)
            elif not isinstance(output, Remember):
                self._outlets[type(output)].publish(self._encoder.encode(output))
        self._note(self._robot.status())

    def _note(self, status: Status) -> None:
        before, self._status = self._status, status
        if before and (before.detail, before.entries) == (status.detail, status.entries):
            return
        self._status_since = time.monotonic()
        self._outlets[Status].publish(self._encoder.encode(status))
        if before and before.link_up != status.link_up and status.outages:
            self._health.warn("the link is back" if status.link_up else "the link is lost")
        if status.phase == Phase.FINISHED:
            self._settings_outlet.publish(self._settings)
            self.get_logger().info(status.detail)

    def _report_health(self) -> None:
        now, status = time.monotonic(), self._robot.status()
        waited, level = now - self._status_since, health.OK
        if status.phase == Phase.REFUSED:
            level = health.ERROR
            if waited > _REFUSAL_TIME:
                raise InputError(f"{self._robot.name} {status.detail}")
        elif status.phase != Phase.FINISHED and (
            not status.link_up or waited > self._robot.mission.link_timeout
        ):
            level = health.WARN
            if waited > 1:
                self._health.warn(status.detail)
        values = asdict(status) | {
            "phase": status.phase.name,
            "last_rejection": self._last_rejection,
        }
        self._health.publish(level, values.pop("detail"), values)
        self._outlets[Status].publish(self._encoder.encode(status))
        if now - self._settings_at > _SETTINGS_PERIOD:
            self._settings_at = now
            self._settings_outlet.publish(self._settings)


NODE = RobotNode
