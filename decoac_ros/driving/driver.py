"""The driver's state machine: a goal comes in, and one answer goes out.

For each goal it waits until the base can move, moves, lets the robot settle, and listens for one
reading. Whatever hinders the move stops the base and sends the machine back to waiting, for as long
as it takes: a robot that does not know where it is has nothing true to report. A move that fails
is answered like any other, with the cell that the robot is in.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum
from typing import Protocol

from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.memory import Memory, Saved
from decoac_ros.driving.mover import Mover
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.planning.observation import Report
from decoac_ros.protocol.messages import Goal
from decoac_ros.scenario.scenario import Scenario

_SAVE_PERIOD = 0.5
_SETTLING_TICKS = 2
"""However short the settling time, a reading queued before the arrival is gone by then."""


class DriverPhase(Enum):
    """How far the current goal has come."""

    IDLE = "waiting for a goal from the robot node"
    WAITING = "about to move to {cell}"
    MOVING = "moving to {cell}"
    SETTLING = "settling"
    LISTENING = "waiting for the detector"


class Host(Protocol):
    """The driver's surroundings."""

    def answer(self, session: int, report: Report) -> None:
        """Send an answer to the robot node."""

    def warn(self, message: str) -> None:
        """Tell the operator."""

    def lacks(self) -> str:
        """Return something to wait for that only the host can see, or nothing."""


