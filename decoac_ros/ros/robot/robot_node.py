"""The robot node: a shell around one `Endpoint`, the same in simulation and on hardware."""

from __future__ import annotations

import time
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import partial

from decoac_ros.errors import InputError
from decoac_ros.inputs.user_code import load_object
from decoac_ros.method.decision import Decision
from decoac_ros.method.world import Report
from decoac_ros.msg import LikelyGoal, LookGoal, RunEnd
from decoac_ros.ros import health
from decoac_ros.ros.base import FRESH, LATEST, BaseNode, make
from decoac_ros.ros.robot.alarms import Alarms
from decoac_ros.ros.robot.display import Display
from decoac_ros.ros.robot.hardware import Hardware
from decoac_ros.ros.robot.orders import Orders
from decoac_ros.ros.robot.playback import Playback
from decoac_ros.ros.robot.radio import Radio
from decoac_ros.ros.robot.reports import Reports
from decoac_ros.ros.robot.worker import Worker
from decoac_ros.runs.bags.validation import read_item
from decoac_ros.scenario.hazards import read_hazards
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.team.endpoint import Endpoint, Output
from decoac_ros.team.journal import Record, Remember
from decoac_ros.team.link import RESEND_PERIOD
from decoac_ros.team.machine import Job
from decoac_ros.team.messages import Fragment, Goal, LogMessage, Phase, Rejected, Status
from decoac_ros.wire import codec, model_codec
from decoac_ros.wire.codec import REPORT_KINDS
from decoac_ros.wire.journal_file import Journal, new_session
from decoac_ros.wire.run_settings import encode_settings

_KINDS = {Decision: "Decision", Status: "RobotStatus"}
_SETTINGS_PERIOD = 30.0
"""Repeating the settings lets a recording that began late be read."""
_REFUSAL_TIME = 3.0
"""How long a robot that refuses stays up, so that its teammates learn what differs too."""


