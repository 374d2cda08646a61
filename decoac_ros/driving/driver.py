"""The driver: a goal comes in, and one answer goes out.

For each goal `Travel` makes a move, `Reader` takes the readings, and `Recovery` saves the answer
before it is sent. Whatever hinders the move stops the base, for as long as it takes: a robot that
does not know where it is has nothing true to report. A pause is such a wait too, so the robot node
sees no more of it than a slow move. A move that fails is answered like any other, with the cell
that the robot is in. A robot whose scan contradicts the map is lost: it reads nothing, and pauses.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Protocol

from decoac_ros.driving.detector import Readings
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.motion.move import Mover
from decoac_ros.driving.motion.travel import Travel
from decoac_ros.driving.recovery import Recovery, Saved, StateFile
from decoac_ros.driving.sensing.laser import RangeScan
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.reader import Reader
from decoac_ros.driving.sensing.thermal import Pixels
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.driving.states import COMMANDS, Control, Event, Mode
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import ScanReport
from decoac_ros.method.world import Report
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.team.messages import Goal

_LOST_AFTER = 1.0
"""Seconds at rest for which the scan must contradict the map. A localizer may yet catch up."""
_LOST = (
    "it is lost: its scan contradicts the map. Give its localizer the right pose; on odometry, put "
    "the robot on a cell's waypoint and restart with placed_at:=ROW,COL,HEADING. If the pose is "
    "right, check scan_pose and the map"
)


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
        settings.check(scenario, me)
        self._me = me
        self._settings = settings
        self._host = host
        self.grid_map = grid_map = GridMap(scenario, me)
        self.locator = locator = Locator(settings, host.warn)
        self._mover = make_mover(grid_map, locator)
        self.travel = Travel(self._mover, locator, grid_map, settings, self, host.about_pose)
        self.reader = Reader(locator, grid_map, settings, host.warn)
        self.recovery = Recovery(state_file, locator, grid_map, settings, host.warn)
        self.control = Control(self.recovery.saved.mode, settings.autostart)
        # A reading to which the scenario gives no value was never taken.
        earlier = scenario.truth.earlier[me] if scenario.truth.earlier else ()
        self._held = tuple((cell, fire) for cell, fire in earlier if fire is not None)

        self.session: int | None = None
        self.goal: Goal | None = None
        """The goal that is not answered yet."""
        self.answer: Report | None = None
        """The latest answer."""
        self.is_returning = False
        """Whether the team is on its way back to the starts. No goal is taken from then on."""
        self._likely: tuple[int, int, Cell | None] = 0, 0, None
        """The latest likely goal's session, step and cell."""
        self._sights: tuple[int, int, Collection[Cell]] = 0, 0, ()
        """The session and the step of a stay, and the cells that it is to look at."""
        self._under_way = False
        self._now = self._listening_since = self._answered_at = 0.0
        self._doubted_since: float | None = None

    @property
    def is_listening(self) -> bool:
        """Whether a reading that comes now would count."""
        move, since_last = self.travel.move, self._now - self._answered_at
        return bool(self.goal and move and move.takes_a_reading(since_last))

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
            self._host.answer(session, self._repeat(self.answer))
        elif self._takes(goal):
            self.goal = goal
            if goal.step:
                follows = self._likely[:2] == (session, goal.step + 1)
                self.travel.go_to(goal.site, onward=self._likely[2] if follows else None)
            self._drive(now, new_pose=False)

    def on_likely_goal(self, session: int, goal: Goal) -> None:
        """Take the goal that will probably follow the next one. It grants nothing."""
        # A camera must face along its move, or it would not see the cone that the planner expects.
        if not self.grid_map.grid.camera.range:
            self._likely = session, goal.step, goal.site

    def on_look_goal(self, session: int, step: int, cells: Collection[Cell]) -> None:
        """Take the cells that a stay is to look at. Without them, a camera looks all round."""
        self._sights = session, step, cells

    def on_odometry(self, pose: Pose, now: float, age: float = 0.0) -> None:
        """Take a new, finite pose from odometry, which was stamped `age` seconds ago."""
        self.locator.update(pose, now, self.travel.is_driven, age)
        if self.travel.move:
            self._drive(now, new_pose=True)

    def on_pose(self, pose: Pose, now: float, age: float = 0.0) -> None:
        """Take a new, finite pose that was measured in the grid's frame."""
        self.locator.measure(pose, now, age)
        if self.travel.move:
            self._drive(now, new_pose=True)

    def on_reading(self, value: float) -> None:
        """Take a new, finite value from the detector."""
        if self.is_listening and not self._is_in_doubt(self._now):
            self._read(value)

    def on_scan(self, scan: RangeScan, taken_at: float) -> None:
        """Take a scan from the laser."""
        if self._settings.check_map:
            scan = scan.unskewed(self.locator.turn_within(taken_at, scan.duration))
            self.reader.scanner.take(scan, self.locator.pose_at(taken_at), taken_at)

    def on_frame(self, pixels: Pixels, optics: Optics, taken_at: float) -> None:
        """Take a frame from a thermal camera. Raise `InputError` if it cannot be trusted."""
        travel, reader, now = self.travel, self.reader, self._now
        turning = travel.move if travel.move and travel.move.is_panning else None
        shot = reader.screen(pixels, optics, taken_at, now - taken_at, bool(turning))
        if not (shot and self.goal and self.is_listening and taken_at >= self._answered_at):
            return
        if turning and not reader.has_use_for(shot):
            return
        scanner = reader.scanner
        if scanner.is_in_use and (not scanner.outlook(taken_at) or self._is_in_doubt(taken_at)):
            return
        before, cell = travel.cell, turning.goal if turning else travel.end_move(now)
        sights = self._sights[2] if self._sights[:2] == (self.session, self.goal.step) else None
        turn = reader.look(shot, before or cell, cell, sights, bool(turning))
        if turn is None:
            if turning:
                travel.end_move(now)
                travel.hold(now)
            self._reply(cell, reader.end_look())
        elif not (turning and turn == turning.turn):
            travel.go_to(cell, turn)
            self._drive(now, new_pose=False)

    def on_command(self, command: str, now: float) -> bool:
        """Carry out an operator's command at once, and return whether it was allowed."""
        if command == "resume":
            self.travel.forget_doubtful_pose(is_lost=self.control.reason == _LOST)
        allowed = self.control.obey(COMMANDS[command])
        self._drive(now, new_pose=False)
        self._save(durable=True)
        return allowed

    def tick(self, now: float) -> None:
        """Notice silence and timeouts. Call it many times a second."""
        if not self.travel.has_stopped:
            self._listening_since, self._doubted_since = now, None
        self._drive(now, new_pose=False)
        if self.travel.has_stopped:
            if not self.goal:
                self.travel.end_move(now)  # A move on the way home takes no reading.
            elif self._is_in_doubt(now):
                self._doubt(now)
            elif now - self._listening_since > self._settings.detector_timeout:
                self._read(None)
        if self.recovery.is_due(now, in_a_run=self.session is not None):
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
        starting = self.goal and self.goal.step == 0
        start = self.grid_map.grid.starts[self._me] if starting else None
        return self._host.lacks() or self.travel.lacks(now, self._under_way, start)

    def _takes(self, goal: Goal) -> bool:
        is_new = not self.answer or goal.step > self.answer.step
        return is_new and self.travel.is_ready and not (self.goal or self.is_returning)

    def _is_in_doubt(self, time: float) -> bool:
        outlook = self.reader.scanner.outlook(time)
        return bool(outlook and outlook.contradicts_the_map)

    def _doubt(self, now: float) -> None:
        if self._doubted_since is None:
            self._doubted_since = now
        elif now - self._doubted_since > _LOST_AFTER:
            self.reader.forget_step()
            self.pause(_LOST)

    def _repeat(self, answer: Report) -> Report:
        """Return an answer as it is sent again, perhaps after a restart with a new laser."""
        if not (self.reader.scanner.is_in_use and answer.step):
            return replace(answer, scan=None)
        if answer.scan is not None:
            return answer
        # The robot node waits for a scan report, which vouches for the line to each Empty cell.
        kept = tuple((cell, fire) for cell, fire in answer.readings if fire or cell == answer.site)
        return replace(answer, readings=kept, scan=ScanReport())

    def _join(self, session: int, resumed: bool) -> None:
        """Take part in a robot node's run, from its beginning or after a restart."""
        self.session, self.goal = session, None
        self.control.join(new_run=not (resumed or session == self.recovery.saved.session))
        self.locator.place(None)
        self.answer, cell = self.recovery.resume(session) if resumed else (None, None)
        self.travel.reset(cell, interrupted=resumed)
        if self.control.reason:
            self.warn(str(self.control))

    def _drive(self, now: float, new_pose: bool) -> None:
        """Go on with the goal or the move if nothing forbids it, and otherwise stop the base."""
        self._now, travel = now, self.travel
        # Before the run, someone may well use Nav2 to take the robot to its start.
        if (how := self._mover.overridden()) and (self.answer or self._under_way):
            self.pause(how)
        lack = self.lacks(now) if self.goal or travel.move else ""
        was_driven = travel.is_driven
        if lack or self.control.mode is not Mode.RUNNING:
            if lack and was_driven:
                self.warn(f"stopped the base; waiting for {lack}")
            travel.hold(now)
            return
        travel.advance(now, new_pose)
        if self.goal and self.goal.step == 0:
            self._begin_run()
        elif travel.is_driven and not was_driven:
            self._save(durable=False)

    def _begin_run(self) -> None:
        cell = self.travel.place(self.grid_map.start(self._me))
        if cell != (start := self.grid_map.grid.starts[self._me]):
            self.warn(f"the robot starts in {list(cell)}, and not in {list(start)}")
        self._reply(cell, self._held)

    def _read(self, value: float | None) -> None:
        cell = self.travel.end_move(self._now)
        self._reply(cell, self.reader.read(cell, value, move_failed=bool(self.travel.failure)))

    def _reply(self, cell: Cell, readings: Readings) -> None:
        assert self.session is not None
        assert self.goal is not None
        scan = self.reader.end_scans(cell, self._now) if self.goal.step else None
        report = Report(self.goal.step, cell, readings, scan)
        self.goal, self.answer, self._answered_at = None, report, self._now
        self._save(durable=True)
        self._host.answer(self.session, report)

    def _save(self, durable: bool) -> None:
        fix = self.locator.fix(moving=self.travel.may_roll)
        state = Saved(self.session, fix, self.answer, self.control.mode)
        # A moving robot has no time to wait for the disk.
        self.recovery.save(state, durable and not self.travel.is_driven, self._now)
