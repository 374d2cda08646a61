"""The driver's input from a thermal camera."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Float32MultiArray

from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.sensing import calibration
from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from decoac_ros.driving.sensing.thermal import (
    NO_CROP,
    Pixels,
    array_pixels,
    cropped,
    image_pixels,
    is_indoors,
)
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.ros.driver import transforms
from decoac_ros.ros.driver.poses import decode_rotation
from decoac_ros.ros.driver.sensors import SENSOR, Feed, age_of, believed, type_name

_CLOCKS_DIFFER = 0.2
_AGES_KEPT, _AGES_ENOUGH = 20, 5
_YEAR = 365 * 86400
"""Seconds. A stamp below this counts from the start of a simulator, or of a computer."""
_MOST_DISTORTION = math.radians(3)
_WHOLE_FRAMES = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
"""A large frame travels in many packets, and best effort drops it if any of them is lost."""
_ODD_ROOM = "puts the room outside 5 to 40 °C; if it is not, check thermal_scale and thermal_offset"
_NO_ROLL = (
    "camera_mirrored does not right a camera that hangs upside down; give camera_pose a sixth "
    "value, its roll: 180deg if it does, and else 0"
)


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
        self.pixels: Pixels | None = None
        """The latest frame as it was published, whether or not it was sound."""
        self._crop = settings.camera_crop or NO_CROP
        self._ages: deque[float] = deque(maxlen=_AGES_KEPT)
        self._info_topic = node.resolve_topic_name(settings.camera_info)
        node.create_subscription(CameraInfo, settings.camera_info, self._on_info, SENSOR)

    def survey(self) -> None:
        super().survey()
        if not self.publishers and type_name(Float32MultiArray) in self._other_types:
            self._subscribe(Float32MultiArray)
            super().survey()
        elif self.publishers and self._type == type_name(Image):
            offers = self._node.get_publishers_info_by_topic(self.topic)
            kinds = {offer.qos_profile.reliability for offer in offers}
            qos = _WHOLE_FRAMES if kinds == {ReliabilityPolicy.RELIABLE} else SENSOR
            if qos is not self._qos:
                self._subscribe(Image, qos)

    @property
    def trouble(self) -> str:
        if self.publishers or not self._other_types:
            return super().trouble
        return f"{super().trouble}; republish its temperatures as a mono16 or 32FC1 image"

    @property
    def is_late(self) -> bool:
        """Whether every frame is old when it comes. It may be slow, or its stamp may be early."""
        is_vouched_for = self._settings.camera_delay is not None or self._on_sim_time
        return not is_vouched_for and min(self._ages, default=0) > _CLOCKS_DIFFER

    @property
    def _on_sim_time(self) -> bool:
        return bool(self._node.get_clock().ros_time_is_active)

    def lacks(self) -> str:
        """Return why the camera has never given a frame. A robot enters only what it has seen."""
        return "" if self.has_worked else f"the camera ({self.trouble or 'no frame has come'})"

    def _on_info(self, message: Any) -> None:
        self._info = message

    def _take(self, message: Any) -> str:
        try:
            if isinstance(message, Image):
                form = message.width, message.height, message.step, bool(message.is_bigendian)
                self.pixels = pixels = image_pixels(message.encoding, *form, message.data)
                frame_id, age = message.header.frame_id, self._age(message.header.stamp)
            else:
                sizes = [dimension.size for dimension in message.layout.dim]
                values = message.data[message.layout.data_offset :]
                self.pixels = pixels = array_pixels(values, sizes)
                frame_id, age = "", max(self._settings.camera_delay or 0, 0)
            picture, lens = cropped(pixels, self._crop), self._lens(pixels)
            if self._settings.camera_mirrored:
                picture, lens = picture[:, ::-1], lens.mirrored()
                if len(self._settings.camera_pose or ()) == 5:
                    self._doubt(_NO_ROLL)
            if not is_indoors(picture, self._settings.thermal_scale, self._settings.thermal_offset):
                self._doubt(f"{self.topic} {_ODD_ROOM}")
            frame_id = frame_id or (self._info.header.frame_id if self._info else "")
            optics = Optics(lens, self._mount(frame_id))
            if optics != self._optics:
                optics.check(self._grid_map.frame.cell_size)
                self._optics = optics
                self._node.get_logger().info(f"the camera is {optics}")
            assert self._optics is not None
            self._pass_on(picture, self._optics, age)
        except InputError as fault:
            return str(fault)
        return ""

    def _age(self, stamp: Any) -> float:
        age = age_of(stamp, self._node) + (self._settings.camera_delay or 0)
        if not -_CLOCKS_DIFFER <= age <= self._settings.detector_timeout:
            advice = "the camera must be on the driver's clock, or camera_delay must make up for it"
            if self._on_sim_time and age < -_YEAR:
                advice = "its clock is not the simulator's, so set use_sim_time:=false"
            elif not self._on_sim_time and 0 < stamp.sec + stamp.nanosec / 1e9 < _YEAR:
                advice = f"in a simulator, set use_sim_time:=true; otherwise {advice}"
            when = "in the future" if age < 0 else "over detector_timeout ago"
            raise InputError(f"is stamped {when}; {advice}")
        self._ages.append(age)
        if self.is_late and len(self._ages) >= _AGES_ENOUGH:
            self._doubt(
                f"every frame of {self.topic} comes over {_CLOCKS_DIFFER} s after its stamp, so "
                "only those of a robot at rest count; set camera_delay to 0 if the stamps are "
                "right, or below 0 if they are early"
            )
        return believed(age, self._settings.detector_timeout, self._node)

    def _lens(self, pixels: Pixels) -> Lens:
        """Return the lens of what `camera_crop` leaves of a frame."""
        (height, width), fov = pixels.shape, self._settings.camera_fov
        if fov:
            return calibration.lens_of_angle(width, height, self._crop, fov)
        topic = self._info_topic
        if not self._info:
            fov = self._grid_map.grid.camera.fov
            if self.is_early or not fov or fov > 3:
                raise InputError(f"has no calibrated {topic} of its size; set camera_fov")
            self._doubt(
                f"nothing has come on {topic}, so the lens is taken to span the scenario's "
                f"sensor.fov, {math.degrees(fov):.0f} deg; if it does not, set camera_fov"
            )
            return calibration.lens_of_angle(width, height, self._crop, fov)
        rectified = calibration.is_rectified(self.topic)
        try:
            lens = calibration.calibrated_lens(width, height, self._crop, self._info, rectified)
        except InputError as fault:
            raise InputError(f"has a {topic} that {fault}; correct it, or set camera_fov") from None
        if not rectified and calibration.distortion(self._info, lens) > _MOST_DISTORTION:
            self._doubt(
                f"{topic} says that the lens bends the sides of a frame by over 3 deg, which "
                "misplaces fires; rectify the frames, and set detector_topic to their image_rect"
            )
        return lens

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
                return Mount.of(
                    (p.x, p.y, p.z), decode_rotation(found.rotation), "optical" in frame
                )
        raise InputError(
            f"is in the frame {frame[:60]!r}, which tf_static does not fix to {base!r}; "
            "set camera_pose"
        )
