"""One driver's part in the team's return to its starts, after the run."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from decoac_ros.driving.driver import Driver
from decoac_ros.driving.return_plan import Hop, plan_return
from decoac_ros.floor.floorplan import Cell

TRIES = 3
"""A move that fails this many times ends the return for the whole team."""


def is_whole(ending: str) -> bool:
    """Whether a finished robot's status says that no robot of its team is lost or retired."""
    return not re.match(r"retired |[^;]* without ", ending)


class Progress(NamedTuple):
    """All that a robot tells its teammates. The latest is enough, so any other may be lost."""

    finish: Cell
    obstacles: tuple[Cell, ...]
    moves: int = 0
    gave_up: bool = False


class Return:
    """Nobody moves until every robot has said where it finished. Then all make the same plan."""

    def __init__(self, driver: Driver, names: Sequence[str], me: int) -> None:
        assert driver.cell is not None
        self._driver = driver
        self._names = names
        self._me = me
        fires = +driver.readings.balance if driver.grid_map.grid.camera.range else ()
        obstacles = filter(driver.grid_map.grid.has_site, driver.obstacles.union(fires))
        self._team = {me: Progress(driver.cell, tuple(sorted(obstacles)))}
        self._routes: list[list[Hop]] = []
        self._from = driver.cell
        self._tries = 0
        self.over = False
        """Whether this robot has no more to do, and no teammate needs more from it."""
        self.state = ""
        """In words."""

    @property
    def progress(self) -> Progress:
        """This robot's."""
        return self._team[self._me]

    @property
    def has_begun(self) -> bool:
        """Whether every robot has finished the run."""
        return bool(self._routes)

    def hear(self, robot: int, progress: Progress) -> None:
        """Take a teammate's progress."""
        if not all(
            map(self._driver.grid_map.grid.has_site, (progress.finish, *progress.obstacles))
        ):
            self._driver.warn(f"ignored {self._names[robot]}'s return: it names an impossible cell")
        elif robot not in self._team or progress.moves >= self._team[robot].moves:
            self._team[robot] = progress

    def call_off(self) -> None:
        """Tell the teammates not to wait for this robot, because the team has parted."""
        self._team[self._me] = self.progress._replace(gave_up=True)

    def tick(self) -> None:
        """Note how the latest move ended, and begin the next if its cell is free."""
        if self._driver.move or self.over:
            return
        team, grid = self._team, self._driver.grid_map.grid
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
        if self._driver.cell == goal:
            self._team[self._me] = self.progress._replace(moves=self.progress.moves + 1)
            self._from, self._tries = goal, 0
        elif self._driver.cell != self._from or self._tries >= TRIES:
            self._team[self._me] = self.progress._replace(gave_up=True)

    def _go_on(self, stage: Hop) -> None:
        if stage.after and self._team[stage.after[0]].moves < stage.after[1]:
            self.state = f"waiting for {self._names[stage.after[0]]} to clear {list(stage.cell)}"
        else:
            self.state = "returning to the start"
            self._tries += 1
            self._driver.go_to(stage.cell)

    def _end(self, why_not_home: str) -> None:
        self.over, cell = True, self._driver.cell
        if cell == self._driver.grid_map.grid.starts[self._me]:
            self.state = "back at the start"
        else:
            self.state = f"the robot stays in {list(cell or ())}, off its start: {why_not_home}"
            self._driver.warn(self.state)
