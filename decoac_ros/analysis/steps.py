"""A run, step by step, with each move judged against the full-information planner."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from decoac_ros.analysis.record import Record
from decoac_ros.planning.actions import JointAction
from decoac_ros.planning.decision import Decision, Stage
from decoac_ros.planning.history import History, Reading, Site, Slot
from decoac_ros.planning.model import Outlook
from decoac_ros.protocol.messages import Kind


@dataclass(frozen=True)
class Step:
    """One move of both robots, and the planning before it. Tuples have one item per robot."""

    number: int
    """How many moves came before."""
    first: tuple[Decision | None, ...]
    """The decisions made before any exchange. None in mid-plan, or if the exchange was forced."""
    acted_on: tuple[Decision, ...]
    exchanged: bool
    ended_at: tuple[Site, ...]
    optimum: JointAction
    """What a full-information planner chooses at the step where this plan began."""
    optimal: bool
    """Whether the moves made so far under this plan begin some full-information optimum."""

    @property
    def inconsistent(self) -> bool:
        """Whether the robots acted on different joint actions."""
        return self.acted_on[0].action != self.acted_on[1].action


class Walk:
    """Goes through a record once, keeping each robot's history and the full one up to date.

    While a `Step` is being yielded, the histories are those that its robots acted on. Once the
    walk is over they are the final ones.
    """

    def __init__(self, record: Record) -> None:
        self._record = record
        model = record.mission.model
        self.histories = (model.history(0), model.history(1))
        self.full: History = model.history(0)
        self.closing_exchange = False
        self._taken = [0, 0]

    def __iter__(self) -> Iterator[Step]:
        record, mission = self._record, self._record.mission
        acted_on: list[Decision] = []
        for number in range(mission.steps):
            exchanged = self._take_in(number)
            latest = [trace.acted_on(number) for trace in record.traces]
            acted_on = [new or acted_on[me] for me, new in enumerate(latest)]
            if any(latest):
                began, outlook = number, mission.model.outlook(self.full, mission.planner)
                optimum, verdicts = outlook.best(), self._judge(outlook, number, acted_on)
            yield Step(
                number,
                tuple(trace.decisions.get((number, Stage.FIRST)) for trace in record.traces),
                tuple(acted_on),
                exchanged,
                tuple(trace.reports[number + 1].site for trace in record.traces),
                optimum,
                verdicts[number - began] and not self._either(number + 1, Kind.MISSED),
            )
        self.closing_exchange = self._take_in(mission.steps)

    def _judge(self, outlook: Outlook, number: int, acted_on: list[Decision]) -> list[bool]:
        """Judge each move of a plan now, before the full history moves on."""
        parts = [d.action[me][number - d.step :] for me, d in enumerate(acted_on)]
        return [
            outlook.begins_best(JointAction(part[:count] for part in parts))
            for count in range(1, self._record.mission.planner.execute + 1)
        ]

    def _take_in(self, number: int) -> bool:
        """Add a step's readings, then its exchange. Return whether there was one."""
        traces = self._record.traces
        reports = [trace.reports[number] for trace in traces]
        for history in (*self.histories, self.full):
            history.advance([report.site for report in reports])
        for me, report in enumerate(reports):
            for site, value in report.readings:
                reading = Reading(Slot(me, self._taken[me], number, site), value)
                self._taken[me] += 1
                self.histories[me].add_mine(reading)
                self.histories[1 - me].add_theirs(reading.slot)
                self.full.add_common(reading)
        for me, history in enumerate(self.histories):
            if (number, Kind.RECEIVED) in traces[me].marks:
                for robot, trace in enumerate(traces):
                    unshared = history.mine if robot == me else history.theirs
                    for seq, reading in trace.sent.get(number, {}).items():
                        if seq in unshared:
                            history.share(reading)
        return self._either(number, Kind.RECEIVED)

    def _either(self, number: int, kind: Kind) -> bool:
        return any((number, kind) in trace.marks for trace in self._record.traces)
