"""A laser's latest scan, and what it shows of a robot's lane."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats
from decoac_ros.driving.geometry import Leg, Pose

Points = NDArray[np.complex128]
"""Each is x + iy, in metres, so that a turn is one product."""


def distances(ranges: Floats, least: float, most: float) -> Floats:
    """Return each ray's distance as REP 117 means it: NaN for a fault, and inf for open space."""
    with np.errstate(invalid="ignore"):
        # Many lasers say 0 where they have no echo.
        sound = np.where((ranges >= least) & (ranges > 0), ranges, np.nan)
        return np.where(ranges == -np.inf, least, np.where(ranges > most, np.inf, sound))


class Laser:
    """The latest scan. `about` says where scans come from, or why none comes."""

    def __init__(self, timeout: float, about: Callable[[], str]) -> None:
        self._timeout = timeout
        self._about = about
        self._points: Points = np.zeros(0, np.complex128)
        self._seen_from: Pose | None = None
        self._seen_at = -math.inf

    def take(self, points: Points, pose: Pose | None, now: float) -> None:
        """Take what a robot at this pose sees, in its own frame."""
        self._points, self._seen_from, self._seen_at = points, pose, now

    def lacks(self, now: float) -> str:
        """Return what must be waited for, or nothing if the scan is recent enough to drive on."""
        if now - self._seen_at <= self._timeout:
            return ""
        return f"the scan{', which has stopped' * (self._seen_at > -math.inf)} ({self._about()})"

    def obstructs(self, leg: Leg, radius: float, pose: Pose) -> bool:
        """Whether a disc would come nearer to anything within its reach along a leg."""
        x, y, yaw = leg.end.to(self._seen_from or pose)
        seen = complex(x, y) + self._points * np.exp(1j * yaw)
        ahead = seen[seen.real > -leg.length]
        return bool((np.hypot(np.maximum(ahead.real, 0), ahead.imag) < radius).any())
