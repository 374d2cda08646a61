"""A long run in a few lines, for the terminal."""

from __future__ import annotations

from itertools import islice

from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.method.history import Reading, Slot
from decoac_ros.runs.analysis.attendance import Company, attendance
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.search import Reads
from decoac_ros.runs.analysis.steps import Step
from decoac_ros.search.coverage import Coverage
from decoac_ros.search.outcome import believed_on_fire

_LONGEST_SILENCE = 500
_ALONE = "a robot moved with no guarantee"
_APART = "from here on, no move has a guarantee"


class Milestones:
    """Tells each tenth of the search, and what goes wrong on the way."""

    def __init__(self, record: RunRecord, full: GridHistory, reads: Reads) -> None:
        self._record = record
        self._full = full
        self._reads = reads
        self._tenths = -1
        self._told_at = self._exchanges = 0
        self._guaranteed = True
        self._attendance = attendance(record)
        self._company = Company((tuple(record.robots),), (), (), ())

    def of(self, step: Step) -> list[str]:
        """Take the next step. Return how far the search is and then any news, or nothing."""
        reads, moves = self._reads, step.number + 1
        reads.catch_up(moves)
        self._exchanges += bool(step.exchanged)
        news = [
            f"{name} found {list(cell)} blocked"
            for name, trace in zip(self._record.mission.names, self._record.traces, strict=True)
            for cell in trace.obstacles.get(moves, ())
        ]
        if (company := self._attendance.get(step.number)) and company.differs(self._company):
            news.append(company.tell(self._record.mission.names) or "the team is together again")
        self._company = company or self._company
        guaranteed = not step.apart and all(decision.guaranteed for decision in step.acted_on)
        if guaranteed != self._guaranteed:
            news.append(
                "the guarantees hold again" if guaranteed else _APART if step.apart else _ALONE
            )
        self._guaranteed = guaranteed
        tenths = 10 * reads.count // max(reads.total, 1)
        if not (news or tenths > self._tenths or moves - self._told_at >= _LONGEST_SILENCE):
            return []
        self._tenths, self._told_at = tenths, moves
        fires = believed_on_fire(self._full).sum()
        return [
            f"{reads}; believed on fire: {fires}; steps with an exchange: {self._exchanges}",
            *news,
        ]


class Bulletins:
    """Tells a live run whose team has parted, and whose robots therefore share no present step."""

    def __init__(self, record: RunRecord, grid: Grid) -> None:
        self._record = record
        self.history = GridHistory(grid, 0)
        """Every reading so far, even those of a robot that may never pass them on."""
        self._seen = [0 for _ in record.robots]
        self._told: tuple[int, Company] | None = None

    def update(self) -> bool:
        """Take in the new observations, and return whether there were any."""
        history, before = self.history, self._seen.copy()
        for me, trace in enumerate(self._record.traces):
            for report in islice(trace.reports.values(), self._seen[me], None):
                history.step = max(history.step, report.step)
                for site, value in report.readings:
                    slot = Slot(me, len(history.slots[me]), report.step, site)
                    history.add_common(Reading(slot, value))
            self._seen[me] = len(trace.reports)
        history.sites = tuple(
            trace.sites[max(trace.sites)] if trace.sites else start
            for trace, start in zip(self._record.traces, history.grid.starts, strict=True)
        )
        return self._seen != before

    def news(self) -> list[str]:
        """Return how far the search is and who is in touch, if either has changed much."""
        coverage, (*_, company) = Coverage.of(self.history), attendance(self._record).values()
        read, total = int(coverage.searched.sum()), int(coverage.searchable.sum())
        tenths = 10 * read // max(total, 1)
        if self._told and tenths == self._told[0] and not company.differs(self._told[1]):
            return []
        self._told, fires = (tenths, company), believed_on_fire(self.history).sum()
        return [
            f"{read:,} of {total:,} cells read; believed on fire: {fires}",
            company.tell(self._record.mission.names) or "the team is together again",
        ]
