"""Moving with Nav2, and keeping it to the two cells of a move and out of keep-out zones."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

from decoac_ros.driving.geometry import GridMap, Leg, Pose, Turn, wrap
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.motion.move import STRAYED, Ended
from decoac_ros.driving.sensing.laser import Laser
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.floorplan import Cell

CANCEL_TIME = 3.0
"""Seconds for which Nav2 is given to confirm that it has stopped."""
_OBSTRUCTED = frozenset({104, 106, 206, 208})
"""PATIENCE_EXCEEDED, NO_VALID_CONTROL, GOAL_OCCUPIED and NO_VALID_PATH: Nav2 sees an obstacle."""
_SURPRISE = 0.25
"""In cells. A first feedback within this of the pose that was assumed only corrects it."""
_TURNED = 0.4
"""Radians. Further than this from the heading that was sent, Nav2 has ignored it."""
_KEPT_OUT = "the robot reached a keep-out zone; give Nav2 the same mask, and inflate it"
_TOO_CLOSE = "the laser shows something just ahead"


class GoalState(Enum):
    """What has become of a goal, in words for an attempt that ends there."""

    SENT = "Nav2 did not answer"
    ACCEPTED = "Nav2 did not finish"
    REJECTED = "Nav2 rejected the goal; is it active, and has it an initial pose?"
    ABORTED = "Nav2 aborted the goal"
    CANCELED = "the Nav2 goal was cancelled"
    SUCCEEDED = ""


@dataclass(eq=False)
class Attempt:
    """One goal. The navigator keeps it up to date."""

    state: GoalState = GoalState.SENT
    feedback: Pose | None = None
    """Where Nav2 last said that the robot is, in the grid's frame."""
    error_code: int = 0
    """Humble gives none."""
    error: str = ""
    """The code and its meaning, in words."""

    @property
    def open(self) -> bool:
        """Whether it may still move the robot."""
        return self.state in (GoalState.SENT, GoalState.ACCEPTED)


class Navigator(Protocol):
    """A client of `NavigateToPose`."""

    other_goals: frozenset[bytes]
    """The ids of the goals that Nav2 is working on for someone else."""

    def lacks(self) -> str:
        """Return what must be waited for before a goal can be sent, or nothing."""

    def send(self, pose: Pose) -> Attempt:
        """Send a goal. It takes the place of any that is still open."""

    def cancel(self) -> None:
        """Cancel each open goal: now, or as soon as it is accepted."""

    def warn(self, message: str) -> None:
        """Tell the operator."""


