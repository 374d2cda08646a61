"""The topics that cross between Gazebo and ROS. Each has one name on both sides."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

ODOMETRY, SCAN, FRAMES = "odom", "scan", "thermal/image"
TEMPERATURE = "temperature"
"""The hottest pixel of each frame, from a robot that senses underfoot. It is in ROS alone."""
CMD_VEL = "gazebo/cmd_vel"
"""No real base may ever be sent a simulated robot's velocities."""
_PACKAGES = {
    "Clock": "rosgraph_msgs",
    "Odometry": "nav_msgs",
    "LaserScan": "sensor_msgs",
    "Image": "sensor_msgs",
    "Twist": "geometry_msgs",
}


class Crossing(NamedTuple):
    """A topic, and its type, which Gazebo and ROS call alike. Only a `Twist` goes to Gazebo."""

    topic: str
    kind: str

    @property
    def argument(self) -> str:
        """How `ros_gz_bridge` is told to carry it."""
        way = "]" if self.kind == "Twist" else "["
        return f"{self.topic}@{_PACKAGES[self.kind]}/msg/{self.kind}{way}gz.msgs.{self.kind}"


def crossings(robots: Iterable[str]) -> list[Crossing]:
    """Return the topics of a team. In ROS they are relative to its namespace, but for the clock."""
    own = {ODOMETRY: "Odometry", SCAN: "LaserScan", FRAMES: "Image", CMD_VEL: "Twist"}
    theirs = (Crossing(f"{name}/{topic}", kind) for name in robots for topic, kind in own.items())
    return [Crossing("/clock", "Clock"), *theirs]
