"""Which of a map's pixels are floor, and how much of it each cell holds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from decoac_ros._arrays import Floats, Mask
from decoac_ros.floor.floor import FINE
from decoac_ros.floor.frame import cos_sin
from decoac_ros.floor.masks import Labels, grow, holding, parts
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.floor.raster import NUDGE, Raster

_MOST_PIXELS = 2**24
"""A coarse map is divided no further than this."""


class Survey:
    """The space that a round robot could sweep. The first obstacle is the map's walls.

    A robot is tried at the centre of each pixel. It may overlap a wall there by a quarter of a
    pixel, since the best place in a gap is seldom a pixel's centre.
    """

    def __init__(self, obstacles: Sequence[Obstacle], radius: float, cell_size: float) -> None:
        walls = obstacles[0]
        frame, (rows, cols) = walls.raster.frame, walls.raster.shape
        wanted = math.ceil(frame.cell_size / min(cell_size / 4, radius / 3 or math.inf) - NUDGE)
        fine = max(1, min(wanted, math.isqrt(_MOST_PIXELS // (rows * cols))))
        size = frame.cell_size / fine
        self.pixels = Raster(replace(frame, cell_size=size), (rows * fine, cols * fine))
        self.walls: Mask = walls.mask.repeat(fine, 0).repeat(fine, 1) if fine > 1 else walls.mask
        self._sweep, self._rim = radius / size + 0.25, walls.rim
        closed = self.walls.copy()
        for obstacle in obstacles[1:]:
            closed |= obstacle.covers(self.pixels)
        self.fits = ~grow(closed, radius / size - 0.25, walls.rim, edges=True)

    @cached_property
    def parts(self) -> Labels:
        """A number for each place where a robot fits. It can drive between those of one number."""
        return parts(self.fits)

    @cached_property
    def space(self) -> Mask:
        """All that a robot could sweep, if it were put down anywhere."""
        return grow(self.fits, self._sweep)

    def swept(self, labels: Labels) -> Mask:
        """Return what a robot can sweep in some of the `parts`."""
        return grow(holding(self.parts, labels), self._sweep)

    def swept_from(self, x: Floats, y: Floats) -> Mask:
        """Return what a robot can sweep from some points."""
        return self.swept(self.parts[self.pixels.find(x, y)[1]])

    def area(self, chosen: Mask) -> float:
        """Return the square metres of some pixels."""
        return round(int(np.count_nonzero(chosen)) * self._pixel_area, 6)

    def areas(self, chosen: Mask, cells: Raster) -> tuple[Floats, Mask]:
        """Return the square metres of some pixels in each cell, and those that are in no cell."""
        counts, outside = np.zeros(math.prod(cells.shape), np.int64), chosen.copy()
        for pixels, (rows, cols) in cells.gather(self.pixels, chosen):
            counts += np.bincount(rows * cells.shape[1] + cols, minlength=len(counts))
            outside[pixels] = False
        areas: Floats = np.float64(self._pixel_area) * counts.reshape(cells.shape)
        return areas.round(9), outside

    def opaque(self, cells: Raster) -> Mask:
        """Return the `FINE` squares of some cells into which a pixel at a wall's edge reaches."""
        walls = np.pad(self.walls, 1, constant_values=self._rim)
        rows, cols = (walls & grow(~walls, 1.5)).nonzero()
        along, up = cells.offsets(*self.pixels.position(rows - 0.5, cols - 0.5))
        centres, own = np.array([cells.shape[0] - up, along]) * FINE, self.pixels.frame
        # Half the side of the box around a pixel, which may be turned against the grid.
        half = sum(map(abs, cos_sin(own.yaw - cells.frame.yaw))) / 2
        half = half * FINE * own.cell_size / cells.frame.cell_size - FINE * NUDGE
        squares = np.zeros([FINE * side + 2 for side in cells.shape], np.bool_)
        last = np.reshape(squares.shape, (2, 1)) - 1
        low, high = ((centres + 1 + s * half).clip(0, last).astype(np.intp) for s in (-1, 1))
        for step in product(range(int((high - low).max(initial=0)) + 1), repeat=2):
            squares[tuple(np.minimum(low + np.reshape(step, (2, 1)), high))] = True
        return squares[1:-1, 1:-1].copy()

    @property
    def _pixel_area(self) -> float:
        return self.pixels.frame.cell_size * self.pixels.frame.cell_size
