"""A camera before a known-hot place. The frames are traced through boxes, or made by MuJoCo."""

import math

import numpy as np
import pytest

from decoac_ros import load_scenario
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.hot_bodies import hot_bodies
from decoac_ros.driving.rehearsal import KinematicBase
from decoac_ros.driving.sensing.heat import HeatMemory
from decoac_ros.driving.sensing.look import Look, Shot
from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from decoac_ros.driving.sensing.projection import sight
from decoac_ros.driving.sensing.thermal import Screen, Thermogram
from decoac_ros.search.verdict import Account

OPTICS = Optics(Lens.of_angle(80, 60, math.radians(57)), Mount.at(0, 0, 0.3, 0, 0.2))
Y, PLACE = 1.25, (2, 4)


@pytest.fixture
def room(write_scenario):
    """A boiler in the cell [2, 4], at x = 2.25 m, with a robot that faces it along the row."""

    def load(up_to=None, **changes):
        keys = {
            "grid": {"rows": 5, "cols": 8},
            "frame": {"cell_size": 0.5},
            "prior": 0.02,
            "fires": "none",
            "sensor": {"detection": 0.9, "false_alarm": 0.01, "range": 3, "fov": "57deg"},
            "robots": [{"name": "a", "start": [2, 0]}],
            "known_hot": [{"name": "boiler", "x": 2.25, "y": Y, "radius": 0.25, "up_to": up_to}],
        }
        return load_scenario(write_scenario(**keys | changes), hardware=True)

    return load


def boiler(celsius=85, top=2.0):
    return 2.08, Y, 0.34, 0, top, celsius


def fire(x, y=Y, bottom=0.0):
    return x, y, 0.15, bottom, bottom + 0.2, 300


def film(x, *things):
    """Trace panels that face the robot. Each has x, y, a width, a bottom, a top and degrees."""
    ahead, left, up = OPTICS.rays
    pixels = np.full(ahead.shape, 21.0)
    for at, y, width, bottom, top, celsius in sorted(things, reverse=True):
        z = 0.3 + up / ahead * (at - x)
        pixels[(abs(Y + left / ahead * (at - x) - y) < width / 2) & (bottom < z) & (z < top)] = (
            celsius
        )
    return np.random.default_rng(0).normal(pixels, 0.5).astype(np.float32)


def screened(pixels, cold=None, scale=1):
    """Return a frame from a camera that has already shown the cold room."""
    screen = Screen(60, scale, 0)
    screen(film(0) if cold is None else np.full_like(pixels, cold), None)
    return screen(pixels, None)


def read(scenario, x, pixels, error=(0, 0, 0)):
    grid_map, pose = GridMap(scenario), Pose(x, Y).then(Pose(*error))
    frame = pixels if isinstance(pixels, Thermogram) else screened(pixels)
    return sight(frame, OPTICS, pose, grid_map, set(grid_map.grid.view(grid_map.cell(pose))))


def burning(readings):
    return {cell for cell, is_fire in readings.items() if is_fire}


@pytest.mark.parametrize("up_to", [None, 90])
@pytest.mark.parametrize("x", [0.25, 1.25, 1.75])
def test_a_tall_boiler_is_no_fire_even_with_a_wrong_pose(room, up_to, x):
    scenario, pixels = room(up_to), film(x, boiler())
    for error in ((0, 0, 0), (-0.04, 0.04, 0.05), (0.04, -0.04, -0.05)):
        assert not burning(read(scenario, x, pixels, error))
    assert burning(read(room(known_hot=[]), x, pixels))


def test_in_line_with_it_only_the_next_cell_is_cleared(room):
    """A fire on a table before it would look the same."""
    far, near = (read(room(90), x, film(x, boiler())) for x in (0.25, 1.75))
    assert [far.get((2, col)) for col in range(1, 5)] == [False, None, None, None]
    assert (far[1, 3], near[PLACE]) == (False, False)


@pytest.mark.parametrize("up_to", [None, 90])
@pytest.mark.parametrize(("x", "y", "cell"), [(1.7, Y, (2, 3)), (2.2, 1.8, (1, 4))])
def test_a_fire_before_or_beside_it_is_placed_in_its_own_cell(room, up_to, x, y, cell):
    assert burning(read(room(up_to), 0.75, film(0.75, boiler(), fire(x, y)))) == {cell}


