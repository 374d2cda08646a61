"""What earlier frames showed of heat that is above the floor.

The floor gives no distance to a fire on a table, and a close look passes under it. So it is placed
where the lines from two frames cross, and only a frame that holds that place can call it cold.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from decoac_ros._arrays import Floats, Mask, Points
from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.thermal import Thermogram
from decoac_ros.floor.floorplan import Cell

_BLUR = math.radians(2)
_KEPT = 48


class Glimpse:
    """A frame, boiled down to a few dips for each column. `depths` is how far each one sees."""

    def __init__(self, frame: Thermogram, camera: Optics, eye: Pose, depths: Floats) -> None:
        self.eye, self.height, self._depths = eye, camera.mount.position[2], depths
        self._edges, self._blur = camera.edges, camera.pixel / 2 + _BLUR / 2
        self.foot, self.head = camera.lowest(frame.hot), camera.highest(frame.hot)
        """The dips of each column's lowest and highest hot pixel."""
        self.bottom, self.top = camera.lowest(frame.sound), camera.highest(frame.sound)
        near = abs(camera.bearings[:, None] - camera.bearings) <= _BLUR + camera.pixel / 2
        self._low = np.where(near, self.foot, -np.inf).max(axis=1) + self._blur
        self._high = np.where(near, self.head, np.inf).min(axis=1) - self._blur

    def shows(self, points: Points, heights: Floats, slack: float) -> tuple[Mask, Mask]:
        """Return which places it shows hot, and which cold. It sees `slack` metres into things."""
        seen = (points - complex(self.eye.x, self.eye.y)) * np.exp(-1j * self.eye.yaw)
        bearings, dips = np.angle(seen), np.arctan2(self.height - heights, abs(seen))
        columns = (np.searchsorted(self._edges, bearings) - 1).clip(0, len(self.foot) - 1)
        held = (self._edges[0] + _BLUR < bearings) & (bearings < self._edges[-1] - _BLUR)
        held &= (self.top[columns] < dips) & (dips < self.bottom[columns])
        held &= abs(seen) < self._depths[columns] + slack
        hot = (self._high[columns] <= dips) & (dips <= self._low[columns])
        return held & hot, held & ~hot


class HeatMemory:
    """One robot's latest frames, and the places above the floor at which it suspects a fire."""

    def __init__(self) -> None:
        self._hot: deque[Glimpse] = deque(maxlen=_KEPT)
        self._cold: deque[Glimpse] = deque(maxlen=_KEPT)
        self._places: dict[Cell, tuple[complex, float]] = {}

    def keep(self, glimpse: Glimpse) -> None:
        """Remember a frame."""
        (self._hot if (glimpse.foot > -np.inf).any() else self._cold).append(glimpse)

    def recall(self, points: Points, heights: Floats, slack: float) -> tuple[Mask, Mask]:
        """Return which places some earlier frame showed hot, and which some frame showed cold."""
        hot, cold = np.zeros((2, *points.shape), np.bool_)
        for glimpse in (*self._hot, *self._cold):
            was_hot, was_cold = glimpse.shows(points, heights, slack)
            hot, cold = hot | was_hot, cold | was_cold
        return hot, cold

    def suspect(self, cell: Cell, point: complex, height: float) -> None:
        """Remember where in a cell the heat was, or may have been."""
        self._places[cell] = point, height

    def lets_be_empty(self, cell: Cell, glimpse: Glimpse, slack: float) -> bool:
        """Whether a frame shows cold the suspected place in a cell, if there is one."""
        if cell in self._places:
            point, height = map(np.atleast_1d, self._places[cell])
            if not glimpse.shows(point, height, slack)[1][0]:
                return False
            del self._places[cell]
        return True
