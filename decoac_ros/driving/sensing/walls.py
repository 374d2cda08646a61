"""The map's walls around a robot, as its laser should find them."""

from __future__ import annotations

import math

import numpy as np

from decoac_ros._arrays import Floats, Ints, Mask, Points
from decoac_ros.driving.geometry import Pose
from decoac_ros.floor.masks import grow
from decoac_ros.floor.obstacles import Obstacle

_FAR = 3
"""In squares. No greater gap between a point and a wall's face is measured."""
_MOST_ECHOES = 90
_STIFFNESS = 0.02
"""What a shift of one step costs a fit, in squares of mean gap. A corridor would allow any."""


class NearbyWalls:
    """The squares within `radius` of a place, so that the size of a map costs nothing."""

    def __init__(self, walls: Obstacle, centre: complex, radius: float, square: float) -> None:
        self.radius, self.square = radius, square
        frame, (rows, cols) = walls.raster.frame, walls.raster.shape
        self._per_metre = np.exp(-1j * frame.yaw) / square
        self._side = side = 2 * math.ceil(radius / square) + 3
        middle = (centre - complex(*frame.origin)) * self._per_metre
        left, bottom = round(middle.real) - side // 2, round(middle.imag) - side // 2
        self._corner = complex(*frame.origin) + complex(left, bottom) / self._per_metre

        # A square is wall if any pixel in it is, or a fine map would lose its thin walls.
        fine = math.ceil(square / frame.cell_size - 1e-3)
        steps = (np.arange(side * fine) + 0.5) / fine
        up, along = (
            np.floor((first + steps) * square / frame.cell_size).astype(np.intp)
            for first in (bottom, left)
        )
        pixels = walls.mask[np.ix_(rows - 1 - up.clip(0, rows - 1), along.clip(0, cols - 1))]
        pixels[(up < 0) | (up >= rows)] = pixels[:, (along < 0) | (along >= cols)] = walls.rim
        self._mask = mask = pixels.reshape(side, fine, side, fine).any(axis=(1, 3))
        self._thick = grow(mask, 1.2)
        faces = self._thick & grow(~mask, 1.2)
        self._gaps = np.sum([~grow(faces, gap + 0.5) for gap in range(_FAR)], axis=0, dtype=np.int8)

    def holds(self, points: Points) -> Mask:
        """Return which points are in a wall, or in the unknown space behind one."""
        return np.asarray(self._mask.take(self._squares(points)))

    def explain(self, echoes: Points, ranges: Floats) -> Mask:
        """Return which echoes are on a wall's face, within an error that grows with the range."""
        allowed = np.where(ranges < 40 * self.square, 1, 2)
        return np.asarray(self._gaps.take(self._squares(echoes)) <= allowed)

    def depths(self, origin: complex, rays: Points, reach: float) -> Floats:
        """Return the distance at which each ray meets a wall, or inf if that is beyond `reach`."""
        lengths = np.arange(0, reach, self.square)
        met = self._thick.take(self._squares(origin + rays[:, None] * lengths))
        return np.where(met.any(axis=1), lengths[met.argmax(axis=1)] + self.square / 2, np.inf)

    def fit(self, pose: Pose, echoes: Points, stride: int = 1, steps: int = 3) -> Pose:
        """Return the pose nearby from which echoes, in the robot's frame, best lie on the walls.

        It tries `steps` each way. A step is `stride` squares, or as many times 1.3 degrees.
        """
        if not len(echoes):
            return pose
        echoes, tries = echoes[:: -(-len(echoes) // _MOST_ECHOES)], np.arange(-steps, steps + 1)
        shifts = (tries[:, None] + 1j * tries).ravel()
        yaws = pose.yaw + tries * stride * math.radians(1.3)
        places = complex(pose.x, pose.y) + shifts * stride * self.square
        points = places[:, None, None] + np.exp(1j * yaws)[:, None] * echoes
        costs = self._gaps.take(self._squares(points)).mean(axis=2)
        costs += _STIFFNESS * (abs(shifts)[:, None] + abs(tries))
        place, yaw = divmod(int(costs.argmin()), len(yaws))
        return Pose(float(places[place].real), float(places[place].imag), float(yaws[yaw]))

    def _squares(self, points: Points) -> Ints:
        seen, last = (points - self._corner) * self._per_metre, self._side - 1
        up, along = (part.clip(0, last).astype(np.intp) for part in (seen.imag, seen.real))
        return np.asarray(up * self._side + along)
