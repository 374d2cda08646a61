"""The driver node: it takes the simulator's place on a real robot."""

from __future__ import annotations

import math
import time
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from decoac_ros.driving.driver import Driver
from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.motion.move import Mover
from decoac_ros.driving.motion.navigation import Navigation
from decoac_ros.driving.motion.steering import Steering
from decoac_ros.driving.recovery import StateFile
from decoac_ros.driving.rehearsal import CMD_VEL_TOPIC
from decoac_ros.driving.settings import read_settings
from decoac_ros.driving.states import COMMANDS, Mode
from decoac_ros.method.world import Report
from decoac_ros.msg import LikelyGoal, LookGoal, Snapshot
from decoac_ros.ros import health
from decoac_ros.ros.base import FRESH, SNAPSHOTS, BaseNode, make
from decoac_ros.ros.driver import transforms
from decoac_ros.ros.driver.equipment import Equipment
from decoac_ros.ros.driver.return_link import ReturnLink
from decoac_ros.ros.driver.wheels import CmdVel
from decoac_ros.team.messages import Goal
from decoac_ros.wire import codec

_QUIET_FOR = 4.0
"""Seconds before a lack is logged. Discovery takes a moment, and that is no news."""
_LINGER = 2.0
"""Seconds between `stop` and the exit, which may end the teammates' drivers before they reply."""


