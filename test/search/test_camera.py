"""A sensor with a range: what it sees, and that the guarantees still hold."""

import math
import pickle
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from builders import cells, grid_scenario, maze_search, paths, random_prior, rooms, search_of
from decoac_ros.errors import InputError
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.sight import Camera
from decoac_ros.method.history import Reading, Slot
from decoac_ros.method.world import Report
from decoac_ros.runs.analysis.explain import first_histories
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.hazards import Hazards
from decoac_ros.search.world import FireWorld
from decoac_ros.team.endpoint import Endpoint
from decoac_ros.team.messages import Rejected
from decoac_ros.team.search import Footing
from fault_sim import Faults, simulate_faults
from full_information import check_against_full_information
from oracle import view
from oracle_check import check_against_oracle, check_elimination

NARROW = math.radians(57)
LEPTON = Camera(3, NARROW)


def with_fires(scenario, *fires):
    return replace(scenario, world=replace(scenario.truth, fires=fires))


def read(record):
    reports = (report for trace in record.traces for report in trace.reports.values())
    return {cell for report in reports for cell, _ in report.readings}


def entered(record):
    return {end for path in paths(record) for start, end in pairwise(path) if start != end}


@pytest.mark.parametrize("seed", range(6))
def test_a_view_is_what_the_geometry_says(seed):
    draw, free = random.Random(seed), np.random.RandomState(seed).rand(7, 7) > 0.15
    camera = Camera(draw.choice([1.5, 3, 5]), draw.choice([NARROW, math.pi / 2, math.tau]))
    grid = search_of(free, camera=camera).mission.model
    for cell, move in zip(draw.sample(cells(free), 5), "RDLUS", strict=True):
        assert sorted(grid.view(cell, move)) == view(grid, cell, move)
    assert {c for cell in cells(grid.reachable) for c in grid.view(cell)} == {*cells(grid.visible)}


def test_nothing_is_seen_through_a_slanting_wall_of_no_thickness():
    near = {(row, col) for row in range(6) for col in range(6) if row + col < 5}
    sides = [(cell, (cell[0] + r, cell[1] + 1 - r)) for cell in near for r in (0, 1)]
    floor = Floor(walls=tuple(side for side in sides if side[1] not in near))
    grid = search_of(np.ones((6, 6), bool), camera=Camera(9), floor=floor).mission.model
    assert {seen for cell in near for seen in grid.view(cell)} == near


def test_a_grid_can_be_sent_to_another_process():
    grid = search_of(rooms(1, 1), camera=LEPTON).mission.model
    assert pickle.loads(pickle.dumps(grid)).view((2, 2)) == grid.view((2, 2))


def small_problem(seed, **planner):
    draw = random.Random(seed)
    rows, cols, reach, horizon = draw.choice(
        [(1, 6, 1, 1), (1, 4, 2, 1), (2, 2, 1.5, 1), (2, 3, 1, 1), (1, 2, 1, 2)]
    )
    every = cells(np.ones((rows, cols)))
    blocked = draw.sample(every, draw.randint(0, cols > 2))
    starts = draw.sample([cell for cell in every if cell not in blocked], 2)
    scenario = grid_scenario(
        random_prior(seed, rows, cols),
        starts,
        [[(cell, None) for cell in draw.choices(every, k=2)] for _ in starts],
        draw.choice([(0.75, 0.25), (0.85, 0.05), (1, 0)]),
        blocked,
        avoid_collisions=draw.random() < 0.3,
        camera=Camera(reach, draw.choice([NARROW, math.pi, math.tau])),
        epsilon=draw.choice([0, 0.2, 0.45, 0.8]),
        horizon=horizon,
        search="sweep" if seed % 4 == 1 else "local",
        **planner,
    )
    return scenario.mission, draw.choice(first_histories(scenario, seed))


@pytest.mark.parametrize("seed", range(24))
def test_the_three_probabilities_match_the_enumeration(seed):
    check_against_oracle(*small_problem(seed))


@pytest.mark.parametrize("seed", range(8))
def test_elimination_finds_the_best_of_the_listed_plans(seed, monkeypatch):
    draw = random.Random(seed)
    scenario = grid_scenario(
        random_prior(seed, 3, 5),
        draw.sample(cells(np.ones((3, 5))), 3),
        avoid_collisions=seed % 2,
        camera=Camera(1 + seed % 3 / 2, NARROW),
        algorithm="mpomdp",
        horizon=1 + seed // 4,
    )
    check_elimination(scenario, seed, monkeypatch)


