"""One slow turn on the spot, for a check of the sensors."""

from __future__ import annotations

import math

from decoac_ros.driving.geometry import GridMap, wrap
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.motion.steering import Wheels
from decoac_ros.driving.settings import DriverSettings

_CREEP = 0.15
"""Radians a second. Some bases do not obey less."""
_WRONG_WAY = 0.3


class Spin:
    """A full turn to the left by the robot's own pose. Any trouble ends it, and stops the base."""

    def __init__(
        self,
        wheels: Wheels,
        locator: Locator,
        grid_map: GridMap,
        settings: DriverSettings,
        rate: float,
        now: float,
    ) -> None:
        assert locator.pose is not None
        self._wheels, self._locator, self._settings = wheels, locator, settings
        self._room, self._rate = grid_map.clearance, min(max(rate, _CREEP), settings.max_turn_rate)
        self._start = self._pose = locator.pose
        self._began_at, self._progress = now, (0.0, now)
        self._stopped_at: float | None = None
        self.turned = 0.0
        self.failure = ""
        self.is_over = False

    def advance(self, now: float, lack: str) -> None:
        """Send the next velocity. `lack` is anything that a driver would stop for."""
        if pose := self._locator.pose:
            self.turned, self._pose = self.turned + wrap(pose.yaw - self._pose.yaw), pose
        if abs(self.turned - self._progress[0]) > 3 * self._settings.rest_tolerance:
            self._progress = self.turned, now
        if self._stopped_at is None and self.turned >= math.tau:
            self._stopped_at = now
        self.failure = self.failure or self._trouble(now, lack or self._wheels.lacks())
        if self._stopped_at is None and not self.failure:
            ramp = (now - self._began_at) / max(self._settings.ramp_time, 1e-9)
            braked = max(self._settings.gain * (math.tau - self.turned), _CREEP)
            self._wheels.command(0, min(self._rate * min(ramp, 1), braked))
        else:
            self._wheels.command(0, 0)
        rests = self._stopped_at is not None and self._locator.has_settled(self._stopped_at, now)
        self.is_over = rests or bool(self.failure)

    def _trouble(self, now: float, lack: str) -> str:
        settings, is_driven = self._settings, self._stopped_at is None
        if lack:
            return f"it was cut short, because it needs {lack}"
        if not self._locator.pose or (is_driven and not self._locator.is_fresh(now)):
            return "it was cut short, because no pose came for odom_timeout"
        if self.turned < -_WRONG_WAY:
            return (
                "the base was told to turn left, and its pose turned right; check the signs of the "
                "wheels and of the odometry"
            )
        if (strayed := self._start.distance(self._pose)) > self._room:
            return f"the pose left the spot by {strayed:.2f} m; check the wheels and the odometry"
        if is_driven and now - self._progress[1] > settings.stall_timeout:
            return "the base does not turn; is it stuck, or are its motors off?"
        if now - self._began_at > 3 * math.tau / self._rate + settings.stall_timeout:
            if is_driven:
                return "the pose turns far more slowly than the base is told to; check its units"
            return "the base does not come to rest; if it stands, raise rest_tolerance"
        return ""