class Driver:
    """One robot's driver in one run. Each event comes with the time, in seconds."""

    def __init__(
        self,
        scenario: Scenario,
        me: int,
        settings: DriverSettings,
        host: Host,
        make_mover: Callable[[GridMap, Locator], Mover],
        memory: Memory | None = None,
    ) -> None:
        self._me = me
        self._settings = settings
        self._host = host
        self._memory = memory
        self._grid_map = GridMap(scenario)
        if settings.placed_at and not self._grid_map.grid.has_site(cell := settings.placed_at[:2]):
            raise InputError(f"placed_at: {list(cell)} is off the grid or blocked")
        self.locator = Locator(settings, host.warn)
        self._mover = make_mover(self._grid_map, self.locator)
        # A reading to which the scenario gives no value was never taken.
        self._held = tuple(item for item in scenario.setting.earlier[me] if item[1] is not None)

        self.phase = DriverPhase.IDLE
        self.goal: Goal | None = None
        """The latest."""
        self.failure = ""
        """Why the latest move failed."""
        self.detector_silent = False
        """Whether it was, at the latest step."""
        self.failed_moves = self.missed_readings = 0
        self._session: int | None = None
        self._under_way = False
        self._answer: Report | None = None
        self._now = self._phase_began = self._moved_for = 0.0
        self._ticks = 0
        self._saved: Saved | None = None
        self._saved_at = -math.inf

    def on_goal(self, session: int, goal: Goal, now: float) -> None:
        """Take a goal of this run and robot, or a repeat of one."""
        if not self._grid_map.grid.has_site(goal.site):
            self._host.warn(f"ignored a goal: {list(goal.site)} is off the grid or blocked")
            return
        if session != self._session:
            if self._under_way:
                self._host.warn(
                    "ignored a goal from a robot node that has begun afresh; to start over, put "
                    "the robot on its start and restart the driver too"
                )
                return
            self._join(session, resumed=goal.step > 0)
        self._under_way |= goal.step > 0
        if self._answer and goal.step == self._answer.step:
            self._host.answer(session, self._answer)
        elif self.phase is DriverPhase.IDLE and (not self._answer or goal.step > self._answer.step):
            self.goal, self._moved_for, self._now = goal, 0.0, now
            self._enter(DriverPhase.WAITING)
            self._drive(now, new_pose=False)

    def on_odometry(self, pose: Pose, now: float) -> None:
        """Take a new, finite pose from odometry."""
        self.locator.update(pose, now, moving=self.phase is DriverPhase.MOVING)
        if self.phase is DriverPhase.MOVING:
            self._drive(now, new_pose=True)

    def on_reading(self, value: float) -> None:
        """Take a new, finite value from the detector."""
        if self.phase is DriverPhase.LISTENING:
            self._conclude(self._settings.is_fire(value))

    def tick(self, now: float) -> None:
        """Notice silence and timeouts. Call it many times a second."""
        self._ticks += 1
        if self.phase in (DriverPhase.WAITING, DriverPhase.MOVING):
            self._drive(now, new_pose=False)
        else:
            self._now = now
            self._mover.halt(now)
        waited = now - self._phase_began
        if self.phase is DriverPhase.SETTLING:
            if waited >= self._settings.settle_time and self._ticks >= _SETTLING_TICKS:
                self._enter(DriverPhase.LISTENING)
        elif self.phase is DriverPhase.LISTENING and waited > self._settings.detector_timeout:
            self._conclude(None)
        if now - self._saved_at >= _SAVE_PERIOD and self._has_moved_since_saving():
            self._save(durable=False)

    def close(self, now: float) -> None:
        """Stop the base, and note where it is."""
        self._mover.halt(now)
        self._save(durable=True)

    def lacks(self, now: float) -> str:
        """Return what must be waited for before the base can move, or nothing."""
        if lack := self._host.lacks():
            return lack
        locator, needed = self.locator, self._mover.needs_pose
        if not locator.is_fresh(now) and (needed or locator.ever_heard):
            return "odometry, which has stopped" if locator.ever_heard else "odometry"
        if needed and self._under_way and locator.pose is None:
            return (
                "the robot's pose, which is lost: put the robot at the centre of a cell, and "
                "restart with placed_at:=ROW,COL,HEADING"
            )
        return self._mover.lacks(now)

    def _join(self, session: int, resumed: bool) -> None:
        self._session, self._answer, self.phase = session, None, DriverPhase.IDLE
        self.locator.place(None)
        if not resumed:
            return
        saved = self._memory.load() if self._memory else None
        if saved and saved.session != session:
            saved = None
        self._answer = saved.answer if saved else None
        if placed := self._settings.placed_at:
            self.locator.place(self._grid_map.centre(placed[:2], placed[2]))
            self._host.warn(f"resuming from {list(placed[:2])}, as placed_at says")
        elif saved:
            self.locator.restore(saved.fix)

    def _drive(self, now: float, new_pose: bool) -> None:
        assert self.goal is not None
        if self.phase is DriverPhase.MOVING:
            self._moved_for += now - self._now
        self._now = now
        if lack := self.lacks(now):
            self._mover.halt(now)
            if self.phase is DriverPhase.MOVING:
                self._host.warn(f"stopped the base; waiting for {lack}")
                self._enter(DriverPhase.WAITING)
            return
        if self.goal.step == 0:
            self._begin_run()
            return
        if self.phase is DriverPhase.WAITING:
            self._enter(DriverPhase.MOVING)
            self._save(durable=False)
            self._mover.begin(self.goal.site, now)
        overdue = self._moved_for > self._settings.time_for_a_move(self._grid_map.frame.cell_size)
        if (ended := self._mover.advance(now, new_pose, overdue)) is not None:
            self._mover.halt(now)
            self._enter(DriverPhase.SETTLING)
            self.failure = ended.failure
            if ended.failure:
                self.failed_moves += 1
                self._host.warn(f"the move to {list(self.goal.site)} failed: {ended.failure}")

    def _begin_run(self) -> None:
        self.locator.place(self._grid_map.start(self._me))
        assert self.locator.pose is not None
        self._reply(Report(0, self._grid_map.nearest_free(self.locator.pose), self._held))

    def _conclude(self, fire: bool | None) -> None:
        assert self.goal is not None
        pose = self.locator.pose
        if pose is None:
            self._host.warn("nothing says where the robot is, so it tries the move again")
            self._moved_for = 0.0
            self._enter(DriverPhase.WAITING)
            return
        cell, self.detector_silent = self._grid_map.nearest_free(pose), fire is None
        if self._grid_map.cell(pose) != cell:
            fire = None
            self._host.warn(
                f"the robot is off the grid or on a blocked cell; reporting {list(cell)}, the "
                "nearest free one, with no reading"
            )
        elif fire is None:
            self._host.warn("the detector is silent; going on with no reading")
        self.missed_readings += fire is None
        self._reply(Report(self.goal.step, cell, () if fire is None else ((cell, fire),)))

    def _reply(self, report: Report) -> None:
        assert self._session is not None
        self._answer = report
        self._enter(DriverPhase.IDLE)
        self._save(durable=True)
        self._host.answer(self._session, report)

    def _enter(self, phase: DriverPhase) -> None:
        self.phase, self._phase_began, self._ticks = phase, self._now, 0

    def _has_moved_since_saving(self) -> bool:
        before, pose = self._saved and self._saved.fix.pose, self.locator.pose
        return before.differs(pose) if before and pose else before != pose

    def _save(self, durable: bool) -> None:
        if self._memory is None or self._session is None:
            return
        # A robot that waits in the middle of a move may have rolled on unseen.
        moving = self.phase is DriverPhase.MOVING or (
            self.phase is DriverPhase.WAITING and self._moved_for > 0
        )
        self._saved = Saved(self._session, self.locator.fix(moving), self._answer)
        self._saved_at = self._now
        try:
            self._memory.save(self._saved, durable)
        except OSError as error:
            self._host.warn(f"{self._memory.path}: cannot be written: {error.strerror}")
