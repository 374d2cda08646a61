"""One move to a neighbouring cell, from the first attempt until the robot is at rest.

An attempt is judged only once the robot stands, and by where it stands.

- In the goal cell, it has arrived.
- If the base never moved, the fault is not the cell's. The attempt is repeated for as long as it
  takes, and no step is used up.
- If it moved and did not arrive, the move has failed. The robot drives back to the waypoint of
  the cell that it came from, which the collision rule has kept free for it.
- If it is somewhere else altogether, it has been carried or relocalized, and is driven nowhere.

With `drive_through`, a move that goes well may be reported before that, once the robot has crossed
into its goal. It still stops in that cell, unless the next move takes over.
"""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

from decoac_ros.driving.geometry import GridMap, Pose, Turn
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.driving.states import Event, MovePhase, after, allows
from decoac_ros.floor.floorplan import Cell

STRAYED = "the robot was outside the two cells of its move by more than lane_margin"


class Ended(NamedTuple):
    """How an attempt to reach a cell ended."""

    failure: str = ""
    began: bool = True
    """Whether the base moved, or an obstacle kept it from moving. If not, no cell is at fault."""
    can_go_back: bool = True
    """False: the base does not do what it is told, so it is best left where it is."""
    aimed_beyond: bool = False
    """Whether it aimed past the waypoint, so that the waypoint itself may yet be within reach."""


class Mover(Protocol):
    """A way to take the base to a neighbouring cell. It reads the pose from the `Locator`."""

    needs_pose: bool
    """Whether it cannot move without a known and recent pose."""

    def lacks(self, now: float) -> str:
        """Return what must be waited for before the base can move, or nothing."""

    def overridden(self) -> str:
        """Return how someone else has taken the base since the last call, or nothing."""

    def begin(
        self, origin: Cell, goal: Cell, now: float, turn: Turn | None, onward: Cell | None
    ) -> None:
        """Start an attempt that keeps to these two cells.

        They are the same for a stay, which may have a heading to turn to. With an `onward` cell,
        the next attempt probably goes there, and may take over before the base has stopped.
        """

    def advance(self, now: float, new_pose: bool, overdue: bool) -> Ended | None:
        """Go on with the attempt. Once it is overdue, end it as soon as that is safe."""

    def halt(self, now: float) -> None:
        """Stop the base. This is called again and again for as long as it must stand."""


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
_BACK = (MovePhase.TURNING_BACK, MovePhase.MOVING_BACK, MovePhase.SETTLING_BACK)


class Operator(Protocol):
    """The person who watches the robot."""

    def warn(self, message: str) -> None:
        """Tell them."""

    def pause(self, reason: str) -> None:
        """Stand still until they say to go on."""


