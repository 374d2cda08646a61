"""The unit in which rewards are given changes no decision."""

import numpy as np
import pytest

from decoac_ros import TabularModel, load_scenario, make_scenario, simulate
from decoac_ros.method.algorithms import decide
from decoac_ros.method.settings import PlannerSettings
from general_models import AsSampled, history_of, random_past, random_tables

SCALES = (1e-30, 1e-11, 1e7, 3e9)


def tied(scale):
    """Every action is worth the same on every belief, but the sums round differently."""
    tables = random_tables(1, states=4)
    tables["transition"] = np.tile(tables["transition"][0, 0], (2, 2, 1, 1))
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(2, 2, 4, 4))
    noise -= (noise * tables["transition"]).sum(axis=3, keepdims=True)
    return TabularModel(**tables | {"reward": scale * noise[..., None, None]})


def tiger(scale):
    model = load_scenario("dectiger").mission.model
    tables = model.initial, model.transition, model.observation
    return TabularModel(model.actions, *tables, scale * model.reward)


def sampled(scale):
    return AsSampled(tiger(scale), 200)


def on_beliefs(scale):
    tables = random_tables(3)

    def reward(beliefs, action):
        return scale * (beliefs[:, int(action[0] == "a")] ** 2 - 0.01 * action.count("b"))

    return TabularModel(**tables | {"reward": reward})


def cancelling(scale):
    """A belief reward with a fair bet, which is worth zero but for rounding inside the function."""

    def reward(beliefs, action):
        return beliefs @ (scale * np.array([0.1, 0.2, -0.3])) * action.count("b")

    blind = np.ones((1, 1, 3, 1, 1))
    return TabularModel([["a", "b"]] * 2, np.ones(3) / 3, [[np.eye(3)]], blind, reward)


@pytest.mark.parametrize("make", [tied, tiger, sampled, on_beliefs, cancelling])
@pytest.mark.parametrize("settings", [{"epsilon": 0.1}, {"epsilon": 1, "delta": 0.05}])
def test_a_run_is_the_same_at_every_scale(make, settings):
    def run(scale):
        summary = simulate(make_scenario(make(scale), steps=5, horizon=2, **settings), seed=2)
        return [summary[key] for key in ("paths", "exchanges", "inconsistent", "optimal")]

    assert [run(scale) for scale in SCALES] == [run(1)] * len(SCALES)


@pytest.mark.parametrize("scale", [1, *SCALES])
def test_exact_ties_go_to_the_first_action_and_leave_no_gap(scale):
    summary = simulate(make_scenario(tied(scale), steps=5, epsilon=0, delta=0))
    assert (summary["exchanges"], summary["optimal"]) == (0, 5)
    assert summary["paths"]["robot1"][1:] == summary["paths"]["robot2"][1:] == ["a"] * 5


@pytest.mark.parametrize("make", [tiger, sampled, on_beliefs])
def test_the_gap_scales_with_the_rewards(make):
    past = [(("listen",) * 2, (0, 0))] * 2 if make != on_beliefs else random_past(make(1), 2, 0)

    def gap(model):
        return decide(model.problem(history_of(model, 0, past), PlannerSettings())).gap

    unit = gap(make(1))
    assert unit.normalized > 0.01
    for scale in SCALES:
        scaled = gap(make(scale))
        assert (scaled.normalized, scaled.at_most) == pytest.approx((unit.normalized, unit.at_most))
        assert scaled.coarse()[0] / scale == pytest.approx(unit.coarse()[0])


def test_a_huge_penalty_does_not_hide_a_small_difference():
    reward = [[[-1e12, -1e12]], [[1.0, -1e12]], [[1.001, -1e12]]]
    model = TabularModel(
        [["never", "good", "better"], ["wait"]],
        [1, 0],
        [[np.eye(2)]],
        np.ones((1, 1, 2, 1, 1)),
        reward,
    )
    assert simulate(make_scenario(model, steps=1))["paths"]["robot1"][1] == "better"
