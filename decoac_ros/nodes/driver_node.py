"""The driver node: it takes the simulator's place on a real robot."""

from __future__ import annotations

import time

from decoac_ros.driving.driver import Driver, DriverPhase
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.memory import Memory
from decoac_ros.driving.mover import Mover
from decoac_ros.driving.navigation import Navigation
from decoac_ros.driving.settings import DEFAULTS, DESCRIPTIONS, read_settings
from decoac_ros.driving.steering import Steering
from decoac_ros.nodes import health
from decoac_ros.nodes.base import FRESH, BaseNode, make
from decoac_ros.nodes.nav2_client import Nav2Client
from decoac_ros.nodes.sensors import DetectorInput, OdometryInput
from decoac_ros.nodes.wheels import CmdVel
from decoac_ros.planning.observation import Report
from decoac_ros.protocol.messages import Goal
from decoac_ros.scenario.document import Value
from decoac_ros.serialization import wire

_QUIET_FOR = 3.0
"""Seconds before a lack is logged. Discovery takes a moment, and that is no news."""


class DriverNode(BaseNode):
    """Joins a `Driver` to the robot node, the base and the detector."""

    def __init__(self) -> None:
        super().__init__("driver")
        scenario = self.declare_scenario()
        me, self._run_id = self.declare_robot(scenario), self.declare_run_id()
        self._names, self._name = scenario.mission.names, scenario.mission.names[me]
        self._settings = settings = read_settings(self._declare_setting)
        self._health = health.Health(self, self._name)
        self._outlet = self.advertise("Observation")
        self._closing = False
        self._time = self._clock_read = 0.0
        self._ticked_at = self._well_at = time.monotonic()

        self._base: CmdVel | Nav2Client
        if settings.motion == "nav2":
            self._base = Nav2Client(self, settings.nav2_action, scenario.frame.id, self.warn)
        else:
            self._base = CmdVel(self, settings)
        self._driver = Driver(scenario, me, settings, self, self._mover, self._declare_memory())
        self._odometry = OdometryInput(self, settings, scenario.frame.id, self._on_odometry)
        self._detector = DetectorInput(self, settings, self._driver.on_reading)
        self.listen("CellGoal", "", self._on_goal, FRESH)
        self.every(0.025, self._tick)
        self.every(0.2, self._survey)
        self.every(1.0, self._report_health)

    def close(self) -> None:
        self._closing = True
        self._driver.close(self._now())
        self._base.close()

    def answer(self, session: int, report: Report) -> None:
        """Publish an `Observation`."""
        encoder = wire.Encoder(make, self._names, self._run_id, self._name, session)
        self._outlet.publish(encoder.encode(report))

    def warn(self, message: str) -> None:
        """Log a warning."""
        self._health.warn(message)

    def lacks(self) -> str:
        """Return what the graph or the clock lacks before the base may move."""
        if self._closing:
            return "the driver to end"
        if self._odometry.publishers > 1:
            return f"{self._odometry.topic} to have one publisher, not {self._odometry.publishers}"
        # Every timeout runs on this clock, so none would stop the base while it stands still.
        stopped = time.monotonic() - self._ticked_at > self._settings.odom_timeout
        if self._on_sim_time and (stopped or not self._clock_read):
            return "/clock to advance, because use_sim_time is true"
        return ""

    def _declare_setting(self, name: str) -> Value:
        return self.parameter(name, DEFAULTS[name], DESCRIPTIONS[name])

    def _declare_memory(self) -> Memory | None:
        folder = self.declare_journal_dir()
        return Memory(folder, self._run_id, self._name) if folder else None

    def _mover(self, grid_map: GridMap, locator: Locator) -> Mover:
        if isinstance(self._base, CmdVel):
            return Steering(self._base, grid_map, locator, self._settings)
        return Navigation(self._base, grid_map, locator)

    @property
    def _on_sim_time(self) -> bool:
        return bool(self.get_clock().ros_time_is_active)

    def _now(self) -> float:
        """Return seconds that never go back: not when NTP steps in, nor when a simulator resets."""
        wall = time.monotonic()
        read = self.get_clock().now().nanoseconds / 1e9 if self._on_sim_time else wall
        if read > self._clock_read > 0:
            self._time += read - self._clock_read
            self._ticked_at = wall
        self._clock_read = read
        return self._time

    def _on_goal(self, goal: wire.Message) -> None:
        if (goal.run_id, goal.robot) == (self._run_id, self._name):
            cell = goal.cell.row, goal.cell.col
            self._driver.on_goal(goal.session, Goal(goal.step, cell), self._now())
        else:
            self.warn(
                f"ignored a goal for {goal.robot[:40]!r} in run {goal.run_id[:64]!r}: this driver "
                f"is that of {self._name!r} in run {self._run_id!r}"
            )

    def _on_odometry(self, pose: Pose) -> None:
        if isinstance(self._base, CmdVel) and self._odometry.base_frame:
            self._base.frame_id = self._odometry.base_frame
        self._driver.on_odometry(pose, self._now())

    def _tick(self) -> None:
        if not self._closing:
            self._driver.tick(self._now())

    def _survey(self) -> None:
        for part in (self._base, self._odometry, self._detector):
            part.survey()

    def _report_health(self) -> None:
        driver, level = self._driver, health.WARN
        goal, pose = driver.goal, driver.locator.pose
        if lack := driver.lacks(self._now()):
            if lack.startswith("odometry"):
                lack += f" ({self._odometry.trouble or self._odometry.topic + ' is silent'})"
            message = f"waiting for {lack}"
            level = health.WARN if driver.phase is DriverPhase.IDLE else health.ERROR
        elif self._detector.trouble:
            message = f"waiting for the detector ({self._detector.trouble})"
        else:
            message = driver.phase.value.format(cell=goal and list(goal.site))
            level = health.WARN if driver.failure or driver.detector_silent else health.OK
            self._well_at = time.monotonic()
        if time.monotonic() - self._well_at > _QUIET_FOR:
            self.warn(message)
        values = {
            "step": goal.step if goal else "none",
            "pose": "x {:.2f}, y {:.2f}, yaw {:.2f}".format(*pose) if pose else "unknown",
            "odometry": self._odometry.trouble or "ok",
            "detector": self._detector.trouble or ("silent" if driver.detector_silent else "ok"),
            "last_move": driver.failure or "ok",
            "failed_moves": driver.failed_moves,
            "missed_readings": driver.missed_readings,
        }
        self._health.publish(level, message, values)


NODE = DriverNode
