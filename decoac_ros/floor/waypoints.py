"""Where a robot stands in each cell, and which moves it has room for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Mask
from decoac_ros.floor.floorplan import Cell, Wall
from decoac_ros.floor.masks import Labels, parts
from decoac_ros.floor.raster import Raster


@dataclass(frozen=True, eq=False)
class Waypoints:
    """The free cells, and the moves between them."""

    free: Mask
    offsets: NDArray[np.int32] | None
    """As in `Floor`."""
    right: Mask
    """Whether a robot can move to the next column. The last column is left out."""
    down: Mask

    @classmethod
    def at_centres(cls, free: Mask) -> Waypoints:
        """Return a plain grid, in which a robot can move between any two free neighbours."""
        return cls(free, None, free[:, :-1] & free[:, 1:], free[:-1] & free[1:])

    def positions(self, cells: Raster, chosen: Mask) -> tuple[Floats, Floats]:
        """Return x and y of the waypoints of some cells, row by row."""
        (rows, cols), side = chosen.nonzero(), 1000 * cells.frame.cell_size
        right, up = (0, 0) if self.offsets is None else self.offsets[chosen].T / side
        return cells.position(rows + 0.5 - up, cols + 0.5 + right)

    def position(self, cells: Raster, cell: Cell) -> tuple[float, float]:
        """Return x and y of one waypoint."""
        chosen = np.zeros_like(self.free)
        chosen[cell] = True
        x, y = self.positions(cells, chosen)
        return float(x[0]), float(y[0])

    @property
    def shifted(self) -> Mask:
        """The cells whose waypoint is off the centre."""
        if self.offsets is None:
            return np.zeros_like(self.free)
        return np.asarray(self.offsets.any(axis=2))

    @cached_property
    def parts(self) -> Labels:
        """A number for each free cell. A robot can walk between cells of the same number."""
        return parts(self.free, self.right, self.down)

    @cached_property
    def walls(self) -> tuple[Wall, ...]:
        """The pairs of free neighbours with no move between them."""
        plain = self.at_centres(self.free)
        closed = ((plain.right & ~self.right, 0, 1), (plain.down & ~self.down, 1, 0))
        return tuple(
            sorted(
                ((row, col), (row + down, col + right))
                for mask, down, right in closed
                for row, col in np.argwhere(mask).tolist()
            )
        )
