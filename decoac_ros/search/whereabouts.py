"""Where a teammate could be, given where and when it was last heard."""

from __future__ import annotations

import math
from collections.abc import Iterable

from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import Cell, Floorplan


def nearness(horizon: int, radius: float) -> tuple[int, float]:
    """Return within how many moves and then how many cells a teammate can bear on a plan."""
    # Two robots can see one blocked cell from either side of it, however long the way round.
    return (horizon, horizon + 2 * radius) if radius >= 1 else (2 * horizon, 0)


def scan_range(grid: Grid, site: Cell) -> set[Cell]:
    """Return the cells about which a robot may log what its laser shows.

    They lie within its sensor's range, so whoever could plan to see one is near the robot. They lie
    within a walk of twice that, so whoever has stood beside one stays near, wherever it goes next.
    """
    plan, radius = grid.floorplan, max(grid.sight.radius, 1)
    nodes = front = {plan.node(site)}
    for _ in range(max(2 * grid.sight.reach, 1)):
        front = {near for node in front for near in plan.neighbours(node)} - nodes
        nodes = nodes | front
    return {cell for cell in map(plan.cell, nodes) if math.dist(cell, site) <= radius}


class Whereabouts:
    """The cells around a teammate's last known one. They are explored only as far as need be."""

    def __init__(self, plan: Floorplan, cell: Cell, step: int) -> None:
        self.step = step
        self._plan, self._cell = plan, cell
        self._radius = self._within = 0
        """The nodes within the radius, as one bit each."""

    def could_be_near(self, places: Iterable[tuple[Cell, int]], moves: int, gap: float) -> bool:
        """Whether, at one of these unheard steps, some moves could take it near that cell.

        `gap` is how near, in cells and in a straight line.
        """
        row, col = self._cell
        for cell, step in places:
            radius = step - self.step + moves
            if step > self.step and abs(cell[0] - row) + abs(cell[1] - col) <= radius + 2 * gap:
                if not 0 < self._radius <= radius:
                    self._radius, self._within = 0, 1 << self._plan.node(self._cell)
                self._within = self._plan.widen(self._within, radius - self._radius)
                self._radius = radius
                if self._plan.holds_near(self._within, cell, gap):
                    return True
        return False
