"""One run in one process, on a simulated clock: moves take time, and radios and robots can fail."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.motion.pace import Pace
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.decision import Decision
from decoac_ros.method.world import Report
from decoac_ros.runs.analysis.duration import TICKS_PER_TIMEOUT, Clock
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.scenario.hazards import Hazards
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.team.endpoint import Endpoint, Output
from decoac_ros.team.journal import Record, Remember
from decoac_ros.team.machine import Job, Need
from decoac_ros.team.messages import Fragment, Goal, LogMessage, Rejected
from decoac_ros.team.regroup import TIMED

_QUIET_TIMEOUTS = 20
"""A run is over once nothing has happened for this many times `link_timeout`, and a minute."""


class ClockedRun(Clock):
    """Real endpoints, driven by a queue of events. A subclass can add faults of its own."""

    def __init__(
        self, scenario: Scenario, seed: int, hazards: Hazards, driver: DriverSettings | None = None
    ) -> None:
        super().__init__()
        self.mission, self.hazards = scenario.mission, hazards
        self.world = scenario.truth(seed)
        self._grid, self._frame = scenario.truth.grid, scenario.frame
        self.record = RunRecord(self.mission, fires=self.world.fires, frame=scenario.frame)
        self.record.driver = driver or DriverSettings()
        team = self.record.robots
        self.robots: list[Endpoint | None] = [None for _ in team]
        """None while a robot is not running."""
        self._last_life: dict[int, Endpoint] = {}
        self.journals: list[list[Record]] = [[] for _ in team]
        self.occupied = [{start} for start in self._grid.starts]
        """The cells that each robot is in or between, at this moment."""
        self.radio: list[LogMessage | Fragment] = []
        """Every message that any robot sent, repeats included."""
        self.lossy = False
        """Whether any of them was lost."""
        self.rejections: list[str] = []
        self.last_change = 0.0
        self.tick_period = self.mission.link_timeout / TICKS_PER_TIMEOUT
        self._latest_step = 0
        self._moves: list[dict[int, tuple[Goal, Report]]] = [{} for _ in team]
        self._sites = list(self._grid.starts)
        self._paces = [Pace(self.record.driver, GridMap(scenario, me), me) for me in team]
        for me in team:
            self._at(self._start_time(me), self._boot, me)

    def run(self, on_step: Callable[[int, RunRecord], None] | None = None) -> RunRecord:
        """Go on until nothing more can happen, whether the robots have finished or are stuck."""
        quiet, shown = 60 + _QUIET_TIMEOUTS * self.mission.link_timeout, 0
        while self._events and (self.now < self.last_change + quiet or self.is_busy()):
            self.next_event()
            if on_step and shown < self._latest_step:
                on_step(shown := self._latest_step, self.record)
        self.close()
        return self.record

    def close(self) -> None:
        """Complete the record."""
        for trace, robot in zip(self.record.traces, self.robots, strict=True):
            if robot:
                trace.add(robot.status())

    def _start_time(self, me: int) -> float:
        return 0.0

    def _planning_time(self) -> float:
        return 0.0

    def _move_time(self, me: int, goal: Goal) -> float:
        if not goal.step:
            return 0.0
        report = self._moves[me][goal.step][1]
        return self._paces[me].step(self._sites[me], goal.site, self.now, report)

    def _delays(self, me: int, other: int) -> list[float]:
        """Return after how long each copy of a message arrives. A lost one has no copies."""
        return [0.0] * self.hazards.in_range(self._frame, self._sites[me], self._sites[other])

    def _found(self, me: int, goal: Goal) -> Report:
        """Return how a move that begins now will end."""
        taken = self._grid.avoid_collisions and self._holder(me, goal.site) is not None
        site = self._sites[me] if taken else goal.site
        return self.world.report(me, goal.step, site, goal.sights)

    def _holder(self, me: int, site: Cell) -> int | None:
        return next((r for r, cells in enumerate(self.occupied) if r != me and site in cells), None)

    def is_busy(self) -> bool:
        """Whether some robot is sure to act again, without hearing from any other."""
        waits = (Need.REPORT, Need.PLAN, *TIMED)
        return any(robot and robot.machine.need in waits for robot in self.robots)

    def _boot(self, me: int) -> None:
        robot = Endpoint(self.mission, me, "run", session=me + 1, frame=self._frame)
        self.robots[me] = self._last_life[me] = robot
        self._act(me, [*robot.restore(self.journals[me]), *robot.start(self.now)])
        self._tick(me, robot)

    def _tick(self, me: int, robot: Endpoint) -> None:
        if self.robots[me] is robot:
            self._act(me, robot.tick(self.now))
            self._at(self.tick_period, self._tick, me, robot)

    def _act(self, me: int, outputs: Iterable[Output]) -> None:
        for output in outputs:
            match output:
                case Remember():
                    self.journals[me].append(output.memory)
                    self.last_change = self.now
                case LogMessage() | Fragment():
                    self._send(me, output, self._last_life[me].recipients(output))
                case Job():
                    self._at(self._planning_time(), self._plan, me, self._last_life[me], output)
                case Goal():
                    self._drive(me, output)
                case Decision():
                    self.record.traces[me].add(output)
                case Rejected():
                    self.rejections.append(output.reason)

    def _send(self, me: int, message: LogMessage | Fragment, recipients: list[int]) -> None:
        self.record.traces[me].add(message)
        self.radio += [message] if recipients else []
        for other in recipients:
            delays = self._delays(me, other)
            self.lossy |= not delays
            for delay in delays:
                self._at(delay, self._receive, other, message)

    def _receive(self, me: int, message: LogMessage | Fragment) -> None:
        if robot := self.robots[me]:
            self._act(me, robot.receive(message, self.now))

    def _plan(self, me: int, robot: Endpoint, job: Job) -> None:
        if self.robots[me] is robot:
            self._act(me, robot.planned(job.run(), self.now))

    def _drive(self, me: int, goal: Goal) -> None:
        """Begin a move. A goal that is repeated after the move has ended is answered again."""
        if goal.step not in self._moves[me]:
            report = self._found(me, goal)
            self._moves[me][goal.step] = goal, report
            seconds = self._move_time(me, goal)
            self.occupied[me] |= {goal.site} if report.site != self._sites[me] else set()
            self._at(seconds, self._arrive, me, report)
        elif goal.step in self.record.traces[me].reports:
            self._at(0, self._report, me, self._moves[me][goal.step][1])
        assert self._moves[me][goal.step][0] == goal, "a robot changed its mind in mid-move"

    def _arrive(self, me: int, report: Report) -> None:
        self._sites[me], self.occupied[me] = report.site, {report.site}
        self._latest_step = max(self._latest_step, report.step)
        self.record.traces[me].add(report)
        self._report(me, report)

    def _report(self, me: int, report: Report) -> None:
        if not (robot := self.robots[me]):
            return
        outputs = robot.report(report, self.now)
        if self.hazards.has_failed(me, report.step):
            self.robots[me] = None
            outputs = [out for out in outputs if isinstance(out, Remember | LogMessage)]
        self._act(me, outputs)
