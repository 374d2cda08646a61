"""One move to a neighbouring cell, from the first attempt until the robot is at rest.

An attempt is judged only once the robot stands, and by where it stands.

- In the goal cell, it has arrived.
- If the base never moved, the fault is not the cell's. The attempt is repeated for as long as it
  takes, and no step is used up.
- If it moved and did not arrive, the move has failed. The robot drives back to the waypoint of
  the cell that it came from, which the collision rule has kept free for it.
- If it is somewhere else altogether, it has been carried or relocalized, and is driven nowhere.
"""

from __future__ import annotations

import math
from enum import Enum
from typing import Protocol

from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.mover import STRAYED, Ended, Mover
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.models.fire.cells import Cell

RETRY_AFTER = 1.0
_TRIES_BACK = 3
_SETTLING_TICKS = 2
"""However short the settling time, a reading queued before the arrival is gone by then."""
_FURTHEST_WAY_BACK = 0.75
"""In cells. From further outside its two, the way back could lead through a wall or a teammate."""
_STOPPED_SHORT = (
    "the base stopped outside that cell; either the cell is obstructed, or the goal tolerance "
    "(in Nav2, xy_goal_tolerance) is too large"
)


class MovePhase(Enum):
    """How far a move has come."""

    WAITING = "about to move to {cell}"
    MOVING = "moving to {cell}"
    SETTLING = "waiting for the robot to come to rest"
    DONE = "waiting for the detector"


class Operator(Protocol):
    """The person who watches the robot."""

    def warn(self, message: str) -> None:
        """Tell them."""

    def pause(self, reason: str) -> None:
        """Stand still until they say to go on."""


