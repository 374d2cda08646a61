"""One robot's progress through its region, and the route that it should take next."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from decoac_ros._arrays import Ints
from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import FAR, Distances, Floorplan
from decoac_ros.search.regions import Region
from decoac_ros.search.rounds import Round


class Remainder:
    """What is left of a region. Only the cells of its highest rank are `in` it."""

    def __init__(self, grid: Grid, region: Region) -> None:
        self.region = region
        ranks = region.ranks(grid)
        self._ranks = np.zeros_like(grid.floorplan.free, dtype=ranks.dtype)
        self._ranks[region.cells] = ranks
        self._left = self._ranks.data
        self._sizes: list[int] = np.bincount(ranks, minlength=1).tolist()
        self.top = len(self._sizes) - 1

    def __contains__(self, node: object) -> bool:
        return self._left[node] == self.top  # type: ignore[call-overload,no-any-return]

    def __bool__(self) -> bool:
        return self.top > 0

    def nodes(self, but: Iterable[int]) -> Ints:
        """Return the cells that are `in` it, but for some."""
        inside = self._ranks == self.top
        inside[list(but)] = False
        return np.flatnonzero(inside)

    def remove(self, node: int) -> int:
        """Take a cell out, and return its rank: 0 if it was not there."""
        if rank := self._left[node]:
            self._left[node] = 0
            self._sizes[rank] -= 1
            while self.top and not self._sizes[self.top]:
                self.top -= 1
        return rank

    def restore(self, node: int, rank: int) -> None:
        """Undo `remove`."""
        if rank:
            self._left[node] = rank
            self._sizes[rank] += 1
            self.top = max(self.top, rank)


_NEARBY = 1000
"""How many cells to explore for the nearest one of a region, before measuring the whole grid."""


class _Directions:
    """The way to a region as it now stands, remembered because a robot takes many steps on it."""

    def __init__(self, plan: Floorplan, remainder: Remainder, closed: set[int]) -> None:
        self._plan, self._remainder, self._closed = plan, remainder, closed
        way = remainder.region.way_to(remainder.top)
        self._planned = dict(pairwise(way)) if closed.isdisjoint(way) else {}
        self._onward: dict[int, int] = {}
        self._walks: Distances | None = None

    def after(self, node: int) -> int | None:
        """Return the next node of the planned way, or else of the first shortest path, if any."""
        if node in self._planned:
            return self._planned[node]
        plan = self._plan
        if self._walks is None and node not in self._onward:
            if path := plan.path(node, self._remainder, self._closed, _NEARBY):
                self._onward.update(pairwise([node, *path]))
            else:
                self._walks = plan.distances(self._remainder.nodes(but=self._closed), self._closed)
        if self._walks is None:
            return self._onward[node]
        best = min(plan.neighbours(node), key=self._walks.item, default=node)
        return best if self._walks.item(best) < FAR else None


class Searcher:
    """A robot in its region, by nodes. A route depends on the state alone, never on a cache."""

    def __init__(
        self, grid: Grid, round_: Round, robot: int, region: Region, closed: Iterable[int]
    ) -> None:
        self._plan, self._may_stay, self._in_passing = grid.floorplan, grid.stay, round_.in_passing
        self.remainder = Remainder(grid, region)
        self.step, self._node = round_.start, round_.sites[robot]
        self.visited: set[int] = set()
        """In this round."""
        self.closed = set(closed)
        self.seen: set[int] = set()
        """Those of the closed nodes that a laser has found in this round."""
        self._directions = self._new_directions()

    def visit(self, node: int, sat_out: bool) -> None:
        """Note the robot's next step. One that it sat out has no reading."""
        looked = not sat_out and (self._in_passing or node == self._node)
        self.step, self._node = self.step + 1, node
        if looked:
            self.visited.add(node)
            if self.remainder.remove(node):
                self._directions = self._new_directions()

    def avoid(self, nodes: Iterable[int], seen: bool = False) -> None:
        """Route around some obstacles from now on. `seen`: a laser has found them."""
        if newly := set(nodes) - self.closed:
            self.closed |= newly
            self.seen |= newly if seen else set()
            self._give_up_what_is_cut_off(newly)

    def take_over(self, remainder: Remainder) -> None:
        """Go on with a teammate's region in place of the robot's own."""
        self.remainder = remainder
        for node in self.visited:
            remainder.remove(node)
        self._give_up_what_is_cut_off(self.closed - remainder.region.closed)

    def route(self, node: int, length: int) -> list[int]:
        """Return the next nodes: fewer than `length` if the region runs out."""
        route: list[int] = []
        passed: list[tuple[int, int]] = []
        directions = self._directions
        while len(route) < length and (following := self._after(node, directions)) is not None:
            looked, node = self._in_passing or following == node, following
            route.append(node)
            if looked and (rank := self.remainder.remove(node)):
                passed.append((node, rank))
                directions = self._new_directions()
        for node, rank in passed:
            self.remainder.restore(node, rank)
        return route

    def _give_up_what_is_cut_off(self, newly: set[int]) -> None:
        # A sweep keeps what a failed move has cut off, and so waits for the next round.
        if self.seen or self.remainder.region.is_ordered:
            for node in self._plan.cut_off(self._node, self.closed, newly):
                self.remainder.remove(node)
        self._directions = self._new_directions()

    def _new_directions(self) -> _Directions:
        return _Directions(self._plan, self.remainder, self.closed)

    def _after(self, node: int, directions: _Directions) -> int | None:
        remainder, around = self.remainder, self._plan.neighbours
        if not remainder:
            return None
        if node in remainder and self._may_stay:
            return node
        near = [n for n in around(node) if n in remainder and n not in self.closed]
        if len(near) > 1:
            # Taking the most hemmed-in cell first (Warnsdorff's rule) leaves few stragglers.
            walks = remainder.region.from_far_end
            return min(
                near, key=lambda n: (sum([m in remainder for m in around(n)]), -walks.item(n))
            )
        if near:
            return near[0]
        if node in remainder:  # Step off it and come back. A robot that is shut in may stay.
            return next(iter(self._plan.path(node, around(node), self.closed)), node)
        return directions.after(node)
