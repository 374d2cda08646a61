"""A driver on a kinematic base, with no ROS and no real time."""

from dataclasses import replace

import numpy as np

from decoac_ros.driving.driver import Driver
from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.motion.navigation import Attempt, Navigation
from decoac_ros.driving.motion.steering import Steering
from decoac_ros.driving.rehearsal import KinematicBase
from decoac_ros.driving.sensing.laser import Laser, RangeScan
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.method.world import Report
from decoac_ros.team.messages import Goal

PERIOD = 0.05
STOP = (0.0, 0.0)


def found(step, cell, fire=True):
    return Report(step, cell, ((cell, fire),))


class Bench:
    """The driver's host, its wheels and its Nav2, all in one. Tests set the public fields."""

    def __init__(self, scenario, state_file=None, obstacles=(), me=0, **settings):
        self.scenario, self.state_file, self.grid_map = scenario, state_file, GridMap(scenario)
        self.me = me
        self.base = KinematicBase(self.grid_map, self.grid_map.start(me), obstacles)
        self.now = 0.0
        self.odometry = lambda: self.base.odometry
        self.measured = lambda: None
        self.scan = lambda: self.base.scan((), 0.1)
        self.scan_limits, self.scan_age = (0.0, 100.0), 0.0
        self.film = lambda: None
        self.each_period = lambda: None
        self.wheels = self.base.command
        self.reading = 1.0
        self.lack = ""
        self.answers, self.warnings, self.commands, self.trail = [], [], [], []
        self.reports = []
        """Every answer so far, with its scan report."""
        self.targets, self.attempts, self.cancels = [], [], 0
        self.other_goals = frozenset()
        self.restart(**settings)

    def restart(self, **settings):
        self.settings = DriverSettings(**settings)
        self.laser = self.settings.scan_topic and Laser(self.settings.scan_timeout, self.about_pose)
        self.driver = Driver(
            self.scenario, self.me, self.settings, self, self._mover, self.state_file
        )

    def _mover(self, grid_map, locator):
        if self.settings.motion == "nav2":
            return Navigation(self, grid_map, locator, self.settings, self.laser)
        return Steering(self, grid_map, locator, self.settings, self.laser)

    def answer(self, session, report):
        self.reports.append(report)
        self.answers.append(replace(report, scan=None))

    def warn(self, message):
        self.warnings.append(message)

    def lacks(self):
        return self.lack

    def about_pose(self):
        return "the bench"

    def command(self, speed, turn_rate):
        self.commands.append((speed, turn_rate))
        self.wheels(speed, turn_rate)

    def send(self, pose):
        self.targets.append(pose)
        self.attempts.append(Attempt())
        return self.attempts[-1]

    def cancel(self):
        self.cancels += 1

    @property
    def phase(self):
        return self.driver.travel.move and self.driver.travel.move.phase

    def warned(self, text):
        return any(text in warning for warning in self.warnings)

    def run(self, seconds=60, until=lambda: False):
        """Let time pass, and return whether the condition came true."""
        for _ in range(round(seconds / PERIOD)):
            if until():
                return True
            self.now += PERIOD
            self.base.roll(PERIOD)
            self.each_period()
            self.trail.append(self.base.pose)
            if pose := self.measured():
                self.driver.on_pose(pose, self.now)
            if pose := self.odometry():
                self.driver.on_odometry(pose, self.now)
            if self.laser and (ranges := self.scan()) is not None:
                rays = np.exp(2j * np.pi * np.arange(len(ranges)) / len(ranges))
                scan = RangeScan.of(0, rays, ranges, self.scan_limits)
                scan = scan.outside(self.settings.own_echoes(self.grid_map))
                self.laser.take(scan.echoes, self.driver.locator.pose, self.now)
                self.driver.on_scan(scan, self.now - self.scan_age)
            if filmed := self.film():
                self.driver.on_frame(*filmed)
            if self.reading is not None:
                self.driver.on_reading(self.reading)
            self.driver.tick(self.now)
        return False

    def ask(self, step, cell, session=7):
        self.answers.clear()
        self.driver.on_goal(session, Goal(step, cell), self.now)

    def result(self):
        """Return the answer to the latest goal, or None if none comes."""
        return self.answers[0] if self.run(until=lambda: self.answers) else None

    def go(self, step, cell, session=7):
        self.ask(step, cell, session)
        return self.result()

    def go_halfway(self, step=1, cell=(0, 1)):
        self.ask(step, cell)
        assert self.run(until=lambda: self.off_centre(cell) < 0.3)

    def tell(self, command):
        return self.driver.on_command(command, self.now)

    def started(self):
        assert self.go(0, self.grid_map.grid.starts[self.me])
        return self

    def off_centre(self, cell):
        return self.base.pose.distance(self.grid_map.waypoint(cell))
