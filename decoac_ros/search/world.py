"""The truth behind a simulated run on the grid. No robot ever sees it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import ScanReport
from decoac_ros.method.sampling import uniform, uniforms
from decoac_ros.method.world import Report, World
from decoac_ros.search.model import FireGrid

Earlier = tuple[tuple[Cell, bool | None], ...]
"""The readings that a robot holds at the start. A value of None is drawn from the sensor."""


@dataclass(frozen=True)
class FireTruth:
    """What a scenario says about the truth. Call it with a seed to get a world."""

    grid: FireGrid
    earlier: tuple[Earlier, ...] = ()
    fires: tuple[Cell, ...] | None = None
    """None: drawn from the prior."""

    def __call__(self, seed: int) -> FireWorld:
        return FireWorld(self, seed)


class FireWorld(World):
    """One seed's fires and readings. Noise depends only on the seed, robot, step and cell."""

    def __init__(self, truth: FireTruth, seed: int) -> None:
        self._grid = grid = truth.grid
        self._earlier = truth.earlier
        self._seed = seed
        self._sites = {(robot, 0): start for robot, start in enumerate(grid.starts)}
        self.burning = uniforms(grid.prior.shape, "fires", seed) < grid.prior
        if truth.fires is not None:
            self.burning[:] = False
            for cell in truth.fires:
                self.burning[cell] = True
        for cell, value in (reading for readings in truth.earlier for reading in readings):
            # A sensor that cannot err has already settled this cell.
            if value is not None and not grid.sensor.chance(value, bool(self.burning[cell])):
                self.burning[cell] = not self.burning[cell]

    @property
    def fires(self) -> frozenset[Cell]:
        """The cells that are on fire."""
        rows, cols = self.burning.nonzero()
        return frozenset(zip(rows.tolist(), cols.tolist(), strict=True))

    def report(self, robot: int, step: int, cell: Cell) -> Report:
        """Return what a robot finds when it ends a step in a cell."""
        self._sites[robot, step] = cell
        if step:
            # A robot that has sat out some steps sets off from where it last was.
            last = next(s for s in reversed(range(step)) if (robot, s) in self._sites)
            view = self._grid.view_after(self._sites[robot, last], cell)
            luck = {c: step if c == cell else f"{step} {c[0]} {c[1]}" for c in view}
            return Report(
                step, cell, tuple([(c, self._sense(c, robot, luck[c])) for c in view]), ScanReport()
            )
        readings = tuple(
            (where, self._sense(where, robot, f"earlier {i}") if value is None else value)
            for i, (where, value) in enumerate(self._earlier[robot] if self._earlier else ())
        )
        return Report(0, cell, readings)

    def step(self, step: int, sites: Sequence[Cell]) -> list[Report]:
        return [self.report(robot, step, cell) for robot, cell in enumerate(sites)]

    def _sense(self, cell: Cell, robot: int, when: int | str) -> bool:
        chance = self._grid.sensor.chance(True, bool(self.burning[cell]))
        return uniform("sensor", self._seed, robot, when) < chance
