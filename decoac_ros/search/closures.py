"""Which obstacles each round keeps out of, and which it tries again."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.search.ledger import Ledger
from decoac_ros.search.work import Work, work_left
from decoac_ros.team.search import Redraw


class Closure(NamedTuple):
    """The obstacles that a round keeps out of."""

    nodes: frozenset[int]
    reopened: int
    """Obstacles found up to this step are being tried again, unless they are in `nodes`."""


class Closures:
    """Decides which obstacles stand. One that may have gone is tried again once all else is done.

    `sources` are the nodes of the robots that read.
    """

    def __init__(self, history: GridHistory, ledger: Ledger, reopens: bool, endless: bool) -> None:
        self._history, self._plan, self._ledger = history, history.grid.floorplan, ledger
        self._reopens, self._endless = reopens, endless
        self._reopened = -1
        self._at_reopening = (-1, -1)
        """How many cells had been read, and how many passes made, at the latest reopening."""

    def close_as_before(self, redraw: Redraw, sources: Sequence[int]) -> tuple[Closure, Work]:
        """Return the closure of a round that follows the last one, and the work that it leaves."""
        found = self._found(redraw)
        fires = self._fires(found)
        closed = fires.union(node for at, node in found if at > self._reopened)
        work = self._work(sources, closed)
        # The person in the doorway may have left. Try again for as long as that finds new cells,
        # and after every pass of a search that has no end.
        progress = int(np.count_nonzero(self._ledger.readings)), work.fewest if self._endless else 0
        if self._reopens and closed > fires and work.done and progress > self._at_reopening:
            self._reopened, self._at_reopening = redraw.step, progress
            closed, work = fires, self._work(sources, fires)
        return Closure(closed, self._reopened), work

    def close_afresh(self, redraw: Redraw, sources: Sequence[int]) -> tuple[Closure, Work]:
        """Return the same from the logs alone, as robots that were apart share no earlier round."""
        found, self._reopened = self._found(redraw), redraw.step
        closed = frozenset(node for _, node in found).difference(sources)
        work = self._work(sources, closed)
        if closed and work.done:
            closed = self._fires(found).union(self._tried_in_vain(found)).difference(sources)
            work = self._work(sources, closed)
        # Routes go round a recalled robot's start, if they can.
        for home in (self._plan.node(self._history.grid.starts[r]) for r in redraw.recalled):
            around = self._work(sources, closed | {home})
            if home not in sources and np.isin(work.to_read, [home, *around.to_read]).all():
                closed, work = closed | {home}, around
        return Closure(closed, self._reopened), work

    def closed_now(self, closure: Closure) -> list[Cell]:
        """Return the obstacles that no move may enter: a closure's, and any found since."""
        return [
            cell
            for at, cell in self._history.obstacles
            if at > closure.reopened or self._plan.node(cell) in closure.nodes
        ]

    def found_beside(self, node: int, after: int, until: int) -> list[int]:
        """Return a node's neighbours that were found blocked after one step, and by another."""
        lately = (self._plan.node(c) for at, c in self._history.obstacles if after < at <= until)
        return [near for near in lately if near in self._plan.neighbours(node)]

    def _found(self, redraw: Redraw) -> list[tuple[int, int]]:
        """Return the step and the node of each obstacle that a redraw knows of."""
        return [(at, self._plan.node(cell)) for at, cell in redraw.obstacles]

    def _tried_in_vain(self, found: list[tuple[int, int]]) -> list[int]:
        """Return the obstacles that were met once more after the latest news."""
        tries = Counter(node for _, node in found)
        # An obstacle in a new place is news too: it may be a robot that has left another.
        firsts = {node: at for at, node in reversed(found)}
        news = max(self._ledger.last_news, *firsts.values())
        return [node for at, node in found if at >= news and tries[node] > 1]

    def _fires(self, found: list[tuple[int, int]]) -> frozenset[int]:
        """Return the obstacles that burn. Only a round that rests on values can tell."""
        evidence = self._ledger.evidence
        return evidence.burning(node for _, node in found) if evidence else frozenset()

    def _work(self, sources: Sequence[int], closed: Iterable[int]) -> Work:
        return work_left(self._ledger, self._plan.distances(sources, closed))
