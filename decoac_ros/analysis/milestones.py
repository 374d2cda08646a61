"""A long run in a few lines, for the terminal."""

from __future__ import annotations

from decoac_ros.analysis.record import RunRecord
from decoac_ros.analysis.search import Reads
from decoac_ros.analysis.steps import Step
from decoac_ros.models.fire.history import GridHistory
from decoac_ros.models.fire.outcome import believed_on_fire

_LONGEST_SILENCE = 500


class Milestones:
    """Tells each tenth of the search, and what goes wrong on the way."""

    def __init__(self, record: RunRecord, full: GridHistory, reads: Reads) -> None:
        self._record = record
        self._full = full
        self._reads = reads
        self._tenths = -1
        self._told_at = self._exchanges = 0
        self._guaranteed = True

    def of(self, step: Step) -> list[str]:
        """Take the next step. Return how far the search is and then any news, or nothing."""
        reads, moves = self._reads, step.number + 1
        reads.catch_up(moves)
        self._exchanges += bool(step.exchanged)
        news = [
            f"{name} found {list(cell)} blocked"
            for name, trace in zip(self._record.mission.names, self._record.traces, strict=True)
            if (cell := trace.obstacles.get(moves))
        ]
        guaranteed = all(decision.guaranteed for decision in step.acted_on)
        if guaranteed != self._guaranteed:
            news.append(
                "the guarantees hold again" if guaranteed else "a robot moved with no guarantee"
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
