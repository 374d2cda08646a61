"""The laser that guards a robot on `cmd_vel`."""

import math
from dataclasses import replace

import numpy as np
import pytest

from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.sensing.laser import distances
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from driving_bench import STOP, Bench, found


@pytest.fixture
def bench(scenario):
    bench = Bench(scenario, scan_topic="scan", body_radius=0.1).started()
    bench.others = []
    bench.scan = lambda: bench.base.scan(bench.others, 0.1)
    return bench


def test_something_that_enters_the_lane_stops_the_base_and_the_robot_goes_back(bench):
    bench.go_halfway()
    bench.others.append(other := bench.grid_map.waypoint((0, 1)).then(Pose(0.1, 0.15)))
    bench.run(0.1)
    assert bench.commands[-1][0] == 0
    assert bench.result() == found(1, (0, 0))
    assert bench.warned("the laser shows something in its lane")
    assert bench.off_centre((0, 0)) < 0.05
    assert min(map(other.distance, bench.trail)) > 0.4


def test_a_passer_by_is_waited_out(bench):
    bench.others.append(bench.grid_map.waypoint((0, 1)))
    bench.ask(1, (0, 1))
    bench.run(1.5)
    assert bench.off_centre((0, 0)) < 0.005
    bench.others.clear()
    assert bench.result() == found(1, (0, 1))
    assert not bench.warnings


def test_what_is_behind_beside_or_beyond_the_lane_is_no_hindrance(bench):
    start = bench.base.pose
    bench.others += [start.then(place) for place in (Pose(-0.21), Pose(0.3, 0.23), Pose(0.73))]
    assert bench.go(1, (0, 1)) == found(1, (0, 1))
    assert not bench.warnings


def test_a_laser_that_looks_only_ahead_sees_the_lane_once_the_robot_has_turned(bench):
    bench.others.append(bench.grid_map.waypoint((1, 0)))
    all_round = bench.scan
    bench.scan = lambda: np.where(abs(np.arange(180) - 90) > 75, all_round(), np.inf)
    assert bench.go(1, (1, 0)) == found(1, (0, 0))
    assert max(map(bench.trail[0].distance, bench.trail)) < 0.001


def test_the_base_stands_for_as_long_as_no_scan_comes(bench):
    bench.go_halfway()
    working, bench.scan = bench.scan, lambda: None
    bench.run(0.6)
    assert bench.commands[-1] == STOP
    assert bench.result() is None
    assert "the scan, which has stopped" in bench.driver.lacks(bench.now)
    bench.scan = working
    assert bench.result() == found(1, (0, 1))


def test_special_ranges_mean_what_rep_117_says():
    ranges = np.array([1, 0, 0.05, math.nan, -math.inf, math.inf, 9])
    expected = [1, math.nan, math.nan, math.nan, 0.1, math.inf, math.inf]
    np.testing.assert_equal(distances(ranges, 0.1, 3.5), expected)


def test_regroup_needs_a_laser_or_nav2(scenario):
    planner = replace(scenario.mission.planner, algorithm="on_demand")
    mission = replace(scenario.mission, planner=planner, on_link_loss="regroup")
    scenario = replace(scenario, mission=mission)
    with pytest.raises(InputError, match="only a sensor can keep them apart; set scan_topic"):
        Bench(scenario)
    for settings in ({"scan_topic": "scan"}, {"motion": "nav2"}):
        assert Bench(scenario, **settings).go(0, (0, 0))


def test_a_body_that_does_not_fit_the_grid_is_refused(scenario):
    with pytest.raises(InputError, match=r"body_radius: 0.3 m does not fit .* leaves 0.25 m"):
        DriverSettings(body_radius=0.3).check(scenario)
