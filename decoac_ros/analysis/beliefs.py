"""Each robot's history and the full one, rebuilt from a record, and whether each is right."""

from __future__ import annotations

from collections.abc import Iterator

from decoac_ros.analysis.reading_recovery import Taken, recover_readings
from decoac_ros.analysis.record import RunRecord
from decoac_ros.analysis.step_decisions import UNRECORDED, StepDecisions
from decoac_ros.errors import ImpossibleReadingsError
from decoac_ros.planning.decision import Decision, Reason, Stage
from decoac_ros.planning.history import History, Reading, Slot
from decoac_ros.protocol.log import VOTES
from decoac_ros.protocol.messages import Kind


class Beliefs:
    """Takes in one step after another. It reads the record late, so the record may be growing.

    Every history takes every reading, so a team's cost grows with the square of its size. Unless
    `individual` is set, `histories` is empty where the final ones are sure to equal the full one.
    """

    def __init__(self, record: RunRecord, individual: bool = True) -> None:
        self._record = record
        model = record.mission.model
        followed = record.robots if individual or not _ends_alike(record) else ()
        self.histories = tuple(map(model.history, followed))
        self.full: History = model.history(0)
        self.full.plans_for_all = True
        self._taken = [0 for _ in record.robots]
        self._values = [dict[int, Reading]() for _ in record.robots]
        self._recovered: dict[int, list[Taken]] = {}
        self._lost_value = [False for _ in record.robots]
        self._lost_slot: set[int] = set()
        self._common_right = [True for _ in record.robots]
        self._contradicted = False
        self.lost_obstacle = False
        """Whether a robot may have found a cell blocked, unseen."""

    def is_right(self, me: int) -> bool:
        """Whether a robot's history holds just the values that the robot held."""
        return bool(self.histories) and self._common_right[me] and not self._lost_value[me]

    def is_behind(self, decision: Decision, me: int) -> bool:
        """Whether a robot's history is, slots and all, the one that it made a decision on."""
        lost = self._lost_value[me] or self._lost_slot - {me}
        return not lost and decision.common_digest == self.histories[me].digest

    @property
    def full_is_right(self) -> bool:
        """Whether the full history holds every reading so far."""
        return not (any(self._lost_value) or self._contradicted)

    def known(self) -> list[History | None]:
        """Return each robot's history and then the full one. One that is not right is None."""
        own = (self.histories[me] if self.is_right(me) else None for me in self._record.robots)
        return [*own, self.full if self.full_is_right else None]

    def final(self) -> list[History | None]:
        """Return `known` once the last step has been taken in."""
        known = self.known()
        return (
            known[-1:] * len(known) if not self.histories and _ends_alike(self._record) else known
        )

    def arrive(self, number: int) -> None:
        """Add every robot's site and readings at a step."""
        if self._record.placed(number):
            sites = [trace.sites[number] for trace in self._record.traces]
            for history in (*self.histories, self.full):
                history.advance(sites)
                history.step = number
        for me in self._record.robots:
            for reading in self._take(me, number):
                self._add(me, reading)

    def confer(self, decided: StepDecisions) -> None:
        """Hold the exchange of the step just arrived at, for each robot that completed one."""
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

    def _take(self, me: int, number: int) -> Iterator[Reading]:
        """Yield a robot's readings at a step. Each must be added before the next is checked."""
        trace = self._record.traces[me]
        if number not in trace.reports and me not in self._recovered:
            self._recovered[me] = recover_readings(trace, me, self._record.mission.steps)
        if me in self._recovered:
            taken = self._recovered[me][number]
            if not taken.whole:
                self._lost_slot.add(me)
            self._lost_value[me] |= bool(taken.unvalued) or not taken.whole
            for slot in taken.unvalued:
                self._announce(slot)
            yield from taken.readings
            return
        for site, value in trace.reports[number].readings:
            reading = Reading(Slot(me, self._taken[me], number, site), value)
            announced = number and (number, Kind.READ) in trace.marks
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
            placed = self._record.placed(number)
            right = self._common_right[me] and placed and self._votes_are_known(number)
            mission = record.mission
            sites = mission.model.relevant_sites(history, mission.planner) if placed else ()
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
            or planner.always_shares
            or number == record.last_step
            or record.anyone(number, Kind.ASK_ALL)
            or record.anyone(number - 1, Kind.ALONE)
            or any(d and {Reason.GAP, Reason.REJOIN} & set(d.reasons) for d in decisions)
        )

    def _votes_are_known(self, number: int) -> bool:
        return all(
            (number, Stage.FIRST) in trace.decisions
            or any((number, vote) in trace.marks for vote in VOTES)
            for trace in self._record.traces
        )


def _ends_alike(record: RunRecord) -> bool:
    """Whether every robot is known to have ended the run with every reading."""
    last = record.last_step
    return record.complete and all((last, Kind.RECEIVED) in t.marks for t in record.traces)


def _possible(history: History, reading: Reading) -> bool:
    try:
        history.check([reading])
    except ImpossibleReadingsError:
        return False
    return True
