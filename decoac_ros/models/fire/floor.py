"""The real floor under a grid. A plain grid is the case in which every cell is open floor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoac_ros.models.fire.floorplan import Wall
from decoac_ros.planning.actions import Floats


@dataclass(frozen=True, eq=False)
class Floor:
    """Lengths are in metres, and arrays have the grid's rows and columns."""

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
