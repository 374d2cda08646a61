"""A driver on a kinematic base, with no ROS and no real time."""

from decoac_ros.driving.driver import Driver
from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.navigation import Attempt, Navigation
from decoac_ros.driving.rehearsal import KinematicBase
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.driving.steering import Steering
from decoac_ros.protocol.messages import Goal

PERIOD = 0.05


class Bench:
    """The driver's host, its wheels and its Nav2, all in one. Tests set the public fields."""

    def __init__(self, scenario, memory=None, obstacles=(), **settings):
        self.scenario, self.memory, self.grid_map = scenario, memory, GridMap(scenario)
        self.base = KinematicBase(self.grid_map, self.grid_map.start(0), obstacles)
        self.now = 0.0
        self.odometry = lambda: self.base.odometry
        self.wheels = self.base.command
        self.reading = 1.0
        self.lack = ""
        self.answers, self.warnings, self.commands, self.trail = [], [], [], []
        self.targets, self.attempts, self.cancels = [], [], 0
        self.restart(**settings)

    def restart(self, **settings):
        self.settings = DriverSettings(**settings)
        self.driver = Driver(self.scenario, 0, self.settings, self, self._mover, self.memory)

    def _mover(self, grid_map, locator):
        if self.settings.motion == "nav2":
            return Navigation(self, grid_map, locator)
        return Steering(self, grid_map, locator, self.settings)

    def answer(self, session, report):
        self.answers.append(report)

    def warn(self, message):
        self.warnings.append(message)

    def lacks(self):
        return self.lack

    def command(self, speed, turn_rate):
        self.commands.append((speed, turn_rate))
        self.wheels(speed, turn_rate)

    def send(self, pose):
        self.targets.append(pose)
        self.attempts.append(Attempt())
        return self.attempts[-1]

    def cancel(self):
        self.cancels += 1

    def warned(self, text):
        return any(text in warning for warning in self.warnings)

    def run(self, seconds=200, until=lambda: False):
        """Let time pass, and return whether the condition came true."""
        for _ in range(round(seconds / PERIOD)):
            if until():
                return True
            self.now += PERIOD
            self.base.roll(PERIOD)
            self.trail.append(self.base.pose)
            if pose := self.odometry():
                self.driver.on_odometry(pose, self.now)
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

    def started(self):
        assert self.go(0, self.grid_map.grid.starts[0])
        return self

    def off_centre(self, cell):
        return self.base.pose.distance(self.grid_map.centre(cell))
