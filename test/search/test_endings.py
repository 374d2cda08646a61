"""Every search ends, and ends where it should: past dead detectors and people in doors."""

import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from builders import cells, grid_scenario, maze_search, paths, rooms, search_of
from decoac_ros import InputError, load_scenario
from decoac_ros.floor.floorplan import FAR
from decoac_ros.method.decision import Reason
from decoac_ros.runs.simulation.run import run, simulate
from fault_sim import Faults, simulate_faults

both_searches = pytest.mark.parametrize("search", ["sweep", "tour"])


def cells_read(result):
    return {reading.slot.site for robot in result.robots for reading in robot.machine.readings}


def troubled_maze(seed, search):
    scenario = maze_search(seed, algorithm="on_demand", steps=3000, search=search)
    draw = random.Random(seed)
    grid, size = scenario.mission.model, len(scenario.mission.names)
    spots = draw.sample(cells(grid.free), draw.randint(0, 2))
    return scenario, Faults(
        dead_detectors=tuple(draw.sample(range(size), draw.randint(size > 1, size // 2))),
        visitors=tuple((cell, t := draw.randint(1, 30), t + draw.randint(3, 30)) for cell in spots),
    )


@pytest.mark.parametrize("seed", range(16))
@both_searches
def test_a_search_ends_and_leaves_only_cells_that_it_knows_to_be_cut_off(search, seed):
    scenario, faults = troubled_maze(seed, search)
    result = simulate_faults(scenario, seed, faults)

    grid, machine = scenario.mission.model, result.robots[0].machine
    plan, obstacles = grid.floorplan, [cell for _, cell in machine.history.obstacles]
    ends = [path[-1] for r, path in enumerate(result.paths) if r not in faults.dead_detectors]
    walks = plan.by_cell(plan.distances(map(plan.node, ends), map(plan.node, obstacles)))
    assert machine.step < scenario.mission.steps
    assert set(cells(grid.in_doubt & (walks < FAR))) <= cells_read(result)
    assert not (grid.avoid_collisions and result.collisions)


@pytest.mark.parametrize("seed", range(4))
@both_searches
def test_on_demand_gets_past_a_dead_detector_as_full_information_does(search, seed):
    scenario, faults = troubled_maze(seed, search)
    expected = simulate_faults(scenario.with_planner(algorithm="mpomdp"), seed, faults)
    assert simulate_faults(scenario, seed, faults).paths == expected.paths


@pytest.mark.parametrize("dead", [0, 1])
@pytest.mark.parametrize("free", [np.ones((3, 3), bool), np.ones((2, 5), bool), rooms(1, 2)])
@both_searches
def test_one_dead_detector_leaves_no_cell_of_an_open_floor_unread(search, free, dead):
    scenario = search_of(free, search=search, avoid_collisions=True, steps=500)
    result = simulate_faults(scenario, dead, Faults(dead_detectors=(dead,)))
    assert (cells_read(result), len(result.paths[0]) < 500) == (set(cells(free)), True)


def test_a_robot_that_cannot_read_backs_out_of_a_dead_end():
    free = np.zeros((2, 8), bool)
    free[0], free[1, :2] = True, True
    scenario = search_of(free, starts=[(0, 3), (0, 7)], avoid_collisions=True, steps=500)
    assert cells_read(simulate_faults(scenario, 0, Faults(dead_detectors=(1,)))) == set(cells(free))


def test_a_door_is_tried_again_after_each_pass_of_a_search_that_has_no_end():
    scenario = search_of(rooms(1, 2), robots=1, until="steps", steps=650)
    (path,) = paths(run(scenario, 0))
    shut = next(step for step in range(150, 400) if path[step][1] < 3), 400
    result = simulate_faults(scenario, 0, Faults(visitors=(((3, 6), *shut),)))

    assert [cell for _, cell in result.robots[0].machine.history.obstacles][:2] == [(3, 6)] * 2
    assert len({cell for cell in result.paths[0][400:] if cell[1] > 6}) == 36


def confident(accuracy=0.9, **changes):
    prior = np.full((3, 6), 0.1)
    return search_of(prior > 0, accuracy=accuracy, prior=prior, until="confident", **changes)


@pytest.mark.parametrize("confidence", [0.8, 0.99])
@pytest.mark.parametrize("algorithm", ["decoac", "own_move", "decpomdp", "rverifyac", "on_demand"])
def test_every_robot_ends_confident_and_with_every_reading(algorithm, confidence):
    scenario = confident(algorithm=algorithm, confidence=confidence, share="relevant", epsilon=0.9)
    result = simulate_faults(scenario, 1, Faults(loss=0.2))

    for robot in result.robots:
        chances = robot.machine.history.probabilities().ravel()
        assert math.prod(1 - chances[chances <= 0.5]) >= confidence
        assert chances[chances > 0.5].min() >= confidence
        assert not robot.machine.history.theirs
    assert len(cells_read(result)) == 18


@pytest.mark.parametrize("seed", range(6))
@both_searches
def test_a_confident_search_makes_the_moves_of_full_information(search, seed):
    horizon = 1 + seed % 2
    settings = {"avoid_collisions": seed % 3 > 0, "horizon": horizon, "execute": horizon}
    settings["search"] = search
    expected = paths(run(confident(algorithm="mpomdp", **settings), seed))
    for algorithm in ("on_demand", "own_move", "decoac"):
        assert paths(run(confident(algorithm=algorithm, epsilon=0, **settings), seed)) == expected


def test_a_redraw_is_an_exchange_even_for_robots_that_never_ask():
    trace = run(confident(algorithm="decpomdp"), 0).traces[0]
    assert Counter(d.reasons for d in trace.decisions.values())[(Reason.MEETING,)] >= 2


def test_later_rounds_go_only_to_the_cells_in_the_way():
    prior = np.full((1, 12), 1e-4)
    prior[0, :3] = 0.3
    scenario = search_of(prior > 0, starts=[(0, 11)], prior=prior, until="confident", stay=True)
    visits = Counter(paths(run(replace(scenario, world=replace(scenario.world, fires=())), 0))[0])
    assert min(visits[0, col] for col in range(3)) >= 2
    assert max(visits[0, col] for col in range(5, 11)) <= 3


@pytest.mark.parametrize("seed", range(4))
def test_a_pair_that_was_apart_still_ends_confident_together(seed):
    algorithm = ["decoac", "on_demand"][seed % 2]
    scenario = confident(algorithm=algorithm, on_link_loss="continue", link_timeout=0.5)
    result = simulate_faults(scenario, seed, Faults(partitions=((1, 3 + seed, [0, 1]),)))

    first, second = (robot.machine for robot in result.robots)
    assert (first.step, first.history.digest) == (second.step, second.history.digest)
    assert first.search.is_over()


def test_confidence_that_cannot_be_reached_is_refused():
    with pytest.raises(InputError, match="until: confident cannot be reached"):
        confident(accuracy=0.5)
    with pytest.raises(InputError, match="confidence: 1 is not above 0 and below 1"):
        grid_scenario([[0.1]], confidence=1)


@pytest.mark.many_runs
def test_one_pass_of_a_sensor_that_errs_one_time_in_ten_misses_a_sixth_of_the_fires():
    summaries = [simulate(search_of(rooms(3, 4), robots=1), seed) for seed in range(12)]
    total = sum(summary["fires"]["total"] for summary in summaries)
    missed = total - sum(summary["fires"]["found"] for summary in summaries)

    assert sum(s["unfound"]["expected"] for s in summaries) / total == pytest.approx(0.17, abs=0.03)
    assert missed / total == pytest.approx(0.17, abs=0.05)


@pytest.mark.parametrize(("until", "warned"), [("confident", True), ("steps", False)])
def test_a_search_that_can_never_give_up_on_a_cell_is_warned_of(write_scenario, until, warned):
    warnings = load_scenario(write_scenario(until=until), blocked_after=0).warnings
    assert any("until its cap on steps" in warning for warning in warnings) == warned


def test_a_tour_confirms_a_fire_the_more_the_more_cells_could_raise_a_false_alarm():
    free = np.ones((4, 10), bool)
    settings = {"until": "confident", "steps": 2000, "search": "tour"}
    scenario = search_of(free, prior=np.full(free.shape, 0.1), **settings)
    listed = [f["probability"] for seed in range(3) for f in simulate(scenario, seed)["fire_list"]]

    odds = 40 * (0.1 / 0.9) / 0.05
    assert listed
    assert min(listed) >= round(odds / (1 + odds), 3)
