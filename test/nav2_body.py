"""A simulated robot with all that the real Nav2 needs of it: odometry, TF and a laser."""

import math
import time

import numpy as np
from geometry_msgs.msg import TransformStamped, Twist, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.rehearsal import ANGLES
from decoac_ros.ros.driver.poses import encode_pose
from decoac_ros.ros.driver.sensors import SENSOR

RADIUS = 0.105
"""A TurtleBot3 Burger's."""
PERIOD = 0.04
_ACCELERATION, _MOST_TURN_RATE = np.array([2.5, 3.2]), 2.0
"""The defaults of Nav2's velocity smoother."""
_WATCHDOG = 0.5
_ODOMETRY_ERROR, _RANGE_ERROR = 0.01, 0.005
_REACH, _RAY_STEP = 3.5, 0.02
_RAY = np.arange(_RAY_STEP, _REACH, _RAY_STEP)


class Body:
    """A round base that stops at whatever it touches. Its detector finds no fire."""

    def __init__(self, node, name, start, walls, team):
        self.pose, self.velocity = start, np.zeros(2)
        self.least_gap = math.inf
        """To a wall or a teammate, in metres. Below zero it has touched one."""
        self.trail = []
        """The time, the pose and the speed at each tick."""
        self._node, self._walls, self._team = node, walls, team
        self._edges = np.concatenate([x + 1j * y for x, y in walls.outline(0.01)])
        self._odometry, self._rng = Pose(), np.random.default_rng(len(team))
        self._command, self._commanded_at, self._now = np.zeros(2), 0.0, time.monotonic()
        self._tf = node.create_publisher(TFMessage, f"/{name}/tf", 10)
        self._odom = node.create_publisher(Odometry, f"/{name}/odom", 10)
        self._laser = node.create_publisher(LaserScan, f"/{name}/scan", SENSOR)
        self._detector = node.create_publisher(Bool, f"/{name}/fire", SENSOR)
        node.create_subscription(Twist, f"/{name}/cmd_vel", self._on_command, 1)

    def tick(self):
        self._roll()
        self.trail.append((self._now, self.pose, self.velocity[0]))
        odometry = Odometry(child_frame_id="base_link")
        header = odometry.header
        header.frame_id, header.stamp = "odom", self._node.get_clock().now().to_msg()
        odometry.pose.pose = encode_pose(self._odometry)
        odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = self.velocity
        link = TransformStamped(header=header, child_frame_id="base_link")
        link.transform.translation = Vector3(x=self._odometry.x, y=self._odometry.y)
        link.transform.rotation = odometry.pose.pose.orientation
        self._tf.publish(TFMessage(transforms=[link]))
        self._odom.publish(odometry)
        if len(self.trail) % 2 == 0:
            self._detector.publish(Bool(data=False))
        if len(self.trail) % 5 == 0:
            self._scan(header.stamp)

    def _on_command(self, twist):
        turn_rate = np.clip(twist.angular.z, -_MOST_TURN_RATE, _MOST_TURN_RATE)
        self._command, self._commanded_at = np.array([twist.linear.x, turn_rate]), time.monotonic()

    def _roll(self):
        before, self._now = self._now, time.monotonic()
        seconds = min(self._now - before, 5 * PERIOD)
        wanted, most = self._command * (self._now - self._commanded_at < _WATCHDOG), _ACCELERATION
        self.velocity += np.clip(wanted - self.velocity, -most * seconds, most * seconds)
        length, turn = (self.velocity * seconds).tolist()
        if length:
            gap = self._gap(self.pose.then(_arc(length, turn)))
            self.least_gap = min(self.least_gap, gap)
            if gap < 0:
                length = self.velocity[0] = 0.0
        self.pose = self.pose.then(_arc(length, turn))
        length, turn = length * (1 + _ODOMETRY_ERROR), turn + (turn + length) * _ODOMETRY_ERROR
        self._odometry = self._odometry.then(_arc(length, turn))

    @property
    def _teammates(self):
        return [complex(*body.pose[:2]) for body in self._team if body is not self]

    def _gap(self, pose):
        here = complex(pose.x, pose.y)
        reach = [abs(self._edges - here).min(), *(abs(c - here) - RADIUS for c in self._teammates)]
        return float(min(reach)) - RADIUS

    def _scan(self, stamp):
        x, y, yaw = self.pose
        points = complex(x, y) + np.exp(1j * (ANGLES + yaw))[:, None] * _RAY
        hit = self._walls.holds(points.real, points.imag)
        for centre in self._teammates:
            hit |= abs(points - centre) < RADIUS
        # The surface lies between the first point that hits and the one before it.
        ranges = _RAY[hit.argmax(axis=1)] + self._rng.normal(-_RAY_STEP / 2, _RANGE_ERROR, len(hit))
        scan = LaserScan(angle_max=float(ANGLES[-1]), angle_increment=float(ANGLES[1]))
        scan.header.frame_id, scan.header.stamp, scan.range_max = "base_link", stamp, _REACH
        # A localizer would take any range within the reach for a wall.
        scan.ranges = np.where(hit.any(axis=1), ranges, math.inf).tolist()
        self._laser.publish(scan)


def _arc(length, turn):
    return Pose(length * math.cos(turn / 2), length * math.sin(turn / 2), turn)
