"""How a team that has parted ends: confident, and with one map."""

import numpy as np
import pytest

from decoac_ros import load_scenario
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.clocked import ClockedRun
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.hazards import Hazards

TEAM = """
prior: 0.05
until: confident
avoid_collisions: true
on_link_loss: regroup
steps: 2500
"""
HALL = """
grid: {rows: 3, cols: 6, blocked: [[0, 3]]}
sensor: {detection: 0.85, false_alarm: 0.05}
robots: [{name: r1, start: [2, 3]}, {name: r2, start: [1, 5]}]
planner: {algorithm: on_demand, search: tour}
fires: [[2, 3]]
"""
PASSAGE = """
grid:
  rows: 8
  cols: 4
  blocked: [[0, 2], [2, 0], [2, 2], [2, 3], [5, 3], [6, 0], [6, 2], [6, 3]]
sensor: {detection: 0.8, false_alarm: 0.05}
robots: [{name: r1, start: [1, 3]}, {name: r2, start: [0, 3]}, {name: r3, start: [1, 2]}]
planner: {algorithm: on_demand, search: sweep}
"""


def scenario(tmp_path, text):
    (file := tmp_path / "scenario.yaml").write_text(TEAM + text)
    return load_scenario(file)


@pytest.mark.parametrize("seed", [32087, *range(5)])
def test_a_fire_reading_on_the_way_to_the_meeting_is_checked(tmp_path, seed):
    summary = summarize(run(scenario(tmp_path, HALL), seed, hazards=Hazards(3.0)))

    assert summary["unfound"]["p_none"] >= 0.95
    assert all(fire["probability"] >= 0.95 for fire in summary["fire_list"])
    assert seed != 32087 or [fire["cell"] for fire in summary["fire_list"]] == [[2, 3]]


def test_a_robot_queues_behind_one_that_waits_at_an_obstacle(tmp_path):
    """The radio reaches one cell, so a gap in the queue would leave the last with another map."""
    result = ClockedRun(scenario(tmp_path, PASSAGE), 33380, Hazards(1.0))
    result.run()

    first, *others = (robot.machine.history for robot in result.robots)
    assert all(np.array_equal(first.probabilities(), each.probabilities()) for each in others)
    assert [each.known.obstacles for each in (first, *others)] == [{}] * 3
