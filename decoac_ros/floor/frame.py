"""Where a grid's cells and a map's pixels lie in the world."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Mask
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.floorplan import Cell

NUDGE = 1e-6
"""Decides on which side of an edge a point on it falls, whatever the rounding."""
_SQUARES_AT_ONCE = 2**18

Indices = tuple[NDArray[np.int64], NDArray[np.int64]]


class Floored(Protocol):
    """A grid that knows the floor under it."""

    rows: int
    floor: Floor


@lru_cache(maxsize=64)
def cos_sin(angle: float) -> tuple[float, float]:
    """Return the cosine and sine by exact sums, since libraries differ and robots must agree."""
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

    def waypoint(self, cell: Cell, grid: Floored) -> tuple[float, float]:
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


@dataclass(frozen=True)
class Raster:
    """Squares in the plane: a map's pixels, or a grid's cells.

    Row 0 is the top one, and the frame's `cell_size` is the side of a square.
    """

    frame: Frame
    shape: tuple[int, ...]

    @property
    def extent(self) -> str:
        """Where it lies, in words."""
        rows, cols = self.shape
        x, y = self.position(np.repeat([0, rows], 2), np.tile([0, cols], 2))
        return f"x = {x.min():.4g} to {x.max():.4g} m and y = {y.min():.4g} to {y.max():.4g} m"

    def position(self, rows: NDArray[Any], cols: NDArray[Any]) -> tuple[Floats, Floats]:
        """Return x and y for points given in squares from the top-left corner."""
        size, (cos, sin) = self.frame.cell_size, cos_sin(self.frame.yaw)
        along, up = cols * size, (self.shape[0] - rows) * size
        x, y = self.frame.origin
        return x + along * cos - up * sin, y + along * sin + up * cos

    def offsets(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return how many squares points lie from the origin: along a row, and upward."""
        size, (cos, sin) = self.frame.cell_size, cos_sin(self.frame.yaw)
        east, north = x - self.frame.origin[0], y - self.frame.origin[1]
        return (east * cos + north * sin) / size, (north * cos - east * sin) / size

    def find(self, x: Floats, y: Floats) -> tuple[Mask, Indices]:
        """Return which points are inside, and the rows and columns of those that are."""
        along, up = self.offsets(x, y)
        rows, cols = self.shape[0] - 1 - np.floor(up + NUDGE), np.floor(along + NUDGE)
        inside = (rows >= 0) & (rows < self.shape[0]) & (cols >= 0) & (cols < self.shape[1])
        return inside, (rows[inside].astype(np.int64), cols[inside].astype(np.int64))

    def under(self, other: Raster, down: float = 0.5, right: float = 0.5) -> tuple[Mask, Indices]:
        """Find one point of each square of another raster: by default, its centre."""
        rows, cols = np.indices(other.shape)
        return self.find(*other.position(rows + down, cols + right))

    def window(self, bottom: float, left: float, shape: tuple[int, ...], fine: int = 1) -> Raster:
        """Return some squares from a bottom-left corner here, each divided `fine` times a side."""
        x, y = (round(float(m), 6) + 0.0 for m in self.position(np.array(bottom), np.array(left)))
        frame = replace(self.frame, origin=(x, y), cell_size=self.frame.cell_size / fine)
        return Raster(frame, (int(shape[0]) * fine, int(shape[1]) * fine))

    def resample(self, mask: Mask, other: Raster, outside: bool) -> Mask:
        """Return the value of a mask of this raster under the centre of each square of another."""
        if other == self:
            return mask
        values, cols = np.full(other.shape, outside), np.arange(other.shape[1]) + 0.5
        band = max(1, _SQUARES_AT_ONCE // other.shape[1])
        for top in range(0, other.shape[0], band):
            part = values[top : top + band]
            inside, squares = self.find(
                *other.position(np.arange(len(part))[:, None] + top + 0.5, cols)
            )
            part[inside] = mask[squares]
        return values

    def average(self, values: NDArray[Any], other: Raster, outside: float) -> Floats:
        """Return the mean of this raster's values within each square of another."""
        sums, counts = np.zeros((2, math.prod(other.shape)))
        for chosen, (rows, cols) in other.gather(self, np.broadcast_to(True, self.shape)):
            sums += np.bincount(rows * other.shape[1] + cols, values[chosen], sums.size)
            counts += np.bincount(rows * other.shape[1] + cols, minlength=counts.size)
        # A square that is smaller than those here takes the one under its centre.
        means = np.full(other.shape, outside, np.float64)
        covered, under = self.under(other)
        means[covered] = values[under]
        np.divide(sums, counts, out=means.reshape(-1), where=counts > 0)
        return means

    def within(self, polygon: Sequence[tuple[float, float]]) -> Mask:
        """Return the squares whose centres are inside a polygon, by the even-odd rule."""
        along, up = self.offsets(*np.array(polygon).T)
        corners = np.array([self.shape[0] - up, along]).T - (0.5 + NUDGE)
        crossed = np.zeros((self.shape[0], self.shape[1] + 1), np.bool_)
        for (row, col), (to_row, to_col) in zip(corners, np.roll(corners, 1, 0), strict=True):
            rows = np.arange(*np.ceil(sorted((row, to_row))).clip(0, self.shape[0]), dtype=np.int64)
            if len(rows):
                cols = np.ceil(col + (rows - row) * (to_col - col) / (to_row - row))
                crossed[rows, cols.clip(0, self.shape[1]).astype(np.int64)] ^= True
        return np.logical_xor.accumulate(crossed, axis=1)[:, :-1]

    def gather(self, other: Raster, chosen: Mask) -> Iterator[tuple[Indices, Indices]]:
        """Yield chosen squares of a finer raster, and the squares here that hold their centres.

        They come in bands, so that a large image needs little memory.
        """
        band = max(1, _SQUARES_AT_ONCE // other.shape[1])
        for top in range(0, other.shape[0], band):
            rows, cols = chosen[top : top + band].nonzero()
            inside, here = self.find(*other.position(rows + (top + 0.5), cols + 0.5))
            yield (rows[inside] + top, cols[inside]), here
