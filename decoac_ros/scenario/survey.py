"""Which of a map's pixels are floor, and how much of it each cell holds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from decoac_ros.planning.actions import Floats
from decoac_ros.scenario.masks import Labels, grow, holding, parts
from decoac_ros.scenario.obstacles import Obstacle
from decoac_ros.scenario.raster import NUDGE, Mask, Raster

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
        self._sweep = radius / size + 0.25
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

    @property
    def _pixel_area(self) -> float:
        return self.pixels.frame.cell_size * self.pixels.frame.cell_size
