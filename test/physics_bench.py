"""Drivers on bodies the size of a TurtleBot3 Burger, in MuJoCo."""

import contextlib
import io
import math
import random
from collections import deque
from dataclasses import replace
from itertools import pairwise, starmap

import mujoco
import numpy as np

from builders import grid_scenario
from decoac_ros import load_scenario
from decoac_ros.cli import main
from decoac_ros.driving.geometry import GridMap, Pose, wrap
from decoac_ros.driving.rehearsal import ANGLES
from decoac_ros.floor.frame import Frame
from decoac_ros.team.endpoint import Endpoint
from decoac_ros.team.machine import Job
from decoac_ros.team.messages import Fragment, Goal, LogMessage
from driving_bench import PERIOD, Bench

WHEEL, TRACK, BODY = 0.033, 0.16, 0.105
"""The radius of a wheel, the distance between the wheels and the radius of the body, in metres."""
_TIMESTEP = 0.005
TYRES = {
    "hard": (10, 'solref="0.01 1" solimp="0.99 0.99 0.001" priority="1"'),
    "soft": (10, ""),
    "softest": (1, ""),
}
"""How much the wheels creep, as `impratio` and contact settings. The last is the default."""

_WORLD = """<mujoco>
  <compiler angle="radian"/>
  <option timestep="{timestep}" integrator="implicitfast" cone="elliptic" impratio="{impratio}"/>
  <worldbody><geom name="floor" type="plane" size="0 0 1" friction="0.8"/>{bodies}</worldbody>
  <actuator>{motors}</actuator>
</mujoco>"""
_WALL = '<geom type="box" size="{0} {1} {2}" pos="{x} {y} {3}" euler="0 0 {yaw}" group="{4}"/>'
GLASS = 1
"""The group of the boxes that a laser passes through."""
_ROBOT = """<body name="base{me}" pos="{x} {y} {wheel}" euler="0 0 {yaw}"><freejoint/>
  <geom type="cylinder" size="{body} 0.07" pos="0 0 0.06" mass="0"/>
  <geom type="box" size="0.07 0.07 0.06" pos="-0.025 0 0.04" mass="0.95" contype="0"
        conaffinity="0"/>
  <geom type="sphere" size="0.008" pos="-0.08 0 -0.025" mass="0.01" friction="0.05" priority="1"/>
  {wheels}
</body>"""
_WHEEL = """<body pos="0 {y} 0"><joint name="{name}" axis="0 1 0" armature="0.002"/>
  <geom type="ellipsoid" size="{radius} 0.009 {radius}" mass="0.03" friction="0.8" {tyre}/>
</body>"""
_MOTOR = '<velocity joint="{name}" kv="0.2" forcerange="-0.5 0.5"/>'


class Body:
    """What a `Bench` takes for its base. Its odometry knows only the angles of its wheels."""

    def __init__(self, data, me):
        self._data, self._scans = data, deque([None])
        self._periods = me
        self._base = data.body(f"base{me}")
        self._wheels = [data.joint(f"{side}{me}") for side in "lr"]
        self._motors = data.ctrl[2 * me : 2 * me + 2]
        self._angles = 0.0, 0.0
        self.odometry = Pose()
        self.metres = 0.0

    @property
    def pose(self):
        (x, y, _), axes = self._base.xpos, self._base.xmat
        return Pose(float(x), float(y), math.atan2(axes[3], axes[0]))

    def command(self, speed, turn_rate):
        self._motors[:] = [(speed + side * turn_rate * TRACK / 2) / WHEEL for side in (-1, 1)]

    def scan(self, needed):
        """Scan five times a second, as a Burger does, and deliver each scan one period late."""
        self._periods += 1
        self._scans.append(self._cast() if needed and self._periods % 4 == 0 else None)
        return self._scans.popleft()

    def _cast(self):
        rays = np.array([np.cos(ANGLES), np.sin(ANGLES), 0 * ANGLES])
        return self.trace((0, 0, 0.15), rays, 12, np.uint8(np.arange(6) != GLASS))[1]

    def trace(self, origin, rays, cutoff, groups=None):
        """Return the geom that each ray in the robot's frame meets, and how far away that is."""
        (x, y, yaw), count = self.pose.then(Pose(*origin[:2])), rays[0].size
        level = (rays[0] + 1j * rays[1]) * np.exp(1j * yaw)
        rays = np.stack([level.real, level.imag, rays[2]], axis=-1).ravel()
        geoms, ranges = np.zeros(count, np.int32), np.zeros(count)
        mujoco.mj_multiRay(
            self._data.model,
            self._data,
            np.array([x, y, origin[2]]),
            rays,
            groups,
            1,
            self._base.id,
            geoms,
            ranges,
            None,
            count,
            cutoff,
        )
        return geoms, np.where(ranges < 0, np.inf, ranges)

    def roll(self, _):
        before, self._angles = self._angles, [float(wheel.qpos[0]) for wheel in self._wheels]
        left, right = (WHEEL * (now - then) for now, then in zip(self._angles, before, strict=True))
        length, turn = (left + right) / 2, (right - left) / TRACK
        motion = Pose(length * math.cos(turn / 2), length * math.sin(turn / 2), turn)
        self.odometry, self.metres = self.odometry.then(motion), self.metres + abs(length)


