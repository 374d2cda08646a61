"""The driver's state machine: a goal comes in, and one answer goes out.

For each goal it makes a `Move`, and then listens for one reading. Whatever hinders the move stops
the base, for as long as it takes: a robot that does not know where it is has nothing true to
report. A pause is such a wait too, so the robot node sees no more of it than a slow move. A move
that fails is answered like any other, with the cell that the robot is in.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Protocol

from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.motion.move import Move, Mover
from decoac_ros.driving.recovery import Saved, StateFile
from decoac_ros.driving.sensing.detector import Readings
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.reader import Look
from decoac_ros.driving.sensing.thermal import Pixels, Screen
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.driving.states import COMMANDS, Control, Event, Mode, MovePhase, after
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.world import Report
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.team.messages import Goal

_SAVE_PERIOD = 0.5
_SMEAR = 0.05


class Host(Protocol):
    """The driver's surroundings."""

    def answer(self, session: int, report: Report) -> None:
        """Send an answer to the robot node."""

    def warn(self, message: str) -> None:
        """Tell the operator."""

    def lacks(self) -> str:
        """Return something to wait for that only the host can see, or nothing."""

    def about_pose(self) -> str:
        """Say where the pose comes from, or why none comes."""


class Driver:
    """One robot's driver in one run. Each event comes with the time, in seconds."""

    def __init__(
        self,
        scenario: Scenario,
        me: int,
        settings: DriverSettings,
        host: Host,
        make_mover: Callable[[GridMap, Locator], Mover],
        state_file: StateFile | None = None,
    ) -> None:
        self._me = me
        self._settings = settings
        self._host = host
        self._file = state_file
        self._saved = state_file.load() if state_file else Saved()
        self.grid_map = GridMap(scenario)
        settings.check(scenario)
        self.locator = Locator(settings, host.warn)
        self.control = Control(self._saved.mode, settings.autostart)
        self._mover = make_mover(self.grid_map, self.locator)
        # A reading to which the scenario gives no value was never taken.
        earlier = scenario.truth.earlier[me] if scenario.truth.earlier else ()
        self._held = tuple(item for item in earlier if item[1] is not None)

        self.session: int | None = None
        self.goal: Goal | None = None
        """The one that is not answered yet."""
        self.move: Move | None = None
        """The one under way."""
        self.answer: Report | None = None
        """The latest."""
        self.cell: Cell | None = None
        """Where the latest move ended."""
        self.obstacles: set[Cell] = set()
        """The cells that the robot failed to enter at its last try."""
        self.is_returning = False
        """Whether the team is on its way back to the starts. No goal is taken from then on."""
        self.failure = ""
        """Why the latest move failed."""
        self.readings = Readings()
        self.unsaved = ""
        """Why the latest state is not on the disk."""
        self.failed_moves = 0
        self._screen = Screen(settings.hot, settings.thermal_scale, settings.thermal_offset)
        self._look: Look | None = None
        self._likely: tuple[int, int, Cell | None] = 0, 0, None
        """The latest likely goal's session, step and cell."""
        self._under_way = self._just_restarted = False
        self._now = self._listening_since = self._answered_at = 0.0
        self._saved_at = -math.inf

    def on_goal(self, session: int, goal: Goal, now: float) -> None:
        """Take a goal of this run and robot, or a repeat of one."""
        if not self.grid_map.grid.has_site(goal.site):
            self.warn(f"ignored a goal: {list(goal.site)} is off the grid or blocked")
            return
        if session != self.session:
            if self._under_way:
                self.warn(
                    "ignored a goal from a robot node that has begun afresh; to start over, put "
                    "the robot on its start and restart the driver too"
                )
                return
            self._join(session, resumed=goal.step > 0)
        self._under_way |= goal.step > 0
        if self.answer and goal.step == self.answer.step:
            self._host.answer(session, self.answer)
        elif self._takes_a_goal and (not self.answer or goal.step > self.answer.step):
            self.goal = goal
            if goal.step:
                follows = self._likely[:2] == (session, goal.step + 1)
                self.go_to(goal.site, onward=self._likely[2] if follows else None)
            self._drive(now, new_pose=False)

    def on_likely_goal(self, session: int, goal: Goal) -> None:
        """Take the goal that will probably follow the next one. It grants nothing."""
        # A camera must face along its move, or it would not see the cone that the planner expects.
        if not self.grid_map.grid.camera.range:
            self._likely = session, goal.step, goal.site

    def go_to(self, cell: Cell, facing: float | None = None, onward: Cell | None = None) -> None:
        """Begin a move. Unless it is for a goal, it ends with no reading and no answer."""
        parts = self._mover, self.locator, self.grid_map, self._settings
        self.move = Move(self.cell, cell, *parts, self, self._just_restarted, facing, onward)
        self._just_restarted = False

    def on_odometry(self, pose: Pose, now: float) -> None:
        """Take a new, finite pose from odometry."""
        self.locator.update(pose, now, moving=self._is_driven)
        if self.move:
            self._drive(now, new_pose=True)

    def on_pose(self, pose: Pose, now: float) -> None:
        """Take a new, finite pose that was measured in the grid's frame."""
        self.locator.measure(pose, now)
        if self.move:
            self._drive(now, new_pose=True)

    def on_reading(self, value: float) -> None:
        """Take a new, finite value from the detector."""
        if self.is_listening:
            self._conclude(self._settings.fire_detector.is_fire(value))

    def on_frame(self, pixels: Pixels, optics: Optics, taken_at: float) -> None:
        """Take a frame from a thermal camera. Raise `InputError` if it cannot be trusted."""
        pose, present = self.locator.pose_at(taken_at), self.locator.pose
        frame = self._screen(pixels, pose)
        if not (self.is_listening and pose and present and taken_at >= self._answered_at):
            return
        cell = self.grid_map.cell(pose)
        # A frame from elsewhere shows another view, and one from a turn is smeared.
        if cell == self.grid_map.nearest_free(present) and abs(pose.to(present).yaw) < _SMEAR:
            self._look = look = self._end_look_move()
            if (heading := look.take(frame, optics, pose)) is None:
                self._report(look.cell, look.readings, heard=True)
            else:
                self.go_to(look.cell, heading)
                self._drive(self._now, new_pose=False)

    def on_command(self, command: str, now: float) -> bool:
        """Carry out an operator's command at once, and return whether it was allowed."""
        misplaced = self._astray() or (self.move and self.move.queried)
        if command == "resume" and misplaced and not self._needs_pose:
            self.locator.place(None)  # Nav2 says where the robot is now only if it has a goal.
        allowed = self.control.obey(COMMANDS[command])
        self._drive(now, new_pose=False)
        self._save(durable=True)
        return allowed

    def tick(self, now: float) -> None:
        """Notice silence and timeouts. Call it many times a second."""
        if not (self.move and self.move.is_done):
            self._listening_since = now
        self._drive(now, new_pose=False)
        if self.move and self.move.is_done:
            if not self.goal:
                self._end_move()
            elif now - self._listening_since > self._settings.detector_timeout:
                self._conclude(None)
        if now - self._saved_at >= _SAVE_PERIOD and self._has_news():
            self._save(durable=False)

    def close(self, now: float) -> None:
        """Stop the base, and note where it is."""
        self._mover.halt(now)
        self._save(durable=True)

    def warn(self, message: str) -> None:
        """Tell the operator."""
        self._host.warn(message)

    def pause(self, reason: str) -> None:
        """Stand still until the operator says to go on."""
        if self.control.mode is Mode.RUNNING:
            self.control.obey(Event.PAUSE, reason)
            self.warn(str(self.control))
            self._save(durable=True)

    def lacks(self, now: float) -> str:
        """Return what must be waited for before the base can move, or nothing."""
        if lack := self._host.lacks():
            return lack
        locator = self.locator
        if self._needs_pose and not locator.is_fresh(now):
            what = "odometry" if self._settings.source == "odom" else "the pose"
            return f"{what}{', which has stopped' * locator.ever_heard} ({self._host.about_pose()})"
        if self._needs_pose and self._under_way and locator.pose is None:
            return (
                "the robot's pose, which is lost: put the robot on a cell's waypoint, and "
                "restart with placed_at:=ROW,COL,HEADING"
            )
        return self._mover.lacks(now) or self._off_its_start() or self._astray()

    @property
    def _takes_a_goal(self) -> bool:
        if self.goal or self.is_returning:
            return False
        return not self.move or self.move.phase is MovePhase.ROLLING_ON

    @property
    def is_listening(self) -> bool:
        """Whether a reading that comes now would count."""
        since_last = self._now - self._answered_at
        return bool(self.goal and self.move and self.move.takes_a_reading(since_last))

    @property
    def _is_driven(self) -> bool:
        return bool(self.move and self.move.is_driven)

    @property
    def _needs_pose(self) -> bool:
        required = self._settings.source in ("tf", "pose") or self._settings.odom_in_frame
        return required or self._mover.needs_pose or self.locator.measured

    def _off_its_start(self) -> str:
        pose, start = self.locator.pose, self.grid_map.grid.starts[self._me]
        # `odom_in_frame` is believed over the scenario. A localizer may only lack its initial pose.
        waits = self.locator.measured and not self._settings.odom_in_frame
        if not (waits and pose and self.goal and self.goal.step == 0):
            return ""
        if (cell := self.grid_map.cell(pose)) == start:
            return ""
        return (
            f"the robot to stand in its start cell, {list(start)}: it is at x {pose.x:.2f}, "
            f"y {pose.y:.2f}, which is {list(cell)} ({self._host.about_pose()})"
        )

    def _astray(self) -> str:
        """From over a cell off a free cell's waypoint, the way back could lead through a wall."""
        if (pose := self.locator.pose) is None:
            return ""
        cell = self.grid_map.nearest_free(pose)
        if self.grid_map.off_waypoint(pose, cell) <= self.grid_map.frame.cell_size:
            return ""
        then = "" if self._needs_pose else ", and then to run `decoac team resume`"
        return f"someone to drive the robot back to a free cell, such as {list(cell)}{then}"

    def _join(self, session: int, resumed: bool) -> None:
        self.session = session
        self.goal = self.move = self.answer = self.cell = self._look = None
        self.locator.place(None)
        known = self._saved.session == session
        self.control.join(new_run=not (known or resumed))
        self._just_restarted = resumed
        if resumed:
            self.answer = self._saved.answer if known else None
            if placed := self._settings.placed_at:
                self.locator.place(self.grid_map.waypoint(placed[:2], placed[2]))
                self.warn(f"resuming from {list(placed[:2])}, as placed_at says")
            elif known:
                self.cell = self.answer.site if self.answer else None
                self.locator.restore(self._saved.fix)
        if self.control.reason:
            self.warn(str(self.control))

    def _drive(self, now: float, new_pose: bool) -> None:
        self._now = now
        # Before the run, someone may well use Nav2 to take the robot to its start.
        if (how := self._mover.overridden()) and (self.answer or self._under_way):
            self.pause(how)
        lack = self.lacks(now) if self.goal or self.move else ""
        free = not lack and self.control.mode is Mode.RUNNING
        if self.move is None:
            self._mover.halt(now)
            if self.goal and free:
                self._begin_run()
        elif free:
            was_driven = self._is_driven
            self.move.advance(now, new_pose)
            if self._is_driven and not was_driven:
                self._save(durable=False)
        else:
            if lack and self._is_driven:
                self.warn(f"stopped the base; waiting for {lack}")
            self.move.hold(now)
        self._drop_move_if_over()

    def _drop_move_if_over(self) -> None:
        if self.move and self.move.phase is MovePhase.OVER:
            self.move = None

    def _begin_run(self) -> None:
        self.locator.place(self.grid_map.start(self._me))
        assert self.locator.pose is not None
        self.cell = self.grid_map.nearest_free(self.locator.pose)
        if self.cell != (start := self.grid_map.grid.starts[self._me]):
            self.warn(f"the robot starts in {list(self.cell)}, and not in {list(start)}")
        self._reply(Report(0, self.cell, self._held))

    def _end_move(self) -> Cell:
        move = self.move
        assert move is not None
        assert self.locator.pose is not None
        move.report(self._now)
        self._drop_move_if_over()
        self.cell = self.grid_map.nearest_free(self.locator.pose)
        if self._look and self.cell == self._look.cell:
            return self.cell  # It has only turned, to see more.
        self.failure, self._look = move.failure, None
        self.failed_moves += self.cell != move.goal
        if move.failure:
            self.obstacles.add(move.goal)
        self.obstacles.discard(self.cell)
        return self.cell

    def _end_look_move(self) -> Look:
        before, cell = self.cell, self._end_move()
        return self._look or Look(self.grid_map, before or cell, cell)

    def _conclude(self, fire: bool | None) -> None:
        """End the step with a reading of the robot's own cell, or with nothing more."""
        assert self.locator.pose is not None
        cell = self._end_move()
        readings = self._look.readings if self._look else () if fire is None else ((cell, fire),)
        if self.grid_map.cell(self.locator.pose) != cell:
            readings = ()
            self.warn(
                f"the robot is off the grid or on a blocked cell; reporting {list(cell)}, the "
                "nearest free one, with no reading"
            )
        elif fire is None:
            self.warn(
                f"the detector is silent; going on with no {'further ' * bool(readings)}reading"
            )
        elif self.failure and not self.grid_map.is_well_inside(self.locator.pose, cell):
            self.warn(
                f"the failed move ended near the edge of {list(cell)}, so the robot may really be "
                "outside the cell that its reading is filed under"
            )
        self._report(cell, readings, heard=fire is not None)

    def _report(self, cell: Cell, readings: tuple[tuple[Cell, bool], ...], heard: bool) -> None:
        assert self.goal is not None
        self.readings.note(readings, heard)
        self._look = None
        self._reply(Report(self.goal.step, cell, readings))

    def _reply(self, report: Report) -> None:
        assert self.session is not None
        self.goal, self.answer, self._answered_at = None, report, self._now
        self._save(durable=True)
        self._host.answer(self.session, report)

    def _has_news(self) -> bool:
        """Whether there is anything to save."""
        if self.unsaved or self.session is None:
            return bool(self.unsaved)
        before, pose = self._saved.fix.pose, self.locator.pose
        return before.differs(pose) if before and pose else before != pose

    def _save(self, durable: bool) -> None:
        if self.session is None:
            # Only the mode is news. The rest waits for the goal that says which run this is.
            self._saved = self._saved._replace(mode=after(self.control.mode, Event.EARLY_RESTART))
        else:
            fix = self.locator.fix(moving=bool(self.move and self.move.may_roll))
            mode = after(self.control.mode, Event.RESTART)
            self._saved = Saved(self.session, fix, self.answer, mode)
        self._saved_at, self.unsaved = self._now, ""
        if self._file is None:
            return
        # A moving robot has no time to wait for the disk, but a power cut must not erase a stop.
        durable = (durable and not self._is_driven) or self._saved.mode is not Mode.READY
        try:
            self._file.save(self._saved, durable)
        except OSError as error:
            self.unsaved = f"{self._file.path}: cannot be written: {error.strerror}"
            self.warn(self.unsaved)
