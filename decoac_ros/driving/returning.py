"""The team's return to its starts after the run: the plan, and one driver's part in it.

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

from decoac_ros.driving.driver import Driver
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
    """The search for the plan. It takes one robot home after another, and closes that cell."""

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


TRIES = 3
"""A move that fails this many times ends the return for the whole team."""


class Progress(NamedTuple):
    """All that a robot tells its teammates. The latest is enough, so any other may be lost."""

    finish: Cell
    obstacles: tuple[Cell, ...]
    moves: int = 0
    gave_up: bool = False


class Return:
    """One robot's way home. Once every robot has said where it finished, all make the same plan."""

    def __init__(self, driver: Driver, names: Sequence[str], me: int) -> None:
        assert driver.travel.cell is not None
        self._driver, self._travel, self._grid = driver, driver.travel, driver.grid_map.grid
        self._names = names
        self._me = me
        fires = +driver.reader.record.balance if self._grid.camera.range else ()
        obstacles = filter(self._grid.has_site, driver.travel.obstacles.union(fires))
        self._team = {me: Progress(driver.travel.cell, tuple(sorted(obstacles)))}
        self._routes: list[list[Hop]] = []
        self._from = driver.travel.cell
        self._tries = 0
        self.over = False
        """Whether this robot has no more to do, and no teammate needs more from it."""
        self.state = ""
        """What the robot does or waits for, in words."""

    @property
    def progress(self) -> Progress:
        """This robot's progress."""
        return self._team[self._me]

    @property
    def has_begun(self) -> bool:
        """Whether every robot has finished the run."""
        return bool(self._routes)

    def hear(self, robot: int, progress: Progress) -> None:
        """Take a teammate's progress."""
        if not all(map(self._grid.has_site, (progress.finish, *progress.obstacles))):
            self._driver.warn(f"ignored {self._names[robot]}'s return: it names an impossible cell")
        elif robot not in self._team or progress.moves >= self._team[robot].moves:
            self._team[robot] = progress

    def call_off(self) -> None:
        """Tell the teammates not to wait for this robot, because the team has parted."""
        self._team[self._me] = self.progress._replace(gave_up=True)

    def tick(self) -> None:
        """Note how the latest move ended, and begin the next if its cell is free."""
        if self._travel.move or self.over:
            return
        team, grid = self._team, self._grid
        if not self._routes and any(progress.gave_up for progress in team.values()):
            # Nobody knows where a missing robot stands, so no route would be safe.
            self._end("a robot is lost or retired, so the team does not return")
            return
        if missing := [name for robot, name in enumerate(self._names) if robot not in team]:
            self.state = f"waiting for {', '.join(missing)} to finish, with return_to_start set"
            return
        if not self._routes:
            cells = [team[robot].finish for robot in range(len(team))]
            obstacles = {cell for progress in team.values() for cell in progress.obstacles}
            self._routes = plan_return(grid.floorplan, cells, grid.starts, obstacles)
            self._driver.is_returning = True
        route = self._routes[self._me]
        if self._tries:
            self._note_move(route[self.progress.moves].cell)
        if failed := [self._names[robot] for robot in sorted(team) if team[robot].gave_up]:
            self._end(f"a move of {', '.join(failed)} failed")
        elif self.progress.moves < len(route):
            self._go_on(route[self.progress.moves])
        elif out := [n for r, n in enumerate(self._names) if team[r].moves < len(self._routes[r])]:
            self.state = f"waiting for {', '.join(out)} to return"
        else:
            self._end("no way was found past the obstacles and the other robots")

    def _note_move(self, goal: Cell) -> None:
        if self._travel.cell == goal:
            self._team[self._me] = self.progress._replace(moves=self.progress.moves + 1)
            self._from, self._tries = goal, 0
        elif self._travel.cell != self._from or self._tries >= TRIES:
            self._team[self._me] = self.progress._replace(gave_up=True)

    def _go_on(self, hop: Hop) -> None:
        if hop.after and self._team[hop.after[0]].moves < hop.after[1]:
            self.state = f"waiting for {self._names[hop.after[0]]} to clear {list(hop.cell)}"
        else:
            self.state = "returning to the start"
            self._tries += 1
            self._travel.go_to(hop.cell)

    def _end(self, why_not_home: str) -> None:
        self.over, cell = True, self._travel.cell
        if cell == self._grid.starts[self._me]:
            self.state = "back at the start"
        else:
            self.state = f"the robot stays in {list(cell or ())}, off its start: {why_not_home}"
            self._driver.warn(self.state)