def cell_walls(grid_map):
    """Return a box for each blocked cell and around the grid, as its pose and its two sides."""
    grid, size = grid_map.grid, grid_map.frame.cell_size
    cells = ((r, c) for r in range(-1, grid.rows + 1) for c in range(-1, grid.cols + 1))
    return [(grid_map.centre(cell), size, size) for cell in cells if not grid.has_site(cell)]


def tilted_building(folder, tilt, door=0.45, **overrides):
    """Draw three rooms, turned by `tilt`, with a narrow door in each of two crooked walls.

    Return the scenario that `decoac init` makes of that map, and the true walls.
    """
    middle, thick, pixel = Pose(3, 3, tilt), 0.1, 0.025
    walls = [(middle.then(Pose(0, y)), 4.7, thick) for y in (-1.1, 1.1)]
    walls += [(middle.then(Pose(x, 0)), thick, 2.3) for x in (-2.3, 2.3)]
    for gap in (Pose(-0.8, 0.17, 0), Pose(0.8, -0.12, 0.4)):
        for side in (-1, 1):
            length = (1.1 - side * gap.y) / math.cos(gap.yaw) - door / 2
            walls.append(
                (middle.then(gap).then(Pose(0, side * (door + length) / 2)), thick, length)
            )
    y, x = (np.mgrid[239:-1:-1, :240] + 0.5) * pixel

    def inside(pose, length, width):
        cos, sin, dx, dy = math.cos(pose.yaw), math.sin(pose.yaw), x - pose.x, y - pose.y
        along, across = abs(dx * cos + dy * sin), abs(dy * cos - dx * sin)
        return (along < length / 2) & (across < width / 2)

    free = inside(middle, 4.6, 2.2) & ~np.any([inside(*wall) for wall in walls], axis=0)
    (folder / "map.pgm").write_bytes(b"P5 240 240 255\n" + (free * np.uint8(254)).tobytes())
    (folder / "map.yaml").write_text(
        f"{{image: map.pgm, resolution: {pixel}, origin: [0, 0, 0], negate: 0, "
        "occupied_thresh: 0.65, free_thresh: 0.196}"
    )
    (file := folder / "rooms.yaml").unlink(missing_ok=True)
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(["init", str(folder / "map.yaml"), "--output", str(file)]) == 0
    return load_scenario(file, hardware=True, **{"on_link_loss": "hold"} | overrides), walls


def _box(pose, length, width, bottom=0.0, top=1.5, group=0):
    sizes = length / 2, width / 2, (top - bottom) / 2
    return _WALL.format(*sizes, (top + bottom) / 2, group, **pose._asdict())


def _model(grid_map, walls, tyres, mismatch):
    impratio, tyre = TYRES[tyres]
    grid, motors = grid_map.grid, []
    bodies = [_box(*wall) for wall in walls]
    for me in range(len(grid.starts)):
        sides = (f"l{me}", TRACK / 2, WHEEL), (f"r{me}", -TRACK / 2, WHEEL * (1 + mismatch))
        wheels = "".join(_WHEEL.format(name=n, y=y, radius=r, tyre=tyre) for n, y, r in sides)
        start = grid_map.start(me)._asdict()
        bodies.append(_ROBOT.format(me=me, wheel=WHEEL, body=BODY, wheels=wheels, **start))
        motors += [_MOTOR.format(name=name) for name, _, _ in sides]
    parts = {"bodies": "".join(bodies), "motors": "".join(motors)}
    text = _WORLD.format(timestep=_TIMESTEP, impratio=impratio, **parts)
    return mujoco.MjModel.from_xml_string(text)


