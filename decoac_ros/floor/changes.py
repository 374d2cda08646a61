"""How a real building differs from its map, pixel by pixel."""

from __future__ import annotations

import numpy as np

from decoac_ros._arrays import Ints, Mask, Points
from decoac_ros.floor.frame import NUDGE
from decoac_ros.floor.masks import grow, parts
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.floor.reach import Survey

_SAME_WALL = 0.1
"""Two maps of one building may put a wall this many metres apart."""
_LEG = 0.15
"""What stands alone, and is at most this many metres across, hides too little to matter."""
_FURNITURE = 1.0
"""What stood alone, and was at most this many metres across, leaves no opening when it goes."""
_POINTS_OF_A_GAP = 15


class Changes:
    """The things that the map lacks, and the gaps in its walls. `radius` is the robot's."""

    def __init__(self, mapped: Obstacle, real: Obstacle, radius: float, cell_size: float) -> None:
        survey = Survey([_with_rim(real)], radius, cell_size)
        self._pixels = pixels = survey.pixels
        self.pixel = pixels.frame.cell_size
        self.slack = min(_SAME_WALL, 0.75 * radius)
        """What lies within this many metres of a wall of the map is that wall."""
        walls, on_map = survey.walls, mapped.covers(pixels).copy()
        if mapped.raster.frame.cell_size < self.pixel:
            for _, squares in pixels.gather(mapped.raster, mapped.mask):
                on_map[squares] = True

        legs = self._islands(walls, min(_LEG, cell_size / 2))
        self.opaque = Obstacle(pixels, walls & ~legs, real.rim)
        """All that really hides what lies behind it."""
        new = _edge(walls) & ~grow(on_map, self.slack / self.pixel + 0.5)
        self.things = self._centres(*new.nonzero())
        """Points along the edges of what the map lacks."""
        self.thin: Mask = legs[new]
        """Which of those belong to something like a chair's leg."""

        gaps = survey.fits & _edge(on_map)
        if gaps.any():
            gaps &= ~self._islands(on_map, min(_FURNITURE, 2 * cell_size - self.pixel))
        self.gaps = self._group(gaps)
        """For each gap, some points on the face of the map's wall at which a robot really fits."""

    def _centres(self, rows: Ints, cols: Ints) -> Points:
        x, y = self._pixels.position(rows + 0.5, cols + 0.5)
        return x + 1j * y

    def _islands(self, mask: Mask, across: float) -> Mask:
        """Return the connected parts of a mask that are at most so many metres across."""
        joined = mask.copy()
        joined[:, 1:] |= mask[:, :-1]  # A slanting wall's pixels may touch only at their corners.
        labels, edge = parts(joined), _edge(mask)
        small = np.zeros(labels.max() + 1, np.bool_)
        small[labels[edge]] = True
        for places in edge.nonzero():
            low, high = np.full(len(small), max(mask.shape)), np.zeros(len(small), np.intp)
            np.minimum.at(low, labels[edge], places)
            np.maximum.at(high, labels[edge], places)
            small &= (high - low + 1) * self.pixel <= across + NUDGE
        islands: Mask = mask & small[labels]
        return islands

    def _group(self, gaps: Mask) -> list[Points]:
        if not gaps.any():
            return []
        # Both faces of a thin wall make one gap.
        labels = parts(grow(gaps, max(2 * self.slack / self.pixel, 1.5)))[gaps]
        points = self._centres(*gaps.nonzero())
        groups = (points[labels == label] for label in np.unique(labels))
        return [group[:: 1 + len(group) // _POINTS_OF_A_GAP] for group in groups]


def _with_rim(walls: Obstacle) -> Obstacle:
    """Add a pixel all round, so that what lies beyond the image has an edge too."""
    rows, cols = walls.mask.shape
    raster = walls.raster.window(rows + 1, -1, (rows + 2, cols + 2))
    return Obstacle(raster, np.pad(walls.mask, 1, constant_values=walls.rim), walls.rim)


def _edge(mask: Mask) -> Mask:
    return mask & grow(~mask, 1.1)