class Move:
    """A move or a stay, in as many attempts as it takes.

    With no `origin`, it starts from wherever the robot turns out to be. It is `interrupted` from
    the outset if an earlier driver may have begun it. A stay may have a heading to turn to.
    `onward` is the cell that will probably be asked for next.
    """

    def __init__(
        self,
        origin: Cell | None,
        goal: Cell,
        mover: Mover,
        locator: Locator,
        grid_map: GridMap,
        settings: DriverSettings,
        operator: Operator,
        interrupted: bool,
        turn: Turn | None,
        onward: Cell | None,
    ) -> None:
        self._origin = origin
        self.goal, self.turn, self._onward = goal, turn, onward
        self._mover = mover
        self._locator = locator
        self._grid_map = grid_map
        self._settings = settings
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
        self.is_restless = False
        """Whether the robot should have come to rest long ago."""
        self.queried: Cell | None = None
        """A far cell that the robot turned up in, and that the operator was asked about."""
        self._seconds = 0.0
        """For how long the base has been driven toward its present target."""
        self._hindered_at: Pose | None = None
        self._ended = Ended()
        self._tried_twice, self._interrupted = False, interrupted
        self._through = settings.drive_through
        self._now = self._changed_at = self._retry_at = -math.inf
        self._ticks = self._tries_back = 0

    def __str__(self) -> str:
        cell = list(self._ends[1])
        if allows(self.phase, Event.DRIVE):
            return f"about to move to {cell}"
        if self.is_driven:
            return f"moving to {cell}"
        return f"waiting for {'the detector' if self.is_done else 'the robot to come to rest'}"

    @property
    def is_driven(self) -> bool:
        """Whether the base is being driven."""
        return self.phase in (MovePhase.MOVING, MovePhase.MOVING_BACK, MovePhase.ROLLING_ON)

    @property
    def is_done(self) -> bool:
        """Whether the robot is at rest where the move ends."""
        return self.phase in (MovePhase.ARRIVED, MovePhase.FAILED)

    @property
    def may_roll(self) -> bool:
        """Whether the base is driven, or waits in the middle of the move and could roll unseen."""
        return self.is_driven or (allows(self.phase, Event.DRIVE) and self._seconds > 0)

    @property
    def is_panning(self) -> bool:
        """Whether the robot is in its cell and in a turn whose frames count on the way."""
        if not (self.turn and self.turn.rate and (pose := self._locator.pose)) or self.is_done:
            return False
        return self._is_going_well and self._grid_map.cell(pose) == self.goal

    @property
    def _is_going_well(self) -> bool:
        return allows(self.phase, Event.REPORT) and not self._ended.failure

    def takes_a_reading(self, since_last: float) -> bool:
        """Whether a reading counts that comes now, this many seconds after the last answer."""
        if self.is_done or self.is_panning:
            return True
        pose, (origin, goal) = self._locator.pose, self._ends
        settings, grid_map = self._settings, self._grid_map
        if not (settings.drive_through and self._is_going_well and pose and self.turn is None):
            return False
        # Two readings of one cell count as independent, so they must not be of one moment.
        if origin == goal and since_last < settings.settle_time:
            return False
        if self.phase is MovePhase.SETTLING and grid_map.is_well_inside(pose, goal):
            return True  # It gets no further, so waiting for it to settle would gain nothing.
        radius, apart = settings.radius(grid_map), settings.apart(grid_map)
        return grid_map.has_crossed(pose, origin, goal, radius, apart)

    def report(self, now: float) -> None:
        """Note that the cell that the robot is in has been taken as the end of the move."""
        self._on(Event.REPORT, now)

    def hold(self, now: float) -> None:
        """Stop the base. `advance` goes on from wherever the robot is by then."""
        self.is_restless = False
        self._mover.halt(now)
        self._interrupted |= self.is_driven or allows(self.phase, Event.FINISH)
        self._on(Event.HOLD, now)

    def advance(self, now: float, new_pose: bool) -> None:
        """Go on. Call it many times a second, and with each new pose."""
        if allows(self.phase, Event.DRIVE) and now >= self._retry_at:
            self._attempt(now)
        if self.is_driven:
            self._drive(now, new_pose)
            return
        if not new_pose:
            self._mover.halt(now)
            self._ticks += 1
        if allows(self.phase, Event.DRIVE):
            return
        settled = self._locator.has_settled(self._changed_at, now)
        self.is_restless = not settled and now - self._changed_at > self._longest_rest
        if self.is_done:
            if not settled:
                self._on(Event.STIR, now)
        elif settled and self._ticks >= _SETTLING_TICKS and not new_pose:
            self._on(self._judge(now), now)

    def _on(self, event: Event, now: float) -> None:
        self.phase = after(self.phase, event)
        if event is not Event.FINISH:
            self._changed_at, self._ticks = now, 0

    @property
    def _ends(self) -> tuple[Cell, Cell]:
        """Where the robot is driven from, and where to."""
        origin = self._origin or self.goal
        return (self.goal, origin) if self.phase in _BACK else (origin, self.goal)

    def _outside(self, pose: Pose) -> float:
        return self._grid_map.outside(pose, *self._ends)

    def _attempt(self, now: float) -> None:
        if pose := self._locator.pose:
            self._origin = self._origin or self._grid_map.nearest_free(pose)
            if not self._grid_map.grid.can_move(*self._ends):
                self._fail("the robot is not next to that cell")
                self._on(Event.GIVE_UP, now)
                return
            near = self._outside(pose) <= _FURTHEST_WAY_BACK * self._size
            if self._outside(pose) > self._margin and not (near and self.phase in _BACK):
                # Our own attempt may have carried it this far, as the base was being stopped.
                self._ended = Ended(STRAYED if self._interrupted and near else "")
                self._on(Event.HALT, now)
                return
        origin, goal = self._ends
        onward = self._onward or (2 * goal[0] - origin[0], 2 * goal[1] - origin[1])
        through = self._through and self.phase not in _BACK
        self._mover.begin(origin, goal, now, self.turn, onward if through else None)
        self._now, self._ended = now, Ended()
        self._on(Event.DRIVE, now)

    def _drive(self, now: float, new_pose: bool) -> None:
        self._seconds, self._now = self._seconds + now - self._now, now
        ended = self._mover.advance(now, new_pose, self._seconds > self._timeout)
        pose, stuck = self._locator.pose, self._hindered_at
        if pose and stuck and pose.distance(stuck) > self._grid_map.slack:
            self.hindrance = ""
        if ended is not None:
            self._ended = ended
            self._mover.halt(now)
            self._on(Event.HALT, now)

    def _judge(self, now: float) -> Event:
        """Return what follows, now that the robot is at rest."""
        if (pose := self._locator.pose) is None:
            return self._retry(self._ended.failure or "nothing says where the robot is", now)
        if self.phase is MovePhase.SETTLING:
            return self._judge_way_out(pose, now)
        ended, home = self._ended, self._grid_map.cell(pose) == self._origin
        if self.phase is MovePhase.SETTLING_BACK and ended.failure and not home:
            self._operator.warn(f"the robot could not drive back: {ended.failure}")
            self._tries_back += 1
            if self._tries_back < _TRIES_BACK and ended.can_go_back:
                self._seconds, self._retry_at = 0.0, now + RETRY_AFTER
                return Event.RETRY
        return self._finish(pose)

    def _judge_way_out(self, pose: Pose, now: float) -> Event:
        grid_map, ended = self._grid_map, self._ended
        cell, near = grid_map.cell(pose), grid_map.off_waypoint(pose, self.goal)
        if cell == self.goal and (not ended.failure or near <= grid_map.clearance / 2):
            self._origin, self.hindrance = self._origin or cell, ""
            return Event.FINISH
        if self._origin is None:
            return Event.RETRY
        if self._outside(pose) > self._margin and not (ended.failure and ended.began):
            self._operator.warn(
                f"the robot is in {list(cell)}, but was last known in {list(self._origin)}: "
                "it has been moved or relocalized"
            )
            return self._finish(pose)
        if self._origin == self.goal:
            return self._finish(pose)
        if ended.aimed_beyond:
            self._through, self._interrupted = False, self._interrupted or ended.began
            return Event.RETRY
        away = grid_map.off_waypoint(pose, self._origin) > grid_map.slack
        # An attempt that was interrupted may have left the robot up against an obstacle.
        if ended.failure and not (ended.began or (away and self._interrupted)):
            return self._retry(ended.failure, now)
        if not (ended.failure or self._tried_twice):
            # The pose may be out of date, and under Nav2 another goal brings a new one.
            self._tried_twice = True
            return Event.RETRY
        self._fail(ended.failure or _STOPPED_SHORT)
        if ended.can_go_back and away:
            self._seconds = 0.0
            return Event.GO_BACK
        return Event.GIVE_UP

    def _retry(self, hindrance: str, now: float) -> Event:
        self.hindrance = f"the move to {list(self.goal)} has not begun, and is tried again: "
        self.hindrance += hindrance
        self._hindered_at = self._locator.pose
        self._operator.warn(self.hindrance)
        self._seconds, self._retry_at = 0.0, now + RETRY_AFTER
        return Event.RETRY

    def _fail(self, failure: str) -> None:
        self.failure, self.hindrance = failure, ""
        self._operator.warn(f"the move to {list(self.goal)} failed: {failure}")

    def _finish(self, pose: Pose) -> Event:
        """End the move where the robot is. A jump needs a person's word first."""
        cell, origin = self._grid_map.nearest_free(pose), self._origin
        if origin and not self._grid_map.grid.can_move(origin, cell) and cell != self.queried:
            self.queried = cell
            self._operator.pause(
                f"the robot is in {list(cell)}, more than one move from {list(origin)}, "
                "where its teammates take it to be. Check its localization, and put it back; or "
                "resume as it is, which voids the run's guarantees for this step"
            )
            return Event.RETRY
        self.hindrance = ""
        return Event.FINISH
