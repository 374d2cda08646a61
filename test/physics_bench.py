"""Drivers on bodies the size of a TurtleBot3 Burger, in MuJoCo.

Run it to measure the drift of wheel odometry: `PYTHONPATH=. python test/physics_bench.py`.
"""

import math
from typing import NamedTuple

import mujoco

from decoac_ros import load_scenario, simulate
from decoac_ros.driving.geometry import GridMap, Pose, wrap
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
_WALL = '<geom type="box" size="{half} {half} 0.2" pos="{x} {y} 0.2" euler="0 0 {yaw}"/>'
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


class Outcome(NamedTuple):
    planned: list
    reported: list
    true: list
    """Each is a list of cells for each robot."""
    contacts: int
    """Control periods at whose end a robot touched a wall or the other robot."""
    metres: float
    drift: float
    heading_drift: float
    """The largest errors of a driver's pose after any move."""


class Body:
    """What a `Bench` takes for its base. Its odometry knows only the angles of its wheels."""

    def __init__(self, data, me):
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

    def roll(self, _):
        before, self._angles = self._angles, [float(wheel.qpos[0]) for wheel in self._wheels]
        left, right = (WHEEL * (now - then) for now, then in zip(self._angles, before, strict=True))
        length, turn = (left + right) / 2, (right - left) / TRACK
        motion = Pose(length * math.cos(turn / 2), length * math.sin(turn / 2), turn)
        self.odometry, self.metres = self.odometry.then(motion), self.metres + abs(length)


def _model(grid_map, tyres, mismatch):
    impratio, tyre = TYRES[tyres]
    grid, bodies, motors = grid_map.grid, [], []
    for cell in ((r, c) for r in range(-1, grid.rows + 1) for c in range(-1, grid.cols + 1)):
        if not grid.has_site(cell):
            half = grid_map.frame.cell_size / 2
            bodies.append(_WALL.format(half=half, **grid_map.centre(cell)._asdict()))
    for me in range(len(grid.starts)):
        sides = (f"l{me}", TRACK / 2, WHEEL), (f"r{me}", -TRACK / 2, WHEEL * (1 + mismatch))
        wheels = "".join(_WHEEL.format(name=n, y=y, radius=r, tyre=tyre) for n, y, r in sides)
        start = grid_map.start(me)._asdict()
        bodies.append(_ROBOT.format(me=me, wheel=WHEEL, body=BODY, wheels=wheels, **start))
        motors += [_MOTOR.format(name=name) for name, _, _ in sides]
    parts = {"bodies": "".join(bodies), "motors": "".join(motors)}
    text = _WORLD.format(timestep=_TIMESTEP, impratio=impratio, **parts)
    return mujoco.MjModel.from_xml_string(text)


def search(seed, tyres="soft", mismatch=0.0, measured=False):
    """Drive the search of the office, up to the first move with a contact.

    The right wheels are larger by the share `mismatch`.
    """
    scenario = load_scenario("office", hardware=True)
    planned = [list(map(tuple, path)) for path in simulate(scenario, seed)["paths"].values()]
    grid_map = GridMap(scenario)
    data = mujoco.MjData(model := _model(grid_map, tyres, mismatch))
    mujoco.mj_forward(model, data)
    benches = [Bench(scenario, me=me) for me in range(len(planned))]
    for bench in benches:
        bench.base = body = Body(data, bench.me)
        bench.wheels = body.command
        bench.measured = lambda body=body: measured and body.pose
    reported, true = [[] for _ in benches], [[] for _ in benches]
    contacts, drift, heading_drift, floor = 0, 0.0, 0.0, model.geom("floor").id
    for step, cells in enumerate(zip(*planned, strict=True)):
        for bench, cell in zip(benches, cells, strict=True):
            bench.ask(step, cell)
        deadline = data.time + 120
        while not all(bench.answers for bench in benches):
            assert data.time < deadline, [bench.warnings[-1:] for bench in benches]
            mujoco.mj_step(model, data, round(PERIOD / _TIMESTEP))
            contacts += bool((data.contact.geom != floor).all(axis=1).any())
            for bench in benches:
                bench.run(PERIOD)
        for bench in benches:
            believed, pose = bench.driver.locator.pose, bench.base.pose
            reported[bench.me].append(bench.answers[0].site)
            true[bench.me].append(grid_map.cell(pose))
            drift = max(drift, believed.distance(pose))
            heading_drift = max(heading_drift, abs(wrap(believed.yaw - pose.yaw)))
        if contacts:
            break
    metres = max(bench.base.metres for bench in benches)
    return Outcome(planned, reported, true, contacts, metres, drift, heading_drift)


if __name__ == "__main__":
    cases = [(tyres, 0, False) for tyres in TYRES] + [
        ("hard", 0.005, False),
        ("softest", 0.02, True),
    ]
    for tyres, mismatch, measured in cases:
        runs = [search(seed, tyres, mismatch, measured) for seed in range(5)]
        print(
            f"{tyres} tyres, {mismatch:.1%} apart, {'measured pose' if measured else 'odometry'}:",
            f"{max(run.metres for run in runs):.1f} m driven,",
            f"drift up to {100 * max(run.drift for run in runs):.1f} cm",
            f"and {math.degrees(max(run.heading_drift for run in runs)):.1f} degrees,",
            f"contact in {sum(run.contacts > 0 for run in runs)} of {len(runs)} runs,",
            f"a wrong cell in {sum(run.true != run.reported for run in runs)}",
        )
