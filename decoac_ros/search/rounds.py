"""The rounds of a search: when the regions are redrawn, and what is then left to read."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import FAR, Cell, Distances
from decoac_ros.method.history import Reading, Slot
from decoac_ros.search.confidence import Evidence
from decoac_ros.search.work import viewpoints
from decoac_ros.team.search import Party, Redraw

_SILENT_DETECTOR = 16
"""A robot that has taken no reading for this many steps is given no region."""
_HIDDEN = 8
"""A cell is given up once a camera has missed it this many times for each reading, and one more."""
_RECENT = 8
"""How many steps to look back for a robot's heading."""


class Round(NamedTuple):
    """The steps from one redraw to the next. Places are nodes of the floorplan."""

    start: int
    end: int
    """The earliest step at which the pass could be complete, so no run ends later than it must."""
    sites: tuple[int, ...]
    headings: tuple[int, ...]
    """Which of the floorplan's `moves` each robot made last."""
    to_read: Ints
    """The least-read cells that some robot can reach, or those in the way of confidence.

    With a camera, the viewpoints from which they can all be seen.
    """
    farthest: int
    """The longest walk to one of them."""
    closed: frozenset[int]
    """The obstacles that the team has found."""
    readers: tuple[int, ...]
    """The robots that take part, and whose detectors answer."""
    over: bool
    """Whether the search has done what `until` asks for."""
    reopened: int
    """Obstacles found up to this step are being tried again, unless they are in `closed`."""
    chances: Floats | None = None
    """The probability of fire in each cell to read, if the round rests on values."""


class _Work(NamedTuple):
    walks: Distances
    to_read: Ints
    fewest: int
    """How often the least-read cell within reach has been read."""
    done: bool


