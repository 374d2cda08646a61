"""Reading each cell on the move."""

import math
import random
from collections import deque
from itertools import pairwise

import pytest

from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.motion.pace import Pace
from decoac_ros.driving.recovery import StateFile
from decoac_ros.driving.states import MovePhase
from driving_bench import STOP, Bench, found

THROUGH = {"drive_through": True, "body_radius": 0.105}
ROW = (0, 1), (0, 2), (0, 3)


@pytest.fixture
def bench(scenario, tmp_path):
    return Bench(scenario, StateFile(tmp_path, "run", "a"), **THROUGH).started()


def overhang(trail, lines, radius):
    """Return how far a disc that follows a trail sticks out of the lanes that are as wide as it."""
    rim = [Pose(yaw=i * math.tau / 16).then(Pose(radius)) for i in range(16)]
    points = (pose.then(point) for pose in trail[::4] for point in rim)
    return max(min(line.distance(point) for line in lines) for point in points) - radius


def test_on_a_straight_run_the_robot_does_not_slow_down_between_cells(bench):
    bench.go(1, ROW[0])
    bench.commands.clear()
    for step, cell in enumerate(ROW[1:], 2):
        bench.run(0.2)
        assert bench.go(step, cell) == found(step, cell)
        assert 0.12 < bench.off_centre(cell) <= 0.25 - 0.105
    assert min(speed for speed, _ in bench.commands) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("cell_size", "scan_topic", "lane"), [(0.5, None, 0.25), (1, None, 0.5), (1, "scan", 0.126)]
)
def test_it_rounds_a_corner_within_its_lanes_and_turns_back_where_it_is(
    make_scenario, cell_size, scan_topic, lane
):
    bench = Bench(make_scenario(cell_size), scan_topic=scan_topic, **THROUGH).started()
    lines = [bench.grid_map.leg(ROW[1], cell) for cell in (ROW[0], (1, 2))]
    for step, cell in enumerate(ROW[:2], 1):
        bench.go(step, cell)
    bench.commands.clear()
    bench.trail.clear()
    began = bench.now
    assert bench.go(3, (1, 2)) == found(3, (1, 2))
    assert min(speed for speed, _ in bench.commands) > 0.04
    assert bench.now - began < cell_size / 0.2 + 0.9
    assert overhang(bench.trail, lines, lane) < 0.01
    assert bench.go(4, ROW[1]) == found(4, ROW[1])
    assert overhang(bench.trail, lines, lane) < 0.02
    assert min(map(bench.grid_map.waypoint((1, 2)).distance, bench.trail)) > 0.1


def test_with_no_next_goal_it_stops_on_the_waypoint(bench):
    bench.go(1, ROW[0])
    assert bench.phase is MovePhase.ROLLING_ON
    bench.run(2)
    assert (bench.phase, bench.commands[-1]) == (None, STOP)
    assert bench.off_centre(ROW[0]) < 0.035


@pytest.mark.parametrize("seed", range(8))
def test_however_late_the_goals_it_keeps_to_its_lines_and_clear_of_the_cell_it_left(
    with_floor, seed
):
    rng, bench = random.Random(seed), Bench(with_floor, **THROUGH).started()
    grid_map, late, here = bench.grid_map, deque([STOP] * rng.randrange(4)), (0, 0)
    bench.wheels = lambda *command: (late.append(command), bench.base.command(*late.popleft()))
    lines = deque([grid_map.leg(here, here)], maxlen=2)
    for step in range(1, 13):
        near = [grid_map.grid.site_after(here, move) for move in "RRRDLUS"]
        goal = rng.choice([cell for cell in near if grid_map.grid.can_move(here, cell)])
        lines.append(grid_map.leg(here, goal))
        bench.trail.clear()
        assert bench.go(step, goal) == found(step, goal)
        assert grid_map.cell(bench.base.pose) == goal
        assert goal == here or bench.off_centre(here) >= 0.175 + 0.105
        bench.run(rng.choice([0, 0, 0.3, 2]))
        assert overhang(bench.trail, lines, grid_map.clearance) < 0.04
        here = goal
    assert not bench.warnings