class Move:
    """With no `origin`, the move starts from wherever the robot turns out to be."""

    def __init__(
        self,
        origin: Cell | None,
        goal: Cell,
        mover: Mover,
        locator: Locator,
        grid_map: GridMap,
        settings: DriverSettings,
        operator: Operator,
    ) -> None:
        self._origin = origin
        self.goal = goal
        self._mover = mover
        self._locator = locator
        self._grid_map = grid_map
        self._operator = operator
        self._size = grid_map.frame.cell_size
        self._margin = settings.margin(self._size)
        self._timeout = settings.time_for_a_move(self._size)
        self._longest_rest = settings.settle_time + settings.stall_timeout

        self.phase = MovePhase.WAITING
        self.failure = ""
        """Why the move failed."""
        self.hindrance = ""
        """Why it has not begun, in spite of an attempt."""
        self.seconds = 0.0
        """For how long the base has been driven toward its present target."""
        self.is_restless = False
        """Whether the robot should have come to rest long ago."""
        self.queried: Cell | None = None
        """A far cell that the robot turned up in, and that the operator was asked about."""
        self._hindered_at: Pose | None = None
        self._ended = Ended()
        self._going_back = self._tried_twice = self._interrupted = False
        self._now = self._stopped_at = self._retry_at = -math.inf
        self._ticks = self._tries_back = 0

    def __str__(self) -> str:
        return self.phase.value.format(cell=list(self.goal))

    def hold(self, now: float) -> None:
        """Stop the base. `advance` goes on from wherever the robot is by then."""
        self.is_restless = False
        self._mover.halt(now)
        self._interrupted |= self.phase in (MovePhase.MOVING, MovePhase.SETTLING)
        # An attempt that is not judged yet is dropped: whatever holds the base may have ended it.
        if not self.failure or self.phase is MovePhase.MOVING:
            self.phase = MovePhase.WAITING
        elif self.phase is not MovePhase.WAITING:
            self._settle(now)

    def advance(self, now: float, new_pose: bool) -> None:
        """Go on. Call it many times a second, and with each new pose."""
        if self.phase is MovePhase.WAITING and now >= self._retry_at:
            self._attempt(now)
        if self.phase is MovePhase.MOVING:
            self.seconds, self._now = self.seconds + now - self._now, now
            ended = self._mover.advance(now, new_pose, self.seconds > self._timeout)
            pose, stuck = self._locator.pose, self._hindered_at
            if pose and stuck and pose.distance(stuck) > self._grid_map.slack:
                self.hindrance = ""
            if ended is not None:
                self._ended = ended
                self._mover.halt(now)
                self._settle(now)
            return
        if not new_pose:
            self._mover.halt(now)
            self._ticks += 1
        if self.phase is MovePhase.WAITING:
            return
        settled = self._locator.has_settled(self._stopped_at, now)
        self.is_restless = not settled and now - self._stopped_at > self._longest_rest
        if not settled:
            self.phase = MovePhase.SETTLING
        elif self.phase is MovePhase.SETTLING and self._ticks >= _SETTLING_TICKS and not new_pose:
            self._judge(now)

    def _attempt(self, now: float) -> None:
        if pose := self._locator.pose:
            self._origin = self._origin or self._grid_map.nearest_free(pose)
            if not self._grid_map.grid.can_move(self._origin, self.goal):
                self._fail("the robot is not next to that cell")
            if self._has_given_up or self._outside(pose) > self._allowed:
                # Our own attempt may have carried it this far, as the base was being stopped.
                near = self._outside(pose) <= _FURTHEST_WAY_BACK * self._size
                self._ended = Ended(STRAYED if self._interrupted and near else "")
                self._settle(now)
                return
        cells = self._origin or self.goal, self.goal
        self._mover.begin(*(cells[::-1] if self._going_back else cells), now)
        self.phase, self._now = MovePhase.MOVING, now

    @property
    def _has_given_up(self) -> bool:
        return bool(self.failure) and not self._going_back

    @property
    def _allowed(self) -> float:
        """The metres outside its two cells from which the robot may still be driven."""
        return max(self._margin, _FURTHEST_WAY_BACK * self._size * self._going_back)

    def _outside(self, pose: Pose) -> float:
        return self._grid_map.outside(pose, self._origin or self.goal, self.goal)

    def _settle(self, now: float) -> None:
        self.phase, self._stopped_at, self._ticks = MovePhase.SETTLING, now, 0

    def _judge(self, now: float) -> None:
        pose, ended = self._locator.pose, self._ended
        if pose is None:
            self._retry(ended.failure or "nothing says where the robot is", now)
            return
        cell, near = self._grid_map.cell(pose), self._grid_map.off_waypoint(pose, self.goal)
        if self.failure:
            self._judge_way_back(pose, now)
        elif cell == self.goal and (not ended.failure or near <= self._grid_map.clearance / 2):
            self._origin, self.hindrance, self.phase = self._origin or cell, "", MovePhase.DONE
        elif self._origin is None:
            self.phase = MovePhase.WAITING
        elif self._outside(pose) > self._margin and not (ended.failure and ended.began):
            self._operator.warn(
                f"the robot is in {list(cell)}, but was last known in {list(self._origin)}: "
                "it has been moved or relocalized"
            )
            self._finish(pose)
        elif self._origin == self.goal:
            self._finish(pose)
        elif ended.failure and not ended.began:
            self._retry(ended.failure, now)
        elif not (ended.failure or self._tried_twice):
            # The pose may be out of date, and under Nav2 another goal brings a new one.
            self._tried_twice, self.phase = True, MovePhase.WAITING
        else:
            self._fail(ended.failure or _STOPPED_SHORT)
            away = self._grid_map.off_waypoint(pose, self._origin) > self._grid_map.slack
            if ended.can_go_back and away:
                self._going_back, self.seconds, self.phase = True, 0.0, MovePhase.WAITING
            else:
                self._finish(pose)

    def _judge_way_back(self, pose: Pose, now: float) -> None:
        if self._going_back and self._ended.failure and self._grid_map.cell(pose) != self._origin:
            self._operator.warn(f"the robot could not drive back: {self._ended.failure}")
            self._tries_back += 1
            if self._tries_back < _TRIES_BACK and self._ended.can_go_back:
                self.phase, self.seconds = MovePhase.WAITING, 0.0
                self._retry_at = now + RETRY_AFTER
                return
        self._finish(pose)

    def _retry(self, hindrance: str, now: float) -> None:
        self.hindrance = f"the move to {list(self.goal)} has not begun, and is tried again: "
        self.hindrance += hindrance
        self._hindered_at = self._locator.pose
        self._operator.warn(self.hindrance)
        self.phase, self.seconds, self._retry_at = MovePhase.WAITING, 0.0, now + RETRY_AFTER

    def _fail(self, failure: str) -> None:
        self.failure, self.hindrance = failure, ""
        self._operator.warn(f"the move to {list(self.goal)} failed: {failure}")

    def _finish(self, pose: Pose) -> None:
        """End the move where the robot is. A jump needs a person's word first."""
        cell = self._grid_map.nearest_free(pose)
        jumped = self._origin and not self._grid_map.grid.can_move(self._origin, cell)
        if self._origin and jumped and cell != self.queried:
            self.queried, self.phase = cell, MovePhase.WAITING
            self._operator.pause(
                f"the robot is in {list(cell)}, more than one move from {list(self._origin)}, "
                "where its teammates take it to be. Check its localization, and put it back; or "
                "resume as it is, which voids the run's guarantees for this step"
            )
        else:
            self.hindrance, self.phase = "", MovePhase.DONE
