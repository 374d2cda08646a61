"""The driver's input from a laser."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.sensing.laser import RangeScan
from decoac_ros.driving.sensing.scan_screen import LaserMount, ScanScreen
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.ros.driver import transforms
from decoac_ros.ros.driver.poses import decode_rotation, same_frame
from decoac_ros.ros.driver.sensors import Feed, age_of, believed


class ScanInput(Feed):
    """A laser's topic. It passes on each new scan, in the robot's frame, with its age in seconds.

    With no `scan_topic` it listens to Nav2's `scan`, and guesses nothing about that laser.
    """

    def __init__(
        self,
        node: Node,
        settings: DriverSettings,
        grid_map: GridMap,
        base_frame: Callable[[], str],
        pose: Callable[[], Pose | None],
        take: Callable[[RangeScan, float], None],
    ) -> None:
        super().__init__(node, LaserScan, settings.scan_topic or "scan")
        self._settings, self._given = settings, settings.scan_pose
        self._screen, self._pose = ScanScreen(settings, grid_map), pose
        self._mounts = transforms.Mounts(node) if transforms.AVAILABLE else None
        self._base_frame = base_frame
        self._pass_on = take
        self.age = 0.0
        """The latest scan's, when it came."""

    def _take(self, message: Any) -> str:
        if (mount := self._mount(message.header.frame_id)) is None:
            return "waits for TF to say where the laser is, or for scan_pose"
        try:
            scan = self._screen(message, mount, self._pose())
        except InputError as fault:
            return str(fault)
        for doubt in self._screen.doubts:
            self._doubt(f"{self.topic} {doubt}")
        age = age_of(message.header.stamp, self._node)
        self.age = believed(age, self._settings.detector_timeout, self._node)
        duration = message.time_increment * (len(scan.ranges) - 1)
        self._pass_on(scan._replace(duration=duration if 0 < duration < 1 else 0.0), self.age)
        return ""

    def _mount(self, frame: str) -> LaserMount | None:
        base = self._base_frame()
        if self._given or not frame or same_frame(frame, base):
            x, y, yaw = self._given or (0, 0, 0)
            return complex(x, y), np.exp(1j * yaw), 1j * np.exp(1j * yaw)
        if self._mounts and (found := self._mounts.look_up(base, frame)):
            # Taken from the whole rotation, because a laser may hang upside down.
            x_axis, y_axis, _ = np.array([1, 1j, 0]) @ decode_rotation(found.rotation)
            return complex(found.translation.x, found.translation.y), x_axis, y_axis
        if (self._mounts and self.is_early) or not self._settings.scan_topic:
            return None
        self._doubt(
            f"TF does not say where {frame[:60]!r} is on {base!r}, so the laser is taken to be "
            "at the robot's centre, facing forwards; if it is not, set scan_pose"
        )
        return 0, 1, 1j
