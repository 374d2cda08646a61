"""The real floor under a grid. A plain grid is the case in which every cell is open floor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Ints
from decoac_ros.floor.floorplan import Wall
from decoac_ros.floor.hot import HotPlace

FINE = 8
"""For sight, each cell is divided into this many squares along a side."""
_SHORT = 1 - 1e-9
"""A line stops short of its end, so that one to a wall does not touch that wall."""


@dataclass(frozen=True, eq=False)
class Floor:
    """What a model keeps of a map: the waypoints, the walls between cells, and the areas.

    Lengths are in metres, and arrays have the grid's rows and columns.
    """

    cell_size: float = 1.0
    robot_radius: float | None = None
    walls: tuple[Wall, ...] = ()
    offsets: NDArray[np.int32] | None = None
    """Each waypoint's millimetres from its cell's centre: to the right, and up. None: all are 0."""
    areas: Floats | None = None
    """The floor in each cell, blocked or not. None: every free cell is all floor."""
    beyond: float = 0.0
    """The area that the map shows as free, but that a robot of this radius cannot get to."""
    off_grid: float = 0.0
    """The floor that lies outside the grid. With `areas`, it makes up the whole floor."""
    kept_out: float = 0.0
    """The area that the map shows as free, but that a keep-out mask forbids."""
    outside_area: float = 0.0
    """The floor that `grid.area` leaves out. No other field counts it."""
    opaque: NDArray[np.bool_] | None = None
    """The `FINE` squares into which the edge of a map's walls reaches. Only a camera needs them."""
    known_hot: tuple[HotPlace, ...] = ()

    def shifts(self, cells: Ints) -> Floats:
        """Return how far the waypoints of some cells lie from their centres: down, and right."""
        if self.offsets is None:
            return np.zeros(cells.shape)
        right, up = self.offsets[tuple(cells.T)].T / (1000 * self.cell_size)
        return np.stack([-up, right], axis=-1)

    def is_hidden(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        """Return which lines touch an `opaque` square. A point is a row and a column, in cells."""
        assert self.opaque is not None
        starts, ways = (starts + 0.5) * FINE, (ends - starts) * (FINE * _SHORT)
        # A line advances square by square along its longer axis, and so by at most one across it.
        axes = np.argsort(abs(ways), axis=1, kind="stable")
        (y, x), (dy, dx) = (np.take_along_axis(a, axes, 1).T[..., None] for a in (starts, ways))
        low, high = np.minimum(x, x + dx), np.maximum(x, x + dx)
        xs = (np.floor(low) + np.arange(int(abs(dx).max(initial=0)) + 3)).clip(low, high)
        ys = y + (xs - x) * (dy / np.where(dx, dx, 1))
        across, along = np.array([self.opaque.shape[1], 1])[axes].T[..., None]
        lanes, levels = xs[:, :-1].astype(np.intp) * along, ys.astype(np.intp) * across
        touched = self.opaque.take(lanes + levels[:, :-1]) | self.opaque.take(lanes + levels[:, 1:])
        return np.asarray(touched.any(axis=1))
