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

YAW_ERROR, PITCH_ERROR = math.radians(3), math.radians(0.5)
_MOST_COLUMNS = 120
_STEEPEST, _ASKEW = math.radians(44.5), math.radians(15)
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

    def cropped(self, top: int, bottom: int, left: int, right: int) -> Lens:
        """Return the lens of what is left of a frame without these rows and columns."""
        width, height = self.width - left - right, self.height - top - bottom
        return Lens(width, height, self.fx, self.fy, self.cx - left, self.cy - top)

    def binned(self, across: int, down: int) -> Lens:
        """Return the lens of a frame in which blocks of pixels have become one."""
        cx, cy = (self.cx + 0.5) / across - 0.5, (self.cy + 0.5) / down - 0.5
        size = self.width // across, self.height // down
        return Lens(*size, self.fx / across, self.fy / down, cx, cy)

    def mirrored(self) -> Lens:
        """Return the lens of a frame whose left and right have been swapped."""
        return self._replace(cx=self.width - 1 - self.cx)


class Mount(NamedTuple):
    """A camera's pose in the robot's frame, with z measured from the floor."""

    position: Vector
    axes: tuple[Vector, ...]
    """The rows of the rotation from its optical frame."""

    @classmethod
    def at(cls, x: float, y: float, z: float, yaw: float, pitch: float, roll: float = 0) -> Mount:
        """Return a camera that is turned as in a URDF. A positive pitch looks down."""
        cos, sin = math.cos(yaw), math.sin(yaw)
        turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        cos, sin = math.cos(pitch), math.sin(pitch)
        turn = turn @ [[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]]
        cos, sin = math.cos(roll), math.sin(roll)
        turn = turn @ [[1, 0, 0], [0, cos, -sin], [0, sin, cos]]
        return cls.of((x, y, z), turn @ OPTICAL_AXES, is_optical=True)

    @classmethod
    def of(cls, position: Vector, rotation: Floats, is_optical: bool = False) -> Mount:
        """Return the mount of a TF frame, which may be the optical one or the camera's body."""
        optical, body = (
            cls(position, tuple(map(tuple, axes.tolist())))
            for axes in (rotation, rotation @ OPTICAL_AXES)
        )
        if is_optical:
            return optical
        likelier = min(optical, body, key=cls._oddness)
        if abs(math.remainder(likelier.roll, math.pi / 2)) > _ASKEW:
            raise InputError(
                "is in a TF frame that is askew, and could be an optical frame or the camera's "
                "body; use one whose name has `optical` in it, or set camera_pose"
            )
        return likelier

    @property
    def pitch(self) -> float:
        """The angle by which it looks down."""
        right, down, forwards = self.axes[2]
        return math.atan2(-forwards, math.hypot(right, down))

    @property
    def roll(self) -> float:
        """The angle by which it is turned about its axis, clockwise as seen from behind."""
        return math.atan2(-self.axes[2][0], -self.axes[2][1])

    def _oddness(self) -> float:
        """Return how unlike a real mount it is. Most have level rows, and few look up or back."""
        leans_forwards = self.pitch > 0 and self.axes[0][2] > 0.1
        is_absurd = abs(self.pitch) > _STEEPEST and not leans_forwards
        return abs(self.axes[2][0]) + abs(self.pitch) / 10 + 2 * is_absurd


@dataclass(frozen=True)
class Optics:
    """A lens on its mount. Pixels fall into *columns* by bearing, so it may hang any way up."""

    lens: Lens
    mount: Mount

    def __str__(self) -> str:
        (x, y, z), lens = self.mount.position, self.lens
        angles = (
            self.yaw,
            self.mount.pitch,
            self.mount.roll,
            2 * math.atan(lens.width / 2 / lens.fx),
        )
        yaw, down, roll, fov = (round(math.degrees(angle)) for angle in angles)
        return (
            f"at x = {x:.2f} m, y = {y:.2f} m, {z:.2f} m above the floor, turned {yaw} deg left "
            f"and {down} deg down, {f'rolled {roll} deg, ' if roll else ''}with "
            f"{lens.width}x{lens.height} pixels across {fov} deg"
        )

    def check(self, cell_size: float) -> None:
        """Refuse a camera that cannot show whether the next cell is safe to enter."""
        height, pitch = self.mount.position[2], self.mount.pitch
        if height <= 0:
            raise InputError(
                f"is from a camera at a height of {height:.2f} m, which is not above the floor; "
                "give TF a base_footprint, or set camera_pose"
            )
        if abs(pitch) > _STEEPEST:
            now, wanted = ("down", "up") if pitch > 0 else ("up", "down")
            raise InputError(
                f"is from a camera that looks {abs(math.degrees(pitch)):.0f} deg {now}, and it "
                f"must be under 45 deg; tilt it {wanted}, or correct camera_pose"
            )
        lowest = self.lowest(np.isfinite(self.dips))
        if np.percentile(lowest, 25) < math.atan2(
            height, 1.35 * cell_size - math.hypot(*self.mount.position[:2])
        ):
            raise InputError("does not show the floor of the next cell; tilt the camera down")

    def pixels_of(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the columns and rows of (x, y, z) on the robot, or NaN behind the camera."""
        lens = self.lens
        right, down, ahead = ((points - self.mount.position) @ self.mount.axes).T
        ahead = np.where(ahead > 1e-3, ahead, np.nan)
        return lens.cx + lens.fx * right / ahead, lens.cy + lens.fy * down / ahead

    def lowest(self, chosen: NDArray[np.bool_]) -> Floats:
        """Return the dip of each column's lowest chosen pixel, or -inf."""
        dips = np.full(len(self.edges) - 1, -np.inf)
        np.maximum.at(dips, *self._covered(chosen))
        return dips

    def highest(self, chosen: NDArray[np.bool_]) -> Floats:
        """Return the dip of each column's highest chosen pixel, or inf."""
        dips = np.full(len(self.edges) - 1, np.inf)
        np.minimum.at(dips, *self._covered(chosen))
        return dips

    def _covered(self, chosen: NDArray[np.bool_]) -> tuple[NDArray[np.intp], Floats]:
        """Return the columns and dips of some pixels, and of the gaps between two of them."""
        columns, first, second = self._gaps
        both = chosen.ravel()[first] & chosen.ravel()[second]
        dips = np.append(self.dips[chosen], self.dips.ravel()[first[both]])
        return np.append(self.columns[chosen], columns[both]), dips

    @cached_property
    def _gaps(self) -> NDArray[np.intp]:
        """Each column that passes between two pixels, and those. Low in a frame, they fan out."""
        columns = self.columns.ravel()
        places = np.arange(len(columns)).reshape(self.columns.shape)
        first = np.append(places[:, :-1], places[:-1])
        second = np.append(places[:, 1:], places[1:])
        counts = (abs(columns[first] - columns[second]) - 1).clip(0)
        first, second = first.repeat(counts), second.repeat(counts)
        steps = np.arange(len(first)) - (counts.cumsum() - counts).repeat(counts) + 1
        return np.array([np.minimum(columns[first], columns[second]) + steps, first, second])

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
