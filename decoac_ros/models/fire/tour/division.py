"""Cutting the cells into one compact region for each robot."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from decoac_ros.models.fire.floorplan import Distances, Floorplan
from decoac_ros.planning.actions import Ints

_BORDERS = 2, 8, 1
"""How many moves of walking it is worth to shorten a border by one cell. Maps differ in that."""


class _Side(NamedTuple):
    cells: Ints
    robots: list[int]


def divisions(
    plan: Floorplan, cells: Ints, sites: Sequence[int], closed: Collection[int]
) -> Iterator[dict[int, Ints]]:
    """Yield a few ways to share out cells, all of which every robot must be able to reach."""
    division, robots = _Division(plan, sites, closed), list(range(len(sites)))
    for division.border in _BORDERS:
        division.quotas = [1] * len(sites)
        regions = division.halve(cells, robots)
        # Now give less to the robots with far to go, reckoning that four cells cost five moves.
        walks = [division.walk(robot, regions.get(robot, cells)) for robot in robots]
        finish = (len(cells) * 5 // 4 + sum(walks)) // len(sites)
        division.quotas = [max(finish - walk, 1) for walk in walks]
        yield division.halve(cells, robots)
        if len(sites) == 1:
            return
        yield regions


class _Division:
    def __init__(self, plan: Floorplan, sites: Sequence[int], closed: Collection[int]) -> None:
        self._plan = plan
        self._walks_from = lru_cache(maxsize=48)(lambda node: plan.distances([node], closed))
        self._walks = list(map(self._walks_from, sites))
        self.border, self.quotas = 1, [1] * len(sites)

    def walk(self, robot: int, cells: Ints) -> int:
        """Return a robot's walk to the nearest of some cells."""
        return int(self._walks[robot][cells].min())

    def halve(self, cells: Ints, robots: list[int]) -> dict[int, Ints]:
        """Cut the cells in two where that costs least, and so on until each robot has a part."""
        if len(robots) == 1 or len(cells) == 1:
            return {min(robots, key=lambda robot: self.walk(robot, cells)): cells}
        # A straight cut suits open floor, and one across the longest walk suits corridors.
        one_end = self._from_farthest(cells, self._walks[robots[0]])
        other_end = self._from_farthest(cells, one_end)
        rows, cols = np.divmod(cells, self._plan.moves[1])
        axes = np.array(
            [rows, cols, one_end[cells], other_end[cells], (one_end - other_end)[cells]]
        )
        cuts = (cut for axis in axes for cut in self._cuts(cells, axis, robots))
        best = min(cuts, key=self._cost)
        # With the robots so parted, it may be better to give each cell to the nearer party.
        cells = np.concatenate([side.cells for side in best])
        first, second = (np.min([self._walks[r][cells] for r in s.robots], axis=0) for s in best)
        best = min([best, *self._cuts(cells, first - second, robots)], key=self._cost)
        return self.halve(*best[0]) | self.halve(*best[1])

    def _from_farthest(self, cells: Ints, walks: Distances) -> Distances:
        return self._walks_from(int(cells[walks[cells].argmax()]))

    def _cuts(self, cells: Ints, axis: Ints, robots: list[int]) -> Iterator[tuple[_Side, _Side]]:
        """Yield the cuts across an axis that leave at least a third of the robots on each side."""
        cells = cells[np.argsort(axis, kind="stable")]
        fewest = (len(robots) + 2) // 3
        for count in range(fewest, len(robots) - fewest + 1):
            sides = np.split(cells, [max(len(cells) * count // len(robots), 1)])
            ranked = sorted(robots, key={r: self._leaning(r, *sides) for r in robots}.__getitem__)
            quotas = [self.quotas[robot] for robot in ranked]
            at = max(len(cells) * sum(quotas[:count]) // sum(quotas), 1)
            yield _Side(cells[:at], ranked[:count]), _Side(cells[at:], ranked[count:])

    def _leaning(self, robot: int, first: Ints, second: Ints) -> tuple[int, int]:
        """Return how much farther a robot is from the first cells: the nearest, then on average."""
        a, b = self._walks[robot][first], self._walks[robot][second]
        return a.min() - b.min(), a.sum() // len(a) - b.sum() // len(b)

    def _cost(self, cut: tuple[_Side, _Side]) -> int:
        plan, first = self._plan, cut[0].cells
        beyond = np.zeros_like(plan.free)
        beyond[cut[1].cells] = True
        border = sum(
            int(np.count_nonzero(allowed[first] & beyond[first + move]))
            for move, allowed in zip(plan.moves, plan.allowed, strict=True)
        )
        return self.border * border + sum(
            self.walk(r, side.cells) for side in cut for r in side.robots
        )
