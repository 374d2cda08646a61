"""Every reading heard so far, whatever step each robot has reached."""

from __future__ import annotations

from itertools import islice
from typing import TypeVar

from decoac_ros.errors import ImpossibleReadingsError
from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import Finding
from decoac_ros.method.history import Reading, Slot
from decoac_ros.method.world import Report
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.team.entries import Note

T = TypeVar("T")


class Present:
    """Follows a growing record. Unlike a `Walk` it waits for no robot, and judges nothing.

    It counts even the readings that a robot may never pass on, so the result may differ from it.
    """

    def __init__(self, record: RunRecord, grid: Grid) -> None:
        self._record = record
        self.history = GridHistory(grid, 0)
        self._taken = [(0, 0, 0) for _ in record.robots]
        """How many of each robot's entries, reports and sites."""
        self.arrivals: list[tuple[int, int, Cell]] = []
        """The robot, step and cell of each that the last update took in."""

    def update(self) -> bool:
        """Take in what is new, at a cost in proportion to that. Return whether there was any."""
        history, before, self.arrivals = self.history, self._taken.copy(), []
        for me, trace in enumerate(self._record.traces):
            entries, reports, sites = self._taken[me]
            self._taken[me] = len(trace.entries), len(trace.reports), len(trace.sites)
            for _, entry in _after(trace.entries, entries):
                if isinstance(entry, Note):
                    history.add_finding(Finding(entry.step, me, entry.what, entry.site))
            for _, report in sorted(_after(trace.reports, reports)):
                self._read(me, report)
            for step, site in sorted(_after(trace.sites, sites)):
                self.arrivals.append((me, step, site))
                history.extend_path(me, [site] * (step + 1 - len(history.paths[me])))
        history.step = max(1, *map(len, history.paths)) - 1
        ends = zip(history.paths, history.grid.starts, strict=True)
        history.sites = tuple(path[-1] if path else start for path, start in ends)
        return self._taken != before

    def _read(self, me: int, report: Report) -> None:
        slots = self.history.slots[me]
        # A history keeps a robot's readings in the order of their steps, even if one comes late.
        step = max(report.step, slots[-1].step if slots else 0)
        for site, value in report.readings:
            reading = Reading(Slot(me, len(slots), step, site), value)
            try:
                self.history.check([reading])
            except ImpossibleReadingsError:
                continue
            self.history.add_common(reading)


def _after(items: dict[int, T], count: int) -> list[tuple[int, T]]:
    """Return what was added to a dict after its first items."""
    return list(islice(reversed(items.items()), len(items) - count))[::-1]
