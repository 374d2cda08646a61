"""Routes on which a team returns to its starts.

The plan moves one robot at a time, and only into an empty cell. The robots then carry it out all at
once, each at its own pace, under one rule: a robot enters a cell only after the robot that is there
before it in the plan has *completed* its move out. So no two robots ever hold the same cell, and
whatever the timing, the earliest move of the plan that is not yet made is free to go.

Robots can be in each other's way for good, as in a corridor with no room to pass, and the search
here is greedy. A robot for which it finds no way stays out.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from decoac_ros.floor.floorplan import FAR, Cell, Floorplan

_Moves = list[tuple[int, int]]
"""Each is a robot and the node that it enters."""


class Hop(NamedTuple):
    """One move of a route."""

    cell: Cell
    after: tuple[int, int] | None
    """A robot, and how many moves it must have completed before this one may begin."""


def plan_return(
    floorplan: Floorplan, cells: Sequence[Cell], starts: Sequence[Cell], obstacles: Iterable[Cell]
) -> list[list[Hop]]:
    """Return each robot's route from its cell to its start. Equal inputs give equal routes."""
    at, homes = ([floorplan.node(cell) for cell in group] for group in (cells, starts))
    routes: list[list[Hop]] = [[] for _ in at]
    if len(set(at)) < len(at):
        return routes
    closed = set(map(floorplan.node, obstacles)) - set(at)
    vacated: dict[int, tuple[int, int]] = {}
    for robot, node in _Search(floorplan, list(at), homes, closed).moves():
        routes[robot].append(Hop(floorplan.cell(node), vacated.get(node)))
        vacated[at[robot]], at[robot] = (robot, len(routes[robot])), node
    return routes


class _Search:
    """Takes one robot home after another. From then on, that robot's cell is closed."""

    def __init__(
        self, floorplan: Floorplan, at: list[int], homes: list[int], closed: set[int]
    ) -> None:
        self._floorplan = floorplan
        self._at = at
        self._homes = homes
        self._closed = closed

    def moves(self) -> _Moves:
        moves: _Moves = []
        out = self._connected(range(len(self._at)), self._at, self._closed)
        while out:
            best: tuple[list[int], int, list[int], _Moves] | None = None
            for robot in out:
                at = list(self._at)
                if (way := self._way_home(robot, at)) is None:
                    continue
                others = (other for other in out if other != robot)
                rest = self._connected(others, at, self._closed | {at[robot]})
                if best is None or len(rest) > len(best[0]):
                    best = rest, robot, at, way
                if len(rest) == len(out) - 1:
                    break
            if best is None:
                break
            out, robot, self._at, way = best
            self._closed.add(self._homes[robot])
            moves += way
        return moves

    def _connected(self, robots: Iterable[int], at: list[int], closed: set[int]) -> list[int]:
        """Return the robots that could reach their starts if no other robot were in the way."""
        left, found = [robot for robot in robots if self._homes[robot] not in closed], []
        while left:
            walks = self._floorplan.distances([at[left[0]]], closed)
            found += [r for r in left if walks[at[r]] < FAR and walks[self._homes[r]] < FAR]
            left = [robot for robot in left if walks[at[robot]] == FAR]
        return sorted(found)

    def _way_home(self, robot: int, at: list[int]) -> _Moves | None:
        """Return moves that take a robot home, and make them in `at`."""
        home, path = self._homes[robot], self._floorplan.path
        if at[robot] == home:
            return []
        route = path(at[robot], {home}, self._closed | set(at))
        route = route or path(at[robot], {home}, self._closed)
        moves: _Moves = []
        while blockers := [node for node in route if node in at]:
            aside = next(filter(None, (self._aside(n, route, robot, at) for n in blockers)), None)
            if aside is None:
                return None
            # Each robot along that way moves up, the furthest first.
            end = len(aside)
            for index in reversed([i for i, node in enumerate(aside) if node in at]):
                other = at.index(aside[index])
                moves += [(other, node) for node in aside[index + 1 : end]]
                at[other], end = aside[end - 1], index + 1
        at[robot] = home
        return moves + [(robot, node) for node in route]

    def _aside(self, node: int, route: list[int], robot: int, at: list[int]) -> list[int]:
        """Return a way from a node to the nearest empty one off a robot's route, or none."""
        closed, taken = self._closed | {at[robot]}, {*route, *at}
        for near, _ in self._floorplan.outward(node, closed):
            if near not in taken:
                return [node, *self._floorplan.path(node, {near}, closed)]
        return []
