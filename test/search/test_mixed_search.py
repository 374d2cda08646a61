"""Searches by robots with sensors of their own, from the scenario file to the bag."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from builders import cells, grid_scenario, maze_search, paths, rooms, search_of
from decoac_ros import load_scenario, simulate
from decoac_ros.driving.rehearsal import rehearsal_parameters
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.floor.sight import Camera
from decoac_ros.method.history import Reading, Slot
from decoac_ros.ros.gazebo.driver_parameters import driver_parameters
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.hazards import Hazards
from decoac_ros.search.sightings import is_sighting
from fault_sim import Faults, simulate_faults
from full_information import check_against_full_information

LEPTON, UNDERFOOT = Camera(3, math.radians(57)), Camera()
GOOD, POOR = (0.95, 0.02), (0.7, 0.2)
OWN = {"detection": 0.95, "false_alarm": 0.02, "range": 2, "fov": "90deg"}


def robots(*sensors):
    team = [{"name": f"robot{i + 1}", "start": [0, i % 4]} for i in range(len(sensors))]
    return [robot | ({"sensor": s} if s else {}) for robot, s in zip(team, sensors, strict=True)]


def with_fires(scenario, *fires):
    return replace(scenario, world=replace(scenario.truth, fires=fires))


def readings(record, robot):
    return [each for report in record.traces[robot].reports.values() for each in report.readings]


def test_a_robots_sensor_replaces_the_whole_of_the_scenarios(write_scenario):
    file = write_scenario(sensor=OWN, robots=robots({"accuracy": 0.8}, None))
    grid = load_scenario(file).mission.model
    assert [grid.sensor_of(robot) for robot in (0, 1)] == [(0.8, 0.2), GOOD]
    assert grid.cameras == (UNDERFOOT, (2, math.pi / 2))


def test_robots_that_all_have_the_same_are_a_team_with_one_sensor(write_scenario):
    shared = load_scenario(write_scenario(sensor=OWN, robots=robots(None, None)))
    own = load_scenario(write_scenario(sensor=None, robots=robots(OWN, OWN)))
    assert own.mission.terms == shared.mission.terms


def test_robots_that_disagree_on_who_has_which_sensor_have_different_terms(write_scenario):
    first, second = (
        load_scenario(write_scenario(robots=robots(*team))).mission.terms
        for team in ((OWN, None), (None, OWN))
    )
    assert (first["detection"], second["detection"]) == ("0.95 and 0.75", "0.75 and 0.95")
    assert (first["range"], second["range"]) == ("2 and 0", "0 and 2")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"robots": robots(None, {"range": 2})}, r"robots.*sensor: should give either accuracy"),
        ({"robots": robots(OWN | {"range": 99})}, r"robots.*sensor.range: 99 m is not between"),
        ({"robots": robots({"acuracy": 0.9})}, r"robots.*sensor.*accuracy"),
        ({"robots": robots(0.9)}, r"robots.*sensor: should hold"),
        ({"robots": robots(OWN, None), "sensor": None}, "sensor: should give either"),
        ({"robots": robots(OWN), "sensor": {"accuracy": 2}}, "sensor.accuracy"),
        ({"robots": robots(None, {"accuracy": 0.5}), "until": "confident"}, "cannot be reached"),
        ({"robots": robots(*({"accuracy": 0.6 + i / 99} for i in range(9)))}, "past the limit"),
        (
            {
                "robots": [*robots(OWN), {"name": "b", "start": [0, 2]}],
                "grid": {"rows": 1, "cols": 4, "blocked": [[0, 1]]},
            },
            r"the one at \[0, 2\] sees too little",
        ),
    ],
)
def test_a_team_that_cannot_be_planned_for_is_refused(write_scenario, changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(write_scenario(**changes))


def test_each_robot_reads_with_its_own_rates_and_range():
    scenario = grid_scenario(
        np.full((4, 4), 0.5), sensor=[GOOD, POOR], camera=[LEPTON, UNDERFOOT], steps=1
    )
    world, fires = with_fires(scenario).world(0), [[], []]
    for step in range(600):
        for robot, said in enumerate(fires):
            report = world.report(robot, step, (0, 0))
            said += [fire for _, fire in report.readings]
    assert (len(fires[0]), len(fires[1])) == (599 * 10, 599)
    assert np.mean(fires[0]) == pytest.approx(0.02, abs=0.006)
    assert np.mean(fires[1]) == pytest.approx(0.2, abs=0.05)


@pytest.mark.parametrize("search", ["local", "sweep", "tour"])
@pytest.mark.parametrize(
    "algorithm", ["decoac", "own_move", "decpomdp", "rverifyac", "mpomdp", "on_demand"]
)
def test_the_result_weighs_each_reading_by_the_sensor_that_made_it(algorithm, search):
    settings = {"algorithm": algorithm, "search": search, "steps": 10, "until": "steps"}
    cameras = [UNDERFOOT, Camera(2, 1)] if algorithm != "decpomdp" else None
    scenario = search_of(np.ones((3, 4), bool), sensor=[POOR, GOOD], camera=cameras, **settings)
    record, odds = run(with_fires(scenario, (1, 2)), 1), np.full((3, 4), 0.05 / 0.95)
    for robot, (hit, false_alarm) in enumerate([POOR, GOOD]):
        for cell, fire in readings(record, robot):
            odds[cell] *= hit / false_alarm if fire else (1 - hit) / (1 - false_alarm)
    p = odds / (1 + odds)
    expected = (p * np.log(p) + (1 - p) * np.log1p(-p)).sum()
    assert summarize(record)["returns"]["centralized"] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(16))
def test_on_demand_walks_the_paths_of_full_information(seed):
    draw, settings = random.Random(seed), {"horizon": 1 + (seed % 5 == 0), "execute": 1}
    settings |= {"robots": 2 + seed % 2, "search": ["sweep", "tour"][seed // 2 % 2]}
    size = len(maze_search(seed, **settings).mission.names)
    cameras = [UNDERFOOT, LEPTON, Camera(2), Camera(1, 2)] if seed % 4 else [UNDERFOOT] * 4
    sensors = draw.sample([GOOD, POOR, POOR], size)
    scenario = maze_search(seed, sensor=sensors, camera=draw.sample(cameras, size), **settings)
    check_against_full_information(scenario, seed)


@pytest.mark.parametrize("search", ["sweep", "tour"])
@pytest.mark.parametrize("other", [UNDERFOOT, Camera(2)])
def test_a_search_reads_all_that_can_be_seen_and_finds_a_fire_on_a_wall(search, other):
    settings = {"search": search, "until": "confident", "avoid_collisions": True}
    scenario = search_of(rooms(1, 2), sensor=[POOR, GOOD], camera=[other, LEPTON], **settings)
    record = run(with_fires(scenario, (1, 6)), 0)
    read = {cell for robot in (0, 1) for cell, _ in readings(record, robot)}
    assert read == set(cells(scenario.mission.model.visible))
    assert [fire["cell"] for fire in summarize(record)["fire_cells"]] == [[1, 6]]


def test_a_robot_with_no_camera_searches_the_floor_when_its_teammate_dies():
    free, settings = rooms(1, 2), {"on_link_loss": "regroup", "link_timeout": 1.0}
    scenario = search_of(free, sensor=[(1, 0), (0.99, 0)], camera=[LEPTON, UNDERFOOT], **settings)
    record = run(with_fires(scenario, (5, 6)), 0, hazards=Hazards(None, {0: 2}))
    read = {cell for robot in (0, 1) for cell, _ in readings(record, robot)}
    assert read >= set(cells(free))
    assert summarize(record)["verdict"] == "incomplete"  # Nobody saw the wall that burns.


def test_a_sighting_is_judged_by_the_sensor_that_saw_it():
    grid = grid_scenario(np.zeros((3, 3)), sensor=[POOR, GOOD]).mission.model
    for robot in (0, 1):
        history = grid.history(0)
        for seq in range(3):
            history.add_common(Reading(Slot(robot, seq, 0, (1, 1)), True))
        assert is_sighting(history, (1, 1)) == bool(robot)


@pytest.mark.parametrize("algorithm", ["decoac", "on_demand"])
def test_a_lossy_radio_and_restarts_change_no_move(algorithm):
    team = {"sensor": [POOR, GOOD], "camera": [UNDERFOOT, LEPTON], "algorithm": algorithm}
    scenario = search_of(rooms(1, 1), **team)
    assert simulate_faults(scenario, 0, Faults(0.2, crash=0.01)).paths == paths(run(scenario, 0))


def test_each_driver_needs_the_detector_of_its_own_robot(write_scenario):
    scenario = load_scenario(write_scenario(robots=robots(None, OWN)))
    plain, thermal = DriverSettings(), DriverSettings(detector="thermal")
    plain.check(scenario, 0)
    thermal.check(scenario, 1)
    with pytest.raises(InputError, match="sensor for robot2"):
        plain.check(scenario, 1)
    detectors = [rehearsal_parameters(plain, 1, scenario, r).get("detector") for r in (0, 1)]
    assert detectors == [None, "thermal"]
    assert float(driver_parameters(plain, 1, scenario, 1)["camera_fov"]) == math.pi / 2
    assert driver_parameters(plain, 1, scenario, 0)["detector"] == "temperature"


def test_a_bag_holds_each_sensor(decoac, write_scenario, tmp_path):
    pytest.importorskip("mcap")
    from bag_builder import TapedRun, write_mcap

    scenario = load_scenario(write_scenario(robots=robots(None, OWN)))
    messages, live = TapedRun(scenario).messages(), simulate(scenario)
    bag = write_mcap(tmp_path / "a.mcap", messages)
    assert decoac.json("analyze", bag)["returns"] == live["returns"]
    assert decoac.json("replay", bag)["decisions"] >= 2 * live["steps"]

    part = write_mcap(tmp_path / "b.mcap", [m for m in messages if m.kind != "RunSettings"])
    code, _, error = decoac("analyze", part)
    assert code
    assert "run_settings" in error