class Navigation:
    """A `Mover` that leaves the path, the speed and the localization to Nav2."""

    needs_pose = False

    def __init__(
        self,
        navigator: Navigator,
        grid_map: GridMap,
        locator: Locator,
        settings: DriverSettings,
        laser: Laser | None,
    ) -> None:
        self._navigator = navigator
        self._grid_map = grid_map
        self._locator = locator
        self._laser = laser
        self._tolerance = settings.rest_tolerance
        self._margin = self._limit = settings.margin(grid_map.frame.cell_size)
        self._radius, self._apart = settings.radius(grid_map), settings.apart(grid_map)
        self._guarded = settings.guarded(grid_map)
        self._patience = settings.stall_timeout
        self._origin: Cell = (0, 0)
        self._goal: Cell = (0, 0)
        self._facing: float | None = None
        self._attempt: Attempt | None = None
        self._replaced: Attempt | None = None
        """The goal that Nav2 was still driving to when the latest was sent."""
        self._beyond: Pose | None = None
        self._sent_at: float | None = None
        self._located = self._moved = self._was_clear = False
        self._departure: Pose | None = None
        self._cancelled_at: float | None = None
        self._cancelled_for = ""
        self._others_seen = frozenset[bytes]()

    def lacks(self, now: float) -> str:
        if lack := self._navigator.lacks():
            return lack
        return "Nav2 to finish someone else's goal" if self._navigator.other_goals else ""

    def overridden(self) -> str:
        before, self._others_seen = self._others_seen, self._navigator.other_goals
        if self._others_seen - before:
            return "someone else sent Nav2 a goal"
        if (
            self._attempt
            and self._attempt.state is GoalState.CANCELED
            and self._cancelled_at is None
        ):
            self._cancelled_at = -math.inf
            return "someone else cancelled its Nav2 goal"
        return ""

    def begin(
        self, origin: Cell, goal: Cell, now: float, turn: Turn | None, onward: Cell | None
    ) -> None:
        self._origin, self._goal, self._cancelled_for = origin, goal, ""
        self._facing = turn.heading if turn else None
        self._beyond = None
        if onward and origin != goal:
            # Nav2 brakes before its goal, and would learn of a corner only when it got there.
            self._beyond = self._grid_map.toward(origin, goal, onward, self._radius, self._apart)
        self._sent_at = None
        self._located = self._moved = self._was_clear = False
        self._departure = pose = self._locator.pose
        self._limit = self._margin + (self._grid_map.outside(pose, origin, goal) if pose else 0)

    def advance(self, now: float, new_pose: bool, overdue: bool) -> Ended | None:
        if self._sent_at is None:
            return None if self._is_stopping(now) else self._send(now)
        attempt = self._attempt
        assert attempt is not None
        self._watch(now)
        if not self._cancelled_for and attempt.state is not GoalState.SUCCEEDED:
            self._cancelled_for = self._objection(now, overdue and attempt.open)
        if self._cancelled_for:
            self.halt(now)
            if self._is_stopping(now):
                return None
            doubt = f", and {attempt.state.value}, nor confirm that it stopped" * attempt.open
            too_close = self._cancelled_for == _TOO_CLOSE
            beyond = too_close and self._beyond is not None
            return Ended(self._cancelled_for + doubt, self._moved or too_close, aimed_beyond=beyond)
        # DDS can lose the answer to a goal that is sent just after it has found the server.
        unanswered = attempt.state is GoalState.SENT and now - self._sent_at > self._patience
        if unanswered or attempt.state is GoalState.REJECTED:
            return Ended(attempt.state.value, began=False)
        if attempt.open:
            return None
        if attempt.state is GoalState.SUCCEEDED:
            pose = self._locator.pose
            # If Nav2 arrives just as its goal is replaced, it reports the new goal as reached.
            if self._replaced and pose and self._grid_map.cell(pose) != self._goal:
                return self._send(now)
            return self._arrive(now)
        failure = attempt.state.value
        if attempt.state is GoalState.ABORTED:
            failure += f" with {attempt.error or 'no error code; its own log says why'}"
        began = self._moved or self._is_obstructed(attempt, now)
        return Ended(failure, began, aimed_beyond=self._beyond is not None)

    def halt(self, now: float) -> None:
        self._watch(now)
        if self._is_open and self._cancelled_at is None:
            self._cancelled_at = now
            self._navigator.cancel()

    @property
    def _is_open(self) -> bool:
        return any(each and each.open for each in (self._attempt, self._replaced))

    def _is_stopping(self, now: float) -> bool:
        if not self._is_open or self._cancelled_at is None:
            return False
        return now - self._cancelled_at < CANCEL_TIME

    def _target(self) -> Pose | None:
        """Return the pose to send, or None if the robot is there already."""
        pose, grid_map = self._locator.pose, self._grid_map
        here = pose if pose and grid_map.cell(pose) == self._goal else None
        if self._facing is not None:
            return (here or grid_map.waypoint(self._goal))._replace(yaw=self._facing)
        if self._origin == self._goal:
            return None if here else grid_map.waypoint(self._goal)
        if here and grid_map.off_waypoint(here, self._goal) <= grid_map.slack:
            return None
        return self._beyond or grid_map.leg(self._origin, self._goal).end

    def _send(self, now: float) -> Ended | None:
        if (target := self._target()) is None:
            return Ended()
        rolling = self._attempt and self._attempt.open and self._cancelled_at is None
        self._replaced = self._attempt if rolling else None
        self._attempt, self._sent_at, self._cancelled_at = self._navigator.send(target), now, None
        return None

    def _watch(self, now: float) -> None:
        """Take Nav2's feedback, and note whether the base has moved."""
        if self._attempt and (feedback := self._attempt.feedback):
            self._attempt.feedback = None
            self._locator.correct(feedback, now)
            if not (self._located or self._locator.measured):
                # The first word on where the robot is, after a time in which it was only assumed.
                near = _SURPRISE * self._grid_map.frame.cell_size
                before = self._departure
                if before is None or before.distance(feedback) < near or self._has_strayed():
                    self._departure, self._moved = feedback, False
            self._located = True
        if self._departure and (pose := self._locator.pose):
            self._moved |= pose.differs(self._departure, self._tolerance)

    def _is_obstructed(self, attempt: Attempt, now: float) -> bool:
        """Whether Nav2 gave up because of an obstacle. Without an error code, ask the laser."""
        if attempt.error_code:
            return attempt.error_code in _OBSTRUCTED
        return self._sees_obstacle(now, self._guarded)

    def _sees_obstacle(self, now: float, radius: float, reach: float = math.inf) -> bool:
        """Whether the laser shows that a disc cannot go this far towards where Nav2 is sent."""
        laser, pose = self._laser, self._locator.pose
        if not (laser and pose) or laser.lacks(now):
            return False
        lane = Leg.between(pose, self._beyond or self._grid_map.waypoint(self._goal))
        length = min(lane.length, reach)
        return laser.obstructs(Leg(lane.end.then(Pose(length - lane.length)), length), radius, pose)

    def _has_strayed(self) -> bool:
        pose = self._locator.pose
        return bool(pose and self._grid_map.outside(pose, self._origin, self._goal) > self._limit)

    def _objection(self, now: float, overdue: bool) -> str:
        """Return why the goal must be cancelled, or nothing."""
        if self._has_strayed():
            return STRAYED
        if pose := self._locator.pose:
            # A robot that begins in a zone must be let out of it.
            if not self._grid_map.is_kept_out(pose, self._radius):
                self._was_clear = True
            elif self._was_clear:
                return _KEPT_OUT
        # A costmap erases what is under the footprint, so MPPI can creep on until it touches.
        reach = self._grid_map.clearance / 2
        if self._origin != self._goal and self._sees_obstacle(now, self._radius, reach):
            return _TOO_CLOSE
        return "it took longer than move_timeout" if overdue else ""

    def _arrive(self, now: float) -> Ended:
        pose, waypoint = self._locator.pose, self._grid_map.waypoint(self._goal)
        # With no pose from Nav2 or from a measurement, there is only its word that it arrived.
        if not self._located and (pose is None or self._grid_map.cell(pose) != self._goal):
            self._locator.correct(waypoint.reached_from(pose) if pose else waypoint, now)
        elif pose and self._facing is not None and abs(wrap(pose.yaw - self._facing)) > _TURNED:
            self._navigator.warn(
                "Nav2 did not turn the robot as far as the camera needs; check that Nav2's "
                "yaw_goal_tolerance is 0.2 or less"
            )
        elif pose and self._is_near_edge(pose):
            self._navigator.warn(
                f"Nav2 stopped near the edge of {list(self._goal)}, so the robot may really be "
                "outside the cell that its reading is filed under; check that Nav2's "
                f"xy_goal_tolerance is {0.16 * self._grid_map.frame.cell_size:.2g} or less (DWB "
                "has a second, in FollowPath)"
            )
        return Ended()

    def _is_near_edge(self, pose: Pose) -> bool:
        grid_map = self._grid_map
        return grid_map.cell(pose) == self._goal and not grid_map.is_well_inside(pose, self._goal)
