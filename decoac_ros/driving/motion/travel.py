"""A robot's moves, one after another: where they have led, and what keeps the next one waiting."""

from __future__ import annotations

from collections.abc import Callable

from decoac_ros.driving.geometry import GridMap, Pose, Turn
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.motion.move import Move, Mover, Operator
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.driving.states import MovePhase
from decoac_ros.floor.floorplan import Cell


class Travel:
    """The part of a driver that moves the base. It knows nothing of goals or readings."""

    def __init__(
        self,
        mover: Mover,
        locator: Locator,
        grid_map: GridMap,
        settings: DriverSettings,
        operator: Operator,
        about_pose: Callable[[], str],
    ) -> None:
        self._mover = mover
        self._locator = locator
        self._grid_map = grid_map
        self._settings = settings
        self._operator = operator
        self._about_pose = about_pose
        self._interrupted = False
        self.move: Move | None = None
        """The move under way."""
        self.cell: Cell | None = None
        """Where the latest move ended."""
        self.obstacles: set[Cell] = set()
        """The cells that the robot failed to enter at its last try."""
        self.failure = ""
        """Why the latest move failed."""
        self.failed_moves = 0

    @property
    def is_driven(self) -> bool:
        """Whether the base is being driven."""
        return bool(self.move and self.move.is_driven)

    @property
    def has_stopped(self) -> bool:
        """Whether the robot is at rest at the end of a move, and waits for `end_move`."""
        return bool(self.move and self.move.is_done)

    @property
    def may_roll(self) -> bool:
        """Whether the base could move before the next pose comes."""
        return bool(self.move and self.move.may_roll)

    @property
    def is_ready(self) -> bool:
        """Whether another move may begin."""
        return not self.move or self.move.phase is MovePhase.ROLLING_ON

    def reset(self, cell: Cell | None, interrupted: bool) -> None:
        """Go on from a cell. `interrupted`: an earlier driver may have begun the next move."""
        self.move, self.cell, self._interrupted = None, cell, interrupted

    def place(self, start: Pose) -> Cell:
        """Take it that the robot is at its start, unless its pose is measured. Return its cell."""
        self._locator.place(start)
        return self._note_cell()

    def go_to(self, cell: Cell, turn: Turn | None = None, onward: Cell | None = None) -> None:
        """Begin a move to a neighbouring cell, a stay, or a turn on the spot."""
        parts = self._mover, self._locator, self._grid_map, self._settings, self._operator
        self.move = Move(self.cell, cell, *parts, self._interrupted, turn, onward)
        self._interrupted = False

    def advance(self, now: float, new_pose: bool) -> None:
        """Go on with the move, if there is one."""
        if self.move:
            self.move.advance(now, new_pose)
            self._drop_move_if_over()
        else:
            self._mover.halt(now)

    def hold(self, now: float) -> None:
        """Stop the base. `advance` goes on from wherever the robot is by then."""
        if self.move:
            self.move.hold(now)
            self._drop_move_if_over()
        else:
            self._mover.halt(now)

    def end_move(self, now: float) -> Cell:
        """Take the cell that the robot is in as the end of the move, and return it."""
        move = self.move
        assert move is not None
        move.report(now)
        self._drop_move_if_over()
        cell = self._note_cell()
        only_turned = move.turn is not None and cell == move.goal
        if not only_turned:
            self.failure = move.failure
            self.failed_moves += cell != move.goal
            if move.failure:
                self.obstacles.add(move.goal)
            self.obstacles.discard(cell)
        return cell

    def lacks(self, now: float, under_way: bool, start: Cell | None) -> str:
        """Return what must be waited for before the base can move, or nothing.

        `under_way` is whether the run has begun, and `start` the cell in which it is about to.
        """
        locator = self._locator
        if self._needs_pose and not locator.is_fresh(now):
            what = "odometry" if self._settings.source == "odom" else "the pose"
            source = self._about_pose()
            return f"{what}{', which has stopped' * locator.ever_heard} ({source})"
        if self._needs_pose and under_way and locator.pose is None:
            return (
                "the robot's pose, which is lost: put the robot on a cell's waypoint, and "
                "restart with placed_at:=ROW,COL,HEADING"
            )
        return self._mover.lacks(now) or self._off_its_start(start) or self._astray()

    def forget_doubtful_pose(self, is_lost: bool) -> None:
        """Forget a pose that someone has been asked to put right, if Nav2 is its only source."""
        misplaced = is_lost or self._astray() or (self.move and self.move.queried)
        if misplaced and not self._needs_pose:
            self._locator.place(None)  # Nav2 says where the robot is now only if it has a goal.

    @property
    def _needs_pose(self) -> bool:
        required = self._settings.source in ("tf", "pose") or self._settings.odom_in_frame
        return required or self._mover.needs_pose or self._locator.measured

    def _off_its_start(self, start: Cell | None) -> str:
        pose = self._locator.pose
        # `odom_in_frame` is believed over the scenario. A localizer may only lack its initial pose.
        waits = self._locator.measured and not self._settings.odom_in_frame
        if not (waits and pose and start) or (cell := self._grid_map.cell(pose)) == start:
            return ""
        return (
            f"the robot to stand in its start cell, {list(start)}: it is at x {pose.x:.2f}, "
            f"y {pose.y:.2f}, which is {list(cell)} ({self._about_pose()})"
        )

    def _astray(self) -> str:
        if (pose := self._locator.pose) is None:
            return ""
        cell = self._grid_map.nearest_free(pose)
        # From further off than this, the way back could lead through a wall.
        if self._grid_map.off_waypoint(pose, cell) <= self._grid_map.frame.cell_size:
            return ""
        then = "" if self._needs_pose else ", and then to run `decoac team resume`"
        return f"someone to drive the robot back to a free cell, such as {list(cell)}{then}"

    def _note_cell(self) -> Cell:
        assert self._locator.pose is not None
        self.cell = self._grid_map.nearest_free(self._locator.pose)
        return self.cell

    def _drop_move_if_over(self) -> None:
        if self.move and self.move.phase is MovePhase.OVER:
            self.move = None
