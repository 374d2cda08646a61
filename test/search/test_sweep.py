"""`sweep` and `tour` read every cell, whatever the walls, the team and the collision rule."""

import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from builders import cells, grid_scenario, maze_search, paths, rooms, search_of
from decoac_ros.floor.floorplan import FAR, Floorplan
from decoac_ros.method.history import Reading, Slot
from decoac_ros.runs.simulation.run import run
from decoac_ros.search.world import FireTruth
from fault_sim import Faults, simulate_faults


@pytest.fixture(params=["sweep", "tour"])
def search(request):
    return request.param


def first_reads(record):
    """The step at which each cell was first read."""
    steps = {}
    for step, sites in enumerate(zip(*paths(record), strict=True)):
        for site in sites if step else ():
            steps.setdefault(site, step)
    return steps


def searching(search, prior, starts, **changes):
    settings = {"search": search, "until": "covered", "steps": 1000, "algorithm": "on_demand"}
    return grid_scenario(prior, starts, **{"sensor": (0.9, 0.1)} | settings | changes)


@pytest.mark.parametrize("seed", range(40))
def test_every_cell_of_a_maze_is_read_and_the_run_ends_at_the_last(search, seed):
    scenario = maze_search(seed, algorithm="on_demand", search=search)
    grid = scenario.mission.model

    record = run(scenario, seed)

    read, to_read = first_reads(record), cells(grid.in_doubt & grid.reachable)
    assert set(to_read) <= set(read)
    assert record.last_step == max((read[cell] for cell in to_read), default=1)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("algorithm", ["decoac", "own_move"])
def test_at_epsilon_0_the_moves_are_those_of_full_information(search, algorithm, seed):
    scenario = maze_search(seed, robots=2 if algorithm == "decoac" else 2 + seed % 3, search=search)
    careful = scenario.with_planner(algorithm=algorithm, epsilon=0)
    assert paths(run(careful, seed)) == paths(run(scenario, seed))


@pytest.mark.parametrize("algorithm", ["decpomdp", "rverifyac", "decoac", "own_move"])
def test_robots_that_rarely_talk_still_finish(search, algorithm):
    for seed in range(4):
        scenario = maze_search(seed, robots=2, algorithm=algorithm, epsilon=1, search=search)
        grid = scenario.mission.model
        assert set(cells(grid.in_doubt & grid.reachable)) <= set(first_reads(run(scenario, seed)))


@pytest.mark.parametrize("robots", [2, 5])
def test_robots_in_file_read_a_dead_end_that_only_the_first_can_enter(search, robots):
    """Any robot but the first that is given the far end must hand it over."""
    scenario = searching(
        search, [[0.1] * 12], [(0, c) for c in reversed(range(robots))], avoid_collisions=True
    )
    result = simulate_faults(scenario, 0, Faults())
    assert (len(first_reads(result.record)), result.collisions) == (12, [])


@pytest.mark.parametrize(("accuracy", "ceiling"), [(0.9, 1.9), (0.99, 1.6)])
def test_two_robots_search_rooms_with_few_wasted_steps(search, accuracy, ceiling):
    scenario = search_of(rooms(3, 4), accuracy=accuracy, search=search)
    assert run(scenario, 0).last_step <= ceiling * scenario.mission.model.free.sum() / 2


def test_the_pull_does_not_depend_on_what_was_read(search):
    scenario = search_of(rooms(1, 2), avoid_collisions=True, search=search)
    routes = []
    for value in (True, False):
        history = scenario.mission.model.history(0)
        routes_of = scenario.mission.search(history).routes
        routes.append([])
        for step, sites in enumerate(zip(*paths(run(scenario, 0)), strict=True)):
            history.advance(sites)
            for robot, site in enumerate(sites):
                history.add_common(Reading(Slot(robot, step, step, site), value))
            routes[-1] += [routes_of.route(robot, 3) for robot in (0, 1)]
    assert routes[0] == routes[1]


def test_a_suspicious_cell_is_read_again(search):
    scenario = searching(search, np.full((5, 5), 0.05), [(0, 0)], sensor=(0.9999, 0.1))
    scenario = replace(scenario, world=FireTruth(scenario.mission.model, fires=((2, 1),)))
    assert Counter(paths(run(scenario, 0))[0][1:])[2, 1] >= 3


