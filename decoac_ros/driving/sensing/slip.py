"""How far a robot really turns on the spot, going by its laser."""

from __future__ import annotations

import math

import numpy as np

from decoac_ros._arrays import Floats, Points
from decoac_ros.driving.geometry import wrap

_BEARINGS = np.linspace(-math.pi, math.pi, 720, endpoint=False)
_STRIDE = 0.35
"""Radians between two scans that are compared."""
_WIDEST_GAP = 0.1
"""Radians between two echoes, beyond which no outline joins them."""
_LEAST_SHARED = 40
_FAR_APART, _NOISE = 0.25, 0.005
"""Metres. Ranges that differ by more are of different things, and by less of the same."""


class LaserTurn:
    """The sum of the turns from scan to scan, beside what the pose made of them."""

    def __init__(self) -> None:
        self._earlier: tuple[Floats, float] | None = None
        self.seen = self.reported = 0.0
        """Radians to the left, over the stretches in which the scans had a shape to follow."""

    def take(self, echoes: Points, yaw: float, is_last: bool = False) -> None:
        """Take a scan in the robot's frame. If the first and last are at rest, no delay matters."""
        reported = wrap(yaw - self._earlier[1]) if self._earlier else math.inf
        if abs(reported) < _STRIDE and not is_last:
            return
        outline = _outline(echoes)
        if self._earlier and (seen := _turn(self._earlier[0], outline, reported)) is not None:
            self.seen += seen
            self.reported += reported
        self._earlier = outline, yaw


def _outline(echoes: Points) -> Floats:
    """Return the distance from the robot's centre at each of `_BEARINGS`, or NaN."""
    if not len(echoes):
        return np.full(len(_BEARINGS), np.nan)
    echoes = echoes[np.angle(echoes).argsort()]
    angles = np.angle(echoes)
    gaps = np.diff(angles, prepend=angles[-1] - math.tau, append=angles[0] + math.tau)
    far = np.interp(_BEARINGS, angles, abs(echoes), period=math.tau)
    return np.where(gaps[np.searchsorted(angles, _BEARINGS)] < _WIDEST_GAP, far, np.nan)


def _turn(earlier: Floats, later: Floats, reported: float) -> float | None:
    """Return the turn that lays one outline on the other, or None if none stands out."""
    step = math.tau / len(_BEARINGS)
    most = round(min(1.5 * abs(reported) + _STRIDE / 2, math.pi) / step)
    shifts = np.arange(-most, most + 1)
    gaps = abs(earlier[(np.arange(len(later)) + shifts[:, None]) % len(later)] - later)
    shared = np.isfinite(gaps).sum(axis=1)
    if not (enough := shared >= _LEAST_SHARED).any():
        return None
    turns = shifts[enough] * step
    costs = np.nansum(gaps[enough].clip(max=_FAR_APART), axis=1) / shared[enough]
    # A square room looks the same after a quarter turn, and then the pose is believed.
    best = (costs * (1 + 0.2 * abs(turns - reported))).argmin()
    return float(turns[best]) if costs[best] + _NOISE < 0.6 * np.median(costs) else None
