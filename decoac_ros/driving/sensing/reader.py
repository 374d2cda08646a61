"""Reading a step's view with a camera, in as many frames as that takes."""

from __future__ import annotations

import math

from decoac_ros.driving.geometry import GridMap, Pose, wrap
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.sighting import EDGE, eye_of, sight
from decoac_ros.driving.sensing.thermal import Thermogram
from decoac_ros.floor.floorplan import Cell

_RIM = 0.05
"""The share of a frame's width that is allowed for a turn that falls short or goes too far."""
_NOT_WORTH_A_TURN = 0.25
"""The share of a move's view that may be left out, as its edges are by any error of heading."""


class Look:
    """After a move, the cone ahead. After a stay or a failed move, all round."""

    def __init__(self, grid_map: GridMap, before: Cell, cell: Cell) -> None:
        self._grid_map = grid_map
        self.cell = cell
        self._view = grid_map.grid.view(cell)
        """Whatever a frame shows of the view all round is worth reporting."""
        self._unfaced = set(grid_map.grid.view_after(before, cell)) - {cell}
        self._enough = 0 if before == cell else _NOT_WORTH_A_TURN * len(self._unfaced)
        self._found: dict[Cell, bool] = {}
        self._turned = 0.0

    @property
    def readings(self) -> tuple[tuple[Cell, bool], ...]:
        """One for each cell that has been seen, in the order of the view."""
        return tuple((cell, self._found[cell]) for cell in self._view if cell in self._found)

    def take(self, frame: Thermogram, optics: Optics, pose: Pose) -> float | None:
        """Take a frame and its pose. Return the heading to face next, if the look is not over."""
        around = set(self._view) - {self.cell}
        for cell, fire in sight(frame, optics, pose, self._grid_map, around).items():
            self._found[cell] = fire or self._found.get(cell, False)
        eye, (right, left) = eye_of(optics, pose), optics.edges[[0, -1]].tolist()
        if not self._enough:
            right, left = right + EDGE, left - EDGE
        bearings = {
            cell: (self._grid_map.centre(cell).reached_from(eye).yaw - eye.yaw - right) % math.tau
            for cell in self._unfaced
        }
        width = left - right
        self._unfaced = {cell for cell in bearings if bearings[cell] > width}
        # A base that does not turn as it is told must not keep the look going for ever.
        self._turned += max(width, EDGE)
        if len(self._unfaced) <= self._enough or self._turned > 2 * math.tau:
            return None
        first, *_, last = sorted(2 * [bearings[cell] for cell in self._unfaced])
        if last - first <= (1 - 2 * _RIM) * width:
            return wrap(pose.yaw + (first + last - width) / 2)
        return wrap(pose.yaw + first - _RIM * width)
