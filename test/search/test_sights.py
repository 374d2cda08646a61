"""What a stay is asked to look at, and what a simulated camera then reads."""

import math
from dataclasses import replace

import numpy as np
import pytest

from builders import rooms, search_of
from decoac_ros.floor.sight import Camera
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.clocked import ClockedRun
from decoac_ros.scenario.hazards import Hazards
from decoac_ros.search.sights import faced

CAMERA = Camera(3, math.radians(57))


def stays(seed=0, fires=(), **settings):
    """Return a search's summary, and each stay's goal, report and view all round."""
    free = rooms(1, 3)
    settings = {"search": "tour", "avoid_collisions": True, "sensor": (0.95, 0.01)} | settings
    scenario = search_of(free, prior=np.full(free.shape, 0.01), camera=CAMERA, **settings)
    scenario = replace(scenario, world=replace(scenario.truth, fires=fires))
    run = ClockedRun(scenario, seed, Hazards())
    summary = summarize(run.run())
    moves = (each for robot in run._moves for each in robot.values())
    view = scenario.truth.grid.view
    return summary, [(g, r, view(g.site)) for g, r in moves if g.sights is not None]


def test_a_simulated_camera_sees_what_lies_between_its_sights_and_at_least_one_frame():
    grid = search_of(np.ones((7, 7), bool), camera=CAMERA).truth.grid
    assert faced(grid, (3, 3), [(2, 3)]) == set(grid.view((3, 3), "U"))
    quarter = {(row, col) for row, col in grid.view((3, 3)) if row >= 3 and col <= 3}
    assert faced(grid, (3, 3), [(3, 2), (4, 3)]) == quarter
    assert faced(grid, (3, 3), grid.view((3, 3))) == set(grid.view((3, 3)))
    assert faced(grid, (3, 6), []) == set(grid.view((3, 6), "D"))


@pytest.mark.parametrize("until", ["covered", "confident"])
@pytest.mark.parametrize("seed", range(3))
def test_a_search_that_spares_its_turns_still_ends_in_an_all_clear(seed, until):
    summary, looks = stays(seed, until=until)
    assert summary["verdict"] == "clear" or until == "covered"
    assert not any(summary["left_out"].values())
    assert all(set(goal.sights) <= set(dict(report.readings)) for goal, report, _ in looks)
    assert any(len(report.readings) < len(view) for _, report, view in looks)


def test_a_robot_that_waits_for_its_teammate_soon_has_nothing_to_look_at():
    looks = [each for seed in range(3) for each in stays(seed, ((2, 14),), until="confident")[1]]
    idle = [report for goal, report, _ in looks if not goal.sights]
    assert idle
    assert all(report.readings for report in idle)


@pytest.mark.parametrize("settings", [{"search": "local"}, {}])
def test_the_papers_objective_and_a_search_with_no_end_look_all_round(settings):
    _, looks = stays(until="steps", steps=12, **settings)
    assert looks
    assert all(goal.sights == view for goal, _, view in looks)