class DriverNode(BaseNode):
    """Joins a `Driver` to the robot node, the base, the detector and the operator."""

    def __init__(self) -> None:
        super().__init__("driver")
        scenario = self.declare_scenario()
        me, self._run_id = self.declare_robot(scenario), self.declare_run_id()
        self._names, self._name = scenario.mission.names, scenario.mission.names[me]
        self._settings = settings = read_settings(self.parameter)
        self._health = health.Health(self, self._name)
        self._outlet = self.advertise("Observation")
        self._closing = False
        self._well_at = self._alive_at = time.monotonic()

        self._equipment = equipment = Equipment(
            self, settings, GridMap(scenario, me), self._name, self.warn
        )
        self._localization, self._detector = equipment.localization, equipment.detector
        self._now = equipment.clock.now
        self._driver = Driver(scenario, me, settings, self, self._mover, self._declare_file())
        equipment.listener = self._driver
        self._scan_outlet: Any = None
        self._advertise_scans()
        # An alarm waits a moment for this publisher, so only a detector that uses it has one.
        self._snapshots: Any = None
        if settings.detector in ("thermal", "temperature"):
            self._snapshots = self.create_publisher(Snapshot, codec.SNAPSHOT_TOPIC, SNAPSHOTS)
        self._return = None
        if settings.return_to_start:
            self._return = ReturnLink(self, self._driver, self._names, me, self._run_id)
        if transforms.AVAILABLE:
            start = self._driver.grid_map.start(me)
            transforms.publish_frame(self, scenario.frame.id, f"{self._name}_start", start)
        for command in COMMANDS:
            self.create_service(Trigger, command, partial(self._on_command, command))
        self.create_service(Trigger, "state", self._on_state)
        # In this order, so that of two that come together the likely goal is taken first.
        self.create_subscription(LikelyGoal, codec.LIKELY_GOAL_TOPIC, self._on_likely_goal, 1)
        self.create_subscription(LookGoal, codec.LOOK_GOAL_TOPIC, self._on_look_goal, 1)
        self.listen("CellGoal", "", self._on_goal, FRESH)
        self.every(0.025, self._tick)
        self.every(0.2, equipment.survey)
        self.every(1.0, self._report_health)
        if settings.max_turn_rate > math.tau and settings.cmd_vel_topic != CMD_VEL_TOPIC:
            self.warn("max_turn_rate is over a full turn a second; it is in radians, not degrees")
        if (settings.scan_topic or settings.drive_through) and not settings.body_radius:
            radius = settings.radius(self._driver.grid_map)
            self.warn(
                f"body_radius is not set, so the robot's radius is taken to be {radius:.3g} m"
            )
        if self._driver.control.mode is not Mode.RUNNING:
            self.get_logger().info(str(self._driver.control))

    def close(self) -> None:
        self._closing = True
        self._driver.close(self._now())
        self._equipment.base.close()
        if self._return:
            self._return.close()

    def answer(self, session: int, report: Report) -> None:
        """Publish an `Observation`, after its `ScanReport` and its `Snapshot`s, if it has any."""
        encoder = codec.Encoder(make, self._names, self._run_id, self._name, session)
        for snapshot in self._driver.reader.snapshots if report.step else ():
            self._snapshots.publish(encoder.snapshot(report.step, snapshot))
        if report.scan is not None:
            self._advertise_scans()
            self._scan_outlet.publish(encoder.scan_report(report))
        self._outlet.publish(encoder.encode(report))

    def warn(self, message: str) -> None:
        """Log a warning."""
        self._health.warn(message)

    def lacks(self) -> str:
        """Return what the graph or the clock lacks before the base may move."""
        if self._closing:
            return "the driver to end"
        if fault := self._driver.reader.flips.fault:
            return f"the camera ({self._detector.topic} {fault}; then start a new run)"
        return self._equipment.lacks()

    def about_pose(self) -> str:
        """Say where the pose comes from, or why none comes."""
        return str(self._localization)

    def _advertise_scans(self) -> None:
        # A robot node that finds this publisher waits for it, so only a laser may have one.
        if self._driver.reader.scanner.is_in_use and not self._scan_outlet:
            self._scan_outlet = self.advertise("ScanReport")

    def _declare_file(self) -> StateFile | None:
        folder = self.declare_journal_dir()
        return StateFile(folder, self._run_id, self._name) if folder else None

    def _mover(self, grid_map: GridMap, locator: Locator) -> Mover:
        base, laser = self._equipment.base, self._equipment.laser
        guard = laser if self._settings.scan_topic else None
        if isinstance(base, CmdVel):
            return Steering(base, grid_map, locator, self._settings, guard)
        return Navigation(base, grid_map, locator, self._settings, guard)

    @property
    def _detector_trouble(self) -> str:
        return self._detector.trouble or "silent" * bool(self._driver.reader.record.silent_steps)

    def _on_goal(self, goal: codec.Message) -> None:
        if (goal.run_id, goal.robot) == (self._run_id, self._name):
            cell = codec.decode_cell(goal.cell)
            self._driver.on_goal(goal.session, Goal(goal.step, cell), self._now())
        else:
            self.warn(
                f"ignored a goal for {goal.robot[:40]!r} in run {goal.run_id[:64]!r}: this driver "
                f"is that of {self._name!r} in run {self._run_id!r}"
            )

    def _on_likely_goal(self, goal: codec.Message) -> None:
        if (goal.run_id, goal.robot) == (self._run_id, self._name):
            self._driver.on_likely_goal(goal.session, Goal(goal.step, codec.decode_cell(goal.cell)))

    def _on_look_goal(self, goal: codec.Message) -> None:
        if (goal.run_id, goal.robot) == (self._run_id, self._name):
            self._driver.on_look_goal(
                goal.session, goal.step, set(map(codec.decode_cell, goal.cells))
            )

    def _on_command(self, command: str, _: Any, response: Any) -> Any:
        control, before = self._driver.control, self._driver.control.mode
        response.success = self._driver.on_command(command, self._now())
        response.message = str(control)
        if control.mode is Mode.RUNNING and (lack := self._driver.lacks(self._now())):
            response.message += f", but waiting for {lack}"
        elif control.mode is Mode.RUNNING and self._detector_trouble:
            response.message += f", but with no readings ({self._detector_trouble})"
        elif control.mode is not Mode.RUNNING and self._driver.recovery.trouble:
            response.message += (
                f"; a restart would forget that, because {self._driver.recovery.trouble}"
            )
        if control.mode is not before:
            self.get_logger().info(response.message)
        return response

    def _on_state(self, _: Any, response: Any) -> Any:
        response.success, response.message = True, self._state()[1]
        return response

    def _tick(self) -> None:
        if self._closing:
            return
        self._advertise_scans()
        self._localization.poll()
        self._driver.tick(self._now())
        if self._driver.control.mode is not Mode.STOPPED:
            self._alive_at = time.monotonic()
        elif time.monotonic() - self._alive_at > _LINGER:
            self.exit_code = 0
        if self._return:
            self._return.tick()
            if self._return.trip and self._return.trip.over:
                self.get_logger().info(self._return.trip.state)
                self.exit_code = 0

    def _report_health(self) -> None:
        driver = self._driver
        level, message, amiss = self._state()
        if not amiss:
            self._well_at = time.monotonic()
        elif time.monotonic() - self._well_at > _QUIET_FOR:
            self.warn(message)
        pose, latest = driver.locator.pose, driver.goal or driver.answer
        laser = self._scan_outlet and self._equipment.scans
        values = {
            "mode": driver.control.word,
            "step": latest.step if latest else "none",
            "pose": "x {:.2f}, y {:.2f}, yaw {:.2f}".format(*pose) if pose else "unknown",
            "pose_source": self._localization,
            "odometry": self._localization.trouble or "ok",
            "detector": self._detector_trouble or "ok",
            "laser": laser or "none, so the map is taken to be right",
            "last_move": driver.travel.failure or "ok",
            "failed_moves": driver.travel.failed_moves,
            "missed_readings": driver.reader.record.missed,
        }
        self._health.publish(level, message, values)

    def _state(self) -> tuple[bytes, str, bool]:
        """Return a level and a message for `/diagnostics`, and whether to log it if it lasts."""
        driver, move, record = self._driver, self._driver.travel.move, self._driver.reader.record
        running = driver.control.mode is Mode.RUNNING
        if driver.control.reason:
            return health.WARN, str(driver.control), True
        if lack := driver.lacks(self._now()):
            level = health.ERROR if driver.goal and running else health.WARN
            return level, ("" if running else f"{driver.control}; ") + f"waiting for {lack}", True
        if not running:
            return health.OK, str(driver.control), False
        if move and move.hindrance:
            return health.ERROR, move.hindrance, True
        if move and move.is_restless:
            return health.WARN, f"{move}; if it stands, raise rest_tolerance", True
        if record.have_ceased:
            steps = f"the last {record.silent_steps} steps have no reading"
            return health.ERROR, f"{steps} from the detector ({self._detector_trouble})", True
        if record.are_all_fires:
            return health.WARN, "every reading says fire; check threshold and fire_when", True
        if self._detector.trouble:
            return health.WARN, f"waiting for the detector ({self._detector.trouble})", True
        level = health.WARN if driver.travel.failure or record.silent_steps else health.OK
        if self._return and self._return.trip and self._return.trip.state:
            return level, self._return.trip.state, not self._return.trip.has_begun
        return level, str(move or "waiting for a goal from the robot node"), False


NODE = DriverNode
