"""What every robot's state machine does. `lockstep` and `on_demand` add when to wait, and for what.

Theory of operation
-------------------
Each robot writes a public log, and reads its teammates'. `Endpoint` delivers each log's entries
once and in order, whatever the radio does. At every step a robot arrives, logs where it is and
whether it took a reading, waits until it knows enough to plan, plans, and moves.

A machine has no I/O and no clock. Where it goes depends on what is known, never on when that
became known. So loss, delay and reordering change nothing but time, and feeding it the same facts
again rebuilds the same state. That is how a journal restores a robot, and how a bag is replayed.

The exceptions are `GaveUp` and `Notice`, which a clock or an operator brings about. They are facts
too, and are logged, but the moves that follow them have no guarantee.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from itertools import chain

from decoac_ros.errors import ImpossibleReadingsError
from decoac_ros.floor.known import OBSTACLES, Finding, Found
from decoac_ros.method.decision import Decision, Stage
from decoac_ros.method.history import Reading, Site, Slot
from decoac_ros.method.world import Report
from decoac_ros.team.entries import Entry, Kind, Mark, Note, reads
from decoac_ros.team.log import Log
from decoac_ros.team.messages import Goal, Rejected
from decoac_ros.team.mission import Mission
from decoac_ros.team.search import Footing, Terrain


@dataclass(frozen=True)
class Heard:
    """The next entries of a teammate's log."""

    robot: int
    entries: tuple[Entry, ...]


@dataclass(frozen=True)
class Learned:
    """Values of teammates' readings."""

    readings: tuple[Reading, ...]


@dataclass(frozen=True)
class Confirmed:
    """A teammate holds my whole log, and I hold all that it had logged by then."""

    robot: int


@dataclass(frozen=True)
class GaveUp:
    """The robot stops waiting for its teammates at this step."""


@dataclass(frozen=True)
class Notice:
    """Something to log about a robot: an order, that it is absent or back, or that time is up."""

    kind: Kind
    robot: int


@dataclass(frozen=True)
class Job:
    """Planning to do. Call `run`, on any thread, and hand the decision back."""

    stage: Stage
    run: Callable[[], Decision]


Fact = Report | Heard | Learned | Confirmed | GaveUp | Notice | Decision
Effect = Goal | Job | Decision | Rejected


class Need(Enum):
    """What stands between the machine and its next move."""

    REPORT = "the driver to report step {next}"
    PLAN = "the planner at step {step}"
    ARRIVAL = "{awaited} to arrive at step {step}"
    VOTE = "{awaited} to plan step {step}"
    READINGS = "the readings of {awaited} at step {step}"
    RECEIPT = "{awaited} to confirm the exchange at step {step}"
    NOTICE = "{awaited} to take note of this robot's log"
    CLAIM = "{awaited} to say where it goes from step {step}"
    MEETING = "{absent}, with nothing left to search"
    WAY = "the way to clear, in case {absent} is in it"
    RESUME = "resume, having been recalled"
    NOTHING = "{awaited} to acknowledge the end of the run"


