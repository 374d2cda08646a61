"""Robots with sensors of their own: the planner's figures, against a literal enumeration."""

import math
import random
from functools import cache

import numpy as np
import pytest

from builders import cells, grid_scenario, random_prior
from decoac_ros.fire import candidates, cluster, exact, gap, parts, sampled
from decoac_ros.fire import cells as cell_math
from decoac_ros.floor.sight import Camera
from decoac_ros.runs.analysis.explain import decision_as_json, first_histories
from oracle import oracle_for
from oracle_check import check_against_oracle, check_elimination
from team_oracle import team_decision, team_losses

SENSORS = [(0.75, 0.25), (0.9, 0.05), (0.6, 0.3)]


def small_case(seed, size=2, cameras=False, **planner):
    """Return a mission and all histories. Different sensors have read the same cells."""
    draw = random.Random(seed)
    horizon = draw.choice([1, 1, 2]) if size == 2 and not cameras else 1
    shape = draw.choice([(1, 3), (1, 4), (2, 2)] + [(1, 7)] * (horizon == 1))
    free, avoid = cells(np.ones(shape, dtype=bool)), draw.random() < 0.2
    starts, busy = draw.sample(free, size), draw.sample(free, 2)
    if seed % 2:  # All stand between the two cells that they have read.
        starts, busy, avoid = [(0, 1)] * size, [(0, 0), (0, 2) if shape[1] > 2 else (1, 1)], False
    weighting = "bayes" if "max_loss" in planner else draw.choice(["bayes", "bayes", "paper"])
    sensors = draw.sample(SENSORS + [(0.7, 0)] * (weighting == "bayes"), 2)
    sensors = draw.sample(sensors + draw.choices(SENSORS + sensors, k=size - 2), size)
    scenario = grid_scenario(
        0.3 + random_prior(seed, *shape) / 4,
        starts,
        [[(c, None) for c in draw.choices(busy, k=draw.randint(1, 5 - size))] for _ in starts],
        sensors,
        avoid_collisions=avoid,
        camera=draw.sample([Camera(), Camera(1), Camera(2, 1)], size) if cameras else None,
        horizon=horizon,
        weighting=weighting,
        search="local" if cameras else draw.choice(["local", "local", "sweep", "tour"]),
        **planner
        or {"epsilon": draw.choice([0, 0.3, 0.5, 0.8]), "execute": draw.randint(1, horizon)},
    )
    histories = first_histories(scenario, seed)
    if seed % 3 == 0:
        shared = histories[-1].mine[0]
        for history in histories:
            history.share(shared)
    return scenario.mission, draw.sample(histories, size)


@pytest.mark.parametrize("seed", range(48))
def test_a_pair_matches_the_enumeration(seed, monkeypatch):
    if seed % 4 > 1:
        monkeypatch.setattr(candidates, "_WORTH_PRUNING", 0)
    mission, histories = small_case(seed, cameras=seed >= 36)
    check_against_oracle(mission, histories[0])


@pytest.mark.parametrize("seed", range(12))
def test_the_tables_for_many_readings_match_the_enumeration(seed, monkeypatch):
    for module in (cell_math, gap):
        monkeypatch.setattr(module, "MANY", 0)
    cell_math.gains.cache_clear()
    mission, histories = small_case(seed)
    check_against_oracle(mission, histories[0])
    cell_math.gains.cache_clear()


@pytest.mark.parametrize("seed", range(16))
def test_the_baselines_match_the_enumeration(seed):
    mission, (history, _) = small_case(seed, algorithm="own_move")
    oracle, known = oracle_for(history, mission.planner)
    got = decision_as_json(mission.decide(history))
    assert got["own_move"] == pytest.approx(oracle.decide(history.me, *known)["own_move"], abs=1e-9)

    mission, (history, _) = small_case(seed, algorithm="rverifyac")
    oracle, known = oracle_for(history, mission.planner)
    got = decision_as_json(mission.decide(history))
    assert (got["action"], "consistency" not in got["reasons"]) == oracle.verified(*known)


@cache
def truth(seed):
    mission, histories = small_case(seed, 3)
    return team_decision(histories[0], mission.planner)[0]


def decided(seed):
    mission, histories = small_case(seed, 3)
    return decision_as_json(mission.decide(histories[0]))


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_a_team_matches_the_enumeration(seed, large, monkeypatch):
    if large:
        monkeypatch.setattr(cluster, "MAX_LISTED", 0)
        monkeypatch.setattr(parts, "BUDGET", 2**30)
    got = decided(seed)
    assert got["exact"]
    for key, expected in truth(seed).items():
        assert got[key] == pytest.approx(expected, abs=1e-9), key


def test_sampled_histories_come_up_as_often_as_they_should(monkeypatch):
    monkeypatch.setattr(exact, "MAX_HYPOTHESES", 0)
    monkeypatch.setattr(sampled, "BUDGET", 2**22)
    errors = []
    for seed in range(30):
        got, expected = decided(seed), truth(seed)
        for key in ("p_optimal", "p_consistent", "p_mroac"):
            assert got[key] <= expected[key] + 1e-9, (seed, key)
        if not got["exact"]:
            errors += [abs(got["peer"].get(k, 0) - p) for k, p in expected["peer"].items()]
    assert len(errors) > 15
    assert max(errors) < 0.1  # Three standard deviations of 256 draws.


@pytest.mark.parametrize("seed", range(24))
def test_the_expected_loss_matches_the_enumeration(seed):
    mission, histories = small_case(seed, 2 + seed // 16, max_loss=[0, 0.005, 0.02][seed % 3])
    got = decision_as_json(mission.decide(histories[0]))
    got["asks"] = "loss" in got["reasons"]
    right = team_losses(histories, mission.planner)
    assert {key: got[key] for key in right} == pytest.approx(right, abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_elimination_finds_the_best_of_the_listed_plans(seed, monkeypatch):
    draw = random.Random(seed)
    scenario = grid_scenario(
        random_prior(seed, 3, 4),
        draw.sample(cells(np.ones((3, 4))), 3),
        sensor=draw.sample(SENSORS, 3),
        avoid_collisions=seed % 2,
        camera=draw.choices([Camera(), Camera(1, math.pi), Camera(2, 1)], k=3),
        algorithm="mpomdp",
        horizon=2,
    )
    check_elimination(scenario, seed, monkeypatch)


def test_robots_that_differ_in_a_field_of_view_are_told_so_in_degrees():
    mine, theirs = (
        grid_scenario([[0.1] * 4], camera=Camera(2.0, math.radians(fov))).mission
        for fov in (57, 60)
    )
    assert mine.differences(theirs.terms, "there") == "fov is 57deg here and 60deg there"
