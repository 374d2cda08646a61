"""What a robot is to do next: make way for a teammate, search its region, or go to a meeting."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Ints
from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import FAR, Distances
from decoac_ros.search.searcher import Searcher


class Errand(NamedTuple):
    """A robot is to step aside to a node, and wait there for a teammate to come past."""

    node: int
    until: int


class Duty:
    """Places are nodes of the floorplan."""

    def __init__(self, grid: Grid, searcher: Searcher, takes_work: bool) -> None:
        self._grid, self._plan = grid, grid.floorplan
        self.searcher = searcher
        self.takes_work = takes_work
        """False if its detector is dead, or if it has been recalled."""
        self.errand: Errand | None = None
        self.places: Ints | None = None
        """Once its region is done, it goes to the first of these that it can reach."""
        self.queued_at = -1
        """The node at which it has stopped behind a robot that is at the meeting."""
        self._way: tuple[object, Distances] | None = None

    def route(self, node: int, length: int) -> list[int]:
        """Return the next nodes: fewer than `length` if the robot then has nothing to do."""
        if self.errand:
            route = self._toward(np.array([self.errand.node]), node, length)
            return (route + [(route or [node])[-1]] * length)[:length]
        route = self.searcher.route(node, length)
        if route or self.places is None or self.queued_at == node:
            return route
        return self._toward(self.places, node, length)

    def heads_for_meeting(self, node: int) -> bool:
        """Whether it has nothing to do but to get near the meeting place."""
        meets = self.places is not None and len(self.places) > 1
        return meets and not (self.errand or self.searcher.route(node, 1))

    def is_cut_off(self, node: int) -> bool:
        """Whether it would go to the meeting, but can reach none of the places near it."""
        closed = self.searcher.closed
        if self.places is None or not closed or not self.heads_for_meeting(node):
            return False
        walks = self._plan.distances([node], closed)
        return bool(walks[self.places[: len(self._grid.starts)]].min() == FAR)

    def _toward(self, goals: Ints, node: int, length: int) -> list[int]:
        plan, closed = self._plan, self.searcher.closed
        key = goals.item(0), len(goals), len(closed)
        if self._way is None or self._way[0] != key:
            within_reach = goals[plan.distances([node], closed)[goals] < FAR]
            self._way = key, plan.distances(within_reach[:1], closed)
        walks, route = self._way[1], list[int]()
        while len(route) < length and walks[node]:
            node = min(plan.neighbours(node), key=walks.item, default=node)
            if walks[node] == FAR:
                break
            route.append(node)
        return route


@lru_cache(maxsize=4)
def meeting_places(grid: Grid) -> Ints:
    """Return the nodes in order of their walk from the first robot's start."""
    walks = grid.floorplan.distances([grid.floorplan.node(grid.starts[0])])
    return np.argsort(walks, kind="stable")[: np.count_nonzero(walks < FAR)]