def test_a_likely_room_comes_first_though_it_is_the_farthest(search):
    prior = np.full((6, 20), 0.05)
    prior[:, 14:] = 0.4
    read = first_reads(run(search_of(rooms(1, 3), robots=1, prior=prior, search=search), 0))
    likely, rest = ([s for (_, col), s in read.items() if (col >= 14) == far] for far in (1, 0))
    assert np.median(likely) < np.median(rest)


def test_cells_that_are_certain_need_no_visit(search):
    prior = [[0.3, 0.3, 0.3, 0, 0, 1, 1]]
    assert set(first_reads(run(searching(search, prior, [(0, 0)]), 0))) == {(0, 0), (0, 1), (0, 2)}


def test_later_passes_go_to_the_least_read_cells(search):
    record = run(
        searching(search, np.full((4, 6), 0.05), [(0, 0), (3, 5)], until="steps", steps=120), 0
    )
    counts = Counter(site for path in paths(record) for site in path[1:])
    assert (len(counts), min(counts.values()) >= 4) == (24, True)


@pytest.mark.parametrize("algorithm", ["on_demand", "decoac"])
def test_a_team_searches_around_an_obstacle_and_tries_it_once_more(search, algorithm):
    scenario = searching(search, np.full((3, 6), 0.1), [(0, 0), (2, 0)], algorithm=algorithm)
    result = simulate_faults(scenario, 0, Faults(obstacles=((1, 3),)))

    assert len(first_reads(result.record)) == 17
    for robot in result.robots:
        assert [cell for _, cell in robot.machine.history.obstacles] == [(1, 3)] * 2


@pytest.mark.parametrize("search", ["local", "sweep", "tour"])
def test_no_robot_tries_a_cell_that_a_teammate_found_blocked(search):
    prior = np.full((3, 3), 0.01)
    prior[1, 1] = 0.5
    scenario = grid_scenario(prior, [(0, 1), (2, 2)], steps=8, algorithm="mpomdp", search=search)
    result = simulate_faults(scenario, 0, Faults(obstacles=((1, 1),)))

    blocked_at = result.robots[0].machine.history.obstacles[0][0]
    later = [path[blocked_at : blocked_at + 3] for path in result.paths]
    assert blocked_at <= 5
    assert all(a != b for path in later for a, b in pairwise(path))


def test_a_door_that_stays_shut_ends_the_search_of_the_room_behind_it(search):
    result = simulate_faults(search_of(rooms(1, 2), search=search), 0, Faults(obstacles=((3, 6),)))
    assert len(first_reads(result.record)) == 36


def test_a_failed_move_counts_even_if_it_ends_in_a_third_cell(search):
    scenario = searching(search, np.full((2, 3), 0.1), [(0, 0)], blocked=[(1, 2)], steps=40)
    result = simulate_faults(scenario, 0, Faults(deflections=(((0, 2), (1, 1)),)))

    assert [cell for _, cell in result.robots[0].machine.history.obstacles] == [(0, 2)] * 2
    assert result.record.last_step < 40


def test_the_rest_of_the_team_reads_for_a_robot_whose_detector_is_dead(search):
    scenario = searching(search, np.full((4, 8), 0.1), [(0, 0), (3, 7)], avoid_collisions=True)
    result = simulate_faults(scenario, 0, Faults(dead_detectors=(1,)))
    assert set(result.paths[0][1:]) == set(cells(scenario.mission.model.free))


@pytest.mark.parametrize("seed", range(3))
def test_the_three_ways_to_measure_a_walk_agree(seed):
    """On a grid this wide, `distances` advances its wavefront with NumPy."""
    free = np.random.RandomState(seed).random_sample((90, 90)) < 0.8
    pairs = [(a, b) for a in cells(free[:-1, :-1]) for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1))]
    plan = Floorplan(free, random.Random(seed).sample(pairs, 300 * seed))
    start, *goals = map(plan.node, random.Random(seed).sample(cells(free), 10))

    walks = plan.distances([start])

    assert [len(plan.path(start, {goal})) or FAR for goal in goals] == walks[goals].tolist()
    assert plan.widen(1 << start, 40) == sum(1 << n for n in np.flatnonzero(walks <= 40).tolist())
