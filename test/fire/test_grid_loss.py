"""`max_loss` on the grid."""

import random
from collections import Counter

import numpy as np
import pytest

from builders import cells, grid_scenario, random_prior
from decoac_ros import load_scenario, plan, simulate
from decoac_ros.fire import cluster, loss
from decoac_ros.method.decision import Reason
from decoac_ros.runs.analysis.explain import decision_as_json, first_histories
from decoac_ros.views.summary_table import summary_rows
from team_oracle import team_losses


def small_case(seed):
    """Return a mission and every robot's history, beginning with the one to be checked."""
    draw = random.Random(seed)
    size, horizon, shape = draw.choice(
        [(2, 1, (2, 2)), (2, 1, (1, 7)), (2, 2, (1, 4)), (3, 1, (2, 2)), (3, 1, (1, 7))]
    )
    free, avoid = cells(np.ones(shape, dtype=bool)), draw.random() < 0.3
    starts = draw.sample(free, size) if avoid else draw.choices(free, k=size)
    near = [c for c in free if any(abs(c[0] - r) + abs(c[1] - k) == 1 for r, k in starts)]
    scenario = grid_scenario(
        0.3 + random_prior(seed, *shape) / 4,
        starts,
        earlier=[[(cell, None) for cell in draw.choices(near, k=5 - size)] for _ in starts],
        sensor=draw.choice([(0.75, 0.25), (0.85, 0.05), (0.7, 0)]),
        avoid_collisions=avoid,
        max_loss=draw.choice([0, 0.005, 0.02]),
        horizon=horizon,
        search=draw.choice(["local", "local", "sweep"]),
    )
    histories = first_histories(scenario, seed)
    return scenario.mission, histories[seed % size :] + histories[: seed % size]


def test_every_figure_is_that_of_a_literal_enumeration():
    tried = Counter()
    for seed in range(64):
        mission, histories = small_case(seed)
        got = decision_as_json(mission.decide(histories[0]))
        got["asks"] = "loss" in got["reasons"]
        right = team_losses(histories, mission.planner)
        assert {key: got[key] for key in right} == pytest.approx(right, abs=1e-9), seed
        tried["asks" if got["asks"] else "risks" if got["expected_loss"] else "sure"] += 1
        tried["apart"] += "?" in got["action"]
    assert len(+tried) == 4


def test_moves_that_could_collide_lose_more_than_any_max_loss():
    scenario = grid_scenario(
        np.array([[0.3, 0, 0.5, 0, 0.3]]),
        [(0, 1), (0, 3)],
        earlier=[[((0, 0), False)], [((0, 4), False)]],
        avoid_collisions=True,
        max_loss=1e9,
    )
    first, second = plan(scenario)
    assert (first["action"], second["action"]) == ("R+R", "L+L")
    assert (first["reasons"], first["expected_loss"]) == (["loss", "collision"], None)
    assert (second["reasons"], second["expected_loss"]) == (["collision"], 0)


@pytest.mark.parametrize(("module", "limit"), [(loss, "MAX_HYPOTHESES"), (cluster, "MAX_LISTED")])
def test_past_the_budget_a_robot_asks_unless_one_plan_always_wins(module, limit, monkeypatch):
    cases = [small_case(seed) for seed in range(40)]
    right = [mission.decide(histories[0]) for mission, histories in cases]
    monkeypatch.setattr(module, limit, 1)
    got = [mission.decide(histories[0]) for mission, histories in map(small_case, range(40))]
    for ours, exact in zip(got, right, strict=True):
        if ours.reasons != (Reason.BUDGET,):
            assert (ours.action, ours.reasons) == (exact.action, exact.reasons)
            assert ours.expected_loss == pytest.approx(exact.expected_loss)
    assert 0 < sum(ours.reasons == (Reason.BUDGET,) for ours in got) < 40


def test_at_no_loss_every_move_is_optimal_with_fewer_exchanges_than_at_epsilon_zero():
    bounded = simulate(load_scenario("field_6x6", max_loss=0), 1)
    certain = simulate(load_scenario("field_6x6", epsilon=0), 1)
    assert bounded["optimal"] == bounded["steps"]
    assert bounded["exchanges"] < certain["exchanges"]
    assert ("max_loss, a bound for one step only", "0") in summary_rows(bounded)
