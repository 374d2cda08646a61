"""Cutting the cells into one compact region for each robot."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Ints
from decoac_ros.floor.floorplan import Distances
from decoac_ros.search.tour.ways import DOWN, Ways


class _Share(NamedTuple):
    cells: Ints
    robots: list[int]


class _Cut(NamedTuple):
    cost: int
    first: _Share
    second: _Share


class Division:
    """Shares out cells, all of which every robot must be able to reach, in whole squares."""

    def __init__(self, ways: Ways, cells: Ints, tiles: Ints, sites: Sequence[int]) -> None:
        self._plan = plan = ways.plan
        self._moves = np.array(plan.moves)[:, None]
        self._cells, self._corner = cells, np.arange(len(plan.free))
        self._corner[tiles] = tiles[:, :1]
        self._walks_from = lru_cache(maxsize=48)(lambda node: plan.distances([node], ways.closed))
        self._walks = list(map(self._walks_from, sites))
        self._border = 0
        self._quotas: Sequence[int] = ()

    def regions(self, border: int, quotas: Sequence[int]) -> dict[int, Ints]:
        """Return each robot's cells, in proportion to the quotas.

        A cut is worth `border` more moves of walking for each cell by which it is shorter.
        """
        self._border, self._quotas = border, quotas
        return self._halve(self._cells, list(range(len(quotas))))

    def _halve(self, cells: Ints, robots: list[int]) -> dict[int, Ints]:
        """Cut the cells in two where that costs least, and so on until each robot has a part."""
        if len(robots) == 1 or len(cells) == 1:
            return {min(robots, key=lambda robot: self._walks[robot][cells].min()): cells}
        # A straight cut suits open floor, and one across the longest walk suits corridors.
        one_end = self._from_farthest(cells, self._walks[robots[0]])
        other_end = self._from_farthest(cells, one_end)
        at = self._corner[cells]
        rows, cols = np.divmod(at, self._plan.moves[DOWN])
        axes = np.array([rows, cols, one_end[at], other_end[at], one_end[at] - other_end[at]])
        best = _cheapest(cut for axis in axes for cut in self._cuts(cells, axis, robots))
        # With the robots so parted, it may be better to give each cell to the nearer party.
        first, second = (np.min([self._walks[r][at] for r in s.robots], axis=0) for s in best[1:])
        best = _cheapest([best, *self._cuts(cells, first - second, robots)])
        return self._halve(*best.first) | self._halve(*best.second)

    def _from_farthest(self, cells: Ints, walks: Distances) -> Distances:
        return self._walks_from(int(cells[walks[cells].argmax()]))

    def _cuts(self, cells: Ints, axis: Ints, robots: list[int]) -> Iterator[_Cut]:
        """Yield the cuts across an axis that leave at least a third of the robots on each side."""
        cells = cells[np.lexsort((self._corner[cells], axis))]
        walks = np.array([self._walks[robot][cells] for robot in robots])
        fewest = (len(robots) + 2) // 3
        for count in range(fewest, len(robots) - fewest + 1):
            # The first side goes to those that lean to it: by its nearest cell, then on average.
            at = max(len(cells) * count // len(robots), 1)
            a, b = walks[:, :at], walks[:, at:]
            on_average = a.sum(axis=1) // at - b.sum(axis=1) // (len(cells) - at)
            order = np.lexsort((on_average, a.min(axis=1) - b.min(axis=1)))
            ranked = [robots[index] for index in order.tolist()]
            quotas = [self._quotas[robot] for robot in ranked]
            at = max(len(cells) * sum(quotas[:count]) // sum(quotas), 1)
            sides = _Share(cells[:at], ranked[:count]), _Share(cells[at:], ranked[count:])
            to_walk = walks[order[:count], :at].min(axis=1), walks[order[count:], at:].min(axis=1)
            border = self._border * self._length_of_border(cells[:at], cells[at:])
            yield _Cut(border + int(np.concatenate(to_walk).sum()), *sides)

    def _length_of_border(self, first: Ints, second: Ints) -> int:
        beyond = np.zeros(len(self._corner), dtype=bool)
        beyond[second] = True
        return int(np.count_nonzero(self._plan.allowed[:, first] & beyond[first + self._moves]))


def _cheapest(cuts: Iterable[_Cut]) -> _Cut:
    return min(cuts, key=lambda cut: cut.cost)
