"""A place that reads Fire too often is a sighting, and robots keep out of it."""

import numpy as np
import pytest

from decoac_ros import load_scenario
from decoac_ros.method.history import Reading, Slot
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.simulation.run import run
from decoac_ros.search.sightings import FALSE_SIGHTING, sightings

CAMERA = {"detection": 0.95, "false_alarm": 0.01, "range": 2, "fov": "57deg"}
TOUR = {"planner": {"algorithm": "on_demand", "search": "tour"}, "until": "confident", "steps": 500}
ALONE = [{"name": "r1", "start": [0, 0]}]


def history_of(scenario, readings):
    history = scenario.mission.model.history(0)
    for step, (cell, fire) in enumerate(readings):
        history.add_common(Reading(Slot(0, step, step, cell), fire))
    return history


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("FFF" + "e" * 17, True),  # Seen from afar, and then passed under.
        ("eeeeFFeFFeeeeeeeeeee", True),
        ("FeeeeeeFeeeeeeFeeeee", False),
        ("FFeeee", False),
        ("FFFF", False),  # That is a listed fire.
    ],
)
def test_an_outvoted_burst_is_a_sighting_and_scattered_alarms_are_none(
    write_scenario, values, expected
):
    path = write_scenario(grid={"rows": 12, "cols": 20}, prior=0.005, sensor=CAMERA)
    history = history_of(load_scenario(path), [((4, 4), value == "F") for value in values])
    assert sightings(history) == [(4, 4)] * expected


@pytest.mark.parametrize(("false_alarm", "looks"), [(0.01, 20), (0.1, 6)])
def test_false_alarms_alone_seldom_make_a_sighting(write_scenario, false_alarm, looks):
    sensor = CAMERA | {"false_alarm": false_alarm}
    scenario = load_scenario(write_scenario(grid={"rows": 4, "cols": 5}, prior=0, sensor=sensor))
    cells, rng = list(np.ndindex(4, 5)) * looks, np.random.default_rng(0)
    worlds = (rng.random((200, len(cells))) < false_alarm).tolist()

    found = [bool(sightings(history_of(scenario, zip(cells, w, strict=True)))) for w in worlds]

    assert np.mean(found) <= FALSE_SIGHTING


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "changes",
    [
        {"grid": {"rows": 1, "cols": 8, "area": [[4, 0], [8, 0], [8, 1], [4, 1]]}, "prior": 0.05},
        {"grid": {"rows": 1, "cols": 8}, "prior": [[0.05, 0.05, 0, 0.05, 0.05, 0.05, 0.05, 0.05]]},
    ],
)
def test_a_robot_keeps_out_of_a_fire_that_the_scenario_rules_out(write_scenario, changes, seed):
    sensor = CAMERA | {"detection": 1}
    path = write_scenario(**changes, **TOUR, sensor=sensor, robots=ALONE, fires=[[0, 2]])

    record = run(load_scenario(path), seed)

    walk = Walk(record)
    assert len(list(walk)) < 500
    assert (0, 2) not in record.traces[0].sites.values()
    assert sightings(walk.full) == [(0, 2)]
