"""TF: the robot's pose from it, and a fixed frame for RViz. The pip wheels of ROS have no tf2."""

from __future__ import annotations

import time
from functools import partial
from typing import Any

from geometry_msgs.msg import TransformStamped, Vector3
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time

from decoac_ros.driving.geometry import Pose
from decoac_ros.ros.base import LATEST
from decoac_ros.ros.driver.poses import decode_transform, encode_pose

try:
    import tf2_ros
    from tf2_msgs.msg import TFMessage
except ImportError:
    tf2_ros = None

AVAILABLE = tf2_ros is not None
_MOVING = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_FORGET_AFTER = 5.0
"""Seconds without a new pose. After a simulator's reset, old transforms hide all new ones."""


def publish_frame(node: Node, parent: str, child: str, pose: Pose) -> None:
    """Publish a static frame. That puts its parent into TF too, if nothing else does."""
    message, placed = TransformStamped(child_frame_id=child), encode_pose(pose)
    message.header.frame_id = parent.lstrip("/")
    message.transform.translation = Vector3(x=pose.x, y=pose.y)
    message.transform.rotation = placed.orientation
    node.create_publisher(TFMessage, "/tf_static", LATEST).publish(TFMessage(transforms=[message]))


class TfInput:
    """The pose from TF: the robot's own `tf` if it is used, as under nav2_bringup, or `/tf`."""

    def __init__(self, node: Node, frame_id: str, base_frames: tuple[str, ...]) -> None:
        self._frame_id = frame_id.lstrip("/")
        self._base_frames = base_frames
        self.base_frame = ""
        """The first of `base_frames` that TF has."""
        self.trouble = "nothing has come on TF"
        """Why there is no pose."""
        self.stamp: Any = None
        self._new_at = time.monotonic()
        self._tree = self._shared = _Tree(node, "/tf")
        alone = node.resolve_topic_name("tf") == self._shared.topic
        self._own = self._shared if alone else _Tree(node, "tf")

    def poll(self) -> Pose | None:
        """Return the robot's pose, if there is a new one."""
        if self._own.alive and self._tree is not self._own:
            self._tree = self._own
            self._shared.close()
        tree = self._tree
        self.base_frame = next((frame for frame in self._base_frames if frame in tree.parents), "")
        if not self.base_frame:
            self.trouble = f"{tree.topic} has no frame {' or '.join(map(repr, self._base_frames))}"
            return None
        found = tree.look_up(self._frame_id, self.base_frame)
        if found is None or _is_static(found):
            self.trouble = (
                f"{tree.topic} has no current transform from {self._frame_id!r} to "
                f"{self.base_frame!r}; check frame.id, and that the robot is localized"
            )
        elif found.header.stamp != self.stamp:
            self.stamp, self._new_at, self.trouble = found.header.stamp, time.monotonic(), ""
            return decode_transform(found.transform)
        if time.monotonic() - self._new_at > _FORGET_AFTER:
            self._new_at = time.monotonic()
            tree.forget_motion()
        return None

    def fixed_pose(self, frame: str) -> Pose | None:
        """Return a frame's pose in the grid's, if only static transforms lie between them."""
        found = self._tree.look_up(self._frame_id, frame)
        return decode_transform(found.transform) if found and _is_static(found) else None

    def __str__(self) -> str:
        text = f"{self._tree.topic}, from frame.id {self._frame_id!r} to {self.base_frame!r}"
        if parent := self._tree.parents.get(self._frame_id):
            text += f"; should frame.id be {parent!r}, the frame above it?"
        return self.trouble or text


class Mounts:
    """Where sensors are fixed on the robot: the static transforms of its own `tf`, or of `/tf`."""

    def __init__(self, node: Node) -> None:
        topics = dict.fromkeys(map(node.resolve_topic_name, ("tf", "/tf")))
        self._trees = [_Tree(node, topic, only_static=True) for topic in topics]

    def look_up(self, parent: str, child: str) -> Any:
        """Return the `geometry_msgs/Transform` of one frame in another, or None."""
        found = (tree.look_up(parent, child) for tree in self._trees)
        return next((each.transform for each in found if each), None)


class _Tree:
    """One pair of TF topics. tf2_ros's own listener reads only `/tf`."""

    def __init__(self, node: Node, topic: str, only_static: bool = False) -> None:
        self._node = node
        self.topic = node.resolve_topic_name(topic)
        self._buffer = tf2_ros.Buffer()
        self._static: dict[str, Any] = {}
        self.parents: dict[str, str] = {}
        self.alive = False
        """Whether any transform that is not static has come."""
        listen = partial(node.create_subscription, TFMessage)
        self._subscriptions = [listen(f"{topic}_static", partial(self._take, True), _STATIC)]
        if not only_static:
            self._subscriptions.append(listen(topic, partial(self._take, False), _MOVING))

    def look_up(self, parent: str, child: str) -> Any:
        try:
            return self._buffer.lookup_transform_core(parent.lstrip("/"), child.lstrip("/"), Time())
        except tf2_ros.TransformException:
            return None

    def forget_motion(self) -> None:
        # Since tf2 0.45.7 this erases the static transforms too, and nobody sends them again.
        self._buffer.clear()
        for each in self._static.values():
            self._buffer.set_transform_static(each, self.topic)

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)

    def _take(self, static: bool, message: Any) -> None:
        self.alive |= not static
        store = self._buffer.set_transform_static if static else self._buffer.set_transform
        for each in message.transforms:
            child = each.child_frame_id.lstrip("/")
            self.parents[child] = each.header.frame_id
            if static:
                self._static[child] = each
            else:
                self._static.pop(child, None)
            store(each, self.topic)


def _is_static(transform: Any) -> bool:
    return not (transform.header.stamp.sec or transform.header.stamp.nanosec)
