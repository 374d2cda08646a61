"""Everything that was said in one run, whether it was heard in process, live or in a bag."""

from __future__ import annotations

from dataclasses import dataclass, field

from decoac_ros.models.fire.cells import Cell
from decoac_ros.planning.decision import Decision, Stage
from decoac_ros.planning.history import Reading
from decoac_ros.protocol.messages import Beacon, Entry, Fragment, Kind, Phase, Report, Status
from decoac_ros.protocol.mission import Mission

Item = Report | Beacon | Fragment | Decision | Status


@dataclass
class Trace:
    """One robot's part of a run. Items are filed by number, so order and repeats do not matter."""

    reports: dict[int, Report] = field(default_factory=dict)
    entries: dict[int, Entry] = field(default_factory=dict)
    marks: set[tuple[int, Kind]] = field(default_factory=set)
    """The step and kind of each entry."""
    decisions: dict[tuple[int, Stage], Decision] = field(default_factory=dict)
    sent: dict[int, dict[int, Reading]] = field(default_factory=dict)
    """The readings of its fragments, by the step of the exchange and then by sequence number."""
    sent_ids: set[int] = field(default_factory=set)
    status: Status | None = None
    """The furthest one."""

    def add(self, item: Item) -> None:
        """File something that this robot said or observed."""
        match item:
            case Report():
                self.reports.setdefault(item.step, item)
            case Beacon():
                self.entries.update(enumerate(item.entries, item.first))
                self.marks.update((entry.step, entry.kind) for entry in item.entries)
            case Fragment():
                self.sent.setdefault(item.step, {}).update((r.slot.seq, r) for r in item.readings)
                self.sent_ids.update(reading.slot.seq for reading in item.readings)
            case Decision():
                self.decisions.setdefault((item.step, item.stage), item)
            case Status() if self.status is None or _progress(item) >= _progress(self.status):
                self.status = item

    def acted_on(self, step: int) -> Decision | None:
        """Return the last decision of a step, or None in the middle of a plan."""
        stages = (self.decisions.get((step, stage)) for stage in reversed(Stage))
        return next(filter(None, stages), None)

    @property
    def caught_up(self) -> Status | None:
        """The furthest status, if all that the robot had sent by then is here."""
        status = self.status
        if (
            status is not None
            and len(self.reports) > status.step
            and len(self.entries) >= status.entries
            and len(self.decisions) >= status.decisions
            and len(self.sent_ids) >= status.readings_sent
        ):
            return status
        return None

    @property
    def complete(self) -> bool:
        """Whether the robot has finished, and nothing that it sent is missing."""
        status = self.caught_up
        return status is not None and status.phase == Phase.FINISHED


@dataclass
class Record:
    """One run."""

    mission: Mission
    traces: tuple[Trace, ...] = field(default_factory=lambda: (Trace(), Trace()))
    fires: frozenset[Cell] | None = None
    """The truth, which only a simulator knows."""
    reward: float | None = None
    """The reward collected, on a model that has one."""

    @property
    def complete(self) -> bool:
        """Whether the run is over and nothing of it is missing."""
        return all(trace.complete for trace in self.traces)


def _progress(status: Status) -> tuple[int, int, bool, float]:
    return status.entries, status.decisions, status.phase >= Phase.FINISHED, status.outage_seconds