class Machine(ABC):
    """Takes facts, and returns goals, planning jobs and decisions."""

    def __init__(self, mission: Mission, me: int) -> None:
        self.mission = mission
        self.me = me
        self.history = mission.model.history(me)
        self.search = mission.search(self.history)
        self.logs = [Log(robot) for robot in range(len(mission.names))]
        self.log = self.logs[me]
        self.teammates = [robot for robot in range(len(self.logs)) if robot != me]
        self.step = -1
        self.need = Need.REPORT
        self.awaited: list[int] = []
        """The teammates that the need is about."""
        self.goal: Goal | None = Goal(0, mission.model.start(me))
        self.job: Job | None = None
        self.readings: list[Reading] = []
        """My own, by sequence number."""
        self.learned: dict[tuple[int, int], Reading] = {}
        """The values that came from teammates, by robot and sequence number."""
        self.retired: set[int] = set()
        self.notices: list[Notice] = []
        """Those that are yet to be logged, which the robot does only at rest."""
        self._reports: dict[int, Report] = {}
        self._decisions: dict[Stage, Decision] = {}
        self._failures = Counter[Site]()
        self._target: Site = self.goal.site
        """Where the plan goes. The goal differs if the robot stays to look before it enters."""
        self._footing = Footing.CLEAR
        self._carried: Sequence[tuple[Found, Site]] = ()
        """What an earlier planner knew of the floor, to be logged with the next arrival."""
        self._effects: list[Effect] = []

    @property
    def can_give_up(self) -> bool:
        """Whether the robot has a move to make, and lacks only word from teammates."""
        if not self.awaited or self.step == self.mission.steps or self.search.party.parted:
            return False
        if any(len(log.sites) > self.step + 1 for log in self.logs):
            return True  # A teammate that thinks the search unfinished may be waiting for me.
        return not (self.log.has(self.step - 1, Kind.GAVE_UP) and self.search.is_over())

    def handle(self, *facts: Fact) -> list[Effect]:
        """Take in facts, and go on as far as they allow."""
        for fact in facts:
            self._note(fact)
        self.awaited = []
        # The history must not change under a job, which may be running on another thread.
        need = Need.PLAN if self.job else None
        while need is None:
            if self.goal is None:
                need = self._proceed()
            elif self.goal.step in self._reports:
                self._arrive(self._reports.pop(self.goal.step))
            else:
                need = Need.REPORT
        self.need = need
        effects, self._effects = self._effects, []
        return effects

    def retrace(
        self,
        logs: Iterable[Heard],
        readings: Iterable[Reading],
        found: Sequence[tuple[Found, Site]],
    ) -> None:
        """Begin with all robots' logs and readings so far. The robot then stays for one step.

        A teammate may be making a move that was planned with this robot's next, which is unknown.
        """
        for log in logs:
            self._note(log)
        for reading in readings:
            if reading.slot.robot == self.me:
                self._note_mine(reading)
            else:
                self.learned[reading.slot[:2]] = reading
        for finding in chain(*self.log.findings.values()):
            self.history.add_finding(finding)
        if self.log.sites:
            self.history.extend_path(self.me, self.log.sites)
            self.step, self.goal, self._carried = len(self.log.sites) - 1, None, found
            if self.step < self.mission.steps:
                self._target = self.log.sites[-1]
                self.goal = self._goal_in(self._target)

    def values(self, robot: int, first: int, end: int) -> tuple[Reading, ...]:
        """Return the readings that travel with a stretch of a robot's log."""
        return ()

    def does_without(self, robot: int) -> bool:
        """Whether the run may end without word from a teammate."""
        return robot in self.retired

    def objection_to(self, report: Report) -> str:
        """Say why a report that fits the model cannot be used, if it cannot."""
        model, sites = self.mission.model, [site for site, _ in report.readings]
        if (
            report.step
            and model.most_readings > 1
            and len({report.site, *model.view(report.site)}.intersection(sites)) < len(sites)
        ):
            return "an observation that reads a cell twice, or one that is out of view"
        if self.mission.on_grid or not report.step:
            return ""
        for site, value in report.readings:
            known = site in model.moves(self.me)
            cause = model.objection_to(self.me, site, value) if known else f"it follows {site!r}"
            if not cause and self.history.rules_out(report.step, site, value):
                cause = f"{value} cannot follow {site} from any state still believed possible"
            if cause:
                return f"the observation of step {report.step}: {cause}"
        return ""

    @abstractmethod
    def check_order(self, order: Notice) -> None:
        """Raise `InputError` if this protocol cannot carry out an operator's order."""

    def knows_report(self, step: int) -> bool:
        """Whether a report of this step would be a repeat."""
        return step <= self.step or step in self._reports

    @abstractmethod
    def _proceed(self) -> Need | None:
        """Get from an arrival to the next move. Return what is lacking, if anything is."""

    def _note(self, fact: Fact) -> None:
        match fact:
            case Report():
                self._reports[fact.step] = fact
            case Heard():
                for entry in fact.entries:
                    self.logs[fact.robot].append(entry)
            case Learned():
                self.learned.update((reading.slot[:2], reading) for reading in fact.readings)
            case Decision():
                self._decisions[fact.stage] = fact
                self.job = None
            case Notice():
                self.notices.append(fact)
            case GaveUp() if self.can_give_up:
                self._write(Kind.GAVE_UP)
                # A teammate may be relying on a decision that was already made, so keep to it.
                if self._decisions:
                    standing = self._decisions[max(self._decisions)]
                    self._decisions[Stage.UNGUARANTEED] = Decision(
                        standing.action, step=self.step, stage=Stage.UNGUARANTEED
                    )

    def _arrive(self, report: Report) -> None:
        blocked, target = self.search.impasse() if report.step else None, self._target
        self.step, self.goal, self._decisions = report.step, None, {}
        if report.site == target:
            del self._failures[target]
        elif self._footing is Footing.BARRED:
            blocked = target
        elif self._footing is Footing.DOUBTFUL and (
            not report.readings or target in dict(report.readings)
        ):
            pass  # A dead camera says nothing of the way ahead, and readings will settle the doubt.
        elif self._footing is Footing.OBSTRUCTED:
            pass  # The robot did not try, and the failed move ends the plan.
        elif self.step and isinstance(self.mission.model, Terrain):
            blocked = self._count_failure(target) or blocked
        found, self._carried = [*self._carried, *self.search.news(report)], ()
        for what, site in found + [(Found.BLOCKED, blocked)] * (blocked is not None):
            if not (what in OBSTACLES and site == report.site):
                self.history.add_finding(Finding(self.step, self.me, what, site))
                self._log(Note(self.step, what, site))
        read = []
        for site, value in report.readings:
            reading = Reading(Slot(self.me, len(self.readings), self.step, site), value)
            try:
                self.history.check([reading])
            except ImpossibleReadingsError as error:
                self._effects.append(Rejected(f"dropped my reading of step {self.step}: {error}"))
                continue
            self._note_mine(reading)
            read.append(site)
        for entry in reads(self.step, read):
            self._log(entry)
        self.history.extend_path(self.me, [report.site])
        self._write_at(Kind.ARRIVED if report.site == target else Kind.MISSED, report.site)

    def _note_mine(self, reading: Reading) -> None:
        self.readings.append(reading)
        self.history.add_mine(reading)

    def _count_failure(self, site: Site) -> Site | None:
        """Return the site, if that was one failure too many."""
        if site == self.log.sites[-1]:
            return None
        self._failures[site] += 1
        if self._failures[site] != self.mission.blocked_after:
            return None
        del self._failures[site]
        return site

    def _leave_out_unheard(self) -> None:
        """Before a plan made alone, make sure that no silent teammate is a ghost in the way."""
        unheard = {r for r, path in enumerate(self.history.paths) if len(path) <= self.step}
        self.search.party.absent = unheard

    def _is_last(self) -> bool:
        """Whether the run ends here. Ask only once every robot has been heard at this step."""
        if self.step == self.mission.steps:
            return True
        return self.search.is_over() and not self._anyone(self.step, Kind.GAVE_UP)

    def _wait_for(self, need: Need, robots: list[int]) -> Need | None:
        """Return the need, unless there is nobody to wait for."""
        self.awaited = robots
        return need if robots else None

    def _decision(self, stage: Stage) -> Decision | None:
        """Return this step's decision of a stage, or else ask for it."""
        if stage not in self._decisions:
            mission, history, step = self.mission, self.history, self.step

            def run() -> Decision:
                if stage == Stage.UNGUARANTEED:
                    problem = mission.problem(history)
                    decision = Decision(problem.best(), exact=problem.solved_exactly)
                else:
                    decision = mission.decide(history)
                return replace(decision, step=step, stage=stage, common_digest=history.digest)

            self.job = Job(stage, run)
            self._effects.append(self.job)
        return self._decisions.get(stage)

    def _move(self, move: str) -> None:
        here, self._footing = self.log.sites[-1], Footing.CLEAR
        self._target = target = self.mission.model.site_after(here, move)
        if target != here:
            self._footing = self.search.footing(target)
        self.goal = self._goal_in(target if self._footing is Footing.CLEAR else here)
        self._effects.append(self.goal)

    def _goal_in(self, site: Site) -> Goal:
        stays = site == self.log.sites[-1]
        return Goal(self.step + 1, site, self.search.sights(self._target) if stays else None)

    def _write(self, kind: Kind) -> None:
        self._write_at(kind, self.log.sites[-1])

    def _write_at(self, kind: Kind, site: Site) -> None:
        self._log(Mark(kind, self.step, site))

    def _log(self, entry: Entry) -> None:
        if self.mission.uses_beacons:
            entry = entry._replace(heard=len(self.logs[1 - self.me].entries))
        self.log.append(entry)

    def _anyone(self, step: int, kind: Kind) -> bool:
        for log in self.logs:  # noqa: SIM110 - three times quicker than any(), and often called
            if log.has(step, kind):
                return True
        return False
