"""Gazebo in a network namespace, with a witness of where its robots really are.

As a script it is that witness: it prints a robot's name, the time, x, y and yaw for each pose.
"""

import math
import sys
from functools import partial

from decoac_ros.ros.gazebo.sdf import world_file


class Bench:
    """One computer with a cable that leads nowhere."""

    def __init__(self, lab, hosts, folder):
        self._lab, self._hosts, self._folder = lab, hosts, folder
        self._prefix = (*hosts.inside(0), "env", "-uDISPLAY", "-uWAYLAND_DISPLAY")

    def python(self, *arguments, **variables):
        pairs = (f"{name}={value}" for name, value in variables.items())
        return self._lab.start(*self._prefix, *pairs, sys.executable, *arguments)

    def decoac(self, *arguments, **variables):
        return self.python("-m", "decoac_ros", *arguments, **variables)

    def world_file(self, scene):
        """Write a scene, such as a variation of a team's, for `gazebo_world`."""
        (path := self._folder / "world.sdf").write_text(world_file(scene))
        return path

    def start_world(self, scenario, scene):
        """Start Gazebo and the bridge, with no robot or driver node."""
        given = {"scenario": scenario, "gazebo_world": self.world_file(scene)}
        return self._lab.start_node("gazebo_node", prefix=self._prefix, **given)

    def witness(self, *robots, **variables):
        """Return a function that gives each robot's poses so far, as (time, x, y, yaw)."""
        return partial(poses_of, self.python(__file__, *robots, **variables), robots)

    @property
    def datagrams(self):
        """How many UDP packets have left the computer."""
        return self._hosts.datagrams(0)


def poses_of(witness, robots):
    rows = [line.split() for line in witness.stdout.split("\n")[:-1]]
    return {r: [tuple(map(float, row[1:])) for row in rows if row[0] == r] for r in robots}


def _witness(robots):
    import rclpy
    from nav_msgs.msg import Odometry
    from rclpy.signals import SignalHandlerOptions

    def tell(robot, message):
        pose, stamp = message.pose.pose, message.header.stamp
        yaw = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
        print(robot, stamp.sec + stamp.nanosec / 1e9, pose.position.x, pose.position.y, yaw)
        sys.stdout.flush()

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("witness")
    for robot in robots:
        node.create_subscription(Odometry, f"{robot}/odom", lambda m, r=robot: tell(r, m), 100)
    rclpy.spin(node)


if __name__ == "__main__":
    _witness(sys.argv[1:])
