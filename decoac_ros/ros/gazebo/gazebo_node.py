"""Runs Gazebo, its window and the bridge, and publishes the ground truth."""

from __future__ import annotations

import os

import numpy as np
from sensor_msgs.msg import Image, Temperature

from decoac_ros.msg import GroundTruth
from decoac_ros.ros.base import LATEST, BaseNode, make
from decoac_ros.ros.gazebo.children import Children
from decoac_ros.ros.gazebo.installation import Installation
from decoac_ros.ros.gazebo.ros_end import RosEnd
from decoac_ros.ros.gazebo.sdf import KELVIN_PER_UNIT, ZERO_CELSIUS
from decoac_ros.ros.gazebo.topics import FRAMES, TEMPERATURE, Crossing, crossings
from decoac_ros.ros.settings import RUN
from decoac_ros.wire import codec

_WINDOW, _ROS_GZ_BRIDGE = "Gazebo's window", "ros_gz_bridge"
_NICE = 2
"""On a busy machine the world must slow down, and not the drivers that steer in it."""


class GazeboNode(BaseNode):
    """It fails if Gazebo or the bridge ends. The window may be closed."""

    def __init__(self) -> None:
        super().__init__("gazebo")
        scenario = self.declare_real_scenario()
        names, world = scenario.mission.names, self._declare_world()
        has_screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
        shown = self.setting("gazebo_window") and has_screen
        encoder = codec.Encoder(make, names, self.declare_run_id(), "", 0)
        self._truth = self.create_publisher(GroundTruth, codec.TRUTH_TOPIC, LATEST)
        self._truth.publish(encoder.ground_truth(scenario.truth(self.setting("seed")).fires))

        gazebo = Installation()
        self._children = Children(gazebo.environment())
        server = [gazebo.gz, "sim", "-s", "-r", "--headless-rendering", world]
        self._children.start("Gazebo", server, _NICE)
        if shown:
            self._children.start(_WINDOW, [gazebo.gz, "sim", "-g"], _NICE)
        self._ros_end = self._start_bridge(gazebo, crossings(names))
        for name, camera in zip(names, scenario.truth.grid.cameras, strict=True):
            if not camera.range:
                self._sense_underfoot(name)
        self.every(0.2, self._watch)

    def close(self) -> None:
        self._children.stop(_ROS_GZ_BRIDGE)  # A killed node leaves its shared memory behind.
        self._children.close()
        if self._ros_end:
            self._ros_end.reader.join()

    def _declare_world(self) -> str:
        value = self.parameter("gazebo_world")
        if not value:
            value.fail("is missing; `decoac generate gazebo` writes such a file")
        return str(RUN["gazebo_world"].read(value))

    def _start_bridge(self, gazebo: Installation, topics: list[Crossing]) -> RosEnd | None:
        if gazebo.ros_gz_bridge:
            command = [gazebo.ros_gz_bridge, *(each.argument for each in topics)]
            command += ["--ros-args", "-r", f"__ns:={self.get_namespace()}"]
            self._children.start(_ROS_GZ_BRIDGE, command)
            return None
        command = [*gazebo.gazebo_end, *(word for each in topics for word in each)]
        process = self._children.start("the bridge", command, piped=True)
        assert process.stdin is not None
        assert process.stdout is not None
        return RosEnd(self, topics, process.stdin, process.stdout)

    def _sense_underfoot(self, robot: str) -> None:
        outlet = self.create_publisher(Temperature, f"{robot}/{TEMPERATURE}", 1)

        def measure(frame: Image) -> None:
            kelvin = KELVIN_PER_UNIT * int(np.frombuffer(frame.data, np.uint16).max())
            outlet.publish(Temperature(header=frame.header, temperature=kelvin - ZERO_CELSIUS))

        self.create_subscription(Image, f"{robot}/{FRAMES}", measure, 1)

    def _watch(self) -> None:
        if not (ended := self._children.ended()):
            return
        name, code, last_words = ended
        said = last_words and f". Its last words:\n{last_words}"
        if name != _WINDOW:
            self.get_logger().error(f"{name} has ended (code {code}){said}")
            self.exit_code = 1
        elif code:
            self.get_logger().warning(f"{name} has failed, and the run goes on without it{said}")


NODE = GazeboNode
