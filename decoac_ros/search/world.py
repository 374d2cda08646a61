"""The truth behind a simulated run on the grid. No robot ever sees it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from decoac_ros.errors import InputError
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import ScanReport
from decoac_ros.method.sampling import uniform, uniforms
from decoac_ros.method.world import Goal, Report, World
from decoac_ros.search.building import Building, Look
from decoac_ros.search.model import FireGrid
from decoac_ros.search.sights import faced

Earlier = tuple[tuple[Cell, bool | None], ...]
"""The readings that a robot holds at the start. A value of None is drawn from the sensor."""
_AS_MAPPED = Look(frozenset(), ScanReport())


class FirePoint(NamedTuple):
    """A fire that is given in metres, and its cell by the scenario's map."""

    x: float
    y: float
    cell: Cell | None
    refusal: str = ""
    """Why it has no cell. It may yet lie on floor that only a real map has."""


@dataclass(frozen=True)
class FireTruth:
    """What a scenario says about the truth. Call it with a seed to get a world."""

    grid: FireGrid
    earlier: tuple[Earlier, ...] = ()
    fires: tuple[Cell, ...] | None = None
    """None: drawn from the prior."""
    points: tuple[FirePoint, ...] = ()
    out_of_sight: tuple[FirePoint, ...] = ()
    """Fires that no view holds, each with the nearest cell: on floor that the map lacks, or in a
    known-hot place that has no `up_to`."""
    buildings: tuple[tuple[int, Building], ...] = ()
    """The real building from each of these steps on, in order. With none, the map is right."""

    def __call__(self, seed: int) -> FireWorld:
        self.check()
        return FireWorld(self, seed)

    def check(self) -> None:
        """Refuse a fire that lies nowhere. Robots load the same file, and need not know."""
        for point in self.points:
            if point.refusal:
                raise InputError(point.refusal)

    def building(self, step: int, around: Cell | None = None) -> Building | None:
        """Return the real building at a step. It does not close `around` a robot's cell."""
        so_far = [building for since, building in reversed(self.buildings) if since <= step]
        for building in so_far[:-1]:
            if not (around and building.covers(around)):
                return building
        return so_far[-1] if so_far else None


class FireWorld(World):
    """One seed's fires and readings. An answer depends only on the seed, robot, step and cells."""

    def __init__(self, truth: FireTruth, seed: int) -> None:
        self._grid = grid = truth.grid
        self._truth, self._earlier = truth, truth.earlier
        self._seed = seed
        self._sites = {(robot, 0): start for robot, start in enumerate(grid.starts)}
        self.burning = uniforms(grid.prior.shape, "fires", seed) < grid.prior
        if truth.fires is not None:
            self.burning[:] = False
            for cell in truth.fires:
                self.burning[cell] = True
        for robot, readings in enumerate(truth.earlier):
            chance = grid.sensor_of(robot).chance
            for cell, value in readings:
                # A sensor that cannot err has already settled this cell.
                if value is not None and not chance(value, bool(self.burning[cell])):
                    self.burning[cell] = not self.burning[cell]

    @property
    def fires(self) -> frozenset[Cell]:
        """The cells that are on fire."""
        rows, cols = self.burning.nonzero()
        unseen = (point.cell for point in self._truth.out_of_sight if point.cell)
        return frozenset(zip(rows.tolist(), cols.tolist(), strict=True)).union(unseen)

    def arrival(self, robot: int, step: int, goal: Cell) -> Cell:
        """Return the cell in which a move ends: its goal, unless something is in the way."""
        if not (step and self._truth.buildings):
            return goal
        start = self._start(robot, step)
        building = self._truth.building(step, start)
        return start if building and building.stops(start, goal) else goal

    def report(
        self, robot: int, step: int, cell: Cell, sights: Collection[Cell] | None = None
    ) -> Report:
        """Return what a robot finds at the end of a step in which it makes for a cell.

        A stay that has `sights` turns only as far as they need.
        """
        self._sites[robot, step] = cell = self.arrival(robot, step, cell)
        if step:
            building = self._truth.building(step, cell)
            hidden, scan = building.look(cell) if building else _AS_MAPPED
            grid = self._grid.seen_by(robot)
            view = grid.view_after(self._start(robot, step), cell)
            if sights is not None:
                hidden = hidden | set(view) - faced(grid, cell, sights)
            luck = {c: step if c == cell else f"{step} {c[0]} {c[1]}" for c in view}
            sensed = [(c, self._sense(c, robot, luck[c])) for c in view if c not in hidden]
            return Report(step, cell, tuple(sensed), scan)
        readings = tuple(
            (where, self._sense(where, robot, f"earlier {i}") if value is None else value)
            for i, (where, value) in enumerate(self._earlier[robot] if self._earlier else ())
        )
        return Report(0, cell, readings)

    def step(self, step: int, sites: Sequence[Cell]) -> list[Report]:
        return [self.report(robot, step, cell) for robot, cell in enumerate(sites)]

    def answer(self, goals: Sequence[Goal]) -> list[Report]:
        return [self.report(me, goal.step, goal.site, goal.sights) for me, goal in enumerate(goals)]

    def _start(self, robot: int, step: int) -> Cell:
        """A robot that has sat out some steps sets off from where it last was."""
        return self._sites[
            robot, next(s for s in reversed(range(step)) if (robot, s) in self._sites)
        ]

    def _sense(self, cell: Cell, robot: int, when: int | str) -> bool:
        chance = self._grid.sensor_of(robot).chance(True, bool(self.burning[cell]))
        return uniform("sensor", self._seed, robot, when) < chance
