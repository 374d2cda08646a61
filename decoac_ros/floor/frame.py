"""Where the grid lies in the world."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import Cell


@lru_cache(maxsize=64)
def cos_sin(angle: float) -> tuple[float, float]:
    """Sum the series exactly. Libraries differ in the last digit, and every robot must agree."""
    exact = Fraction(angle if abs(angle) < 7 else math.remainder(angle, math.tau))
    sums, term = [Fraction(0), Fraction(0)], Fraction(1)
    for n in range(64):
        sums[n % 2] += -term if n % 4 > 1 else term
        term = Fraction(round(term * exact / (n + 1) * 2**256), 2**256)
    return float(sums[0]), float(sums[1])


@dataclass(frozen=True)
class Frame:
    """The grid's pose in a ROS frame, in metres and radians.

    As in an `OccupancyGrid`, `origin` is the outer corner of the bottom-left cell, x runs along a
    row and y runs up. Row 0 is the top one, so each conversion needs the number of rows.
    """

    id: str = "map"
    origin: tuple[float, float] = (0.0, 0.0)
    yaw: float = 0.0
    cell_size: float = 1.0

    def centre(self, cell: Cell, rows: int) -> tuple[float, float]:
        """Return the position of a cell's centre."""
        return self._beside_centre(cell, rows, 0, 0)

    def waypoint(self, cell: Cell, grid: Grid) -> tuple[float, float]:
        """Return the position at which a robot stands in a cell."""
        offsets = grid.floor.offsets
        right, up = (0, 0) if offsets is None else offsets[cell].tolist()
        return self._beside_centre(cell, grid.rows, right / 1000, up / 1000)

    def _beside_centre(self, cell: Cell, rows: int, along: float, up: float) -> tuple[float, float]:
        along += (cell[1] + 0.5) * self.cell_size
        up += (rows - cell[0] - 0.5) * self.cell_size
        cos, sin = cos_sin(self.yaw)
        return self.origin[0] + along * cos - up * sin, self.origin[1] + along * sin + up * cos

    def cell_at(self, x: float, y: float, rows: int) -> Cell:
        """Return the cell that holds a position. It may lie outside the grid."""
        east, north = x - self.origin[0], y - self.origin[1]
        cos, sin = cos_sin(self.yaw)
        along, up = east * cos + north * sin, north * cos - east * sin
        return rows - 1 - math.floor(up / self.cell_size), math.floor(along / self.cell_size)
