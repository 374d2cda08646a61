"""Feeding the driver with the robot's pose, from the source that its settings choose."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.ros.driver import transforms
from decoac_ros.ros.driver.poses import decode_pose, same_frame
from decoac_ros.ros.driver.sensors import Feed, age_of, believed


class Localization:
    """The pose's source. With `auto`, odometry serves until TF turns out to know the robot."""

    def __init__(
        self,
        node: Node,
        settings: DriverSettings,
        robot: str,
        frame_id: str,
        on_odometry: Callable[[Pose, float], None],
        on_pose: Callable[[Pose, float], None],
    ) -> None:
        self._source, self._on_pose = settings.source, on_pose
        self._node, self._oldest = node, settings.odom_timeout
        self._topic = self._tf = None
        if self._source != "tf":
            take = on_pose if self._source == "pose" else on_odometry
            self._topic = PoseInput(node, settings, frame_id, take)
        elif not transforms.AVAILABLE:
            raise InputError(
                "the pose from TF needs tf2_ros; install ros-$ROS_DISTRO-tf2-ros-py, or use "
                "pose_topic or odometry"
            )
        if transforms.AVAILABLE and (self._source == "tf" or settings.motion == "nav2"):
            given = settings.base_frame
            bases = (given,) if given else (f"{robot}/base_link", "base_link")
            self._tf = transforms.TfInput(node, frame_id, bases)

    @property
    def base_frame(self) -> str:
        """The robot's frame, if the source names it."""
        return self._input.base_frame

    def poll(self) -> None:
        """Pass on TF's pose, if there is a new one."""
        if self._tf and (pose := self._tf.poll()) and self._input is self._tf:
            age = age_of(self._tf.stamp, self._node)
            self._on_pose(pose, believed(age, self._oldest, self._node))

    def survey(self) -> None:
        """Look at who publishes."""
        if self._topic:
            self._topic.survey()

    def fixed_pose(self, frame: str) -> Pose | None:
        """Return a frame's pose in the grid's, if TF says that it never changes."""
        return self._tf.fixed_pose(frame) if self._tf else None

    def lacks(self) -> str:
        """Return what is wrong with the source, that the driver cannot see for itself."""
        source = self._input
        if isinstance(source, PoseInput):
            if source.publishers > 1:
                return f"{source.topic} to have one publisher, not {source.publishers}"
            tf_may_come = self._tf and self._source == "auto" and source.is_early
            return "TF, if there is any" if tf_may_come else ""
        return source.trouble and f"the pose ({source.trouble})"

    @property
    def trouble(self) -> str:
        """What is wrong with the source, as far as can be seen."""
        return self._input.trouble

    @property
    def feed(self) -> PoseInput | None:
        """The topic that is the source, unless that is TF."""
        return self._topic if self._input is self._topic else None

    def __str__(self) -> str:
        source = self._input
        return source.trouble or source.topic if isinstance(source, PoseInput) else str(source)

    @property
    def _input(self) -> PoseInput | transforms.TfInput:
        use_tf = self._source == "auto" and self._tf and self._tf.base_frame
        source = self._tf if use_tf else self._topic or self._tf
        assert source is not None
        return source


class PoseInput(Feed):
    """An `Odometry` or a `PoseStamped` topic. It passes on each new, real pose, and its age."""

    def __init__(
        self,
        node: Node,
        settings: DriverSettings,
        frame_id: str,
        take: Callable[[Pose, float], None],
    ) -> None:
        self._stamped = settings.source == "pose"
        if self._stamped:
            super().__init__(node, PoseStamped, settings.pose_topic or "pose")
        else:
            super().__init__(node, Odometry, settings.odom_topic)
        self._frame_id = frame_id if self._stamped or settings.odom_in_frame else None
        self._pass_on, self._oldest = take, settings.odom_timeout
        self.base_frame = ""

    def _take(self, message: Any) -> str:
        pose = decode_pose(message.pose if self._stamped else message.pose.pose)
        if pose is None:
            return "holds NaN, or no orientation"
        if self._frame_id and not same_frame(message.header.frame_id, self._frame_id):
            return f"is in the frame {message.header.frame_id!r}, not {self._frame_id!r}"
        # Two bases on one topic would look like one that jumps to and fro.
        if self.publishers <= 1:
            self.base_frame = getattr(message, "child_frame_id", "")
            age = age_of(message.header.stamp, self._node)
            self._pass_on(pose, believed(age, self._oldest, self._node))
        return ""
