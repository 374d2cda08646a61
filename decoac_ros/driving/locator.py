"""Where the robot is, and whether it is at rest."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from decoac_ros.driving.geometry import Pose, wrap
from decoac_ros.driving.settings import DriverSettings

LEAST_REST = 0.1
"""Seconds. However short `settle_time` is, it takes this long to see that a robot stands."""
_SILENCE = 1.0
_SAME_MOMENT = 0.25
"""Seconds. Odometry that is older than this may be from before the motion that a new pose shows."""


class Fix(NamedTuple):
    """All that a restarted driver needs in order to find the robot again."""

    pose: Pose | None
    odometry: Pose | None
    """What odometry said at that pose."""
    moving: bool


class Locator:
    """The robot's pose: a measured one if there is any, and otherwise from odometry.

    It uses only the changes in odometry, so it does not matter where that began.
    """

    def __init__(self, settings: DriverSettings, warn: Callable[[str], None]) -> None:
        self._settings = settings
        self._warn = warn
        self.pose: Pose | None = None
        """In the grid's frame. None while it is not known."""
        self.measured = False
        """Whether a pose in the grid's frame has come. From then on, nothing else counts."""
        self._odometry: Pose | None = None
        self._moving = False
        self._heard_at = self._moved_at = -math.inf
        self._resting_place: Pose | None = None
        self._past: deque[tuple[float, Pose]] = deque()

    @property
    def ever_heard(self) -> bool:
        """Whether any odometry or measured pose has come."""
        return self._heard_at > -math.inf

    def is_fresh(self, now: float) -> bool:
        """Whether the latest pose is recent enough to drive on."""
        return now - self._heard_at <= self._settings.odom_timeout

    def has_settled(self, stopped_at: float, now: float) -> bool:
        """Whether a robot that was told to stop has been at rest for `settle_time`."""
        since = max(stopped_at, self._moved_at)
        # Some bases publish odometry only while they move, so silence confirms rest too.
        silent = now - self._heard_at > min(self._settings.odom_timeout, _SILENCE)
        long_enough = now - since >= max(self._settings.settle_time, LEAST_REST)
        return long_enough and (self._heard_at > since or silent)

    def has_rested_since(self, time: float) -> bool:
        """Whether the robot has stayed within `rest_tolerance` of one place since then."""
        return self._moved_at <= time

    def pose_at(self, time: float) -> Pose | None:
        """Return where the robot was at a time in the last `detector_timeout`."""
        past = self._past
        if len(past) < 2 or self.pose is None:
            return self.pose
        index = min(max(bisect_left(past, (time,)), 1), len(past) - 1)
        (since, before), (until, after) = past[index - 1], past[index]
        share = max((time - since) / (until - since), 0)
        # A robot goes on as it did, but only until its next pose is due.
        if share > 1 and (share > 2 or time - until > _SAME_MOMENT or after != self.pose):
            return self.pose
        x, y, turn = after.x - before.x, after.y - before.y, wrap(after.yaw - before.yaw)
        return Pose(before.x + share * x, before.y + share * y, wrap(before.yaw + share * turn))

    def turn_within(self, time: float, seconds: float) -> float:
        """Return the angle by which the robot turned in the seconds from a time."""
        first, last = self.pose_at(time), self.pose_at(time + seconds)
        return wrap(last.yaw - first.yaw) if first and last else 0.0

    def swing(self, time: float, doubt: float) -> float:
        """Return how wrong the heading at a time may be, if that is off by `doubt` seconds."""
        unheard = max(time - self._past[-1][0], 0) if self._past else math.inf
        if unheard > min(self._settings.odom_timeout, _SILENCE):
            return math.inf
        doubt += unheard / 2
        return max(abs(self.turn_within(time - unheard, way * doubt)) for way in (-1, 1))

    def fix(self, moving: bool) -> Fix:
        """Return what `restore` takes."""
        return Fix(self.pose, self._odometry, moving)

    def place(self, pose: Pose | None) -> None:
        """Take it that the robot is at this pose now, unless its pose is measured."""
        if not self.measured:
            self.pose = pose

    def restore(self, fix: Fix) -> None:
        """Go on from an earlier driver's last fix."""
        if self.measured:
            return
        latest = self._odometry
        self.pose, self._odometry, self._moving = fix
        if latest is not None:
            self._follow(latest, math.inf)

    def measure(self, pose: Pose, now: float, age: float = 0.0) -> None:
        """Take a pose in the grid's frame, which was stamped `age` seconds ago."""
        self.pose, self.measured = pose, True
        self._heard_at = now
        self._track(pose, now, age)

    def correct(self, pose: Pose, now: float) -> None:
        """Take a pose that comes only now and then, as Nav2's feedback does."""
        self.place(pose)
        if now - self._heard_at > _SAME_MOMENT:
            self._odometry = None  # Or the next odometry would add the same motion again.
        if not self.ever_heard:
            self._track(pose, now)

    def update(self, odometry: Pose, now: float, moving: bool, age: float = 0.0) -> None:
        """Take a pose from odometry. `moving` is whether the base is being driven."""
        if self._settings.odom_in_frame:
            self.measure(odometry, now, age)
        elif not self.measured:
            self._follow(odometry, now - self._heard_at)
            self._heard_at, self._moving = now, moving
            self._track(odometry, now, age)

    def _track(self, pose: Pose, now: float, age: float = 0.0) -> None:
        if self.pose:
            while self._past and self._past[-1][0] >= now - age:
                self._past.pop()
            self._past.append((now - age, self.pose))
            while self._past[0][0] < now - age - self._settings.detector_timeout:
                self._past.popleft()
        place = self._resting_place
        if place is None or place.differs(pose, self._settings.rest_tolerance):
            self._resting_place, self._moved_at = pose, now

    def _follow(self, odometry: Pose, gap: float) -> None:
        before, self._odometry = self._odometry, odometry
        if before is None or self.pose is None:
            return
        if not self._jumped(before, odometry, gap):
            self.pose = self.pose.then(before.to(odometry))
        elif gap > self._settings.odom_timeout and (self._moving or not _at_zero(odometry)):
            self.pose = None
            self._warn("odometry jumped while the robot may have moved, so its pose is lost")
        else:
            self._warn("odometry jumped or began anew; taking it that the robot did not move")

    def _jumped(self, before: Pose, after: Pose, gap: float) -> bool:
        settings, distance = self._settings, before.distance(after)
        # Nav2 or a joystick may drive faster than the limit on cmd_vel.
        if distance > 0.25 + max(2.0, 2 * settings.max_speed) * min(gap, settings.odom_timeout):
            return True
        # A shorter way could have been driven, but a base that restarts says zero.
        if not _at_zero(after):
            return False
        driven = gap if gap <= settings.odom_timeout else settings.odom_timeout * self._moving
        turned = abs(before.to(after).yaw) if abs(after.yaw) < 0.02 else 0
        return (
            distance > 0.03 + settings.max_speed * driven
            or turned > 0.1 + settings.max_turn_rate * driven
        )


def _at_zero(odometry: Pose) -> bool:
    return odometry.distance(Pose()) <= 0.01
