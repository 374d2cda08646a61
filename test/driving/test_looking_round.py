"""The turn of a look: how far, how fast, and what its frames count for."""

import math
from collections import deque
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pytest

from builders import grid_scenario
from decoac_ros.driving.geometry import Pose, wrap
from decoac_ros.driving.motion.navigation import GoalState
from decoac_ros.driving.motion.pace import Pace
from decoac_ros.driving.sensing.laser import RangeScan
from decoac_ros.driving.sensing.look import shortest_turns
from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.frame import Frame
from decoac_ros.floor.sight import Camera
from driving_bench import PERIOD, STOP, Bench

FOV = math.radians(57)
OPTICS = Optics(Lens.of_angle(48, 36, FOV), Mount.at(0, 0, 0.3, 0, 0.2))
HERE, FIRES = (3, 3), {(1, 2), (5, 5)}
AHEAD, LEFT, BEHIND, RIGHT = (3, 4), (2, 3), (3, 2), (4, 3)


def filmed(rate=5, delay=0.0, late_by=0.0, start=HERE, **settings):
    """Return a robot whose frames come after a `delay`, with stamps that are `late_by` seconds."""
    scenario = grid_scenario(
        np.full((7, 7), 0.1), [start, (0, 0)], camera=Camera(1.5, FOV), floor=Floor(0.5)
    )
    scenario = replace(scenario, frame=Frame(origin=(2, -1), yaw=0.7, cell_size=0.5))
    bench = Bench(scenario, detector="thermal", **{"camera_delay": 0} | settings).started()
    bench.reading, bench.is_blind, queue = None, lambda: False, deque()

    def film():
        if round(bench.now / PERIOD) % round(1 / rate / PERIOD) == 0 and not bench.is_blind():
            queue.append((bench.base.thermal_frame(OPTICS, FIRES.__contains__), bench.now))
        if queue and queue[0][1] + delay <= bench.now + 1e-6:
            pixels, taken_at = queue.popleft()
            return pixels, OPTICS, taken_at + late_by
        return None

    bench.film = film
    bench.run(3)
    return bench


def look(bench, sights=None, step=1):
    """Return a stay's readings, its seconds, and the robot's turn in each period."""
    began, first = bench.now, len(bench.trail) - 1
    if sights is not None:
        bench.driver.on_look_goal(7, step, sights)
    report = bench.go(step, bench.driver.travel.cell)
    turns = [wrap(b.yaw - a.yaw) for a, b in pairwise(bench.trail[first:])]
    assert len(dict(report.readings)) == len(report.readings)
    return dict(report.readings), bench.now - began, np.array(turns)


def spells(turns):
    """Return how often the robot began to turn."""
    return sum(is_turning for is_turning, _ in groupby(abs(turns) > 1e-3))


def assert_all_is_read(bench, seen):
    assert {cell for cell in seen if seen[cell]} == FIRES
    # A fire may hide the cell that is just past it.
    assert set(bench.grid_map.grid.view(HERE)) - set(seen) <= {(1, 1)}


def play_nav2(bench, rate):
    def follow():
        for replaced in bench.attempts[:-1]:
            replaced.state = GoalState.ABORTED
        if not (bench.attempts and bench.attempts[-1].open):
            return
        error = wrap(bench.targets[-1].yaw - bench.base.pose.yaw)
        state = GoalState.SUCCEEDED if abs(error) < 0.2 else GoalState.ACCEPTED
        bench.attempts[-1].state = GoalState.CANCELED if bench.cancels else state
        bench.base.command(0, math.copysign(rate, error) * bench.attempts[-1].open)
        bench.cancels = 0

    bench.each_period = follow


@pytest.mark.parametrize(
    ("bearings", "turns"),
    [([], []), ([0.4, -0.4], []), ([1, 2], [1.5]), ([-2], [-1.5]), ([1, -1.5], [0.5, -1])],
)
def test_the_shortest_turn_may_go_either_way_or_both(bearings, turns):
    assert shortest_turns(bearings, 1) == pytest.approx(turns)


@pytest.mark.parametrize("laser", [None, "scan"])
@pytest.mark.parametrize("delay", [0, 0.4])
def test_a_look_all_round_is_one_turn_at_full_rate(delay, laser):
    bench = filmed(delay=delay, scan_topic=laser)
    seen, seconds, turns = look(bench)
    assert_all_is_read(bench, seen)
    assert spells(turns) == 1
    assert seconds < 7 + 2 * delay
    assert bench.commands[-1] == STOP


