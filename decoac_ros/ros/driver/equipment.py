"""A robot's clock, pose, base, laser and detector. The driver and `decoac check` both use them."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Protocol

from rclpy.node import Node

from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.sensing.laser import Laser, RangeScan
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.thermal import Pixels
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.ros.driver.localization import Localization
from decoac_ros.ros.driver.nav2_client import Nav2Client
from decoac_ros.ros.driver.scan_input import ScanInput
from decoac_ros.ros.driver.sensors import DetectorInput
from decoac_ros.ros.driver.thermal_input import ThermalInput
from decoac_ros.ros.driver.wheels import CmdVel


class Listener(Protocol):
    """What takes the sensors' sound messages, as a `Driver` does. Times are the `Stopwatch`'s."""

    locator: Locator

    def on_odometry(self, pose: Pose, now: float, age: float) -> None:
        """Take a pose from odometry, which was stamped `age` seconds ago."""

    def on_pose(self, pose: Pose, now: float, age: float) -> None:
        """Take a pose in the grid's frame."""

    def on_scan(self, scan: RangeScan, taken_at: float) -> None:
        """Take a scan."""

    def on_frame(self, pixels: Pixels, optics: Optics, taken_at: float) -> None:
        """Take a thermal frame, or raise `InputError`."""

    def on_reading(self, value: float) -> None:
        """Take a detector's value."""


class Stopwatch:
    """Seconds that never go back: not when NTP steps in, nor when a simulator resets."""

    def __init__(self, node: Node, patience: float) -> None:
        self._node, self._clock, self._patience = node, node.get_clock(), patience
        self._time = self._clock_read = 0.0
        self._ticked_at = time.monotonic()
        self.doubt = ""

    def survey(self) -> None:
        """Look for a simulator that it does not follow."""
        if not (self.is_simulated or self.doubt) and self._node.count_publishers("/clock"):
            self.doubt = "something publishes /clock; in a simulator, set use_sim_time:=true"
            self._node.get_logger().warning(self.doubt)

    @property
    def is_simulated(self) -> bool:
        """Whether it follows `/clock`."""
        return bool(self._clock.ros_time_is_active)

    def now(self) -> float:
        """Return the time."""
        wall = time.monotonic()
        read = self._clock.now().nanoseconds / 1e9 if self.is_simulated else wall
        if read > self._clock_read > 0:
            self._time += read - self._clock_read
            self._ticked_at = wall
        self._clock_read = read
        return self._time

    def lacks(self) -> str:
        """Say if it stands still. Every timeout runs on it, so then none would stop the base."""
        stopped = time.monotonic() - self._ticked_at > self._patience
        if self.is_simulated and (stopped or not self._clock_read):
            return "/clock to advance, because use_sim_time is true"
        return ""


class Equipment:
    """The topics that one robot's settings name. Set `listener` before the node spins."""

    listener: Listener

    def __init__(
        self,
        node: Node,
        settings: DriverSettings,
        grid_map: GridMap,
        robot: str,
        warn: Callable[[str], None],
    ) -> None:
        self._settings, frame_id = settings, grid_map.frame.id
        _check_topics(node, settings)
        self.clock = Stopwatch(node, settings.odom_timeout)
        self.localization = Localization(
            node, settings, robot, frame_id, self._on_odometry, self._on_pose
        )
        self.base: CmdVel | Nav2Client
        if settings.motion == "nav2":
            fixed_pose = self.localization.fixed_pose
            self.base = Nav2Client(node, settings.nav2_action, frame_id, fixed_pose, warn)
        else:
            self.base = CmdVel(node, settings.cmd_vel_topic, settings.cmd_vel_type)
        self.laser = Laser(settings.scan_timeout, lambda: str(self.scans))
        self.scans: ScanInput | None = None
        if settings.scan_topic or (settings.motion == "nav2" and settings.check_map):
            self.scans = ScanInput(
                node, settings, grid_map, self._base_frame, self._pose, self._on_scan
            )
        self.detector: DetectorInput | ThermalInput
        if settings.detector == "thermal":
            self.detector = ThermalInput(node, settings, grid_map, self._base_frame, self._on_frame)
        else:
            self.detector = DetectorInput(node, settings, self._on_reading)

    def survey(self) -> None:
        """Look at who publishes and subscribes. Call it a few times a second."""
        for part in (self.clock, self.base, self.localization, self.detector, self.scans):
            if part:
                part.survey()

    def lacks(self) -> str:
        """Return what the graph or the clock lacks before the base may move."""
        return (
            self.clock.lacks()
            or self.localization.lacks()
            or self.detector.lacks()
            or self.camera_lacks_scans()
        )

    def camera_lacks_scans(self) -> str:
        """Return why frames cannot be checked against scans, if they should be."""
        scans, settings = self.scans, self._settings
        if not (scans and settings.check_map and settings.detector == "thermal"):
            return ""
        if not (settings.scan_topic or scans.has_worked):
            return "a scan, if there is a laser" if scans.is_early else ""
        if scans.age > settings.scan_timeout:
            return (
                f"a recent scan ({scans.topic} is stamped over scan_timeout ago; the laser "
                "must be on the driver's clock)"
            )
        return self.laser.lacks(self.clock.now())

    def _on_odometry(self, pose: Pose, age: float) -> None:
        self._name_the_base()
        self.listener.on_odometry(pose, self.clock.now(), age)

    def _on_pose(self, pose: Pose, age: float) -> None:
        self._name_the_base()
        self.listener.on_pose(pose, self.clock.now(), age)

    def _on_scan(self, scan: RangeScan, age: float) -> None:
        now = self.clock.now()
        self.laser.take(scan.echoes, self._pose(), now)
        self.listener.on_scan(scan, now - age)

    def _on_frame(self, pixels: Pixels, optics: Optics, age: float) -> None:
        assert isinstance(self.detector, ThermalInput)
        taken_at = self.clock.now() - age
        # A late frame is from any time since its stamp, and only at rest does that not matter.
        if not self.detector.is_late or self.listener.locator.has_rested_since(taken_at):
            self.listener.on_frame(pixels, optics, taken_at)

    def _on_reading(self, value: float) -> None:
        self.listener.on_reading(value)

    def _pose(self) -> Pose | None:
        return self.listener.locator.pose

    def _base_frame(self) -> str:
        return self.localization.base_frame or "base_link"

    def _name_the_base(self) -> None:
        if isinstance(self.base, CmdVel) and self.localization.base_frame:
            self.base.frame_id = self.localization.base_frame


def _check_topics(node: Node, settings: DriverSettings) -> None:
    """Refuse one topic for two types of message, which a node cannot have."""
    pose = (settings.pose_topic or "pose") if settings.source == "pose" else settings.odom_topic
    taken = {} if settings.source == "tf" else {node.resolve_topic_name(pose): "the pose's"}
    if settings.detector == "thermal":
        taken[node.resolve_topic_name(settings.camera_info)] = "the calibration's"
    users = {"detector_topic": "the detector's", "scan_topic": "the laser's", "cmd_vel_topic": ""}
    for name, user in users.items():
        if topic := getattr(settings, name):
            if (topic := node.resolve_topic_name(topic)) in taken:
                raise InputError(f"{name}: {topic} is {taken[topic]} topic too")
            taken[topic] = user
