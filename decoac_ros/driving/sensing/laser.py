"""A laser's scan, and what the latest one shows of a robot's lane."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Points
from decoac_ros.driving.geometry import Leg, Pose


def distances(ranges: Floats, least: float, most: float) -> Floats:
    """Return each ray's distance as REP 117 means it: NaN for a fault, and inf for open space."""
    with np.errstate(invalid="ignore"):
        # Where they have no echo, many lasers say 0, and some their most range.
        sound = np.where((ranges >= least) & (ranges > 0), ranges, np.nan)
        return np.where(ranges == -np.inf, least, np.where(ranges >= most, np.inf, sound))


class RangeScan(NamedTuple):
    """One scan, in the robot's frame."""

    origin: complex
    rays: Points
    """The way that each ray goes in a metre."""
    ranges: Floats
    """NaN for a ray that shows nothing, and inf for one that met nothing within `reach`."""
    reach: float
    duration: float = 0.0
    """The seconds from its first ray, which the stamp is of, to its last."""

    @classmethod
    def of(
        cls,
        origin: complex,
        rays: Points,
        ranges: Floats,
        limits: tuple[float, float],
        gaps_are_open: bool = False,
    ) -> RangeScan:
        """Return a scan from a `LaserScan`'s numbers. `limits` are its least and most range."""
        # Some drivers leave the limits at 0. Then only the echoes say how far the laser reaches.
        least = limits[0] if limits[0] > 0 else 0.0
        most = limits[1] if limits[1] > least else math.inf
        far = distances(ranges, least, most)
        # A laser with no valid range at all is broken or covered.
        if gaps_are_open and not np.isnan(far).all():
            far[np.isnan(ranges) | (ranges == 0)] = np.inf
        reach = most if most < math.inf else float(far[np.isfinite(far)].max(initial=0))
        return cls(origin, rays, far, reach)

    def outside(self, radius: float) -> RangeScan:
        """Return it without the echoes from the robot's own body, whose rays show nothing."""
        ranges = self.ranges.copy()
        ranges[np.flatnonzero(np.isfinite(ranges))[abs(self.echoes) < radius]] = np.nan
        return self._replace(ranges=ranges)

    def unskewed(self, turn: float) -> RangeScan:
        """Return it as seen at its stamp, if the robot turned by this angle while it was taken."""
        return self._replace(rays=self.rays * np.exp(1j * np.linspace(0, turn, len(self.rays))))

    @property
    def echoes(self) -> Points:
        """Where the rays met something."""
        met = np.isfinite(self.ranges)
        echoes: Points = self.origin + self.ranges[met] * self.rays[met]
        return echoes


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
