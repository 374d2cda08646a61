"""The rounds of a search: when the regions are redrawn, and what is then left to read."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from decoac_ros.models.fire.floorplan import FAR, Distances
from decoac_ros.models.fire.grid import Grid
from decoac_ros.planning.actions import Ints
from decoac_ros.planning.history import History
from decoac_ros.planning.parameters import Parameters

_SILENT_DETECTOR = 16
"""A robot that has taken no reading for this many steps is given no region."""


class Round(NamedTuple):
    """The steps from one redraw to the next. Places are nodes of the floorplan."""

    start: int
    end: int
    """The earliest step at which the pass could be complete, so no run ends later than it must."""
    sites: tuple[int, ...]
    to_read: Ints
    """The least-read cells that some robot can reach."""
    closed: frozenset[int]
    """The obstacles that the team has found."""
    readers: tuple[int, ...]
    """The robots whose detectors answer."""
    over: bool
    """Whether the first pass is complete."""
    reopened: int
    """Obstacles found up to this step are being tried again."""


class Rounds:
    """Draws each round when it is first asked for, from all robots' paths up to its start."""

    def __init__(self, grid: Grid, history: History, settings: Parameters) -> None:
        self._plan = plan = grid.floorplan
        self._history = history
        self._reopens = settings.search != "local"
        self._starts = grid.starts
        self._in_doubt = plan.by_node(grid.in_doubt)
        self._readings = np.zeros(len(plan.free), dtype=np.int32)
        self._counted = [0] * len(grid.starts)
        self._read_at_reopening = -1
        self.drawn: list[Round] = []

    def at(self, step: int) -> Round:
        """Return the round that holds the latest step. Unheard robots are left where they were."""
        while self._next_start <= step:
            self._draw()
        return self.drawn[-1]

    def awaited(self, step: int) -> list[int]:
        """Return the robots that must be heard before `at` is more than a guess."""
        while self._next_start <= step:
            if unheard := self._unheard(self._next_start):
                return unheard
            self._draw()
        return self._unheard(self.drawn[-1].start)

    @property
    def _next_start(self) -> int:
        return self.drawn[-1].end if self.drawn else 0

    def _unheard(self, step: int) -> list[int]:
        return [robot for robot, path in enumerate(self._history.paths) if len(path) <= step]

    def _draw(self) -> None:
        step, plan, history = self._next_start, self._plan, self._history
        last = self.drawn[-1] if self.drawn else None
        readers = self._count_readings(step)
        sites = tuple(
            plan.node(path[min(step, len(path) - 1)] if path else start)
            for path, start in zip(history.paths, self._starts, strict=True)
        )
        reopened = last.reopened if last else -1
        closed = frozenset(
            plan.node(cell) for at, cell in history.obstacles if reopened < at <= step
        )
        walks, to_read, unread = self._least_read(sites, closed)

        # The person in the doorway may have left. Try again for as long as that finds new cells.
        read = int(np.count_nonzero(self._readings))
        if self._reopens and closed and not unread and read > self._read_at_reopening:
            self._read_at_reopening, reopened, closed = read, step, frozenset()
            walks, to_read, unread = self._least_read(sites, closed)

        length = FAR
        if len(to_read):
            length = max(math.ceil(len(to_read) / len(sites)), int(walks[to_read].max()))
        over = not unread or bool(last and last.over)
        self.drawn.append(
            Round(step, step + length, sites, to_read, closed, readers, over, reopened)
        )

    def _count_readings(self, step: int) -> tuple[int, ...]:
        """Count the readings up to a step, and return the robots that have taken one lately."""
        readers = []
        for robot, slots in enumerate(self._history.slots):
            count = self._counted[robot]
            while count < len(slots) and slots[count].step <= step:
                self._readings[self._plan.node(slots[count].site)] += 1
                count += 1
            self._counted[robot] = count
            if step - (slots[count - 1].step if count else 0) < _SILENT_DETECTOR:
                readers.append(robot)
        return tuple(readers)

    def _least_read(
        self, sites: tuple[int, ...], closed: frozenset[int]
    ) -> tuple[Distances, Ints, bool]:
        """Return the walks from the robots, the cells to read, and whether those are unread."""
        walks = self._plan.distances(sites, closed)
        cells = np.flatnonzero(self._in_doubt & (walks < FAR))
        counts = self._readings[cells]
        fewest = counts.min(initial=FAR)
        return walks, cells[counts == fewest], bool(fewest == 0)