@pytest.mark.parametrize("up_to", [None, 90])
def test_a_fire_that_shows_past_it_is_not_laid_to_it_nor_called_empty(room, up_to):
    readings = read(room(up_to), 0.75, film(0.75, boiler(), fire(3.2, 1.55)))
    assert PLACE not in readings
    assert not {(1, 6), (2, 6)} & (readings.keys() - burning(readings))


def test_it_is_a_fire_only_above_its_limit_wherever_that_shows(room):
    for things in ([boiler(120)], [boiler(), (2.07, Y, 0.15, 0.4, 0.55, 120)]):
        pixels = film(0.75, *things)
        assert PLACE in burning(read(room(90), 0.75, pixels))
        assert not burning(read(room(), 0.75, pixels))
    assert PLACE in burning(read(room(40), 0.75, film(0.75, boiler(50))))


def test_its_reflection_is_no_fire_and_hides_the_floor(room):
    reflection = (2.079, Y, 0.34, -2, 0, 130)
    readings = read(room(), 0.75, film(0.75, boiler(400), reflection))
    assert not burning(readings)
    assert (2, 2) not in readings


def test_a_mask_or_a_saturated_camera_cannot_check_a_limit(room):
    pixels = film(1.75, boiler(200))
    for frame in (
        screened(np.uint8(pixels > 60), cold=0),
        screened(np.minimum(pixels, 140)),
        screened(np.uint8(np.where(pixels > 60, 255, 42)), cold=42, scale=0.5),
    ):
        assert PLACE not in read(room(150), 1.75, frame)
        assert read(room(), 1.75, frame)[PLACE] is False


def test_behind_a_wall_it_explains_nothing(room):
    scenario = room(grid={"rows": 5, "cols": 8, "blocked": [[row, 3] for row in range(1, 5)]})
    assert (2, 3) in burning(read(scenario, 0.75, film(0.75, fire(1.49, bottom=0.2))))


def test_an_alarm_has_the_peak_of_the_fire_and_not_of_a_hotter_place(room):
    frame = screened(film(0.75, boiler(600), fire(2.2, 1.7)))
    look = Look(GridMap(room()), (2, 0), (2, 1), None)
    look.take(Shot(frame, OPTICS, Pose(0.75, Y), 0, 0), None, HeatMemory(), False)
    assert [peak for each in look.snapshots() for peak in each[0].values()] == pytest.approx(
        [300], abs=3
    )


@pytest.mark.parametrize(
    ("up_to", "fires", "is_fire"),
    [(90, "none", False), (90, [[2, 4]], True), (None, [[2, 4]], False)],
)
def test_a_rehearsal_has_a_warm_body_there(room, up_to, fires, is_fire):
    scenario = room(up_to, fires=fires)
    world, base = scenario.world(0), KinematicBase(GridMap(scenario), Pose(1.75, Y))
    pixels = base.thermal_frame(OPTICS, world.burning.item, (), hot_bodies(scenario, world.fires))
    assert pixels.max() == (80 if fires == "none" else 300)
    assert base.scan([], 0.1)[0] == pytest.approx(0.5 - 0.175)
    assert read(scenario, 1.75, screened(pixels, cold=20))[PLACE] is is_fire


def test_under_nav2_a_robot_may_not_touch_it(room):
    grid_map = GridMap(room())
    assert [grid_map.is_kept_out(Pose(x, Y), 0.1) for x in (1.85, 1.95)] == [False, True]


@pytest.mark.many_runs
@pytest.mark.parametrize("beside", [False, True])
def test_a_search_in_mujoco_finds_only_a_fire_beside_it(room, beside):
    pytest.importorskip("mujoco")
    from physics_bench import cell_walls
    from thermal_bench import filmed_search

    planner = {"algorithm": "on_demand", "search": "tour"}
    scenario = room(90, planner=planner, until="confident", steps=100)
    walls = [each for each in cell_walls(GridMap(scenario)) if each[0][:2] != (2.25, Y)]
    hot = [(Pose(2.25, Y), 0.34, 0.34, 0, 1.5), *[(Pose(2.75, Y), 0.2, 0.2, 0, 0.2)] * beside]
    heats = [85, 300][: len(hot)]
    run = filmed_search(scenario, hot, walls, celsius=heats, scan_topic="scan").run()
    machine = run.robots[0].machine
    account = Account.of_robot(machine.search, machine.mission, scenario.frame, finished=True)
    (heat,) = account.known_hot.values()
    assert (account.verdict.label, heat.label) == ("fire" if beside else "clear", "within_limit")
    assert account.fires == [[(2, 5)]] * beside
    assert not run.contact
