"""Where a camera on the robot looks."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats
from decoac_ros.errors import InputError

_MOST_COLUMNS = 120
OPTICAL_AXES = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])
"""Right, down and forwards, in a frame that has x forwards and z up."""

Vector = tuple[float, float, float]


class Lens(NamedTuple):
    """A pinhole, in pixels, as `CameraInfo` gives it."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float

    @classmethod
    def of_angle(cls, width: int, height: int, fov: float) -> Lens:
        """Return a lens with square pixels and this horizontal field of view."""
        focus = width / 2 / math.tan(fov / 2)
        return cls(width, height, focus, focus, (width - 1) / 2, (height - 1) / 2)


class Mount(NamedTuple):
    """A camera's pose in the robot's frame, with z measured from the floor."""

    position: Vector
    axes: tuple[Vector, ...]
    """The rows of the rotation from its optical frame."""

    @classmethod
    def at(cls, x: float, y: float, z: float, yaw: float, pitch: float) -> Mount:
        """Return an upright camera. A positive pitch looks down."""
        cos, sin = math.cos(yaw), math.sin(yaw)
        turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        cos, sin = math.cos(pitch), math.sin(pitch)
        return cls.of((x, y, z), turn @ [[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]] @ OPTICAL_AXES)

    @classmethod
    def of(cls, position: Vector, rotation: Floats) -> Mount:
        """Return the mount of a frame. If its z is upright, it is the body's, and not optical."""
        optical = rotation @ OPTICAL_AXES if abs(rotation[2, 2]) > 0.7 else rotation
        return cls(position, tuple(map(tuple, optical.tolist())))


@dataclass(frozen=True)
class Optics:
    """A lens on its mount. Pixels fall into *columns* by bearing, so it may hang any way up."""

    lens: Lens
    mount: Mount

    def __str__(self) -> str:
        (x, y, z), lens = self.mount.position, self.lens
        down, fov = -math.asin(self.mount.axes[2][2]), 2 * math.atan(lens.width / 2 / lens.fx)
        yaw, down, fov = (round(math.degrees(angle)) for angle in (self.yaw, down, fov))
        return (
            f"at x = {x:.2f} m, y = {y:.2f} m, {z:.2f} m above the floor, turned {yaw} deg left "
            f"and {down} deg down, with {lens.width}x{lens.height} pixels across {fov} deg"
        )

    def check(self, cell_size: float) -> None:
        """Refuse a camera that cannot show whether the next cell is safe to enter."""
        height, lowest = self.mount.position[2], self.lowest(np.isfinite(self.dips))
        if height <= 0 or abs(self.mount.axes[2][2]) > 0.7:
            raise InputError("is from a camera that is not above the floor, or does not look level")
        if np.percentile(lowest, 25) < math.atan2(
            height, 1.35 * cell_size - math.hypot(*self.mount.position[:2])
        ):
            raise InputError("does not show the floor of the next cell; tilt the camera down")

    def lowest(self, chosen: NDArray[np.bool_]) -> Floats:
        """Return the dip of each column's lowest chosen pixel, or -inf."""
        dips = np.full(len(self.edges) - 1, -np.inf)
        np.maximum.at(dips, self.columns[chosen], self.dips[chosen])
        return dips

    def highest(self, chosen: NDArray[np.bool_]) -> Floats:
        """Return the dip of each column's highest chosen pixel, or inf."""
        dips = np.full(len(self.edges) - 1, np.inf)
        np.minimum.at(dips, self.columns[chosen], self.dips[chosen])
        return dips

    @cached_property
    def rays(self) -> Floats:
        """Each pixel's direction in the robot's frame, as three images: x, y and z."""
        lens = self.lens
        rows, cols = np.indices((lens.height, lens.width))
        seen = (cols - lens.cx) / lens.fx, (rows - lens.cy) / lens.fy, np.ones(rows.shape)
        rays: Floats = np.tensordot(self.mount.axes, seen, 1)
        return rays

    @property
    def yaw(self) -> float:
        """The bearing of its axis."""
        return math.atan2(self.mount.axes[1][2], self.mount.axes[0][2])

    @property
    def pixel(self) -> float:
        """The angle that a pixel covers."""
        return 1 / min(self.lens.fx, self.lens.fy)

    @cached_property
    def dips(self) -> Floats:
        """Each pixel's angle below the horizon."""
        x, y, z = self.rays
        dips: Floats = np.arctan2(-z, np.hypot(x, y))
        return dips

    @cached_property
    def edges(self) -> Floats:
        """The bearings from its axis that bound the columns, from right to left."""
        low, high = self._bearings.min() - self.pixel / 2, self._bearings.max() + self.pixel / 2
        return np.linspace(low, high, min(int((high - low) / self.pixel), _MOST_COLUMNS) + 1)

    @property
    def bearings(self) -> Floats:
        """The bearing of each column's middle."""
        return (self.edges[1:] + self.edges[:-1]) / 2

    @cached_property
    def columns(self) -> NDArray[np.intp]:
        """Each pixel's column."""
        return np.searchsorted(self.edges, self._bearings) - 1

    @cached_property
    def _bearings(self) -> Floats:
        bearings: Floats = np.angle((self.rays[0] + 1j * self.rays[1]) * np.exp(-1j * self.yaw))
        return bearings
