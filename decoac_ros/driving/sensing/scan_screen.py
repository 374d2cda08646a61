"""From a laser's numbers to a scan, if they can be trusted."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from decoac_ros._arrays import Floats
from decoac_ros.driving.geometry import GridMap, Pose, wrap
from decoac_ros.driving.sensing.laser import RangeScan
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError

_AHEAD = math.cos(0.3)
_MANY_GAPS = 0.25
_VARIED = 20
"""With so many different ranges a scan holds measurements, and not only a code for no echo."""
_FURTHEST = 40.0
"""Metres. Indoors, most echoes are nearer."""
_FROZEN_AFTER = 4
"""Scans that are the same, each from a new pose. One jump may be the localizer's."""
_NOISE = 0.05
_PAST_A_CORNER = 3.5
"""Radians. In such a turn, the range of any ray that met a wall has changed."""

LaserMount = tuple[complex, complex, complex]
"""The laser's position, x axis and y axis, in the plane of the robot's frame."""


class ScanScreen:
    """The check of a laser's messages. It gives a `RangeScan`, or raises `InputError`."""

    def __init__(self, settings: DriverSettings, grid_map: GridMap) -> None:
        self._settings, self._grid_map = settings, grid_map
        self._last = b""
        self._same_from: list[Pose] = []
        self._steady: Floats = np.zeros(0)
        """How far from the robot's centre each ray has always ended, if that is near, or NaN."""
        self._yaw: float | None = None
        self._turned, self._fault = 0.0, ""
        self.doubts: list[str] = []
        """What may be wrong with the latest scan that it gave."""

    def __call__(self, message: Any, mount: LaserMount, pose: Pose | None) -> RangeScan:
        """Take the next `LaserScan`, and the robot's pose."""
        settings, (position, x_axis, y_axis) = self._settings, mount
        ranges, limits = np.array(message.ranges, float), (message.range_min, message.range_max)
        angles = _angles(message.angle_min, message.angle_max, message.angle_increment, len(ranges))
        _check_ranges(ranges, *limits, 2 * settings.guarded(self._grid_map) - position.real)
        rays = np.cos(angles) * x_axis + np.sin(angles) * y_axis
        whole = RangeScan.of(position, rays, ranges, limits, settings.scan_gaps == "open")
        scan = whole.outside(settings.own_echoes(self._grid_map))
        if np.isnan(scan.ranges).all():
            raise InputError("holds no valid range")
        if rays.real.max() < _AHEAD:
            raise InputError("does not look ahead of the robot; check scan_pose")
        self._check_that_it_changes(scan, pose)
        self.doubts = list(filter(None, (self._own_parts(scan, pose), self._gaps(whole, scan))))
        if self._fault:
            raise InputError(self._fault)
        return scan

    def _check_that_it_changes(self, scan: RangeScan, pose: Pose | None) -> None:
        before, self._last = self._last, scan.ranges.tobytes()
        if before != self._last:
            self._same_from = []
        # A simulator's scan of an endless corridor is the same all along it.
        stride = 0.1 if (abs(scan.echoes.imag) < 0.05).any() else math.inf
        if pose and all(
            abs(old.to(pose).yaw) > 0.1 or old.distance(pose) > stride for old in self._same_from
        ):
            self._same_from.append(pose)
        if len(self._same_from) >= _FROZEN_AFTER and len(_values(scan.ranges)) > _VARIED:
            raise InputError("is frozen: it stays the same although the robot has moved")

    def _own_parts(self, scan: RangeScan, pose: Pose | None) -> str:
        """Doubt near echoes that have always been there, and refuse those that turn with it."""
        far = scan.ranges.copy()
        far[np.isfinite(far)] = abs(scan.echoes)
        if len(self._steady) != len(far):
            near = np.nan_to_num(far, nan=np.inf) < 0.9 * self._grid_map.clearance
            self._steady, self._yaw, self._turned = np.where(near, far, np.nan), None, 0.0
        if pose:
            self._turned += 0 if self._yaw is None else wrap(pose.yaw - self._yaw)
            self._yaw = pose.yaw
        self._steady[np.nan_to_num(abs(far - self._steady)) > _NOISE] = np.nan
        if not len(own := self._steady[np.isfinite(self._steady + far)]):
            return ""
        if abs(self._turned) > _PAST_A_CORNER:
            self._fault = (
                f"has echoes {own.max():.2f} m from the robot's centre that turn with it; set "
                "body_radius above that, or check scan_pose"
            )
        return "has echoes next to the robot; if they are its own, raise body_radius"

    def _gaps(self, whole: RangeScan, scan: RangeScan) -> str:
        """Doubt a scan that shows too little. `whole` has the echoes of the robot's body too."""
        advice = "if the laser gives 0 or NaN for open space, set scan_gaps:=open"
        if self._settings.detector == "thermal" and np.isnan(whole.ranges).mean() > _MANY_GAPS:
            return f"has many rays with no valid range, along which no cell is cleared; {advice}"
        if np.isnan(scan.ranges[scan.rays.real >= _AHEAD]).all():
            return f"has no valid range ahead, so it may be covered there; {advice}"
        if self._grid_map.has_map and not len(scan.echoes):
            return "has no echo at all; if a wall is within its range, the laser is blind"
        return ""


def _angles(first: float, last: float, step: float, count: int) -> Floats:
    if not (count and math.isfinite(first + step)):
        raise InputError("holds no valid range")
    if count > 1 and not step:
        raise InputError("has an angle_increment of 0; correct the laser's driver")
    if abs(span := (count - 1) * step) > 1.1 * math.tau:
        raise InputError(f"has rays that span {abs(span):.0f} radians; they must not be in degrees")
    # Some drivers leave angle_max at 0.
    if last and abs(first + span - last) > 0.1 + 2 * abs(step):
        raise InputError(
            f"has {count} rays, which end at {first + span:.2f} and not at its angle_max of "
            f"{last:.2f}; correct the angle_increment of the laser's driver"
        )
    return np.asarray(first + step * np.arange(count), np.float64)


def _check_ranges(ranges: Floats, least: float, most: float, needed: float) -> None:
    """Refuse a unit or limits under which an obstacle `needed` metres ahead would not show."""
    values = _values(ranges)
    usual = np.median(values) if len(values) > _VARIED else math.nan
    if usual > _FURTHEST and not usual < most < 300:
        raise InputError(f"has ranges of about {usual:.0f}; its driver must give them in metres")
    if 0 < most < max(least, needed) or least > 1:
        raise InputError(
            f"has a range_min of {least:.3g} and a range_max of {most:.3g}, which hide what is "
            "in the robot's way; correct the laser's driver"
        )


def _values(ranges: Floats) -> Floats:
    values: Floats = np.unique(ranges[np.isfinite(ranges)].round(3))
    return values