def either_side_of_a_wall(seed):
    """The robots see the same blocked cells, though neither can ever walk to the other."""
    draw = random.Random(seed)
    return grid_scenario(
        random_prior(seed, 5, 16) / 4,
        [(draw.randrange(2), draw.randrange(16)), (4, draw.randrange(16)), (3, 0)][: 2 + seed % 2],
        sensor=(0.9, 0.1),
        blocked=[(2, col) for col in range(16 * (seed % 3 > 0))],
        steps=24,
        camera=Camera(draw.choice([1, 2, 3]), draw.choice([NARROW, math.tau])),
        algorithm="mpomdp",
        horizon=1 + (seed % 4 == 0),
    )


def maze(seed, **changes):
    camera = Camera(1 + seed % 3, [NARROW, math.tau][seed % 2])
    settings = {
        "robots": 2 + seed % 3,
        "horizon": 1,
        "execute": 1,
        "search": ["sweep", "tour"][seed // 2 % 2],
    }
    return maze_search(seed, camera=camera, **settings | changes)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("build", [either_side_of_a_wall, maze])
def test_on_demand_walks_the_paths_of_full_information(build, seed):
    check_against_full_information(build(seed), seed)


@pytest.mark.parametrize("search", ["local", "sweep", "tour"])
@pytest.mark.parametrize("algorithm", ["decoac", "own_move", "decpomdp", "rverifyac", "on_demand"])
def test_a_perfect_sensor_keeps_every_robot_out_of_fire(algorithm, search):
    settings = {"algorithm": algorithm, "search": search, "steps": 16, "until": "steps"}
    scenario = search_of(rooms(1, 1), accuracy=1, camera=Camera(2, NARROW), **settings)
    fires = {(1, 1), (0, 3), (2, 2), (4, 1), (3, 4), (4, 4)}
    record = run(with_fires(scenario, *fires), 0)
    assert len(entered(record)) > 4
    assert not entered(record) & fires


@pytest.mark.parametrize("seed", range(4))
def test_a_perfect_sensor_keeps_a_team_that_has_parted_out_of_fire(seed):
    settings = {"on_link_loss": "regroup", "link_timeout": 1.0, "avoid_collisions": True}
    prior = np.full(rooms(1, 2).shape, 0.15)
    scenario = search_of(rooms(1, 2), 3, 1, prior=prior, camera=LEPTON, **settings)
    record = run(scenario, seed, hazards=Hazards(3, {1: 4}))
    assert len(entered(record)) > 4
    assert not entered(record) & record.fires


@pytest.mark.parametrize(
    ("prior", "mine", "theirs", "footing"),
    [
        (0.05, "", "", Footing.DOUBTFUL),
        (0.05, ".", "", Footing.CLEAR),
        (0.05, "", ".", Footing.CLEAR),
        (0.05, "F.", "", Footing.DOUBTFUL),
        (0.05, ".", "FFF", Footing.DOUBTFUL),
        (0.05, ".", "FFFFF", Footing.BARRED),
        (0.05, "F." * 8, "", Footing.BARRED),
        (0.95, ".", "", Footing.DOUBTFUL),
    ],
)
def test_a_robot_enters_a_cell_only_if_all_that_it_has_heard_clears_it(
    prior, mine, theirs, footing
):
    mission = search_of(rooms(1, 1), prior=np.full((6, 6), prior), camera=LEPTON).mission
    history = mission.model.history(0)
    for robot, values in enumerate((mine, theirs)):
        for seq, value in enumerate(values):
            history.add_common(Reading(Slot(robot, seq, 0, (1, 0)), value == "F"))
    assert mission.search(history).footing((1, 0)) is footing


@pytest.mark.parametrize("search", ["sweep", "tour"])
def test_a_search_sees_all_that_can_be_seen_and_finds_a_fire_on_a_wall(search):
    scenario = search_of(rooms(1, 2), 2, 0.99, camera=LEPTON, search=search, until="confident")
    record = run(with_fires(scenario, (1, 6)), 0)
    assert read(record) == set(cells(scenario.mission.model.visible))
    assert [fire["cell"] for fire in summarize(record)["fire_cells"]] == [[1, 6]]


@pytest.mark.parametrize("settings", [{}, {"until": "confident"}, {"on_link_loss": "regroup"}])
@pytest.mark.parametrize("accuracy", [1, 0.9])
def test_a_fire_in_a_door_cuts_off_a_room(accuracy, settings):
    scenario = search_of(rooms(1, 2), accuracy=accuracy, camera=LEPTON, **settings)
    record = run(with_fires(scenario, (3, 6)), 0)
    assert max(col for _, col in entered(record)) < 6
    assert record.last_step < 100
    assert "behind a fire at cell [3, 6]" in summarize(record)["headline"]


def test_a_confident_search_does_not_go_back_to_try_a_fire():
    scenario = search_of(rooms(1, 4), accuracy=1, camera=LEPTON, search="tour", until="confident")
    record = run(with_fires(scenario, (3, 20)), 0)
    assert [cell for _, cell in record.obstacles()] == [(3, 20)]


def test_a_robot_goes_closer_to_a_cell_that_its_camera_misses(monkeypatch):
    def report(*arguments, whole=FireWorld.report):
        found = whole(*arguments)
        missed = (5, 5) if math.dist(found.site, (5, 5)) > 1 else None
        return replace(found, readings=tuple(r for r in found.readings if r[0] != missed))

    monkeypatch.setattr(FireWorld, "report", report)
    record = run(with_fires(search_of(rooms(1, 1), 1, camera=Camera(6, NARROW), steps=200)), 0)
    assert (5, 5) in read(record)


def test_a_cell_that_the_camera_never_reads_is_given_up(monkeypatch):
    def report(*arguments, whole=FireWorld.report):
        found = whole(*arguments)
        return replace(found, readings=tuple(r for r in found.readings if r[0] != (4, 4)))

    monkeypatch.setattr(FireWorld, "report", report)
    record = run(with_fires(search_of(rooms(1, 1), camera=LEPTON, steps=200)), 0)
    assert (len(read(record)), record.last_step < 100) == (35, True)
    assert "not read" in summarize(record)["headline"]


@pytest.mark.parametrize("robots", [1, 2])
@pytest.mark.parametrize("ends", [{(0, 23)}, {(0, 0), (0, 23)}])
def test_it_is_given_up_even_if_a_look_at_it_shows_no_other_cell(monkeypatch, robots, ends):
    def report(*arguments, whole=FireWorld.report):
        found = whole(*arguments)
        return replace(found, readings=tuple(r for r in found.readings if r[0] not in ends))

    monkeypatch.setattr(FireWorld, "report", report)
    settings = {"starts": [(0, 4), (0, 5)][:robots], "search": "tour", "steps": 600}
    record = run(with_fires(search_of(np.ones((1, 24), bool), camera=LEPTON, **settings)), 0)
    assert (len(read(record)), record.last_step < 600) == (24 - len(ends), True)


def test_the_survivor_sees_the_rest():
    scenario = search_of(rooms(1, 2), 3, camera=LEPTON, on_link_loss="regroup", link_timeout=1.0)
    record = run(with_fires(scenario), 0, hazards=Hazards(None, {1: 6}))
    assert record.dead == {1}
    headline = summarize(record)["headline"]
    assert "Searched 100% of the floor" in headline
    assert "assumes that no fire is above the camera" in headline


@pytest.mark.parametrize("algorithm", ["decoac", "on_demand"])
def test_a_lossy_radio_and_restarts_change_no_move(algorithm):
    scenario = search_of(rooms(1, 1), camera=LEPTON, algorithm=algorithm)
    result = simulate_faults(scenario, 0, Faults(0.2, crash=0.01))
    assert result.paths == paths(run(scenario, 0))


def test_a_robot_with_a_dead_camera_keeps_out_of_fire_and_its_teammate_sees_the_rest():
    scenario = search_of(rooms(1, 1), accuracy=1, camera=LEPTON, avoid_collisions=True)
    scenario = with_fires(scenario, (0, 2), (1, 1))
    result = simulate_faults(scenario, 0, Faults(dead_detectors=(1,)))
    history = result.robots[0].machine.history
    assert not {(0, 2), (1, 1)}.intersection(result.paths[1])
    assert len({reading.slot.site for reading in history.common}) == 36


@pytest.mark.parametrize("sites", [[(0, 1), (0, 1)], [(5, 5)]])
def test_a_report_must_keep_to_its_view(sites):
    robot = Endpoint(search_of(rooms(1, 1), camera=LEPTON).mission, 0)
    [output] = robot.report(Report(1, (0, 0), tuple((site, False) for site in sites)), 0)
    assert isinstance(output, Rejected)
    assert "view" in output.reason


@pytest.mark.parametrize(
    ("camera", "horizon", "message"),
    [
        (Camera(17), 1, "range: 17 m .* limit of 16 cells"),
        (Camera(0.5), 1, "range: 0.5 m is not between one cell"),
        (Camera(3, 0), 1, "fov: 0 deg"),
        (Camera(6), 3, "horizon: 3 is past the limit, which is 2"),
    ],
)
def test_settings_past_the_limits_are_refused(camera, horizon, message):
    with pytest.raises(InputError, match=message):
        search_of(rooms(2, 2), camera=camera, horizon=horizon)


@pytest.mark.parametrize("search", ["sweep", "tour"])
def test_a_robot_with_no_work_leaves_its_start_because_it_hides_that_from_a_real_camera(search):
    starts = [(2, 2), (2, 3), (3, 2), (2, 1)]
    free, camera = np.ones((5, 11), bool), Camera(6, 1)
    scenario = search_of(free, 4, starts=starts, camera=camera, search=search, until="confident")
    assert all(len(set(path)) > 1 for path in paths(run(scenario, 0)))
