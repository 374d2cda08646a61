"""What takes the place of the `Driver` in a check. It hears all that one would."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.sensing.laser import RangeScan
from decoac_ros.driving.sensing.look import Shot
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.projection import sight
from decoac_ros.driving.sensing.reader import Reader
from decoac_ros.driving.sensing.slip import LaserTurn
from decoac_ros.driving.sensing.thermal import Pixels
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.driving.spin import Spin
from decoac_ros.floor.floorplan import Cell
from decoac_ros.ros.driver.equipment import Equipment
from decoac_ros.ros.driver.wheels import CmdVel
from decoac_ros.scenario.scenario import Scenario

_RATE = 0.5
"""Radians a second, unless the sensors are too slow for that."""
_MOST_PER_FRAME, _MOST_PER_SCAN = 0.15, 0.25
"""The turn from one to the next, in fields of view and in radians."""


class Sight(NamedTuple):
    """A frame, and what a driver would read from it."""

    shot: Shot
    readings: dict[Cell, bool]


class Inspection:
    """A `Listener` on one robot's equipment. It moves nothing until `begin_spin`."""

    def __init__(
        self, node: Node, scenario: Scenario, name: str, settings: DriverSettings, spins: bool
    ) -> None:
        self.node, self.settings, self._name = node, settings, name
        self.teammates = set(scenario.mission.names) - {name}
        me = scenario.mission.names.index(name)
        self.grid_map = grid_map = GridMap(scenario, me)
        self.start = grid_map.start(me)
        if settings.placed_at:
            self.start = grid_map.waypoint(settings.placed_at[:2], settings.placed_at[2])
        warn = node.get_logger().warning
        self.locator = Locator(settings, warn)
        self.locator.place(self.start)
        self.reader = Reader(self.locator, grid_map, settings, warn)
        self.equipment = Equipment(node, settings, grid_map, name, warn)
        self.equipment.listener = self
        self.wheels = self.equipment.base if isinstance(self.equipment.base, CmdVel) else None
        if spins and not self.wheels:
            # Nav2 would take the short way to a goal that faces as the robot does.
            self.wheels = CmdVel(node, settings.cmd_vel_topic, settings.cmd_vel_type)
        self.heard: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=50))
        """When the latest sound messages of `pose`, `laser` and `detector` came."""
        self.value = math.nan
        self.scan: RangeScan | None = None
        self.shot: Shot | None = None
        self.spin: Spin | None = None
        self.laser_turn = LaserTurn()
        self._spins, self._has_driver, self._driver_mode = spins, False, ""
        if spins:
            node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)

    @property
    def has_a_rival(self) -> bool:
        """Whether the robot's driver is up, and has not said that it stands."""
        return self._has_driver and self._driver_mode in ("", "running")

    @property
    def awaits_news(self) -> bool:
        """Whether something may yet be discovered that would change a finding."""
        return self.equipment.detector.is_early or (self.has_a_rival and not self._driver_mode)

    def survey(self) -> None:
        """Look at who publishes and subscribes."""
        self.equipment.survey()
        driver = "driver", self.node.get_namespace()
        self._has_driver = self._spins and driver in self.node.get_node_names_and_namespaces()
        if self.wheels and self.wheels is not self.equipment.base:
            self.wheels.survey()

    def tick(self) -> None:
        """Call it many times a second."""
        now = self.equipment.clock.now()
        self.equipment.localization.poll()
        if self.spin and not self.spin.is_over:
            lack = self.equipment.clock.lacks() or self.equipment.localization.lacks()
            self.spin.advance(now, lack or "its driver to be paused" * self.has_a_rival)
            if self.spin.is_over and self.scan and self.locator.pose:
                self.laser_turn.take(self.scan.echoes, self.locator.pose.yaw, is_last=True)

    def begin_spin(self) -> None:
        """Begin one turn, so slow that each frame and each scan overlaps the last."""
        assert self.wheels is not None
        rate = _RATE
        if self.shot and (period := self.period("detector")):
            edges = self.shot.optics.edges
            rate = min(rate, _MOST_PER_FRAME * float(edges[-1] - edges[0]) / period)
        if self.scan and self.locator.pose:
            rate = min(rate, _MOST_PER_SCAN / (self.period("laser") or 1e-9))
            self.laser_turn.take(self.scan.echoes, self.locator.pose.yaw)
        parts = self.wheels, self.locator, self.grid_map, self.settings
        self.spin = Spin(*parts, rate, self.equipment.clock.now())

    def period(self, source: str) -> float:
        """Return the mean seconds between the messages in `heard`, or 0 if that is not known."""
        times = self.heard[source]
        return (times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else 0.0

    def sight(self) -> Sight | None:
        """Return the latest frame that could be trusted, with its readings."""
        if not (shot := self.shot):
            return None
        here = self.grid_map.cell(shot.pose)
        scene = self.reader.scanner.scene(shot.taken_at, here)
        if self.reader.scanner.is_in_use and not scene:
            return Sight(shot, {})
        view = set(self.grid_map.grid.view(here)) - {here}
        return Sight(shot, sight(shot.frame, shot.optics, shot.pose, self.grid_map, view, scene))

    def on_odometry(self, pose: Pose, now: float, age: float) -> None:
        self.locator.update(pose, now, bool(self.spin), age)
        self._note("pose")

    def on_pose(self, pose: Pose, now: float, age: float) -> None:
        self.locator.measure(pose, now, age)
        self._note("pose")

    def on_scan(self, scan: RangeScan, taken_at: float) -> None:
        self.scan, pose = scan, self.locator.pose_at(taken_at)
        if self.settings.check_map:
            self.reader.scanner.take(scan, pose, taken_at)
        if self.spin and not self.spin.is_over and pose:
            self.laser_turn.take(scan.echoes, pose.yaw)
        self._note("laser")

    def on_frame(self, pixels: Pixels, optics: Optics, taken_at: float) -> None:
        self.shot = self.reader.screen(pixels, optics, taken_at) or self.shot
        self._note("detector")

    def on_reading(self, value: float) -> None:
        self.value = value
        self._note("detector")

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            if status.name == f"decoac_ros: {self._name} driver":
                self._driver_mode = {each.key: each.value for each in status.values}.get("mode", "")

    def _note(self, source: str) -> None:
        self.heard[source].append(self.equipment.clock.now())
