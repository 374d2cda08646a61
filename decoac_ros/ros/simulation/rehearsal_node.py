"""One robot's hardware, simulated: a differential-drive base, a fire detector and a laser."""

from __future__ import annotations

import time
from array import array
from dataclasses import replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Image, LaserScan

from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.hot_bodies import hot_bodies
from decoac_ros.driving.rehearsal import ANGLES, KinematicBase
from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from decoac_ros.driving.settings import read_settings
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.rays import LASER_RANGE
from decoac_ros.msg import GroundTruth
from decoac_ros.ros.base import KEPT, LATEST, BaseNode, make
from decoac_ros.ros.driver.poses import decode_pose, encode_pose
from decoac_ros.ros.driver.sensors import DETECTORS, SENSOR
from decoac_ros.ros.driver.wheels import TYPES
from decoac_ros.wire import codec

_PIXELS = 80, 60
_POSE_TOPIC = "rehearsal/pose"
"""Where a base really is, for its teammates' lasers."""


class RehearsalNode(BaseNode):
    """The driver sees nothing of it but `cmd_vel`, `odom`, `fire` and the scan."""

    def __init__(self) -> None:
        super().__init__("rehearsal")
        scenario = self.declare_real_scenario()
        self._me, self._run_id = self.declare_robot(scenario), self.declare_run_id()
        self._settings = settings = read_settings(self.parameter)
        truth, self._grid_map = scenario.truth, GridMap(scenario, self._me)
        # The base meets the building itself. The world gives only the fires and the noise.
        self._world, building = (
            replace(truth, buildings=())(self.setting("seed")),
            truth.building(0),
        )
        self._posts = [complex(fire.x, fire.y) for fire in truth.out_of_sight]
        self._bodies = hot_bodies(scenario, self._world.fires)
        self._base = KinematicBase(
            self._grid_map,
            self._grid_map.start(self._me),
            self._declare_obstacles(),
            self.setting("speedup"),
            building.walls if building else scenario.map_walls,
        )
        self._step = 1
        self._rolled_at = self._published_at = time.monotonic()

        # Left to itself, the team has bases of both kinds.
        kind = TYPES.get(settings.cmd_vel_type) or list(TYPES.values())[self._me % len(TYPES)]
        self.create_subscription(kind, settings.cmd_vel_topic, self._on_command, 1)
        self._odometry = self.create_publisher(Odometry, "odom", SENSOR)
        self._optics = None
        self._filmed: tuple[Pose, array[int]] | None = None
        if settings.camera_pose and settings.camera_fov:
            lens = Lens.of_angle(*_PIXELS, settings.camera_fov)
            self._optics = Optics(lens, Mount.at(*settings.camera_pose))
        kind = Image if self._optics else DETECTORS[settings.detector][0]
        self._detector = self.create_publisher(kind, "fire", SENSOR)
        self._teammates: dict[int, Pose] = {}
        if settings.scan_topic:
            self._laser = self.create_publisher(LaserScan, settings.scan_topic, SENSOR)
            self._place = self.create_publisher(PoseStamped, _POSE_TOPIC, SENSOR)
            for robot, name in enumerate(scenario.mission.names):
                # Without the collision rule robots share cells, and so pass through each other.
                if robot != self._me and truth.grid.avoid_collisions:
                    self._teammates[robot] = self._grid_map.start(robot)
                    topic, take = (
                        self.team_topic(f"{name}/{_POSE_TOPIC}"),
                        partial(self._see, robot),
                    )
                    self.create_subscription(PoseStamped, topic, take, SENSOR)
        self.listen("Observation", "", self._on_observation, KEPT)
        self.every(self._base.period, self._publish)
        if self._me == 0:
            self._truth = self.create_publisher(
                GroundTruth, self.team_topic(codec.TRUTH_TOPIC), LATEST
            )
            encoder = codec.Encoder(make, scenario.mission.names, self._run_id, "", 0)
            self._truth.publish(encoder.ground_truth(self._world.fires))

    def _declare_obstacles(self) -> set[Cell]:
        grid = self._grid_map.grid
        return {
            (row.integer(0, grid.rows - 1), col.integer(0, grid.cols - 1))
            for row, col in self.cells_parameter("obstacles") or ()
        }

    def _on_observation(self, message: codec.Message) -> None:
        # Overheard only to number the noise as the simulator does, so that a seed gives its run.
        if message.run_id == self._run_id:
            self._step = max(self._step, message.step + 1)

    def _see(self, robot: int, message: Any) -> None:
        self._teammates[robot] = decode_pose(message.pose) or self._teammates[robot]

    def _on_command(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        self._roll()
        self._base.command(twist.linear.x, twist.angular.z)

    def _roll(self) -> None:
        before, self._rolled_at = self._rolled_at, time.monotonic()
        self._base.roll(self._rolled_at - before)

    def _publish(self) -> None:
        self._roll()
        base, in_frame = self._base, self._settings.odom_in_frame
        odometry = Odometry(child_frame_id="base_link")
        odometry.header.stamp = self.get_clock().now().to_msg()
        odometry.header.frame_id = self._grid_map.frame.id if in_frame else "odom"
        odometry.pose.pose = encode_pose(base.pose if in_frame else base.odometry)
        odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = base.velocity
        self._odometry.publish(odometry)
        if self._settings.scan_topic:
            self._publish_scan(odometry.header.stamp)
        # After a pause, the next step's number may still be waiting in the queue.
        before, self._published_at = self._published_at, time.monotonic()
        if self._published_at - before < 2 * base.period:
            self._detector.publish((self._film if self._optics else self._sense)(odometry.header))

    def _publish_scan(self, stamp: Any) -> None:
        self._place.publish(PoseStamped(pose=encode_pose(self._base.pose)))
        ranges = self._base.scan(self._teammates.values(), self._settings.radius(self._grid_map))
        scan = LaserScan(angle_max=float(ANGLES[-1]), angle_increment=float(ANGLES[1]))
        scan.header.stamp, scan.header.frame_id = stamp, "base_link"
        # Humble refuses inf in a message, and anything beyond range_max means the same.
        scan.range_max, scan.ranges = LASER_RANGE, ranges.clip(max=2 * LASER_RANGE).tolist()
        self._laser.publish(scan)

    def _film(self, header: Any) -> Any:
        """Draw the true fires. A frame has no noise, so it changes only when the base moves."""
        assert self._optics is not None
        if self._filmed is None or self._filmed[0] != self._base.pose:
            hot = self._world.burning.item, self._posts, self._bodies
            frame = self._base.thermal_frame(self._optics, *hot)
            self._filmed = self._base.pose, array("B", frame.astype("<f4").tobytes())
        (width, height), data = _PIXELS, self._filmed[1]
        image = Image(width=width, height=height, step=4 * width, encoding="32FC1", data=data)
        image.header.stamp = header.stamp
        return image

    def _sense(self, header: Any) -> Any:
        report = self._world.report(self._me, self._step, self._grid_map.cell(self._base.pose))
        kind, field = DETECTORS[self._settings.detector]
        message = kind(**{field: self._settings.fire_detector.example(report.readings[0][1])})
        if hasattr(message, "header"):
            message.header.stamp = header.stamp
        return message


NODE = RehearsalNode
