"""The `cmd_vel` controller on wheels with inertia and slip."""

import pytest

pytest.importorskip("mujoco")

from dataclasses import replace

import numpy as np

from builders import search_of
from decoac_ros import load_scenario, simulate
from decoac_ros.floor.frame import Frame
from decoac_ros.search.outcome import likely_fires
from physics_bench import Search, tilted_building, wander
from thermal_bench import HOT, tally, thermal_search, two_rooms

DOORS = {(2, 4), (4, 2), (4, 3), (4, 6)}


@pytest.fixture
def office():
    return load_scenario("office", hardware=True)


def planned(scenario, seed):
    return [list(map(tuple, path)) for path in simulate(scenario, seed)["paths"].values()]


def test_two_robots_search_the_office_on_odometry_and_touch_nothing(office):
    run = Search(office, 1).run()
    assert run.true == run.reported == planned(office, 1)
    assert DOORS & {cell for path in run.true for cell in path}
    assert not run.contact
    assert run.drift > 0.01, "the wheels should slip"


def test_unequal_wheels_with_odometry_alone_do_hit_a_wall(office):
    assert Search(office, 1, mismatch=0.02).run().contact


@pytest.mark.parametrize("settings", [{}, {"drive_through": True, "scan_topic": "scan"}])
def test_with_a_measured_pose_they_pass_narrow_and_tilted_doors(tmp_path, settings):
    scenario, walls = tilted_building(tmp_path, tilt=0.3)
    run, grid = (
        Search(scenario, 1, walls, "softest", 0.02, True, **settings).run(),
        scenario.truth.grid,
    )
    assert run.true == run.reported == planned(scenario, 1)
    assert grid.floor.walls
    assert len(set().union(*run.true)) == grid.free.sum()
    assert not run.contact


def test_robots_that_ignore_each_other_touch_unless_they_have_lasers():
    assert wander(0, 5).contact
    run = wander(0, 5, scan_topic="scan")
    assert not run.contact
    assert any(bench.warned("in its lane") for bench in run.benches)


def test_with_the_radio_dead_a_team_under_regroup_reads_every_cell_and_never_touches():
    scenario = search_of(np.ones((2, 3), bool), on_link_loss="regroup", avoid_collisions=True)
    scenario = replace(scenario, frame=Frame(cell_size=0.5))
    run = Search(scenario, measured=True, scan_topic="scan", drive_through=True)
    run.radio_dies = 0
    assert not run.run().contact
    assert len(set().union(*run.true)) == 6
    assert any(bench.warned("in its lane") for bench in run.benches)


@pytest.mark.parametrize(("width", "settings"), [(32, {}), (160, {"drive_through": True})])
def test_a_thermal_camera_lists_each_hot_thing_once_and_within_a_cell(width, settings):
    run = thermal_search(two_rooms(), width, **settings).run()
    assert tally(run, HOT.values()) == ([], [])
    assert len(likely_fires(run.robots[0].machine.history)) == len(HOT)
    assert not run.contact
