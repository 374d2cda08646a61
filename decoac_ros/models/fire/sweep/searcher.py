"""One robot's progress through its region, and the route that it should take next."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

from decoac_ros.models.fire.grid import Grid
from decoac_ros.models.fire.sweep.regions import Region


class Searcher:
    """Places are nodes of the floorplan. A route depends on the state alone, never on a cache."""

    def __init__(self, grid: Grid, region: Region, closed: Iterable[int], step: int) -> None:
        self._plan, self._may_stay = grid.floorplan, grid.stay
        self.region = region
        self.step = step
        self.visited: set[int] = set()
        """In this round."""
        self._closed = set(closed)
        self._onward: dict[int, int | None] = {}
        """The last long path, by the node before each. None: no path leads from there."""

    def visit(self, node: int) -> None:
        """Note the robot's next step."""
        self.step += 1
        self.visited.add(node)
        if self.region.remove(node):
            self._onward = {}

    def avoid(self, node: int) -> None:
        """Route around an obstacle from now on."""
        if node not in self._closed:
            self._closed.add(node)
            self._onward = {}

    def take_over(self, region: Region) -> None:
        """Go on with a teammate's region in place of the robot's own."""
        self.region, self._onward = region, {}
        for node in self.visited:
            region.remove(node)

    def route(self, node: int, length: int) -> list[int]:
        """Return the next nodes: fewer than `length` if the region runs out."""
        route: list[int] = []
        passed: list[tuple[int, int]] = []
        onward = self._onward
        while len(route) < length and (following := self._after(node, onward)) is not None:
            node = following
            route.append(node)
            if tier := self.region.remove(node):
                passed.append((node, tier))
                onward = {}
        for node, tier in passed:
            self.region.restore(node, tier)
        return route

    def _after(self, node: int, onward: dict[int, int | None]) -> int | None:
        region, moves = self.region, self._plan.moves
        if not region:
            return None
        if node in region and self._may_stay:
            return node
        near = [node + m for m in moves if node + m in region and node + m not in self._closed]
        if len(near) > 1:
            # Taking the most hemmed-in cell first (Warnsdorff's rule) leaves few stragglers.
            walks = region.share.from_far_end
            return min(near, key=lambda n: (sum([n + m in region for m in moves]), -walks.item(n)))
        if near:
            return near[0]
        if node in region:  # Its reading went missing, so step off it and come back.
            return next(iter(self._plan.path(node, [node + m for m in moves], self._closed)), None)
        if node not in onward:
            onward[node] = None
            onward.update(pairwise([node, *self._plan.path(node, region, self._closed)]))
        return onward[node]
