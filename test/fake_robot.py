"""A robot node, a base and a detector, played by the test's own node around a real driver."""

import math
import os
import sys
import tempfile
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.rehearsal import KinematicBase
from decoac_ros.msg import Cell, CellGoal, Observation, ScanReport
from decoac_ros.ros.driver.poses import encode_pose
from decoac_ros.ros.driver.sensors import SENSOR
from decoac_ros.scenario.loader import load_scenario
from decoac_ros.wire import codec

PERIOD = 0.02
QUICK = {"max_speed": 1, "max_turn_rate": 5, "gain": 8, "ramp_time": 0.1, "settle_time": 0}
PATIENT = {"odom_timeout": 30, "stall_timeout": 60, "detector_timeout": 60}


class FakeRobot:
    """robot1 of the office, which starts in [0, 0]. Tests set the public fields."""

    def __init__(self, lab, detector=Bool, scenario="office"):
        self._lab, node = lab, lab.node
        self.grid_map = GridMap(load_scenario(scenario))
        self.base = KinematicBase(self.grid_map, self.grid_map.start(0), speedup=5)
        self.reading = Bool(data=True) if detector is Bool else None
        self.spoil = lambda odometry: None
        self.rolls = True
        self.commands = []
        self._goal = None
        self._odometry = node.create_publisher(Odometry, "/robot1/odom", SENSOR)
        self.detector = node.create_publisher(detector, "/robot1/fire", SENSOR)
        self._goals = node.create_publisher(CellGoal, "/robot1/cell_goal", 10)
        self.answers = lab.collect(Observation, "/robot1/observation")
        self.scan_reports = lab.collect(ScanReport, "/robot1/scan_report")
        self._health = lab.collect(DiagnosticArray, "/diagnostics", QoSProfile(depth=10))
        node.create_timer(PERIOD, self._publish)
        node.create_timer(0.1, lambda: self._goal and self._goals.publish(self._goal))

    def start_driver(self, **parameters):
        return self._lab.start_node("driver_node", "robot1", **QUICK | PATIENT | parameters)

    def listen(self, kind):
        # With a longer queue, a busy test would obey ever older commands, and weave for good.
        return self._lab.node.create_subscription(kind, "/robot1/cmd_vel", self._on_command, 1)

    def ask(self, step, cell, run_id="default"):
        cell = Cell(row=cell[0], col=cell[1])
        self._goal = CellGoal(run_id=run_id, robot="robot1", session=7, step=step, cell=cell)
        self.answers.clear()

    def result(self):
        """Wait for the answer to the latest goal, and return its cell and its readings' values."""
        step = self._goal.step
        answer = self._lab.wait_for(lambda: [a for a in self.answers if a.step == step])[0]
        assert (answer.run_id, answer.robot, answer.session) == ("default", "robot1", 7)
        report = codec.decode_report(answer)
        return report.site, [fire for _, fire in report.readings]

    def go(self, step, cell):
        self.ask(step, cell)
        return self.result()

    def tell(self, command):
        """Call one of the operator's services. A reply can be lost during discovery, so repeat."""
        node, futures = self._lab.node, []
        client = node.create_client(Trigger, f"/robot1/{command}")
        timer = node.create_timer(0.1, lambda: futures.append(client.call_async(Trigger.Request())))
        reply = self._lab.wait_for(lambda: next((f.result() for f in futures if f.done()), None))
        node.destroy_timer(timer)
        return reply

    def stand_by(self, command):
        """Run `decoac team --on-enter` until it is connected, and return it with its Enter key."""
        with tempfile.TemporaryDirectory() as folder:
            os.mkfifo(keyboard := Path(folder) / "keyboard")
            keys = keyboard.open("r+b", buffering=0)
            team = sys.executable, "-m", "decoac_ros", "team", command, "--on-enter"
            process = self._lab.start("sh", "-c", 'exec "$@" < "$0"', keyboard, *team)
            self._lab.wait_for(lambda: "Connected: /robot1" in process.stderr)
        return process, lambda: (keys.write(b"\n"), keys.close())

    def wait_for_diagnosis(self, text):
        self._health.clear()
        self._lab.wait_for(lambda: any(text in line for a in self._health for line in _lines(a)))

    @property
    def speed(self):
        """In the latest command."""
        if not self.commands:
            return math.nan
        return getattr(self.commands[-1], "twist", self.commands[-1]).linear.x

    def _on_command(self, message):
        self.commands.append(message)
        twist = getattr(message, "twist", message)
        self.base.command(twist.linear.x, twist.angular.z)

    def _publish(self):
        self.base.roll(PERIOD * self.rolls)
        odometry = Odometry(child_frame_id="footprint")
        odometry.header.stamp = self._lab.node.get_clock().now().to_msg()
        odometry.pose.pose = encode_pose(self.base.odometry)
        self.spoil(odometry)
        self._odometry.publish(odometry)
        if self.reading is not None:
            self.detector.publish(self.reading)


def _lines(diagnostics):
    status = diagnostics.status[0]
    return status.message, *(item.value for item in status.values)