@pytest.mark.parametrize("sights", [[LEFT], [RIGHT], [LEFT, BEHIND], [LEFT, RIGHT], None])
def test_it_turns_only_as_far_as_its_sights_need_and_the_pace_knows(sights):
    bench = filmed()
    seen, seconds, turns = look(bench, sights)
    assert set(sights or ()) <= set(seen)
    if sights and len(sights) == 1:
        assert abs(turns).sum() < math.pi / 2
        assert AHEAD in seen, "it was passed on the way"
        assert BEHIND not in seen
    simulated = bench.scenario.world(0).report(0, 1, HERE, sights)
    for report in (bench.reports[-1], simulated):
        foretold = Pace(bench.settings, bench.grid_map, 0).step(HERE, HERE, 0, report)
        assert foretold == pytest.approx(seconds, rel=0.25)


def test_with_nothing_to_look_at_it_does_not_turn_and_reads_only_what_is_ahead():
    bench = filmed()
    seen, seconds, turns = look(bench, [])
    assert (spells(turns), {col > 3 for _, col in seen}) == (0, {True})
    assert seconds < 1
    bench.driver.on_look_goal(7, 1, [])
    assert_all_is_read(bench, look(bench, step=2)[0])


def test_a_robot_that_faces_nothing_turns_once_so_that_its_camera_does_not_seem_dead():
    bench = filmed(start=(3, 6))
    seen, _, turns = look(bench, [])
    assert seen
    assert abs(turns).sum() < 2
    assert spells(look(bench, [], step=2)[2]) == 0


def test_a_slow_camera_slows_the_turn():
    bench = filmed(rate=2)
    seen, _, turns = look(bench)
    assert_all_is_read(bench, seen)
    assert spells(turns) == 1
    assert abs(turns).max() / PERIOD < 0.8


@pytest.mark.parametrize(("rate", "late_by"), [(20, 0.05), (10, 0.1), (4, 0.15), (2, 0.5)])
def test_stamps_that_nobody_vouches_for_may_be_late_and_misplace_nothing(rate, late_by):
    bench = filmed(rate, late_by, late_by, camera_delay=None, max_turn_rate=3)
    seen, _, turns = look(bench)
    assert_all_is_read(bench, seen)
    if rate > 5:
        assert spells(turns) == 1
        assert abs(turns).max() / PERIOD * late_by < math.radians(3.1)
    else:
        assert spells(turns) > 5


def test_what_was_passed_with_no_frame_is_looked_at_again():
    bench = filmed()
    bench.is_blind = lambda: 5 < bench.now < 6.5
    assert_all_is_read(bench, look(bench)[0])


def test_what_was_passed_after_the_camera_died_is_not_read():
    bench = filmed()
    bench.is_blind = lambda: bench.now > 4.5
    seen, _, turns = look(bench)
    assert abs(turns).sum() > 2
    assert min(col for _, col in seen) >= 3


@pytest.mark.parametrize(("rate", "nav2_rate", "stops"), [(5, 1, 0), (10, 1.8, 0), (2, 1.8, 1)])
def test_nav2_is_given_each_heading_before_it_has_reached_the_last(rate, nav2_rate, stops):
    bench = filmed(rate, motion="nav2")
    play_nav2(bench, nav2_rate)
    seen, _, turns = look(bench)
    assert_all_is_read(bench, seen)
    assert spells(turns) > 5 if stops else spells(turns) == 1
    assert len(bench.targets) < 12
    assert bench.go(2, HERE)
    assert bench.warnings == []


def test_a_nav2_that_turns_too_fast_for_the_camera_is_stopped_at_each_heading():
    bench = filmed(motion="nav2")
    play_nav2(bench, 4)
    assert_all_is_read(bench, look(bench)[0])


def test_each_ray_of_a_scan_is_placed_by_the_heading_at_its_own_moment():
    bench = filmed(scan_topic="scan")
    for tick in range(1, 5):
        bench.driver.on_pose(bench.base.pose._replace(yaw=tick / 10), bench.now + tick / 10)
    rays, ranges = np.exp(2j * np.pi * np.arange(180) / 180), np.full(180, np.inf)
    ranges[90] = 1
    scan = RangeScan.of(0, rays, ranges, (0, 10))._replace(duration=0.2)
    bench.driver.on_scan(scan, bench.now + 0.1)
    outlook = bench.driver.reader.scanner.outlook(bench.now + 0.1)
    (echo,) = outlook.echoes[outlook.met]
    seen = Pose(echo.real, echo.imag).reached_from(bench.base.pose)
    assert wrap(seen.yaw - math.pi) == pytest.approx(0.2, abs=0.02)
