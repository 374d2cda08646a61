"""The factored planner gives the answers of the literal enumeration."""

import random
from collections import Counter
from unittest import mock

import numpy as np
import pytest

from builders import grid_scenario, random_prior
from decoac_ros.fire import candidates, cluster
from decoac_ros.runs.analysis.explain import decision_as_json, first_histories
from oracle import oracle_for
from oracle_check import check_against_oracle


def small_problem(seed, **planner):
    """Return a mission and one robot's history, with common and unshared readings."""
    draw = random.Random(seed)
    horizon = draw.choice([1, 1, 1, 2])
    rows, cols = draw.choice([(1, 4), (2, 2), (2, 3), (1, 7)] + [(3, 3)] * (horizon == 1))
    cells = [(row, col) for row in range(rows) for col in range(cols)]
    blocked = draw.sample(cells, draw.randint(0, 1))
    free = [cell for cell in cells if cell not in blocked]
    weighting = draw.choice(["bayes", "bayes", "paper"])
    sensors = [(0.75, 0.25), (0.85, 0.05), (0.5, 0.5), (0.3, 0.6)]
    priors = draw.choice([[0.5], [0.3, 0.7], [0.12, 0.27, 0.44, 0.58, 0.81], [0, 0.4, 0.5, 1]])
    avoid, most = draw.random() < 0.25, 4 if horizon == 1 else 3
    scenario = grid_scenario(
        [[draw.choice(priors) for _ in range(cols)] for _ in range(rows)],
        starts=draw.sample(free, 2) if avoid else draw.choices(free, k=2),
        earlier=[
            [(cell, None) for cell in draw.choices(free, k=draw.randint(0, most))] for _ in "12"
        ],
        sensor=draw.choice(sensors + [(1, 0), (0.7, 0)] * (weighting == "bayes")),
        blocked=blocked,
        stay=draw.random() < 0.2,
        avoid_collisions=avoid,
        epsilon=draw.choice([0, 0.2, 0.45, 0.8, 1]),
        horizon=horizon,
        execute=draw.randint(1, horizon),
        weighting=weighting,
        search=("sweep", "tour")[seed % 2] if seed % 3 == 1 else "local",
        **planner,
    )
    histories = first_histories(scenario, seed)
    for reading in [reading for each in histories for reading in list(each.mine.values())[:1]]:
        for history in histories:
            history.share(reading)
    return scenario.mission, draw.choice(histories)


@pytest.fixture(params=["as usual", "always pruning"])
def _pruning(request, monkeypatch):
    """Problems this small would seldom be pruned in pairs."""
    if request.param == "always pruning":
        monkeypatch.setattr(candidates, "_WORTH_PRUNING", 0)


@pytest.mark.usefixtures("_pruning")
@pytest.mark.parametrize("seed", [*range(150), 311173])  # In the last, a tour bars a detour.
def test_decoac_matches_the_enumeration(seed):
    check_against_oracle(*small_problem(seed))


@pytest.mark.parametrize("seed", [*range(150), 2472])  # In the last, two plans pass the bounds.
def test_own_move_matches_the_enumeration(seed):
    mission, history = small_problem(seed, algorithm="own_move")
    oracle, known = oracle_for(history, mission.planner)
    expected = oracle.decide(history.me, *known)

    got = decision_as_json(mission.decide(history))

    assert got["optimal"] == pytest.approx(expected["optimal"], abs=1e-9)
    assert got["own_move"] == pytest.approx(expected["own_move"], abs=1e-9)
    assert got["p_optimal"] == pytest.approx(max(expected["own_move"].values()), abs=1e-9)
    assert ("optimality" in got["reasons"]) == (
        got["p_optimal"] < 1 - mission.planner.epsilon - 1e-9
    )
    assert (got["p_consistent"], got["p_mroac"], got["peer"]) == (None, None, {})


@pytest.mark.parametrize("seed", range(80))
def test_rverifyac_matches_the_enumeration(seed):
    mission, history = small_problem(seed, algorithm="rverifyac")
    oracle, known = oracle_for(history, mission.planner)

    got = decision_as_json(mission.decide(history))

    assert (got["action"], "consistency" not in got["reasons"]) == oracle.verified(*known)


@pytest.mark.parametrize("eliminate", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_a_team_matches_the_enumeration(seed, eliminate):
    """Listed, or planned as a large cluster is."""
    draw = random.Random(seed)
    size, horizon, shape = draw.choice(
        [(3, 1, (2, 3)), (4, 1, (2, 3)), (4, 1, (1, 9)), (3, 2, (1, 5))]
    )
    free = [(row, col) for row in range(shape[0]) for col in range(shape[1])]
    avoid = draw.random() < 0.5
    scenario = grid_scenario(
        random_prior(seed, *shape) if draw.random() < 0.5 else np.full(shape, 0.3),
        starts=draw.sample(free, size) if avoid else draw.choices(free, k=size),
        earlier=[[(draw.choice(free), None)] * draw.randint(0, 1) for _ in range(size)],
        avoid_collisions=avoid,
        algorithm="own_move",
        horizon=horizon,
        search=draw.choice(["local", "sweep"]),
    )
    mission, history = scenario.mission, draw.choice(first_histories(scenario, seed))
    oracle, (common, mine, hidden) = oracle_for(history, mission.planner)
    expected = Counter()
    for action, p in oracle.optimal(oracle.belief(common + mine), hidden).items():
        expected[action.split("+")[history.me][0]] += p

    with mock.patch.object(cluster, "MAX_LISTED", 0 if eliminate else cluster.MAX_LISTED):
        got = decision_as_json(mission.decide(history))
        history.plans_for_all = True
        best = mission.problem(history).best()

    assert got["exact"]
    assert got["own_move"] == pytest.approx(dict(expected), abs=1e-9)
    assert str(best) == oracle.best(oracle.belief(common + mine))
