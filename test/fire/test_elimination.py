"""Large clusters: the search finds what a list of all joint actions would, or says it may not."""

import random

import numpy as np
import pytest

from builders import cells, grid_scenario, paths, random_prior, rooms, search_of
from decoac_ros.fire import cluster, elimination
from decoac_ros.runs.analysis.explain import first_histories
from decoac_ros.runs.simulation.run import run
from fault_sim import Faults, simulate_faults
from oracle import collide


def crowd(seed, robots, horizon, **changes):
    draw = random.Random(seed)
    return grid_scenario(
        random_prior(seed, 6, 6) if seed % 2 else np.full((6, 6), 0.2),
        starts=draw.sample([(row + 1, col + 1) for row, col in cells(np.ones((3, 3)))], robots),
        horizon=horizon,
        **{"algorithm": "mpomdp", "search": draw.choice(["local", "sweep"])} | changes,
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("robots", "horizon"), [(6, 1), (3, 2)])
def test_the_search_finds_the_first_best_of_the_list(robots, horizon, seed, monkeypatch):
    scenario = crowd(seed, robots, horizon, avoid_collisions=seed % 4 < 2)
    mission, history = scenario.mission, first_histories(scenario)[0]
    listed = mission.problem(history)
    monkeypatch.setattr(cluster, "MAX_LISTED", 0)
    searched = mission.problem(history)

    assert (searched.best(), searched.approximate) == (listed.best(), False)
    draw = random.Random(seed)
    for _ in range(10):
        moves = [
            (draw.choice([own[0]] * 5 + list("RDLU")),) if own else () for own in listed.best()
        ]
        assert searched.begins_best(moves) == listed.begins_best(moves)


@pytest.mark.parametrize("algorithm", ["mpomdp", "own_move", "on_demand"])
def test_past_the_budget_all_take_one_safe_approximation_and_claim_nothing(algorithm, monkeypatch):
    monkeypatch.setattr(elimination, "BUDGET", 400)
    scenario = crowd(0, 8, 2, algorithm=algorithm, avoid_collisions=True, search="local")
    mission = scenario.mission

    decisions = [mission.decide(h) for h in first_histories(scenario)]

    assert {(d.action, d.exact, d.p_optimal) for d in decisions} == {
        (decisions[0].action, False, None)
    }
    lines = [[start] for start in mission.model.starts]
    for line, moves in zip(lines, decisions[0].action, strict=True):
        for move in moves:
            line.append(mission.model.site_after(line[-1], move))
    assert not any(collide(a, b) for i, a in enumerate(lines) for b in lines[:i])


def test_own_move_claims_only_the_outcomes_that_it_had_time_to_solve():
    earlier = [[((row, col), None) for row in range(5) for col in range(5)]] + [[]] * 7
    scenario = crowd(1, 8, 1, algorithm="own_move", epsilon=0, earlier=earlier, stay=True)
    mission = scenario.mission

    decision = mission.decide(first_histories(scenario)[1])

    assert (decision.exact, decision.communicate) == (False, True)
    assert decision.p_optimal <= sum(decision.optimal.values()) < 0.5


@pytest.mark.parametrize("algorithm", ["on_demand", "own_move"])
def test_a_crowd_walks_the_paths_of_full_information(algorithm):
    scenario = search_of(
        rooms(1, 2), robots=9, avoid_collisions=True, algorithm=algorithm, epsilon=0
    )
    result = simulate_faults(scenario, 0, Faults())
    assert result.collisions == []
    assert result.paths == paths(run(scenario.with_planner(algorithm="mpomdp"), 0))
