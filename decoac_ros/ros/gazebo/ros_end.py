"""The ROS end of our bridge, which stands in for `ros_gz_bridge` where that is not installed."""

from __future__ import annotations

import base64
import json
import threading
from array import array
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import IO, Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Image, LaserScan

from decoac_ros.ros.gazebo.topics import Crossing

_DEPTH = 10


class RosEnd:
    """It talks to the process of `gazebo_end.py` through that one's stdin and stdout."""

    def __init__(
        self, node: Node, crossings: Iterable[Crossing], stdin: IO[bytes], stdout: IO[bytes]
    ) -> None:
        self._stdin = stdin
        self._outlets: dict[str, tuple[Any, Callable[..., Any]]] = {}
        for topic, kind in crossings:
            if kind == "Twist":
                node.create_subscription(Twist, topic, partial(self._command, topic), 1)
            else:
                message_type, build = _MESSAGES[kind]
                self._outlets[topic] = node.create_publisher(message_type, topic, _DEPTH), build
        self.reader = threading.Thread(target=self._publish, args=(stdout,), daemon=True)
        """It ends when the other process has."""
        self.reader.start()

    def _command(self, topic: str, twist: Any) -> None:
        with suppress(BrokenPipeError):  # The node will say that the other process has ended.
            self._stdin.write(f"{json.dumps([topic, twist.linear.x, twist.angular.z])}\n".encode())
            self._stdin.flush()

    def _publish(self, lines: IO[bytes]) -> None:
        for line in lines:
            if line.endswith(b"\n"):  # The last one may be cut short.
                topic, sec, nanosec, *values = json.loads(line)
                publisher, build = self._outlets[topic]
                publisher.publish(build(Time(sec=sec, nanosec=nanosec), *values))


def _odometry(stamp: Any, *values: float) -> Any:
    message = Odometry(child_frame_id="base_link")
    message.header.stamp, message.header.frame_id = stamp, "odom"
    at, facing, twist = (
        message.pose.pose.position,
        message.pose.pose.orientation,
        message.twist.twist,
    )
    at.x, at.y, facing.z, facing.w, twist.linear.x, twist.angular.z = values
    return message


def _scan(stamp: Any, *values: Any) -> Any:
    scan = LaserScan(ranges=array("f", values[-1]))
    scan.header.stamp, scan.header.frame_id = stamp, "laser"
    scan.angle_min, scan.angle_max, scan.angle_increment = values[:3]
    scan.range_min, scan.range_max = values[3:5]
    return scan


def _image(stamp: Any, width: int, height: int, text: str) -> Any:
    data = array("B", base64.b64decode(text))
    depth = len(data) // (width * height)
    encoding = {1: "mono8", 2: "mono16"}.get(depth, "rgb8")
    image = Image(width=width, height=height, step=depth * width, encoding=encoding, data=data)
    image.header.stamp, image.header.frame_id = stamp, "camera"
    return image


_MESSAGES: dict[str, tuple[Any, Callable[..., Any]]] = {
    "Clock": (Clock, lambda stamp: Clock(clock=stamp)),
    "Odometry": (Odometry, _odometry),
    "LaserScan": (LaserScan, _scan),
    "Image": (Image, _image),
}
