"""One robot's state machine.

Theory of operation
-------------------
Each robot writes a public log and reads its peer's. `Endpoint` delivers the entries once and in
order, whatever the radio does. At every step, a robot

1. arrives, and logs where it is and whether it took a reading;
2. waits until the peer has arrived at the same step;
3. if a plan is due, plans, logs its vote (QUIET or ASK), and waits for the peer's;
4. if either asked, sends its readings, logs RECEIVED once it has the peer's, plans again, and waits
   for the peer's RECEIVED;
5. moves.

What happens next depends on what is known, never on when it became known. So loss, delay and
reordering change nothing but time, and feeding the same facts again rebuilds the same state. That
is how a journal restores a robot, and how a bag is replayed.

The one exception is `GaveUp`. A robot that stops waiting logs ALONE and moves with no guarantee.
If it has already voted or logged RECEIVED, the peer may be relying on the decision behind that
entry, so it keeps to that decision: this is what keeps the peer's guarantee true. A robot that
finds ALONE in the peer's log makes that step alone too, so the one behind catches up while the one
ahead waits. A step that follows an ALONE begins with a full exchange, which makes every reading
common again, however the last exchange ended.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum

from decoac_ros.errors import ImpossibleReadingsError
from decoac_ros.planning.actions import Moves
from decoac_ros.planning.decision import Decision, Reason, Stage
from decoac_ros.planning.history import Reading, Site, Slot
from decoac_ros.planning.observation import Report
from decoac_ros.planning.planner import decide, decide_alone
from decoac_ros.protocol.log import Log
from decoac_ros.protocol.messages import Entry, Goal, Kind, Rejected
from decoac_ros.protocol.mission import Mission


@dataclass(frozen=True)
class Heard:
    """The next entries of the peer's log."""

    entries: tuple[Entry, ...]


@dataclass(frozen=True)
class Learned:
    """Values of the peer's readings."""

    readings: tuple[Reading, ...]


@dataclass(frozen=True)
class GaveUp:
    """The robot stops waiting for the peer at this step."""


@dataclass(frozen=True)
class Job:
    """Planning to do. Call `run`, on any thread, and hand the decision back."""

    stage: Stage
    run: Callable[[], Decision]


Fact = Report | Heard | Learned | GaveUp | Decision
Effect = Goal | Job | Decision | Rejected


class Need(Enum):
    """What stands between the machine and its next move."""

    REPORT = "the driver to report step {next}"
    PLAN = "the planner at step {step}"
    ARRIVAL = "{peer} to arrive at step {step}"
    VOTE = "{peer} to plan step {step}"
    READINGS = "{peer}'s readings at step {step}"
    RECEIPT = "{peer} to confirm the exchange at step {step}"
    NOTHING = "{peer} to acknowledge the end of the run"