@pytest.mark.parametrize(("body_radius", "apart"), [(0.105, 0.175 + 0.105), (None, 2 * 0.175)])
def test_after_a_short_move_it_reports_once_a_teammate_could_keep_its_margin(
    with_floor, body_radius, apart
):
    with_floor.truth.grid.floor.offsets[0, :2] = (85, 0), (-20, 0)
    bench = Bench(with_floor, drive_through=True, body_radius=body_radius).started()
    assert bench.go(1, ROW[0]) == found(1, ROW[0])
    assert apart <= bench.off_centre((0, 0)) < apart + 0.02


@pytest.mark.parametrize(("offset", "depth"), [(-60, 0.1), (-100, 0.1), (-125, 0.098)])
def test_a_waypoint_near_the_way_in_brings_no_reading_at_the_edge(with_floor, offset, depth):
    with_floor.truth.grid.floor.offsets[0, :2] = (-100, 0), (offset, 0)
    bench = Bench(with_floor, goal_tolerance=0.01, **THROUGH).started()
    assert bench.go(1, ROW[0]) == found(1, ROW[0])
    assert depth <= bench.grid_map.outside(bench.base.pose, (0, 0)) < depth + 0.015


def test_a_reading_from_before_the_robot_was_wholly_inside_does_not_count(bench):
    bench.each_period = lambda: setattr(bench, "reading", bench.off_centre(ROW[0]) > 0.146)
    assert bench.go(1, ROW[0]) == found(1, ROW[0], False)


def test_it_stops_for_a_slow_detector_and_a_second_reading_of_a_cell_comes_later(bench):
    bench.reading = None
    bench.ask(1, ROW[0])
    assert bench.run(until=lambda: bench.phase is MovePhase.SETTLING)
    bench.reading = 1.0
    assert bench.result() == found(1, ROW[0])
    began = bench.now
    assert bench.go(2, ROW[0]) == found(2, ROW[0])
    assert bench.now - began >= 0.5 - 1e-9


@pytest.mark.parametrize("interruption", ["pause", "stop", "kill"])
@pytest.mark.parametrize("goal", [(0, 3), (1, 2)])
def test_rolling_on_it_can_be_interrupted(bench, interruption, goal):
    bench.go(1, ROW[0])
    bench.go(2, ROW[1])
    if interruption != "kill":
        bench.tell(interruption)
        assert bench.commands[-1] == STOP
    if interruption != "pause":
        bench.restart(**THROUGH)
    assert bench.go(2, ROW[1]) == found(2, ROW[1])
    if interruption != "kill":
        assert bench.go(3, goal) is None
        bench.tell("resume")
    assert bench.go(3, goal) == found(3, goal)
    lines = [bench.grid_map.leg(ROW[1], cell) for cell in ((0, 0), goal)]
    assert overhang(bench.trail, lines, bench.grid_map.clearance) < 0.01


@pytest.mark.parametrize("scan_topic", [None, "scan"])
def test_a_move_that_fails_on_the_run_ends_on_the_last_waypoint(scenario, scan_topic):
    bench = Bench(scenario, obstacles={ROW[1]}, scan_topic=scan_topic, **THROUGH).started()
    bench.go(1, ROW[0])
    assert bench.go(2, ROW[1]) == found(2, ROW[0])
    assert bench.off_centre(ROW[0]) < 0.05
    assert bench.driver.travel.obstacles == {ROW[1]}


@pytest.mark.parametrize("drive_through", [False, True])
@pytest.mark.parametrize(
    "speeds", [{}, {"max_speed": 0.5, "max_turn_rate": 2, "gain": 3, "settle_time": 1}]
)
def test_the_pace_foretells_each_step(make_scenario, drive_through, speeds):
    scenario = make_scenario(heading=math.pi / 2)
    bench = Bench(scenario, drive_through=drive_through, **speeds).started()
    pace = Pace(bench.settings, bench.grid_map, 0)
    path = [(0, 0), *ROW, (0, 3), (1, 3), (0, 3), (0, 2), (0, 1), (0, 0)]
    foretold = 0
    for step, (origin, goal) in enumerate(pairwise(path), 1):
        wait, began = 3 * (step == 8), bench.now
        bench.run(wait)
        seconds = pace.step(origin, goal, foretold + wait) + wait
        bench.go(step, goal)
        assert seconds == pytest.approx(bench.now - began, abs=0.25), step
        foretold += seconds
    assert foretold == pytest.approx(bench.now, rel=0.04)
