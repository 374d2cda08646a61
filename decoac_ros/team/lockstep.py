"""The state machine of the algorithms whose robots keep in step: all but `on_demand`.

After it has logged its arrival, a robot

1. waits until every teammate has arrived at the same step;
2. if a plan is due, plans, logs its vote (QUIET or ASK), and waits for every teammate's;
3. if anyone asked, sends its readings, logs RECEIVED once it has everyone's, plans again, and
   waits for everyone's RECEIVED;
4. moves.

A robot that gives up after it has voted or logged RECEIVED keeps to the decision behind that entry,
which keeps its teammates' guarantees true. A robot that finds GAVE_UP in a teammate's log makes
that step alone too, so those behind catch up while the one ahead waits. The next step that all
share begins with a full exchange, which makes every reading common, however the last one ended.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from decoac_ros.errors import ImpossibleReadingsError, InputError
from decoac_ros.floor.known import Found
from decoac_ros.method.actions import Moves
from decoac_ros.method.decision import Decision, Reason, Stage
from decoac_ros.method.history import Reading, Site, Slot
from decoac_ros.team.entries import Kind, Presence
from decoac_ros.team.machine import Fact, Heard, Machine, Need, Notice
from decoac_ros.team.messages import Rejected
from decoac_ros.team.mission import Mission
from decoac_ros.team.search import Redraw
from decoac_ros.team.silence import silence_before


class LockstepMachine(Machine):
    """One robot in lockstep. A teammate's value joins its history only in an exchange."""

    def __init__(self, mission: Mission, me: int) -> None:
        super().__init__(mission, me)
        self.outgoing: list[Reading] | None = None
        """My side of the exchange in progress."""
        self._plan: Moves = ()
        self._unconfirmed: dict[int, Reading] = {}
        self._retired_by_peer: list[int] = []

    def check_order(self, order: Notice) -> None:
        if order.kind != Kind.RETIRED or len(self.logs) != 2:
            what = "retire one of a pair" if len(self.logs) > 2 else "retire"
            raise InputError(
                f"robots that keep in step can only {what}; the rest needs algorithm on_demand"
            )

    def retrace(
        self,
        logs: Iterable[Heard],
        readings: Iterable[Reading],
        found: Sequence[tuple[Found, Site]],
    ) -> None:
        super().retrace(logs, readings, found)
        self._meet(min(len(log.sites) for log in self.logs) - 1)
        for key in sorted(self.history.theirs.keys() & self.learned.keys()):
            self.history.share(self.learned[key])

    def _note(self, fact: Fact) -> None:
        super()._note(fact)
        if isinstance(fact, Heard):
            self._retired_by_peer += [e.robot for e in fact.entries if isinstance(e, Presence)]

    def _proceed(self) -> Need | None:
        step, mission = self.step, self.mission
        if self._note_retirement():
            ended = self.me in self.retired or step == mission.steps or self.search.is_over()
            return Need.NOTHING if ended else self._move_alone()
        if step < mission.steps and self._anyone(step, Kind.GAVE_UP):
            return self._go_alone()
        late = [robot for robot in self.teammates if len(self.logs[robot].sites) <= step]
        if late:
            return self._wait_for(Need.ARRIVAL, late)
        self._meet(self.step)

        rejoin = self._anyone(step - 1, Kind.GAVE_UP)
        # A redraw that rests on values has to wait for them, and so has the end of the run.
        meeting = not rejoin and bool(self.teammates) and self.search.redraws_on_values()
        if (rejoin or meeting) and (need := self._trade(everything=True)):
            return need
        last = self._is_last()
        plan_due = not last and (rejoin or not self._plan or self._anyone(step, Kind.MISSED))
        if rejoin or meeting or mission.always_shares or (last and mission.shares_at_end):
            reason = Reason.REJOIN if rejoin else Reason.MEETING if meeting else Reason.ALWAYS
            need = self._exchange(everything=True, replan=plan_due, reasons=(reason,))
        else:
            need = self._confer() if plan_due else None
        if need is None and not last:
            self._move(self._plan[0])
            self._plan = self._plan[1:]
            return None
        return need or Need.NOTHING

    def _meet(self, last: int) -> None:
        """Bring the history up to a step. A teammate's log may already be further on."""
        history = self.history
        while (step := len(history.trail)) <= last:
            history.advance([log.sites[step] for log in self.logs])
            if silence := silence_before(step, self.logs, self.mission.planner):
                history.add_silence(silence)
            for robot in self.teammates:
                log = self.logs[robot]
                for finding in log.findings.get(step, ()):
                    history.add_finding(finding)
                for slot in log.slots_at(step):
                    history.add_theirs(slot)
            if step == self.step and self.log.has(step - 1, Kind.GAVE_UP):
                self.search.party.absent = set()
                self.search.redraw_all()

    def _confer(self) -> Need | None:
        """Vote, and hold an exchange if any robot asks for one."""
        decision = self._decision(Stage.FIRST)
        if decision is None:
            return Need.PLAN
        if self.log.vote(self.step) is None:
            self._effects.append(decision)
            self._write(self._vote_for(decision))
        votes = [log.vote(self.step) for log in self.logs]
        if None in votes:
            return self._wait_for(Need.VOTE, [r for r, vote in enumerate(votes) if vote is None])
        if Kind.ASK_ALL in votes or Kind.ASK in votes:
            return self._exchange(Kind.ASK_ALL in votes, replan=True, reasons=())
        self._adopt(decision)
        return None

    def _vote_for(self, decision: Decision) -> Kind:
        if not decision.communicate or not self.teammates:
            return Kind.QUIET
        # The gap is about the whole map, so readings near the robots would not close it.
        if self.mission.planner.share == "all" or Reason.GAP in decision.reasons:
            return Kind.ASK_ALL
        return Kind.ASK

    def lacking_receipt(self) -> list[int]:
        """Return the teammates that have not logged RECEIVED at this step."""
        return [r for r in self.teammates if not self.logs[r].has(self.step, Kind.RECEIVED)]

    def _exchange(self, everything: bool, replan: bool, reasons: tuple[Reason, ...]) -> Need | None:
        if need := self._trade(everything):
            return need
        decision = self._decision(Stage.EXCHANGED) if replan else None
        if replan and decision is None:
            return Need.PLAN
        if need := self._wait_for(Need.RECEIPT, self.lacking_receipt()):
            return need
        self.outgoing = None
        self._unconfirmed.clear()
        if decision is not None:
            self._effects.append(replace(decision, reasons=reasons))
            self._adopt(decision)
        return None

    def _trade(self, everything: bool) -> Need | None:
        """Offer my readings. Once my teammates' are all here, make them all common."""
        if self.log.has(self.step, Kind.RECEIVED):
            return None
        history = self.history
        sites = None if everything else self.search.relevant_sites()
        mine = [r for r in history.mine.values() if sites is None or r.slot.site in sites]
        wanted = [slot for slot in history.theirs.values() if sites is None or slot.site in sites]
        if self.outgoing is None:
            self._unconfirmed.update((reading.slot.seq, reading) for reading in mine)
            self.outgoing = list(self._unconfirmed.values())
        lacking = [slot for slot in wanted if slot[:2] not in self.learned]
        if lacking or not self._make_sense(wanted):
            return self._wait_for(Need.READINGS, sorted({slot.robot for slot in lacking or wanted}))
        for reading in mine + [self.learned[slot[:2]] for slot in wanted]:
            history.share(reading)
        if self.mission.until == "confident" and self._anyone(self.step - 1, Kind.GAVE_UP):
            self.search.redraw_all()
        self._write(Kind.RECEIVED)
        return None

    def _make_sense(self, slots: list[Slot]) -> bool:
        """Whether the values that came for these slots can be used. If not, they are dropped."""
        readings = [self.learned[slot[:2]] for slot in slots]
        # A fragment can overtake the beacon that announces its slots, so it is compared here.
        problem = "they are not where the beacons said"
        if [reading.slot for reading in readings] == slots:
            try:
                self.history.check(readings)
            except ImpossibleReadingsError as error:
                problem = str(error)
            else:
                return True
        for slot in slots:
            del self.learned[slot[:2]]
        self._effects.append(Rejected(f"rejected the readings of an exchange: {problem}"))
        return False

    def _go_alone(self) -> Need | None:
        if not self.log.has(self.step, Kind.GAVE_UP):
            # The plan must not depend on whether the arrivals came before that GAVE_UP or with it.
            if all(len(log.sites) > self.step for log in self.logs):
                self._meet(self.step)
            self._write(Kind.GAVE_UP)
        self._leave_out_unheard()
        return self._move_alone()

    def _note_retirement(self) -> bool:
        """Whether one of a pair has been retired. The other then takes over all that is left."""
        ordered = [notice.robot for notice in self.notices] + self._retired_by_peer
        if ordered and not self.retired:
            self.retired, party = {ordered[0]}, self.search.party
            self._log(Presence(Kind.RETIRED, self.step, ordered[0]))
            party.absent = set(self.teammates)
            party.redraw = Redraw(self.step, (self.me,), (), (self.step + 1,) * len(self.logs))
            self.search.redraw_all()
        return bool(self.retired)

    def _move_alone(self) -> Need | None:
        self.outgoing = None
        start = self.mission.model.start
        self.history.sites = tuple(g.sites[-1] if g.sites else start(g.robot) for g in self.logs)
        decision = self._decision(Stage.UNGUARANTEED)
        if decision is None:
            return Need.PLAN
        self._effects.append(decision)
        self._plan = ()
        self._move(decision.action[self.me][0])
        return None

    def _adopt(self, decision: Decision) -> None:
        self._plan = decision.action[self.me][: self.mission.planner.execute]
