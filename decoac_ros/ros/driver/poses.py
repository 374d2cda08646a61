"""Conversions between `Pose` and the messages of `geometry_msgs`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from geometry_msgs import msg

from decoac_ros._arrays import Floats
from decoac_ros.driving.geometry import Pose

_FURTHEST = 1e8
"""Metres. Beyond any map on Earth, so such a position is a fault."""


def decode_pose(message: Any) -> Pose | None:
    """Return the pose in the plane, or None if the message holds no real one."""
    return _in_the_plane(message.position, message.orientation)


def decode_transform(message: Any) -> Pose | None:
    """Do the same for a `geometry_msgs/Transform`."""
    return _in_the_plane(message.translation, message.rotation)


def decode_rotation(q: Any) -> Floats:
    """Return the matrix of a unit quaternion."""
    cross = np.array([[0, -q.z, q.y], [q.z, 0, -q.x], [-q.y, q.x, 0]])
    rotation: Floats = np.eye(3) + 2 * q.w * cross + 2 * cross @ cross
    return rotation


def _in_the_plane(p: Any, q: Any) -> Pose | None:
    norm = math.hypot(q.x, q.y, q.z, q.w)
    if not (abs(p.x) < _FURTHEST and abs(p.y) < _FURTHEST and 0.5 < norm < 2):
        return None
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)
    return Pose(p.x, p.y, yaw)


def encode_pose(pose: Pose) -> Any:
    """Return the message for a pose."""
    return msg.Pose(
        position=msg.Point(x=pose.x, y=pose.y),
        orientation=msg.Quaternion(z=math.sin(pose.yaw / 2), w=math.cos(pose.yaw / 2)),
    )


def same_frame(first: str, second: str) -> bool:
    """Whether two frame ids are the same to tf, which ignores a leading slash."""
    return first.lstrip("/") == second.lstrip("/")