class RobotNode(BaseNode):
    """Publishes the cell to go to or the action to take, and hears back what it found."""

    def __init__(self) -> None:
        super().__init__("robot")
        scenario = self._with_strategies(self.declare_scenario())
        self._run_id, self._folder = self.declare_run_id(), self.declare_journal_dir()
        self._playback: bool = self.setting("playback")
        fail = self.parameter("fail")
        self._hazards = read_hazards(
            scenario.mission.names, None, [fail.text().strip("[]")] if fail else ()
        )
        self._dead = False
        self._orders: Orders | None = None
        self._cleanup = ExitStack()
        if self._playback:
            Playback(self, scenario, self._begin, self._on_played)
            return
        self._begin(scenario, self.declare_robot(scenario))
        if self._hardware:
            self._hardware.connect()
        else:
            for kind in REPORT_KINDS:
                self.listen(kind, "", partial(self._on_answer, kind), FRESH)

    def close(self) -> None:
        self._cleanup.close()

    def _begin(self, scenario: Scenario, me: int) -> None:
        mission, run_id, folder = scenario.mission, self._run_id, self._folder
        name = mission.names[me]
        if not mission.on_grid:
            model_codec.check_observations(mission)
        self._journal = None
        if folder and not self._playback:
            self._journal = Journal(folder, mission, name, run_id)
            mission = self._journal.mission
            scenario = replace(scenario, mission=mission)
        session = self._journal.session if self._journal else new_session()
        self._robot = Endpoint(mission, me, run_id, session, self._playback, scenario.frame)
        self._encoder = model_codec.encoder_for(make, mission, run_id, name, session)
        started_at = self._journal.started_at if self._journal else time.time()
        self._settings = {
            self.advertise(kind, qos=LATEST): message
            for kind, message in encode_settings(self._encoder, scenario, started_at).items()
        }

        self._outlets = {item: self.advertise(kind) for item, kind in _KINDS.items()}
        self._losses = self.advertise("ExpectedLoss") if mission.planner.bounds_loss else None
        self._run_end = self.create_publisher(RunEnd, codec.RUN_END_TOPIC, LATEST)
        self._route: list[Goal] = []
        """The next goals, if the robot keeps to its route."""
        self._hardware: Hardware | None = None
        self._display: Display | None = None
        self._alarms: Alarms | None = None
        if mission.on_grid:
            self._equip_for_grid(scenario)
        else:
            self._hardware = Hardware(self, self._robot, self._encoder, self._on_report, self._act)
        self._radio = Radio(self, self._robot, self._encoder, self._act)
        if not self._playback:
            self._radio.connect()
            self._orders = Orders(self, scenario, self._robot, self._act)
        self._worker = Worker(self, lambda d: self._act(self._robot.planned(d, time.monotonic())))
        self._health = health.Health(self, name)
        self._status: Status | None = None
        self._status_since = self._settings_at = time.monotonic()
        self._last_rejection = ""

        self._cleanup.callback(self._stop)
        self.every(RESEND_PERIOD / 2, lambda: self._act(self._robot.tick(time.monotonic())))
        self.every(1.0, self._report_health)
        if mission.model.avoid_collisions and mission.on_link_loss == "continue":
            self._health.warn("on_link_loss is continue: during an outage the robots CAN collide")
        self._start()

    def _equip_for_grid(self, scenario: Scenario) -> None:
        self._outlets[Goal] = self.advertise("CellGoal")
        self._likely_goals = self.create_publisher(LikelyGoal, codec.LIKELY_GOAL_TOPIC, 1)
        self._look_goals = self.create_publisher(LookGoal, codec.LOOK_GOAL_TOPIC, 1)
        scans = self.resolve_topic_name(codec.TOPICS["ScanReport"])
        self._reports = Reports(lambda: self.count_publishers(scans) > 0, self._on_report)
        self._display = Display(self, scenario.frame, self._robot.machine)
        self.every(0.1, self._display.refresh)
        self.every(1.0, self._reports.hand_on)
        # A fire in a recording must not call anyone out as if it burned now.
        if not self._playback:
            self._alarms = Alarms(self, self._robot, self._encoder, scenario.frame, self._journal)

    def _stop(self) -> None:
        self._worker.close()
        if self._alarms and not self._dead:
            self._alarms.close()
        if self._journal:
            # A teammate that the robot finished without may yet turn up, and need its log.
            self._journal.close(finished=self._robot.settled and not self._absent)

    @property
    def _absent(self) -> list[str]:
        machine = self._robot.machine
        absent = machine.search.party.absent - machine.retired
        return [machine.mission.names[robot] for robot in sorted(absent)]

    def _with_strategies(self, scenario: Scenario) -> Scenario:
        for key in ("selection", "gap_test"):
            if value := self.parameter(key):
                strategy = load_object(value.text(), key)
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
                "to start over, give all robots a new run_id"
            )
        self._publish_settings()
        for memory in journal.memories if journal else ():
            self._note_accepted(memory)
        self._act([*decisions, *self._robot.start(time.monotonic())])

    def _note_accepted(self, memory: Record) -> None:
        if self._hardware and isinstance(memory, Report) and not self._playback:
            self._hardware.accepted(memory)

    def _on_answer(self, kind: str, message: codec.Message) -> None:
        robot = self._robot
        if self._playback or (message.run_id, message.session) == (robot.run_id, robot.session):
            self._reports.hear(kind, message)

    def _on_report(self, report: Report) -> None:
        outputs = self._robot.report(report, time.monotonic())
        if self._hazards.has_failed(self._robot.machine.me, report.step):
            self._die(outputs)
        else:
            self._act(outputs)

    def _die(self, outputs: list[Output]) -> None:
        """Fall deaf and silent. The process stays, so that its launcher goes on."""
        self._act([output for output in outputs if isinstance(output, Remember | LogMessage)])
        self.get_logger().warning(f"is dead at step {self._robot.machine.step}, as `fail` asks")
        self._dead = True
        self.executor.remove_node(self)

    def _on_played(self, kind: str, message: codec.Message) -> None:
        if kind == "Observed":
            report = read_item(kind, message, self._robot.mission, self._robot.machine.me)
            if isinstance(report, Report):
                self._on_report(report)
        elif kind in REPORT_KINDS:
            self._on_answer(kind, message)
        else:
            self._radio.hear(kind, message)

    def _publish_settings(self) -> None:
        self._settings_at = time.monotonic()
        for outlet, message in self._settings.items():
            outlet.publish(message)

    def _act(self, outputs: list[Output]) -> None:
        if self._dead:
            return
        memories = [output.memory for output in outputs if isinstance(output, Remember)]
        if memories and self._journal:
            self._journal.append(memories)
        for output in outputs:
            if isinstance(output, Job):
                self._worker.submit(replace(output, run=partial(self._plan, output)))
            elif isinstance(output, Rejected):
                self._last_rejection = output.reason
                self._health.warn(output.reason)
            elif isinstance(output, LogMessage | Fragment):
                self._radio.send(output)
            elif isinstance(output, Remember):
                self._note_accepted(output.memory)
            elif isinstance(output, Goal) and self._hardware:
                self._hardware.send(output)
            else:
                if (route := self._route) and route[0] == output:
                    likely = self._encoder.likely_goal(route[0].step + 1, route[-1].site)
                    self._likely_goals.publish(likely)
                if isinstance(output, Goal) and output.sights is not None:
                    self._look_goals.publish(self._encoder.look_goal(output.step, output.sights))
                if (
                    self._losses
                    and isinstance(output, Decision)
                    and output.expected_loss is not None
                ):
                    self._losses.publish(self._encoder.expected_loss(output))
                self._outlets[type(output)].publish(self._encoder.encode(output))
        status = self._robot.status()
        if self._alarms:
            self._alarms.review(final=status.phase == Phase.FINISHED)
        self._note(status)

    def _plan(self, job: Job) -> Decision:
        """Run a job, and read the route while the job still keeps the history from changing."""
        decision = job.run()
        cells = self._robot.machine.search.route(2)
        self._route = [Goal(step, cell) for step, cell in enumerate(cells, decision.step + 1)]
        return decision

    def _note(self, status: Status) -> None:
        before, self._status = self._status, status
        if before and (before.detail, before.entries) == (status.detail, status.entries):
            return
        self._status_since = time.monotonic()
        self._outlets[Status].publish(self._encoder.encode(status))
        if self._orders:
            self._orders.note(status)
        if before and before.link_up != status.link_up and status.outages:
            self._health.warn("the link is back" if status.link_up else "the link is lost")
        if status.phase == Phase.FINISHED:
            machine = self._robot.machine
            whole = machine.me not in machine.retired and not machine.search.party.absent
            self._run_end.publish(
                self._encoder.message("RunEnd", step=status.step, whole_team=whole)
            )
            self._publish_settings()
            if self._display:
                self._display.conclude()
            self.get_logger().info(status.detail)

    def _report_health(self) -> None:
        now, status = time.monotonic(), self._robot.status()
        waited, level = now - self._status_since, health.OK
        if status.phase == Phase.REFUSED:
            level = health.ERROR
            if waited > _REFUSAL_TIME:
                raise InputError(f"{self._robot.name} {status.detail}")
        elif trouble := self._trouble(status, waited):
            level, status = health.WARN, replace(status, detail=trouble)
            self._health.warn(trouble)
        values = asdict(status) | {
            "phase": status.phase.name,
            "last_rejection": self._last_rejection,
        }
        self._health.publish(level, values.pop("detail"), values)
        self._outlets[Status].publish(self._encoder.encode(self._robot.status()))
        if now - self._settings_at > _SETTINGS_PERIOD:
            self._publish_settings()

    def _trouble(self, status: Status, waited: float) -> str:
        """Say what is wrong. A long move, a pause and a slow teammate are all healthy."""
        if status.phase == Phase.FINISHED:
            return ""
        retired = self._robot.machine.retired
        lost = [k for k in self._robot.links.values() if k.monitor.lost and k.robot not in retired]
        if self._absent and status.phase != Phase.WAITING:
            return f"going on without {', '.join(self._absent)}"
        if lost:
            strangers = [link for link in lost if not link.session]
            where = (
                f"; listening on {self._radio.topic}" if strangers and not self._playback else ""
            )
            return status.detail + where
        answers = codec.SENSED_TOPIC if self._hardware else codec.TOPICS["Observation"]
        topic = self.resolve_topic_name(answers)
        overdue = status.phase == Phase.MOVING and waited > self._robot.mission.link_timeout
        if overdue and not self.count_publishers(topic):
            return f"{status.detail}, but nothing publishes {topic}"
        return ""


NODE = RobotNode