class Rounds:
    """Draws each round when it is first asked for, from all robots' paths up to its start.

    Once a team has parted, nobody can foresee a redraw. The only round is then the logged one.
    """

    def __init__(
        self, history: GridHistory, party: Party, search: str, until: str, confidence: float
    ) -> None:
        grid = history.grid
        self._plan = plan = grid.floorplan
        self._history, self._party = history, party
        self._until, self._confidence = until, confidence
        self._reopens = search != "local"
        self._grid, self._starts = grid, grid.starts
        self._in_doubt = plan.by_node(grid.in_doubt)
        self._readings = np.zeros(len(plan.free), dtype=np.int32)
        self._misses = np.zeros_like(self._readings)
        self._counted = [0] * len(grid.starts)
        self._written_off: set[Slot] = set()
        self._last_news = 0
        """The latest step at which a cell was read for the first time."""
        self._at_reopening = (-1, -1)
        self._evidence = Evidence(grid) if until == "confident" else None
        self._weighed = 0
        self._unweighed: list[Reading] = []
        self._weighed_alone: set[Reading] = set()
        self.drawn: list[Round] = []
        if party.redraw:
            self._draw(party.redraw)

    def at(self, step: int) -> Round:
        """Return the round that holds the latest step. Unheard robots are left out of it."""
        while self._next_start <= step:
            self._draw_next()
        return self.drawn[-1]

    def awaited(self, step: int) -> list[int]:
        """Return the robots that must be heard before `at` is more than a guess."""
        while self._next_start <= step:
            if unheard := self._unheard(self._next_start):
                return unheard
            self._draw_next()
        return [] if self._party.redraw else self._unheard(self.drawn[-1].start)

    def begins_at(self, step: int) -> bool:
        """Whether the latest step has a redraw. This does not draw it."""
        return step in (self.at(step - 1).start, self._next_start)

    @property
    def _next_start(self) -> int:
        if not self.drawn:
            return 0
        end, parted_at = self.drawn[-1].end, self._party.parted_at
        return FAR if self._reopens and parted_at is not None and parted_at <= end else end

    def _unheard(self, step: int) -> list[int]:
        paths, absent = self._history.paths, self._party.absent
        return [r for r, path in enumerate(paths) if len(path) <= step and r not in absent]

    def _draw_next(self) -> None:
        step, paths = self._next_start, self._history.paths
        members = tuple(r for r, path in enumerate(paths) if not step or len(path) > step)
        obstacles = tuple(each for each in self._history.obstacles if each[0] <= step)
        self._draw(Redraw(step, members, (), (step + 1,) * len(paths), obstacles))

    def _draw(self, redraw: Redraw) -> None:
        step, plan = redraw.step, self._plan
        self._count(redraw.lengths)
        sites = tuple(
            plan.node(path[min(length, len(path)) - 1] if path and length else start)
            for path, length, start in zip(
                self._history.paths, redraw.lengths, self._starts, strict=True
            )
        )
        readers = tuple(r for r in redraw.members if self._reads(r, redraw.lengths[r] - 1))
        readers = readers or redraw.members
        sources = [sites[robot] for robot in readers]
        obstacles = [(at, plan.node(cell)) for at, cell in redraw.obstacles]
        if redraw is self._party.redraw:
            reopened, closed, work = step, *self._close_afresh(sources, obstacles)
        else:
            reopened, closed, work = self._close_as_before(step, sources, obstacles)

        # Routes go round a robot that is charging, if they can.
        for home in (plan.node(self._starts[robot]) for robot in redraw.recalled):
            around = self._work(sources, closed | {home})
            if home not in sources and np.isin(work.to_read, [home, *around.to_read]).all():
                closed, work = closed | {home}, around

        walks, to_read, _, over = work
        if over and self._party.parted and self._until != "steps":
            to_read = to_read[:0]  # The robots may still have to walk, but to no further pass.
        chances = self._evidence.chances[to_read] if self._evidence and work.fewest else None
        to_read, sight = viewpoints(self._grid, to_read, walks, self._misses), self._grid.sight
        farthest = int(walks[to_read].max(initial=0))
        end = FAR + step
        if len(to_read):
            share = len(to_read) * (1 + sight.reach // 2) / len(redraw.members)
            end = step + max(math.ceil(share), farthest + (not sight.all_round))
        over = bool(redraw.members) and (over or bool(self.drawn and self.drawn[-1].over))
        headings = tuple(map(self._heading, self._history.paths, redraw.lengths))
        where = sites, headings, to_read, farthest, closed
        self.drawn.append(Round(step, end, *where, readers, over, reopened, chances))

    def _heading(self, path: Sequence[Cell], length: int) -> int:
        lately = map(self._plan.node, reversed(path[max(length - _RECENT, 0) : length]))
        moves = (after - before for after, before in pairwise(lately))
        return next((self._plan.moves.index(m) for m in moves if m in self._plan.moves), 0)

    def _close_as_before(
        self, step: int, sources: Sequence[int], obstacles: list[tuple[int, int]]
    ) -> tuple[int, frozenset[int], _Work]:
        reopened = self.drawn[-1].reopened if self.drawn else -1
        fires = self._fires(obstacles)
        closed = fires.union(node for at, node in obstacles if at > reopened)
        work = self._work(sources, closed)
        # The person in the doorway may have left. Try again for as long as that finds new cells,
        # and after every pass of a search that has no end.
        passes = work.fewest if self._until == "steps" else 0
        progress = int(np.count_nonzero(self._readings)), passes
        if self._reopens and closed > fires and work.done and progress > self._at_reopening:
            self._at_reopening = progress
            return step, fires, self._work(sources, fires)
        return reopened, closed, work

    def _close_afresh(
        self, sources: Sequence[int], obstacles: list[tuple[int, int]]
    ) -> tuple[frozenset[int], _Work]:
        """Decide from the obstacles alone, since robots that were apart share no earlier round."""
        closed = frozenset(node for _, node in obstacles).difference(sources)
        work = self._work(sources, closed)
        if closed and work.done:
            tries = Counter(node for _, node in obstacles)
            # An obstacle in a new place may be a robot that has left another.
            firsts = {node: at for at, node in reversed(obstacles)}
            news = max(self._last_news, *firsts.values())
            lately = (node for at, node in obstacles if at >= news)
            again = (node for node in lately if tries[node] > 1)
            closed = self._fires(obstacles).union(again).difference(sources)
            work = self._work(sources, closed)
        return closed, work

    def _fires(self, obstacles: list[tuple[int, int]]) -> frozenset[int]:
        """Only a round that rests on values can tell a fire from an obstacle that may go away."""
        nodes = (node for _, node in obstacles)
        return self._evidence.burning(nodes) if self._evidence else frozenset()

    def _work(self, sources: Sequence[int], closed: Iterable[int]) -> _Work:
        plan = self._plan
        walks = plan.distances(sources, closed)
        in_sight = plan.by_node(self._grid.sight.beside(plan.by_cell(walks < FAR)))
        hidden = self._misses >= _HIDDEN * (self._readings + 1)
        cells = np.flatnonzero(self._in_doubt & in_sight & ~hidden)
        counts = self._readings[cells]
        fewest = int(counts.min(initial=FAR))
        if self._evidence and fewest:
            to_read = self._evidence.in_the_way(cells, self._confidence)
            return _Work(walks, to_read, fewest, not len(to_read))
        return _Work(walks, cells[counts == fewest], fewest, fewest > 0)

    def _count(self, lengths: Sequence[int]) -> None:
        """Count the readings in the first steps of each robot's path."""
        history, first = self._history, dict[int, int]()
        for robot, slots in enumerate(history.slots):
            count = self._counted[robot]
            while count < len(slots) and (slot := slots[count]).step < lengths[robot]:
                node = self._plan.node(slot.site)
                if not self._readings[node] or node in first:
                    first[node] = min(slot.step, first.get(node, FAR))
                self._readings[node] += 1
                count += 1
            if self._grid.camera.range:
                self._count_misses(history.paths[robot], slots[self._counted[robot] : count])
            self._counted[robot] = count
        # What an absent teammate read and never shared has to be read again.
        for slot in history.withheld(self._party.absent) - self._written_off:
            if slot.step < lengths[slot.robot]:
                self._readings[self._plan.node(slot.site)] -= 1
                self._written_off.add(slot)
        self._last_news = max([self._last_news, *first.values()])
        if self._evidence and max(lengths) > 1:
            # A robot that is alone goes by its own values too. It draws again when it rejoins.
            known = [*self._unweighed, *history.common[self._weighed :], *history.mine.values()]
            known = [each for each in dict.fromkeys(known) if each not in self._weighed_alone]
            due = [each for each in known if each.slot.step < lengths[each.slot.robot]]
            self._evidence.add(due)
            self._weighed_alone.update(due if history.mine else ())
            self._unweighed = [e for e in known if e.slot.step >= lengths[e.slot.robot]]
            self._weighed = len(history.common)

    def _count_misses(self, path: Sequence[Cell], slots: Sequence[Slot]) -> None:
        """A real camera does not see every cell, and the search must not wait for one for ever."""
        for step, taken in groupby(slots, attrgetter("step")):
            # The edges of a cone are missed as a matter of course, so only a look all round counts.
            if 0 < step < len(path) and (
                self._grid.sight.all_round or path[step - 1] == path[step]
            ):
                view = set(self._grid.view(path[step]))
                missed = view.difference(slot.site for slot in taken)
                self._misses[list(map(self._plan.node, missed))] += 1

    def _reads(self, robot: int, step: int) -> bool:
        """Whether a robot has taken a reading lately. Steps that it sat out do not count."""
        count = self._counted[robot]
        last = self._history.slots[robot][count - 1].step if count else 0
        rests = self._party.rests.get(robot, ())
        sat_out = sum(until - since for since, until in rests if since >= last and until <= step)
        return step - last - sat_out < _SILENT_DETECTOR
