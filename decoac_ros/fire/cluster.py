"""Clusters: the groups of robots that can read common cells, and so must plan together."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable
from itertools import islice
from typing import NamedTuple

from decoac_ros.fire import plans
from decoac_ros.fire.counts import Columns, columns
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import SEEN, near

MAX_LISTED = 2**14
"""Three or more robots with more joint actions, times a view's size, go to `elimination`."""


class Cluster(NamedTuple):
    """Robots that plan together. Each plain tuple has one item for each of them."""

    robots: tuple[int, ...]
    sites: tuple[Cell, ...]
    around: tuple[plans.Surroundings, ...]
    columns: Columns

    @property
    def is_large(self) -> bool:
        """Whether its joint actions are too many to list."""
        if len(self.robots) <= 2:
            return False
        count = math.prod([len(plans.walks(around).moves) for around in self.around])
        return count * max(around.view_size for around in self.around) > MAX_LISTED


class Neighbourhoods:
    """The cells that each robot can enter and read within the horizon, as one robot knows them."""

    def __init__(
        self, history: GridHistory, horizon: int, closed: Collection[Cell], absent: Collection[int]
    ) -> None:
        """`closed` are the cells to keep out of, besides those where a laser shows an obstacle."""
        self._grid, self._sites, self._horizon = history.grid, history.sites, horizon
        self._known, self._closed, self._absent = history.known, closed, absent
        self._around: dict[int, plans.Surroundings] = {}

    def around(self, robot: int) -> plans.Surroundings:
        """Return the walls and obstacles near a robot."""
        if robot not in self._around:
            site, horizon, known = self._sites[robot], self._horizon, self._known
            closed, solid = list(self._closed), list[Cell]()
            if standing := known.obstacles:
                closed += [cell for cell in near(standing, site, horizon) if standing[cell] in SEEN]
                solid = known.solid(site, horizon + self._grid.sight.reach)
            self._around[robot] = self._grid.seen_by(robot).surroundings(
                site, horizon, closed, solid
            )
        return self._around[robot]

    def could_meet(self, robot: int, others: Iterable[int], moves: int) -> list[int]:
        """Return those of the others that share with a robot some cell within this many moves."""
        return self._sharing(robot, others, moves, lambda walks: walks.reach[moves - 1])

    def overlaps(self, robot: int, others: Iterable[int]) -> list[int]:
        """Return those of the others that can read a cell that a robot can read, or stands in."""
        farthest = self._horizon + 2 * self._grid.sight.reach
        return self._sharing(robot, others, farthest, lambda walks: walks.seen)

    def _sharing(
        self,
        robot: int,
        others: Iterable[int],
        moves: int,
        cells: Callable[[plans.Walks], frozenset[Cell]],
    ) -> list[int]:
        (row, col), sites = self._sites[robot], self._sites
        return [
            other
            for other in others
            if abs(down := sites[other][0] - row) + abs(right := sites[other][1] - col) <= 2 * moves
            and other != robot
            and other not in self._absent
            and robot not in self._absent
            and plans.overlap(
                cells(plans.walks(self.around(robot))),
                cells(plans.walks(self.around(other))),
                (down, right),
            )
        ]

    def cluster(self, robot: int, among: Collection[int]) -> Cluster:
        """Return a robot's cluster."""
        members = [robot, *self.overlaps(robot, among)]
        carried, sensors = self._grid.carried, len(self._grid.sensors)
        if len(members) == 1:
            alone = columns((carried[robot],), sensors, self._horizon)
            return Cluster((robot,), (self._sites[robot],), (self.around(robot),), alone)
        for member in islice(members, 1, None):
            members += [r for r in self.overlaps(member, among) if r not in members]
        members.sort()
        sites = tuple([self._sites[member] for member in members])
        layout = columns(tuple([carried[member] for member in members]), sensors, self._horizon)
        return Cluster(tuple(members), sites, tuple(map(self.around, members)), layout)

    def clusters(self, robots: Iterable[int]) -> list[Cluster]:
        """Return the clusters that these robots belong to."""
        found, free = [], set(range(len(self._sites)))
        for robot in robots:
            if robot in free:
                found.append(self.cluster(robot, free))
                free.difference_update(found[-1].robots)
        return found
