"""The go-to-cell controller: turn on the spot, then follow the line between the waypoints."""

from __future__ import annotations

import math
from typing import Protocol

from decoac_ros.driving.geometry import GridMap, Leg, Pose, Turn, wrap
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.motion.move import Ended
from decoac_ros.driving.sensing.laser import Laser
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.floorplan import Cell

_LANE = 0.5
"""A robot that gets this share of the floor's clearance from its line is stopped."""
ALIGNED = 0.3
"""Radians off course beyond which the base only turns."""
FACING = 0.08
"""Radians by which a turn on the spot may fall short."""
SHARP = 2.0
"""Radians. At a sharper corner the base stops and turns."""
_WAIT_FOR_LANE = 2.0
"""Seconds for which a passer-by, or a false echo, is waited out."""
STOP_FOR = 1.0
"""Seconds for which a stop is repeated. After that, cmd_vel is left to a joystick."""


def taper(through: bool) -> int:
    """Return the power of the heading's error by which the speed falls. 2 gets going sooner."""
    return 2 if through else 1


def curve_radius(settings: DriverSettings, grid_map: GridMap) -> float:
    """Return the radius with which `drive_through` rounds a corner.

    If that is at most half the width of the two lanes, the curve sweeps no floor outside them.
    """
    lane = settings.guarded(grid_map) if settings.scan_topic else grid_map.clearance
    return min(lane, settings.top_speed(grid_map) / settings.max_turn_rate)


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
        self,
        wheels: Wheels,
        grid_map: GridMap,
        locator: Locator,
        settings: DriverSettings,
        laser: Laser | None,
    ) -> None:
        self._wheels = wheels
        self._grid_map = grid_map
        self._locator = locator
        self._settings = settings
        self._clearance = grid_map.clearance
        self._top_speed, self._tolerance = (
            settings.top_speed(grid_map),
            settings.tolerance(grid_map),
        )
        self._laser = laser
        self._guarded = settings.guarded(grid_map)
        self._curve = curve_radius(settings, grid_map)
        self._legs: list[Leg] = []
        self._turn: Turn | None = None
        self._through = False
        self._velocity = 0.0, 0.0
        self._commanded_at = -math.inf
        self._departure = Pose()
        self._progress = Pose(), 0.0
        # An earlier driver that was killed may have left the base rolling.
        self._stop_until: float | None = None

    def lacks(self, now: float) -> str:
        return self._wheels.lacks() or (self._laser.lacks(now) if self._laser else "")

    def overridden(self) -> str:
        return ""

    def begin(
        self, origin: Cell, goal: Cell, now: float, turn: Turn | None, onward: Cell | None
    ) -> None:
        pose, self._turn, self._through = self._pose, turn, onward is not None
        self._departure, self._progress, self._commanded_at = pose, (pose, now), now
        grid_map = self._grid_map
        here = min(origin, goal, key=lambda cell: grid_map.off_waypoint(pose, cell))
        line = grid_map.leg(origin, goal)
        # Unless the base has been halted, it is still on its way to the origin.
        unfinished, self._legs = self._legs[-1:], [] if origin == goal else [line]
        # A robot that must turn back is on its new line already.
        if unfinished and line.distance(pose) > self._tolerance:
            self._legs[:0] = unfinished
        elif line.distance(pose) > max(grid_map.slack, 1.5 * self._tolerance):
            onto = Leg.between(pose, grid_map.waypoint(here))
            self._legs = [onto] if here == goal else [onto, line]

    def advance(self, now: float, new_pose: bool, overdue: bool) -> Ended | None:
        pose, legs = self._pose, self._legs
        if legs and legs[0].distance(pose) > _LANE * self._clearance:
            advice = "check that it turns and drives as it is told"
            return Ended(f"the base left its lane; {advice}", can_go_back=False)
        while legs and self._has_passed(pose):
            legs.pop(0)
        left_to_turn = wrap(self._turn.heading - pose.yaw) if self._turn else 0.0
        if not legs and abs(left_to_turn) < FACING:
            return Ended()
        if pose.differs(self._progress[0], self._settings.rest_tolerance):
            self._progress = pose, now
        began = self._progress[0] != self._departure
        still, obstructed = now - self._progress[1], bool(legs) and self._is_obstructed(pose)
        if obstructed and still > min(_WAIT_FOR_LANE, self._settings.stall_timeout):
            return Ended("the laser shows something in its lane")
        if still > self._settings.stall_timeout:
            return Ended("the base does not move; is it stuck, or are its motors off?", began)
        if overdue:
            return Ended("it took longer than move_timeout", began)
        if new_pose and legs:
            self._steer(pose, obstructed, now)
        elif new_pose and self._turn:
            most = self._turn.rate or math.inf
            self._command(0.0, max(-most, min(self._settings.gain * left_to_turn, most)), now)
        return None

    def halt(self, now: float) -> None:
        self._velocity, self._legs = (0.0, 0.0), []
        if self._stop_until is None and not self._wheels.lacks():
            self._stop_until = now + STOP_FOR
        if self._stop_until is None or now <= self._stop_until:
            self._wheels.command(0.0, 0.0)

    @property
    def _pose(self) -> Pose:
        assert self._locator.pose is not None
        return self._locator.pose

    def _is_obstructed(self, pose: Pose) -> bool:
        lane = Leg.between(pose, self._legs[0].end), *self._legs[1:]
        laser = self._laser
        return bool(laser and any(laser.obstructs(leg, self._guarded, pose) for leg in lane))

    def _has_passed(self, pose: Pose) -> bool:
        """Whether the first leg is behind the robot."""
        legs = self._legs
        if self._is_cornering(pose) and legs[1].distance(pose) <= legs[0].distance(pose):
            return True
        return legs[0].end.to(pose).x >= -self._tolerance

    def _is_cornering(self, pose: Pose) -> bool:
        """Whether the robot is on the curve that leads from the first leg into the second."""
        if not self._through or len(self._legs) < 2:
            return False
        end, next_end = self._legs[0].end, self._legs[1].end
        turn = abs(end.to(next_end).yaw)
        # A slight bend is begun early, so that it costs no speed.
        reach = self._curve * min(max(math.tan(turn / 2), 0.5), 1)
        return turn < SHARP and -end.to(pose).x <= reach

    def _steer(self, pose: Pose, obstructed: bool, now: float) -> None:
        settings, top = self._settings, self._top_speed
        seen = self._legs[self._is_cornering(pose)].end.to(pose)
        error = wrap(math.atan2(-seen.y, self._clearance) - seen.yaw)
        if abs(error) > math.pi - FACING and error * self._velocity[1] < 0:
            error = -error  # Either way round will do, but a base that dithers never turns.
        speed = settings.gain * max(-seen.x, 0)
        if self._through:
            # Braking evenly takes half the way, which leaves time for the next goal to come.
            speed = math.sqrt(2 * top * speed)
        share_of_speed = max(0.0, 1 - (abs(error) / ALIGNED) ** taper(self._through))
        turn_rate = settings.gain * error
        if self._through and seen.y * seen.yaw < 0 and ALIGNED / 3 < abs(seen.yaw) < SHARP:
            on_curve, turn_rate = self._join(seen, turn_rate)
            share_of_speed = min(max(share_of_speed, on_curve / top), 1)
        # Obstructed, it may still turn: that sweeps no new ground, and shows the laser the lane.
        self._command(0.0 if obstructed else min(speed, top) * share_of_speed, turn_rate, now)

    def _join(self, seen: Pose, turn_rate: float) -> tuple[float, float]:
        """Return a speed and a turn rate that bring a robot that heads for its line onto it."""
        most = self._settings.max_turn_rate
        radius = abs(seen.y) / (1 - math.cos(seen.yaw))  # of the circle that touches the line
        if radius < 2 * self._curve:
            braked = math.sqrt(most * self._settings.gain * abs(seen.yaw))
            turn_rate = -math.copysign(braked, seen.yaw)
        # Holding back early widens the circle, so that the robot leaves it at speed.
        return radius * min(abs(turn_rate), most) * min(radius / self._curve, 1) ** 2, turn_rate

    def _command(self, speed: float, turn_rate: float, now: float) -> None:
        settings, share = self._settings, 1.0
        if settings.ramp_time:
            share = (now - self._commanded_at) / settings.ramp_time
        self._velocity = (
            _limit(speed, self._velocity[0], settings.max_speed, share),
            _limit(turn_rate, self._velocity[1], settings.max_turn_rate, share),
        )
        self._commanded_at, self._stop_until = now, None
        self._wheels.command(*self._velocity)


def _limit(wanted: float, before: float, most: float, share: float) -> float:
    """Keep a speed within its limit, and let it grow by a share of that. Braking is not held."""
    allowed = min(most, (abs(before) if wanted * before > 0 else 0) + most * share)
    return max(-allowed, min(allowed, wanted))
