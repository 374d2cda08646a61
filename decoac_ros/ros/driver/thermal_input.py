"""The driver's input from a thermal camera."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Float32MultiArray

from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from decoac_ros.driving.sensing.thermal import Pixels, array_pixels, image_pixels
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.ros.driver import transforms
from decoac_ros.ros.driver.poses import decode_rotation
from decoac_ros.ros.driver.sensors import SENSOR, Feed, type_name

_CLOCKS_DIFFER = 0.2


class ThermalInput(Feed):
    """A camera's topic, of `Image` or `Float32MultiArray`, whichever is published.

    It passes on each frame with its optics and its age in seconds. `take` may raise `InputError`.
    """

    def __init__(
        self,
        node: Node,
        settings: DriverSettings,
        grid_map: GridMap,
        base_frame: Callable[[], str],
        take: Callable[[Pixels, Optics, float], None],
    ) -> None:
        super().__init__(node, Image, settings.detector_topic)
        self._settings, self._grid_map = settings, grid_map
        self._base_frame, self._pass_on = base_frame, take
        self._mounts = transforms.Mounts(node) if transforms.AVAILABLE else None
        self._info: Any = None
        self._optics: Optics | None = None
        self._has_worked = False
        node.create_subscription(CameraInfo, settings.camera_info, self._on_info, SENSOR)

    def survey(self) -> None:
        super().survey()
        if not self.publishers and type_name(Float32MultiArray) in self._other_types:
            self._subscribe(Float32MultiArray)
            super().survey()

    def lacks(self) -> str:
        """Return why the camera has never given a frame. A robot enters only what it has seen."""
        return "" if self._has_worked else f"the camera ({self.trouble or 'no frame has come'})"

    def _on_info(self, message: Any) -> None:
        self._info = message

    def _take(self, message: Any) -> str:
        try:
            if isinstance(message, Image):
                form = message.width, message.height, message.step, bool(message.is_bigendian)
                pixels = image_pixels(message.encoding, *form, message.data)
                frame_id, age = message.header.frame_id, self._age(message.header.stamp)
            else:
                sizes = [dimension.size for dimension in message.layout.dim]
                pixels = array_pixels(message.data[message.layout.data_offset :], sizes)
                frame_id, age = "", 0.0
            if self._settings.camera_mirrored:
                pixels = pixels[:, ::-1]
            frame_id = frame_id or (self._info.header.frame_id if self._info else "")
            optics = Optics(self._lens(pixels), self._mount(frame_id))
            if optics != self._optics:
                optics.check(self._grid_map.frame.cell_size)
                self._optics = optics
                self._node.get_logger().info(f"the camera is {optics}")
            assert self._optics is not None
            self._pass_on(pixels, self._optics, age)
        except InputError as fault:
            return str(fault)
        self._has_worked = True
        return ""

    def _age(self, stamp: Any) -> float:
        age = self._age_of(stamp)
        if not -_CLOCKS_DIFFER <= age <= self._settings.detector_timeout:
            raise InputError(
                f"is stamped {'in the future' if age < 0 else 'over detector_timeout ago'}; the "
                "camera must be on the driver's clock"
            )
        return float(max(age, 0))

    def _lens(self, pixels: Pixels) -> Lens:
        (height, width), info, fov = pixels.shape, self._info, self._settings.camera_fov
        if not fov and info and (info.width, info.height) == (width, height):
            # ROS names a rectified image so, and gives its lens in P.
            is_rectified = "rect" in self.topic.rpartition("/")[2]
            fx, _, cx, _, fy, cy = map(
                float, [*info.p[:3], *info.p[4:7]] if is_rectified else info.k[:6]
            )
            cx = width - 1 - cx if self._settings.camera_mirrored else cx
            if min(fx, fy) > 0 and math.isfinite(fx + fy + cx + cy):
                return Lens(width, height, fx, fy, cx, cy)
        if not (fov or self.is_early):
            fov = self._grid_map.grid.camera.fov
        if not fov or fov > 3:
            topic = self._node.resolve_topic_name(self._settings.camera_info)
            raise InputError(f"has no calibrated {topic} of its size; set camera_fov")
        return Lens.of_angle(width, height, fov)

    def _mount(self, frame: str) -> Mount:
        if self._settings.camera_pose:
            return Mount.at(*self._settings.camera_pose)
        if not (self._mounts and frame):
            cause = "names no frame" if self._mounts else "cannot be placed without tf2_ros"
            raise InputError(f"{cause}; set camera_pose")
        base = self._base_frame()
        # The height must be from the floor, and base_link is often that of the axle.
        for parent in (base.replace("base_link", "base_footprint"), base):
            if found := self._mounts.look_up(parent, frame):
                p = found.translation
                return Mount.of((p.x, p.y, p.z), decode_rotation(found.rotation))
        raise InputError(
            f"is in the frame {frame[:60]!r}, which tf_static does not fix to {base!r}; "
            "set camera_pose"
        )
