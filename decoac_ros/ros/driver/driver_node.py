"""The driver node: it takes the simulator's place on a real robot."""

from __future__ import annotations

import math
import time
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from decoac_ros.driving.driver import Driver
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.motion.move import Mover
from decoac_ros.driving.motion.navigation import Navigation
from decoac_ros.driving.motion.steering import Steering
from decoac_ros.driving.recovery import StateFile
from decoac_ros.driving.rehearsal import CMD_VEL_TOPIC
from decoac_ros.driving.sensing.laser import Laser, RangeScan
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.thermal import Pixels
from decoac_ros.driving.settings import read_settings
from decoac_ros.driving.states import COMMANDS, Mode
from decoac_ros.method.world import Report
from decoac_ros.msg import LikelyGoal
from decoac_ros.ros import health
from decoac_ros.ros.base import FRESH, BaseNode, make
from decoac_ros.ros.driver import transforms
from decoac_ros.ros.driver.localization import Localization
from decoac_ros.ros.driver.nav2_client import Nav2Client
from decoac_ros.ros.driver.return_link import ReturnLink
from decoac_ros.ros.driver.scan_input import ScanInput
from decoac_ros.ros.driver.sensors import DetectorInput
from decoac_ros.ros.driver.thermal_input import ThermalInput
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
        self._time = self._clock_read = 0.0
        self._ticked_at = self._well_at = self._alive_at = time.monotonic()

        frame_id = scenario.frame.id
        self._localization = Localization(
            self, settings, self._name, frame_id, self._on_odometry, self._on_pose
        )
        self._base: CmdVel | Nav2Client
        if settings.motion == "nav2":
            fixed_pose = self._localization.fixed_pose
            self._base = Nav2Client(self, settings.nav2_action, frame_id, fixed_pose, self.warn)
        else:
            self._base = CmdVel(self, settings.cmd_vel_topic, settings.cmd_vel_type)
        self._laser = Laser(settings.scan_timeout, lambda: str(self._scan))
        self._driver = Driver(scenario, me, settings, self, self._mover, self._declare_file())
        grid_map = self._driver.grid_map
        self._scan: ScanInput | None = None
        if settings.scan_topic or (settings.motion == "nav2" and settings.check_map):
            self._scan = ScanInput(self, settings, grid_map, self._base_frame, self._on_scan)
        self._scan_outlet: Any = None
        self._advertise_scans()
        self._detector: DetectorInput | ThermalInput
        if settings.detector == "thermal":
            self._detector = ThermalInput(
                self, settings, grid_map, self._base_frame, self._on_frame
            )
        else:
            self._detector = DetectorInput(self, settings, self._driver.on_reading)
        self._return = None
        if settings.return_to_start:
            self._return = ReturnLink(self, self._driver, self._names, me, self._run_id)
        if transforms.AVAILABLE:
            start = self._driver.grid_map.start(me)
            transforms.publish_frame(self, frame_id, f"{self._name}_start", start)
        for command in COMMANDS:
            self.create_service(Trigger, command, partial(self._on_command, command))
        self.create_service(Trigger, "state", self._on_state)
        # In this order, so that of two that come together the likely goal is taken first.
        self.create_subscription(LikelyGoal, codec.LIKELY_GOAL_TOPIC, self._on_likely_goal, 1)
        self.listen("CellGoal", "", self._on_goal, FRESH)
        self.every(0.025, self._tick)
        self.every(0.2, self._survey)
        self.every(1.0, self._report_health)
        if settings.max_turn_rate > math.tau and settings.cmd_vel_topic != CMD_VEL_TOPIC:
            self.warn("max_turn_rate is over a full turn a second; it is in radians, not degrees")
        if (settings.scan_topic or settings.drive_through) and not settings.body_radius:
            radius = settings.radius(self._driver.grid_map)
            self.warn(
                f"body_radius is not set, so the robot's radius is taken to be {radius:.3g} m"
            )
        if settings.camera_mirrored and len(settings.camera_pose or ()) == 5:
            self.warn(
                "camera_mirrored does not right a camera that hangs upside down; give camera_pose "
                "a sixth value, its roll: 180deg if it does, and else 0"
            )
        if self._driver.control.mode is not Mode.RUNNING:
            self.get_logger().info(str(self._driver.control))

    def close(self) -> None:
        self._closing = True
        self._driver.close(self._now())
        self._base.close()
        if self._return:
            self._return.close()

    def answer(self, session: int, report: Report) -> None:
        """Publish an `Observation`, after its `ScanReport` if it has one."""
        encoder = codec.Encoder(make, self._names, self._run_id, self._name, session)
        if report.scan is not None:
            self._scan_outlet.publish(encoder.scan_report(report))
        self._outlet.publish(encoder.encode(report))

    def warn(self, message: str) -> None:
        """Log a warning."""
        self._health.warn(message)

    def lacks(self) -> str:
        """Return what the graph or the clock lacks before the base may move."""
        if self._closing:
            return "the driver to end"
        # Every timeout runs on this clock, so none would stop the base while it stands still.
        stopped = time.monotonic() - self._ticked_at > self._settings.odom_timeout
        if self._on_sim_time and (stopped or not self._clock_read):
            return "/clock to advance, because use_sim_time is true"
        if fault := self._driver.reader.flips.fault:
            return f"the camera ({self._detector.topic} {fault})"
        return self._localization.lacks() or self._detector.lacks() or self._camera_lacks_scans()

    def about_pose(self) -> str:
        """Say where the pose comes from, or why none comes."""
        return str(self._localization)

    def _camera_lacks_scans(self) -> str:
        """Return why frames cannot be checked against scans, if they should be."""
        if not (self._scan and self._settings.check_map and self._settings.detector == "thermal"):
            return ""
        if not self._scan_outlet:
            return "a scan, if there is a laser" if self._scan.is_early else ""
        if self._scan.age > self._settings.scan_timeout:
            return (
                f"a recent scan ({self._scan.topic} is stamped over scan_timeout ago; the laser "
                "must be on the driver's clock)"
            )
        return self._laser.lacks(self._now())

    def _advertise_scans(self) -> None:
        # A robot node that finds this publisher waits for it, so only a laser may have one.
        if self._driver.reader.scanner.is_in_use and not self._scan_outlet:
            self._scan_outlet = self.advertise("ScanReport")

    def _declare_file(self) -> StateFile | None:
        folder = self.declare_journal_dir()
        return StateFile(folder, self._run_id, self._name) if folder else None

    def _mover(self, grid_map: GridMap, locator: Locator) -> Mover:
        laser = self._laser if self._settings.scan_topic else None
        if isinstance(self._base, CmdVel):
            return Steering(self._base, grid_map, locator, self._settings, laser)
        return Navigation(self._base, grid_map, locator, self._settings, laser)

    @property
    def _on_sim_time(self) -> bool:
        return bool(self.get_clock().ros_time_is_active)

    @property
    def _detector_trouble(self) -> str:
        return self._detector.trouble or "silent" * bool(self._driver.reader.record.silent_steps)

    def _now(self) -> float:
        """Return seconds that never go back: not when NTP steps in, nor when a simulator resets."""
        wall = time.monotonic()
        read = self.get_clock().now().nanoseconds / 1e9 if self._on_sim_time else wall
        if read > self._clock_read > 0:
            self._time += read - self._clock_read
            self._ticked_at = wall
        self._clock_read = read
        return self._time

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

    def _on_odometry(self, pose: Pose) -> None:
        self._name_the_base()
        self._driver.on_odometry(pose, self._now())

    def _on_pose(self, pose: Pose) -> None:
        self._name_the_base()
        self._driver.on_pose(pose, self._now())

    def _on_scan(self, scan: RangeScan, age: float) -> None:
        self._laser.take(scan.echoes, self._driver.locator.pose, self._now())
        self._driver.on_scan(scan, self._now() - age)
        self._advertise_scans()

    def _on_frame(self, pixels: Pixels, optics: Optics, age: float) -> None:
        assert isinstance(self._detector, ThermalInput)
        taken_at = self._now() - age
        # A late frame is from any time since its stamp, and only at rest does that not matter.
        if not self._detector.is_late or self._driver.locator.has_rested_since(taken_at):
            self._driver.on_frame(pixels, optics, taken_at)

    def _base_frame(self) -> str:
        return self._localization.base_frame or "base_link"

    def _name_the_base(self) -> None:
        if isinstance(self._base, CmdVel) and self._localization.base_frame:
            self._base.frame_id = self._localization.base_frame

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

    def _survey(self) -> None:
        for part in (self._base, self._localization, self._detector, self._scan):
            if part:
                part.survey()

    def _report_health(self) -> None:
        driver = self._driver
        level, message, amiss = self._state()
        if not amiss:
            self._well_at = time.monotonic()
        elif time.monotonic() - self._well_at > _QUIET_FOR:
            self.warn(message)
        pose, latest = driver.locator.pose, driver.goal or driver.answer
        values = {
            "mode": driver.control.word,
            "step": latest.step if latest else "none",
            "pose": "x {:.2f}, y {:.2f}, yaw {:.2f}".format(*pose) if pose else "unknown",
            "pose_source": self._localization,
            "odometry": self._localization.trouble or "ok",
            "detector": self._detector_trouble or "ok",
            "laser": self._scan if self._scan_outlet else "none, so the map is taken to be right",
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