class Machine:
    """Takes facts, and returns goals, planning jobs and decisions."""

    def __init__(self, mission: Mission, me: int) -> None:
        self.mission = mission
        self.me = me
        self.history = mission.model.history(me)
        self.log = Log(me)
        self.peer_log = Log(1 - me)
        self.step = -1
        self.need = Need.REPORT
        self.goal: Goal | None = Goal(0, mission.model.start(me))
        self.job: Job | None = None
        self.outgoing: list[Reading] | None = None
        """My side of the exchange in progress."""
        self.learned: dict[int, Reading] = {}
        """Every value that came from the peer. It joins the history only in an exchange."""
        self._reports: dict[int, Report] = {}
        self._plan: Moves = ()
        self._decisions: dict[Stage, Decision] = {}
        self._unconfirmed: dict[int, Reading] = {}
        self._peer_slots_seen = 0
        self._effects: list[Effect] = []

    @property
    def can_give_up(self) -> bool:
        """Whether the robot has a move to make, and lacks only word from the peer."""
        local = (Need.REPORT, Need.PLAN, Need.NOTHING)
        return self.need not in local and self.step < self.mission.steps

    def handle(self, *facts: Fact) -> list[Effect]:
        """Take in facts, and go on as far as they allow."""
        for fact in facts:
            self._note(fact)
        # The history must not change under a job, which may be running on another thread.
        need = Need.PLAN if self.job else None
        while need is None:
            need = self._proceed()
        self.need = need
        effects, self._effects = self._effects, []
        return effects

    def knows_report(self, step: int) -> bool:
        """Whether a report of this step would be a repeat."""
        return step <= self.step or step in self._reports

    def _note(self, fact: Fact) -> None:
        match fact:
            case Report():
                self._reports[fact.step] = fact
            case Heard():
                for entry in fact.entries:
                    self.peer_log.append(entry)
            case Learned():
                self.learned.update((reading.slot.seq, reading) for reading in fact.readings)
            case Decision():
                self._decisions[fact.stage] = fact
                self.job = None
            case GaveUp() if self.can_give_up:
                self._write(Kind.ALONE)
                if self._decisions:
                    standing = self._decisions[max(self._decisions)]
                    self._decisions[Stage.ALONE] = Decision(
                        standing.action, step=self.step, stage=Stage.ALONE
                    )

    def _proceed(self) -> Need | None:
        """Get through the current step. Return what is lacking, or None to be called again."""
        if self.goal is not None:
            if self.goal.step not in self._reports:
                return Need.REPORT
            self._arrive(self._reports.pop(self.goal.step), self.goal)
        step, last = self.step, self.step == self.mission.steps
        if not last and self._either(step, Kind.ALONE):
            return self._go_alone()
        if len(self.peer_log.sites) <= step:
            return Need.ARRIVAL
        self._meet()

        settings = self.mission.planner
        rejoin = self._either(step - 1, Kind.ALONE)
        plan_due = not last and (rejoin or not self._plan or self._either(step, Kind.MISSED))
        if rejoin or settings.always_shares or (last and settings.shares_at_end):
            reason = Reason.REJOIN if rejoin else Reason.ALWAYS
            need = self._exchange(everything=True, replan=plan_due, reasons=(reason,))
        else:
            need = self._confer() if plan_due else None
        if need is None and last:
            return Need.NOTHING
        return need or self._move()

    def _arrive(self, report: Report, goal: Goal) -> None:
        self.step, self.goal, self._decisions = report.step, None, {}
        for site, value in report.readings:
            reading = Reading(Slot(self.me, len(self.log.slots), self.step, site), value)
            try:
                self.history.check([reading])
            except ImpossibleReadingsError as error:
                self._effects.append(Rejected(f"dropped my reading of step {self.step}: {error}"))
                continue
            self.history.add_mine(reading)
            self._write_at(Kind.READ, site)
        self._write_at(Kind.ARRIVED if report.site == goal.site else Kind.MISSED, report.site)

    def _meet(self) -> None:
        """Bring the history up to this step. The peer's log may already be further on."""
        while len(self.history.trail) <= self.step:
            step = len(self.history.trail)
            self.history.advance(self._pair(self.log.sites[step], self.peer_log.sites[step]))
        for slot in self.peer_log.slots[self._peer_slots_seen :]:
            if slot.step <= self.step:
                self.history.add_theirs(slot)
                self._peer_slots_seen += 1

    def _confer(self) -> Need | None:
        """Vote, and hold an exchange if either robot asks for one."""
        decision = self._decision(Stage.FIRST)
        if decision is None:
            return Need.PLAN
        if self.log.vote(self.step) is None:
            self._effects.append(decision)
            self._write(self._vote_for(decision))
        if self.peer_log.vote(self.step) is None:
            return Need.VOTE
        everything = self._either(self.step, Kind.ASK_ALL)
        if everything or self._either(self.step, Kind.ASK):
            return self._exchange(everything, replan=True, reasons=())
        self._adopt(decision)
        return None

    def _vote_for(self, decision: Decision) -> Kind:
        if not decision.communicate:
            return Kind.QUIET
        # The gap is about the whole map, so readings near the robots would not close it.
        if self.mission.planner.share == "all" or Reason.GAP in decision.reasons:
            return Kind.ASK_ALL
        return Kind.ASK

    def _exchange(self, everything: bool, replan: bool, reasons: tuple[Reason, ...]) -> Need | None:
        if not self.log.has(self.step, Kind.RECEIVED) and not self._trade(everything):
            return Need.READINGS
        decision = self._decision(Stage.EXCHANGED) if replan else None
        if replan and decision is None:
            return Need.PLAN
        if not self.peer_log.has(self.step, Kind.RECEIVED):
            return Need.RECEIPT
        self.outgoing = None
        self._unconfirmed.clear()
        if decision is not None:
            self._effects.append(replace(decision, reasons=reasons))
            self._adopt(decision)
        return None

    def _trade(self, everything: bool) -> bool:
        """Offer my readings. Once the peer's are all here, make both sets common."""
        history = self.history
        sites = None
        if not everything:
            sites = self.mission.model.relevant_sites(history, self.mission.planner)
        mine = [r for r in history.mine.values() if sites is None or r.slot.site in sites]
        wanted = [slot for slot in history.theirs.values() if sites is None or slot.site in sites]
        if self.outgoing is None:
            self._unconfirmed.update((reading.slot.seq, reading) for reading in mine)
            self.outgoing = list(self._unconfirmed.values())
        theirs = self._collect(wanted)
        if theirs is None:
            return False
        for reading in mine + theirs:
            history.share(reading)
        self._write(Kind.RECEIVED)
        return True

    def _collect(self, slots: list[Slot]) -> list[Reading] | None:
        """Return the peer's values for these slots, if all have come and make sense."""
        if any(slot.seq not in self.learned for slot in slots):
            return None
        readings = [self.learned[slot.seq] for slot in slots]
        # A fragment can overtake the beacon that announces its slots, so it is compared here.
        problem = "they are not where the peer's beacons said"
        if [reading.slot for reading in readings] == slots:
            try:
                self.history.check(readings)
            except ImpossibleReadingsError as error:
                problem = str(error)
            else:
                return readings
        for slot in slots:
            del self.learned[slot.seq]
        self._effects.append(Rejected(f"rejected the peer's readings: {problem}"))
        return None

    def _go_alone(self) -> Need | None:
        if not self.log.has(self.step, Kind.ALONE):
            self._write(Kind.ALONE)
        self.outgoing = None
        heard = self.peer_log.sites
        peer_site = heard[-1] if heard else self.mission.model.start(1 - self.me)
        self.history.sites = self._pair(self.log.sites[-1], peer_site)
        decision = self._decision(Stage.ALONE)
        if decision is None:
            return Need.PLAN
        self._effects.append(decision)
        self._plan = decision.action[self.me][:1]
        return self._move()

    def _decision(self, stage: Stage) -> Decision | None:
        """Return this step's decision of a stage, or else ask for it."""
        if stage not in self._decisions:
            planner = decide_alone if stage == Stage.ALONE else decide
            mission, history, step = self.mission, self.history, self.step

            def run() -> Decision:
                decision = planner(mission.model, history, mission.planner)
                return replace(decision, step=step, stage=stage, common_digest=history.digest)

            self.job = Job(stage, run)
            self._effects.append(self.job)
        return self._decisions.get(stage)

    def _adopt(self, decision: Decision) -> None:
        self._plan = decision.action[self.me][: self.mission.planner.execute]

    def _move(self) -> Need | None:
        site = self.mission.model.site_after(self.log.sites[-1], self._plan[0])
        self._plan = self._plan[1:]
        self.goal = Goal(self.step + 1, site)
        self._effects.append(self.goal)
        return None

    def _write(self, kind: Kind) -> None:
        self._write_at(kind, self.log.sites[-1])

    def _write_at(self, kind: Kind, site: Site) -> None:
        self.log.append(Entry(kind, self.step, site, len(self.peer_log.entries)))

    def _either(self, step: int, kind: Kind) -> bool:
        return self.log.has(step, kind) or self.peer_log.has(step, kind)

    def _pair(self, mine: Site, theirs: Site) -> tuple[Site, Site]:
        return (theirs, mine) if self.me else (mine, theirs)
