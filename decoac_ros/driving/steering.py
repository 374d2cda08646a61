"""The go-to-cell controller: turn on the spot, then follow the line between the cells' centres."""

from __future__ import annotations

import math
from typing import Protocol

from decoac_ros.driving.geometry import GridMap, Pose, wrap
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.mover import OFF_CENTRE, Ended
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.models.fire.cells import Cell

# In cells.
_LANE = 0.25
"""A robot that gets this far from its line is stopped, before it reaches another cell."""
_LOOK_AHEAD = 0.5

_ALIGNED = 0.3
"""Radians off course beyond which the base only turns."""
STOP_FOR = 1.0
"""Seconds for which a stop is repeated. After that, cmd_vel is left to a joystick."""


class Wheels(Protocol):
    """A base that takes velocities."""

    def lacks(self) -> str:
        """Return what must be waited for before it would obey, or nothing."""

    def command(self, speed: float, turn_rate: float) -> None:
        """Send a velocity, in m/s and rad/s."""


class Steering:
    """A `Mover` on `cmd_vel`. It sends a velocity only in answer to a new pose."""

    needs_pose = True

    def __init__(
        self, wheels: Wheels, grid_map: GridMap, locator: Locator, settings: DriverSettings
    ) -> None:
        self._wheels = wheels
        self._grid_map = grid_map
        self._locator = locator
        self._settings = settings
        self._size = grid_map.frame.cell_size
        self._legs: list[tuple[Pose, float]] = []
        """Each is its end, facing along it, and its length."""
        self._velocity = 0.0, 0.0
        self._commanded_at = -math.inf
        self._departure = Pose()
        self._progress = Pose(), 0.0
        # An earlier driver that was killed may have left the base rolling.
        self._stop_until: float | None = None

    def lacks(self, now: float) -> str:
        return self._wheels.lacks()

    def overridden(self) -> str:
        return ""

    def begin(self, origin: Cell, goal: Cell, now: float) -> None:
        pose = self._pose
        here = min(origin, goal, key=lambda cell: self._grid_map.off_centre(pose, cell))
        self._departure, self._progress, self._commanded_at = pose, (pose, now), now
        centre, end = self._grid_map.centre(here), self._grid_map.centre(goal)
        self._legs = [] if here == goal else [(end.reached_from(centre), self._size)]
        astray = _off_line(pose, *self._legs[0]) if self._legs else pose.distance(centre)
        if astray > max(OFF_CENTRE * self._size, 1.5 * self._tolerance):
            self._legs.insert(0, (centre.reached_from(pose), pose.distance(centre)))

    def advance(self, now: float, new_pose: bool, overdue: bool) -> Ended | None:
        pose, legs = self._pose, self._legs
        if legs and _off_line(pose, *legs[0]) > _LANE * self._size:
            advice = "check that it turns and drives as it is told"
            return Ended(f"the base left its lane; {advice}", can_go_back=False)
        while legs and legs[0][0].to(pose).x >= -self._tolerance:
            legs.pop(0)
        if not legs:
            return Ended()
        if pose.differs(self._progress[0], self._settings.rest_tolerance):
            self._progress = pose, now
        began = self._progress[0] != self._departure
        if now - self._progress[1] > self._settings.stall_timeout:
            return Ended("the base does not move; is it stuck, or are its motors off?", began)
        if overdue:
            return Ended("it took longer than move_timeout", began)
        if new_pose:
            self._steer(legs[0][0].to(pose), now)
        return None

    def halt(self, now: float) -> None:
        self._velocity = 0.0, 0.0
        if self._stop_until is None and not self._wheels.lacks():
            self._stop_until = now + STOP_FOR
        if self._stop_until is None or now <= self._stop_until:
            self._wheels.command(0.0, 0.0)

    @property
    def _pose(self) -> Pose:
        assert self._locator.pose is not None
        return self._locator.pose

    @property
    def _tolerance(self) -> float:
        return min(self._settings.goal_tolerance, 0.1 * self._size)

    def _steer(self, seen: Pose, now: float) -> None:
        """Send the velocity for a robot at this pose, as seen from the end of its leg."""
        settings = self._settings
        error = wrap(math.atan2(-seen.y, _LOOK_AHEAD * self._size) - seen.yaw)
        # Crossing more than a cell in the time that a turn takes would make the base weave.
        fastest = min(settings.max_speed, settings.gain * self._size / 2, settings.gain * -seen.x)
        speed = fastest * max(0.0, 1 - abs(error) / _ALIGNED)
        share = 1.0
        if settings.ramp_time:
            share = (now - self._commanded_at) / settings.ramp_time
        self._velocity = (
            _limit(speed, self._velocity[0], settings.max_speed, share),
            _limit(settings.gain * error, self._velocity[1], settings.max_turn_rate, share),
        )
        self._commanded_at, self._stop_until = now, None
        self._wheels.command(*self._velocity)


def _off_line(pose: Pose, end: Pose, length: float) -> float:
    """Return the distance from a pose to a leg."""
    seen = end.to(pose)
    return math.hypot(max(seen.x, -length - seen.x, 0), seen.y)


def _limit(wanted: float, before: float, most: float, share: float) -> float:
    """Keep a speed within its limit, and let it grow by a share of that. Braking is not held."""
    allowed = min(most, (abs(before) if wanted * before > 0 else 0) + most * share)
    return max(-allowed, min(allowed, wanted))
