"""Which obstacles each round keeps out of, and which it tries or looks at again.

The known floor says what stands. But the person in the doorway may have left, so once all else is
done, the robots go back. They try again a cell that they could not enter, and they stand beside
one that a laser found, to scan it. They do so again only if that led to new cells, so it ends.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Mask
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import FAR, Cell
from decoac_ros.floor.known import SEEN, Found
from decoac_ros.search.ledger import Ledger
from decoac_ros.search.work import Obstacles, Work, work_left
from decoac_ros.team.search import Party, Redraw

_FLICKERS = 4
"""A door that was seen to shut this often since the latest new cell is taken to stay shut."""
_WORTH_A_LOOK = 1.0
"""In square metres. Less floor than this behind an obstacle is most likely the obstacle itself."""
_THICKNESS = 2
"""How many cells in a row one door can fill."""


class Closure(NamedTuple):
    """The obstacles that a round keeps out of."""

    nodes: frozenset[int]
    reopened: int
    """Cells found BLOCKED up to this step are being tried again, unless they are in `nodes`."""
    solid: frozenset[int]


class Closures:
    """Draws each round's closure from the known floor, as far as the ledger has counted it.

    `sites` are all robots' nodes, and `sources` those of the robots that read.
    """

    def __init__(
        self, history: GridHistory, party: Party, ledger: Ledger, reopens: bool, endless: bool
    ) -> None:
        self._history, self._plan = history, history.grid.floorplan
        self._party, self._ledger, self._known = party, ledger, ledger.known
        self._reopens, self._endless = reopens, endless
        self._reopened = -1
        self._at_reopening = (-1, -1)
        """How many cells had been read, and how many passes made, at the latest reopening."""

    def close_as_before(self, redraw: Redraw, sources: Sequence[int]) -> tuple[Closure, Work]:
        """Return the closure of a round that follows the last one, and the work that it leaves."""
        bumps = [(bump.step, self._plan.node(bump.cell)) for bump in self._known.bumps]
        seen, solid = self._standing()
        lasting = seen | self._fires(bumps)
        closed = lasting.union(node for at, node in bumps if at > self._reopened)
        work = work_left(self._ledger, sources, Obstacles(closed, solid))
        # A search that has no end goes back after every pass.
        progress = int(np.count_nonzero(self._ledger.readings)), work.fewest if self._endless else 0
        if self._reopens and work.done and progress > self._at_reopening:
            if closed > lasting or any(self._doors(work, work.cut_off)):
                self._reopened, self._at_reopening = redraw.step, progress
            if closed > lasting:
                closed, work = lasting, work_left(self._ledger, sources, Obstacles(lasting, solid))
        if work.done and self._reopened >= 0:
            work = self._look_again(work, work.cut_off, self._reopened, redraw)
        return Closure(closed, self._reopened, solid), work

    def close_afresh(
        self, redraw: Redraw, sources: Sequence[int], sites: Sequence[int]
    ) -> tuple[Closure, Work]:
        """Return the same from the logs alone, as robots that were apart share no earlier round."""
        bumps, self._reopened = self._last_tries(redraw, sites), redraw.step
        (seen, solid), starts = self._standing(), self._history.grid.starts

        def without(nodes: Iterable[int]) -> tuple[frozenset[int], Work]:
            closed = seen.union(nodes).difference(sources)
            return closed, work_left(self._ledger, sources, Obstacles(closed, solid))

        closed, work = without(node for _, node in bumps)
        if bumps and work.done:
            closed, work = without(self._fires(bumps).union(self._tried_in_vain(bumps)))
        if work.done:
            since = max(self._ledger.last_news, redraw.fresh_start)
            work = self._look_again(work, work.cut_off, since, redraw)
        if work.done and redraw.fresh_start >= 0:  # A door may bar the way to the meeting.
            meeting = self._plan.distances([self._plan.node(starts[0])], closed) < FAR
            work = self._look_again(work, meeting & (work.walks == FAR), redraw.fresh_start, redraw)
        # Routes go round a recalled robot's start, if they can.
        for home in (self._plan.node(starts[robot]) for robot in redraw.recalled):
            nodes, around = without(closed | {home})
            spared = np.isin(work.to_read, [home, *around.to_read]).all()
            if home not in sources and spared and not work.to_scan:
                closed, work = nodes, around
        return Closure(closed, self._reopened, solid), work

    def closed_now(self, closure: Closure) -> list[Cell]:
        """Return the BLOCKED cells that no move may enter: a closure's, and any found since."""
        return [
            bump.cell
            for bump in self._history.known.bumps
            if bump.step > closure.reopened or self._plan.node(bump.cell) in closure.nodes
        ]

    def _standing(self) -> tuple[frozenset[int], frozenset[int]]:
        """Return the nodes that a laser shows to be in the way, and all that hide anything."""
        node, standing = self._plan.node, self._known.obstacles.items()
        since, scanned = FAR if self._endless else self._ledger.last_news, self._known.scanned
        lately = {
            (step, cell) for (_, step), cells in scanned.items() if step > since for cell in cells
        }
        times = Counter(cell for _, cell in lately)
        restless = frozenset(node(cell) for cell in times if times[cell] >= _FLICKERS)
        return (
            restless.union(node(cell) for cell, what in standing if what in SEEN),
            restless.union(node(cell) for cell, what in standing if what is not Found.THIN),
        )

    def _last_tries(self, redraw: Redraw, sites: Sequence[int]) -> list[tuple[int, int]]:
        """Return the step and the node of each failure that still counts.

        A cell that a robot has passed through since most likely held a teammate out of touch. Only
        the tries of the robot that tried last count, since it has waited between them.
        """
        bumps, node = sorted(self._known.bumps), self._plan.node
        tried_last = {bump.cell: bump.robot for bump in bumps}
        return [
            (step, node(cell))
            for step, robot, _, cell in bumps
            if robot == tried_last[cell]
            and step > redraw.fresh_start
            and (step > self._known.last_entered(cell) or node(cell) in sites)
        ]

    def _tried_in_vain(self, bumps: list[tuple[int, int]]) -> list[int]:
        """Return the obstacles that were met once more after the latest news."""
        tries = Counter(node for _, node in bumps)
        # An obstacle in a new place is news too: it may be a robot that has left another.
        firsts = {node: at for at, node in reversed(bumps)}
        news = max(self._ledger.last_news, *firsts.values())
        return [node for at, node in bumps if at >= news and tries[node] > 1]

    def _fires(self, bumps: list[tuple[int, int]]) -> frozenset[int]:
        """Return the obstacles that burn. Only a round that rests on values can tell."""
        evidence = self._ledger.evidence
        return evidence.burning(node for _, node in bumps) if evidence else frozenset()

    def _look_again(self, work: Work, behind: Mask, since: int, redraw: Redraw) -> Work:
        """Add a place beside each door to some nodes, unless a robot has been there lately."""
        plan, places = self._plan, set[int]()
        if doors := set(self._doors(work, behind)):
            stood = {
                plan.node(cell)
                for robot, path in enumerate(self._history.paths)
                for step, cell in enumerate(path[since : redraw.lengths[robot]], since)
                if not self._party.sat_out(robot, step)
            }
            for sides in map(plan.neighbours, doors):
                if not any(work.walks[side] < FAR and side in stood for side in sides):
                    places.add(min(sides, key=work.walks.item))
        return work._replace(to_scan=tuple(sorted(places)), done=not places)

    def _doors(self, work: Work, behind: Mask) -> Iterator[int]:
        """Yield the obstacles that a laser found between the robots and enough of some nodes."""
        grid, plan = self._history.grid, self._plan
        seen = {plan.node(cell) for cell, what in self._known.obstacles.items() if what in SEEN}
        if not seen:
            return
        reached = work.walks < FAR
        left = set(np.flatnonzero(behind & plan.by_node(grid.reachable)).tolist())
        while left:
            piece = [left.pop()]
            for node in piece:
                onward = left.intersection(plan.neighbours(node))
                piece += onward
                left -= onward
            if len(piece) * grid.floor.cell_size**2 >= _WORTH_A_LOOK:
                yield from self._edge(piece, seen, reached)

    def _edge(self, piece: list[int], seen: set[int], reached: Mask) -> Iterator[int]:
        """Yield the obstacles within reach that are in a piece of floor, or lead to it."""
        depths, queue = dict.fromkeys(piece, 0), list(piece)
        for node in queue:
            sides = self._plan.neighbours(node)
            if node in seen and reached[sides].any():
                yield node
            for side in sides:
                depth = depths[node] + (side in seen)
                if side not in depths and not reached[side] and depth <= _THICKNESS:
                    depths[side] = depth
                    queue.append(side)