class Search:
    """Real endpoints and drivers carry out a search, up to its end or the first contact.

    The right wheels are larger by the share `mismatch`. `settings` go to the drivers. The radio
    works until `radio_dies`.
    """

    def __init__(
        self, scenario, seed=0, walls=None, tyres="soft", mismatch=0.0, measured=False, **settings
    ):
        self._grid_map, self._world = GridMap(scenario), scenario.world(seed)
        self._model = _model(self._grid_map, walls or cell_walls(self._grid_map), tyres, mismatch)
        self._data = mujoco.MjData(self._model)
        mujoco.mj_forward(self._model, self._data)
        team = range(len(scenario.mission.names))
        self.robots = [Endpoint(scenario.mission, me) for me in team]
        self.benches = [Bench(scenario, me=me, **settings) for me in team]
        for bench in self.benches:
            bench.scan_limits, bench.scan_age = (0.0, 12.0), PERIOD
            bench.base = body = Body(self._data, bench.me)
            bench.wheels = body.command
            bench.scan = lambda driver=bench.driver, body=body: body.scan(driver.goal)
            bench.measured = lambda body=body: measured and body.pose
        self.reported, self.true = [[] for _ in team], [[] for _ in team]
        """The cell of each answer, and the one that the robot was really in."""
        self.contact = False
        self.radio_dies = math.inf
        self.drift = self.heading_drift = 0.0
        """The largest errors of a driver's pose after any move."""
        self.off_line = 0.0
        """The furthest that a robot has really been from the lines of its last two moves."""

    @property
    def seconds(self):
        return self._data.time

    @property
    def metres(self):
        """The longest way that a robot has driven."""
        return max(bench.base.metres for bench in self.benches)

    def run(self, patience=3600):
        floor = self._model.geom("floor").id
        for me, robot in enumerate(self.robots):
            self._act(me, robot.start(0))
        while not (self.contact or all(robot.settled for robot in self.robots)):
            assert self.seconds < patience, [bench.warnings[-1:] for bench in self.benches]
            mujoco.mj_step(self._model, self._data, round(PERIOD / _TIMESTEP))
            self.contact = bool((self._data.contact.geom != floor).all(axis=1).any())
            for bench in self.benches:
                self._drive(bench)
        return self

    def _drive(self, bench):
        me, goal, body = bench.me, bench.driver.goal, bench.base
        if goal and goal.step and bench.reading is not None:
            found = self._world.report(me, goal.step, self._grid_map.cell(body.pose))
            bench.reading = found.readings[0][1]
            lines = starmap(self._grid_map.leg, pairwise([*self.reported[me][-2:], goal.site]))
            self.off_line = max(self.off_line, min(line.distance(body.pose) for line in lines))
        bench.run(PERIOD)
        if bench.answers:
            bench.answers.clear()
            report, believed = bench.reports[-1], bench.driver.locator.pose
            self.reported[me].append(report.site)
            self.true[me].append(self._grid_map.cell(body.pose))
            self.drift = max(self.drift, believed.distance(body.pose))
            self.heading_drift = max(self.heading_drift, abs(wrap(believed.yaw - body.pose.yaw)))
            self._act(me, self.robots[me].report(report, self.seconds))
        self._act(me, self.robots[me].tick(self.seconds))

    def _act(self, me, outputs):
        queue, now = deque((me, output) for output in outputs), self.seconds
        while queue:
            me, output = queue.popleft()
            robot, bench = self.robots[me], self.benches[me]
            if isinstance(output, Job):
                queue += [(me, each) for each in robot.planned(output.run(), now)]
            elif isinstance(output, Goal):
                if output.sights is not None:
                    bench.driver.on_look_goal(7, output.step, output.sights)
                bench.driver.on_goal(7, output, bench.now)
            elif isinstance(output, LogMessage | Fragment) and now < self.radio_dies:
                for other in robot.recipients(output):
                    queue += [(other, each) for each in self.robots[other].receive(output, now)]


class Wanderer:
    """Stands in for an endpoint that knows nothing of its teammates, and walks at random."""

    def __init__(self, grid, me, seed, steps):
        self._grid, self._start, self._steps = grid, grid.starts[me], steps
        self._random = random.Random(f"{seed} {me}")
        self.settled = False

    def start(self, _):
        return [Goal(0, self._start)]

    def tick(self, _):
        return []

    def report(self, report, _):
        self.settled = report.step == self._steps
        near = (self._grid.site_after(report.site, move) for move in "RDLU")
        cell = self._random.choice(list(filter(self._grid.has_site, near)))
        return [] if self.settled else [Goal(report.step + 1, cell)]


def wander(seed, steps, **settings):
    """Let four robots wander among nine cells."""
    starts = (0, 0), (0, 2), (2, 0), (2, 2)
    scenario = grid_scenario(np.full((3, 3), 0.1), starts, algorithm="on_demand")
    scenario = replace(scenario, frame=Frame(cell_size=0.5))
    run = Search(scenario, seed, measured=True, body_radius=BODY, **settings)
    run.robots = [Wanderer(scenario.truth.grid, me, seed, steps) for me in range(len(starts))]
    return run.run()
