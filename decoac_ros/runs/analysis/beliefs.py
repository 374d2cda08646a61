"""Each robot's history and the full one, rebuilt from a record, and whether each is right."""

from __future__ import annotations

from collections.abc import Iterator

from decoac_ros.errors import ImpossibleReadingsError
from decoac_ros.floor.known import Finding
from decoac_ros.method.decision import Decision, Reason, Stage
from decoac_ros.method.history import History, Reading, Slot
from decoac_ros.runs.analysis.reading_recovery import Taken, recover_readings
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.step_decisions import UNRECORDED, StepDecisions, strayed
from decoac_ros.team.entries import Kind
from decoac_ros.team.search import Terrain
from decoac_ros.team.silence import silence_before

_FOR_EVERYTHING = {Reason.GAP, Reason.REJOIN, Reason.MEETING}


class Beliefs:
    """The histories of a run, step by step. The record is read late, so it may still be growing.

    Every history takes every reading, so a team's cost grows with the square of its size. Unless
    `individual` is set, `histories` is empty where the final ones are sure to equal the full one.
    It is also empty for a team under `on_demand`: only in a pair that keeps together does a robot's
    checksum show how much of the other's log it had heard.
    """

    def __init__(self, record: RunRecord, individual: bool = True) -> None:
        self._record = record
        model = record.mission.model
        self._lockstep = record.mission.planner.traits.lockstep
        wanted = individual or not (
            record.complete and all(map(record.heard_everything, record.robots))
        )
        followed = wanted and (
            self._lockstep or (len(record.robots) <= 2 and not record.came_apart)
        )
        self.histories = tuple(map(model.history, record.robots if followed else ()))
        self.full: History = model.history(0)
        self.full.plans_for_all = True
        self._taken = [0 for _ in record.robots]
        self._values = [dict[int, Reading]() for _ in record.robots]
        self._recovered: dict[int, list[Taken]] = {}
        self._lost_value = [False for _ in record.robots]
        self._lost_slot: set[int] = set()
        self._common_right = [True for _ in record.robots]
        self._contradicted = False
        self._lost_vote = False
        """Whether the robots may hold evidence from a silence that the record does not show."""
        self._failures = [0 for _ in record.robots]
        self._plans = (UNRECORDED,) * len(record.robots)
        self._number = -1
        self.lost_obstacle = False
        """Whether a robot may have found a cell blocked, unseen."""

    def is_right(self, me: int) -> bool:
        """Whether a robot's history holds just the values that the robot held."""
        return bool(self.histories) and self._common_right[me] and not self._lost_value[me]

    def is_behind(self, decision: Decision, me: int) -> bool:
        """Whether a robot's history is, slots and all, the one that it made a decision on."""
        lost = self._lost_value[me] or self._lost_slot - {me} or self._lost_vote
        same = decision.common_digest == self.histories[me].digest
        return same and not lost and self.can_plan(decision.step)

    def can_plan(self, number: int) -> bool:
        """Whether all that is public, and that bears on a plan at this step, is known."""
        needs_paths = self._record.mission.planner.search != "local"
        gap = needs_paths and len(self.full.trail) <= number
        apart = self._record.is_apart(number)
        return self._record.placed(number) and not (gap or apart or self.lost_obstacle)

    @property
    def full_is_right(self) -> bool:
        """Whether the full history holds every reading so far."""
        return not (any(self._lost_value) or self._contradicted)

    @property
    def full_is_placed(self) -> bool:
        """Whether the full history tells which cells were read, and which were found blocked."""
        return not (self._lost_slot or self.lost_obstacle)

    def known(self) -> list[History | None]:
        """Return each robot's history and then the full one. One that is not right is None."""
        own = (self.histories[me] if self.is_right(me) else None for me in self._record.robots)
        return [*own, self.full if self.full_is_right else None]

    def final(self) -> list[History | None]:
        """Return `known` once the last step has been taken in."""
        record, known = self._record, self.known()
        for me in record.robots if self._number == record.last_step else ():
            if known[me] is None and record.heard_everything(me):
                known[me] = known[-1]
        return known

    def arrive(self, number: int) -> None:
        """Add every robot's site and readings at a step."""
        self._number = number
        record = self._record
        if record.placed(number):
            sites = [trace.sites[number] for trace in record.traces]
            for history in (*self.histories, self.full):
                # A robot that rests for good does not show, step after step, that its cell is open.
                if history is not self.full or all(t.reaches(number) for t in record.traces):
                    history.advance(sites)
                history.sites, history.step = tuple(sites), number
            if silence := silence_before(number, record.traces, record.mission.planner):
                for history in self.histories:
                    history.add_silence(silence)
        if number and record.mission.planner.uses_evidence:
            self._lost_vote |= not all(trace.logged(number - 1) for trace in record.traces)
        for me in record.robots:
            self._note_obstacle(me, number)
            for reading in self._take(me, number):
                self._add(me, reading)
            self._follow(me, number)

    def take_the_rest(self) -> None:
        """Add to the full history what robots observed after the last step that all completed."""
        record, own = self._record, self.histories
        self.histories = ()
        for number in range(self._number + 1, min(record.furthest_step, record.last_step) + 1):
            self._number = number
            for me in (me for me in record.robots if number in record.traces[me].reports):
                self._note_findings(me, number)
                for reading in self._take(me, number):
                    self._add(me, reading)
                self._follow(me, number)
        self.histories = own

    def confer(self, decided: StepDecisions) -> None:
        """Hold the exchange of the step just arrived at, for each robot that completed one."""
        self._plans = decided.acted_on
        if not self._lockstep:
            for me in range(len(self.histories)):
                self._catch_up(me, decided.number)
            return
        self._lost_vote &= not all(decided.received)
        for me, history in enumerate(self.histories):
            if decided.received[me]:
                self._exchange(me, decided.number)
            elif decided.received[me] is None:
                self._common_right[me] = False
            decision = decided.acted_on[me]
            # The robot's own checksum settles any doubt about exchanges that were not recorded.
            if (
                decision is not UNRECORDED
                and decision.guaranteed
                and decision.step == decided.number
            ):
                self._common_right[me] |= decision.common_digest == history.digest

    def _catch_up(self, me: int, number: int) -> None:
        """Under `on_demand`, add the teammate's readings until the robot's checksum is met."""
        record, history = self._record, self.histories[me]
        for reading in list(history.mine.values()):
            history.share(reading)
        stages = (record.traces[me].decisions.get((number, stage)) for stage in Stage)
        planned = next((d for d in stages if d and (d.guaranteed or d.common_digest)), None)
        over = number == record.last_step and record.heard_everything(me)
        while history.theirs and (over or (planned and planned.common_digest != history.digest)):
            slot = next(iter(history.theirs.values()))
            if slot.seq not in self._values[slot.robot]:
                break
            history.share(self._values[slot.robot][slot.seq])
        met = planned.common_digest == history.digest if planned else len(self.histories) == 1
        self._common_right[me] = met or (over and self.full_is_right)

    def _follow(self, me: int, number: int) -> None:
        """Keep a robot's path in the full history to its own steps, whatever the others lack."""
        trace, path = self._record.traces[me], self.full.paths[me]
        if len(path) <= number and number in trace.sites and trace.reaches(number):
            self.full.extend_path(me, [trace.sites[number]] * (number + 1 - len(path)))

    def _note_findings(self, me: int, number: int) -> None:
        for note in self._record.traces[me].notes.get(number, ()):
            for history in (*self.histories, self.full):
                history.add_finding(Finding(number, me, note.what, note.site))

    def _note_obstacle(self, me: int, number: int) -> None:
        trace, needed = self._record.traces[me], self._record.mission.blocked_after
        self._note_findings(me, number)
        if (
            not (needed and number and isinstance(self._record.mission.model, Terrain))
            or number - 1 in trace.idle
        ):
            return
        if (number, Kind.ARRIVED) not in trace.marks and self._may_have_failed(me, number):
            self._failures[me] += 1
            unseen = trace.before_arrival(number) is None
            self.lost_obstacle |= self._failures[me] >= needed and unseen

    def _may_have_failed(self, me: int, number: int) -> bool:
        record, plan = self._record, self._plans[me]
        before, after = map(record.traces[me].sites.get, (number - 1, number))
        if before == after or None in (before, after):
            return True
        return plan is UNRECORDED or strayed(record, me, number, plan)

    def _take(self, me: int, number: int) -> Iterator[Reading]:
        """Yield a robot's readings at a step. Each must be added before the next is checked."""
        trace = self._record.traces[me]
        if number not in trace.reports and me not in self._recovered:
            self._recovered[me] = recover_readings(self._record, me)
        if me in self._recovered:
            taken = self._recovered[me][number]
            if not taken.whole:
                self._lost_slot.add(me)
            self._lost_value[me] |= bool(taken.unvalued) or not taken.whole
            for slot in taken.unvalued:
                self._announce(slot)
                self.full.add_theirs(slot)
            yield from taken.readings
            return
        readings = trace.reports[number].readings
        announced = number and len(readings) == 1 and (number, Kind.READ) in trace.marks
        for site, value in readings:
            reading = Reading(Slot(me, self._taken[me], number, site), value)
            if announced or _possible(self.histories[me] if self.histories else self.full, reading):
                self._taken[me] += 1
                yield reading

    def _add(self, me: int, reading: Reading) -> None:
        self._values[me][reading.slot.seq] = reading
        if self.histories:
            self.histories[me].add_mine(reading)
        self._announce(reading.slot)
        # Detectors that the model holds never to err can still disagree with each other.
        if _possible(self.full, reading):
            self.full.add_common(reading)
        else:
            self._contradicted = True

    def _announce(self, slot: Slot) -> None:
        for history in self.histories:
            if history.me != slot.robot:
                history.add_theirs(slot)

    def _exchange(self, me: int, number: int) -> None:
        record, history = self._record, self.histories[me]
        sites, right = None, True
        if not self._shares_all(number):
            placed = self.can_plan(number)
            right = self._common_right[me] and placed and self._votes_are_known(number)
            mission = record.mission
            sites = mission.search(history).relevant_sites() if placed else ()
        sent = [trace.sent.get(number, {}) for trace in record.traces]
        for slot in sorted([*(r.slot for r in history.mine.values()), *history.theirs.values()]):
            if sites is None or slot.site in sites or slot.seq in sent[slot.robot]:
                if slot.seq in self._values[slot.robot]:
                    history.share(self._values[slot.robot][slot.seq])
                else:
                    right = False
        self._common_right[me] = right and not self._lost_slot - {me}

    def _shares_all(self, number: int) -> bool:
        record, planner = self._record, self._record.mission.planner
        decisions = (t.decisions.get((number, s)) for t in record.traces for s in Stage)
        return (
            planner.share == "all"
            or record.mission.always_shares
            or number == record.last_step
            or record.anyone(number, Kind.ASK_ALL)
            or record.anyone(number - 1, Kind.GAVE_UP)
            or any(d and _FOR_EVERYTHING & set(d.reasons) for d in decisions)
            # So does a redraw in the middle of a plan, which has neither a vote nor a decision.
            or any(t.logged(number) and not t.voted(number) for t in record.traces)
        )

    def _votes_are_known(self, number: int) -> bool:
        return all(
            (number, Stage.FIRST) in trace.decisions or trace.voted(number)
            for trace in self._record.traces
        )


def _possible(history: History, reading: Reading) -> bool:
    try:
        history.check([reading])
    except ImpossibleReadingsError:
        return False
    return True
