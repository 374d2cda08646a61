"""Models known only through a sampler and a likelihood."""

import math
import pickle
from itertools import product

import numpy as np
import pytest

from decoac_ros import InputError, SampledModel, TabularModel, make_scenario, plan, simulate
from decoac_ros.method.algorithms import decide
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.models import particles
from general_models import LOCKSTEP, AsSampled, history_of, random_past, random_tables


def independent(seed, robots=2):
    tables = random_tables(seed, actions=(2,) * robots, observations=(2,) * robots)
    joint, axes = tables["observation"], range(-robots, 0)
    each = (joint.sum(axis=tuple(set(axes) - {axis}), keepdims=True) for axis in axes)
    tables["observation"] = math.prod(each)
    return TabularModel(**tables)


class Plane(SampledModel):
    """A point that drifts in a plane. Its state and its observations are vectors."""

    actions = (("west", "east"), ("south", "north"))
    samples = 100
    noise = 1.0

    def initial_states(self, count, rng):
        return rng.normal(size=(count, 2))

    def transition(self, states, action, rng):
        states += rng.normal(0, 0.3, states.shape)  # In place, as users will.
        return states

    def observe(self, robot, states, action, rng):
        return rng.normal(states, self.noise)

    def likelihood(self, robot, observation, states, action):
        return np.exp(-0.5 * (((states - observation) / self.noise) ** 2).sum(axis=1))

    def reward(self, states, action):
        return states @ [1 if name in ("east", "north") else -1 for name in action]


def test_estimates_converge_to_the_exact_answer():
    settings, errors = PlannerSettings(horizon=2), {50: [], 20_000: []}
    for seed in range(6):
        exact = independent(seed)
        past, shared = random_past(exact, 3, seed), [(0, 0), (1, 0)]
        truth = exact.problem(history_of(exact, 0, past, shared), settings)
        odds, best = truth.optimal(), truth.best()
        for samples, found in errors.items():
            model = AsSampled(exact, samples)
            problem = model.problem(history_of(model, 0, past, shared), settings)
            estimate = problem.optimal()
            overlap = sum(min(p, estimate.get(action, 0)) for action, p in odds.items())
            found.append([1 - overlap, abs(problem.value(best) - truth.value(best))])
    # The median, since a near tie (one model has a margin of 0.0014) takes far more samples.
    few, many = (np.median(found, axis=0) for found in errors.values())
    assert (many < few / 4).all()
    assert (many < 0.02).all()


@pytest.mark.parametrize("robots", [1, 2, 3])
@pytest.mark.parametrize("rule", [{"epsilon": 0.5}, {"max_loss": 1e9}], ids=["epsilon", "max_loss"])
def test_a_team_estimates_what_tables_give_exactly(robots, rule):
    settings, errors, doubts = PlannerSettings(**rule), [], 0
    for seed in range(6):
        exact = independent(seed, robots)
        past, me = random_past(exact, 1, seed), seed % robots
        right, ours = (
            decide(model.problem(history_of(model, me, past), settings))
            for model in (exact, AsSampled(exact, 10_000))
        )
        assert not ours.exact
        errors.append(
            abs(ours.optimal.get(right.action, 0) - right.p_optimal)
            + abs(ours.peer.get(right.action, 0) - right.p_consistent)
            + abs((ours.expected_loss or 0) - (right.expected_loss or 0))
        )
        doubts += right.p_consistent < 0.9
    assert sorted(errors)[-2] < 0.04  # One may be a near tie.
    assert doubts or robots == 1


def test_a_team_of_three_looks_two_moves_ahead_and_agrees_after_an_exchange():
    exact, settings = independent(1, 3), PlannerSettings(horizon=2)
    model = AsSampled(exact, 4000)
    right, ours = (m.problem(history_of(m, 0, []), settings) for m in (exact, model))
    for action in product(product("ab", repeat=2), repeat=3):
        assert ours.value(action) == pytest.approx(right.value(action), abs=0.1)
    summary = simulate(make_scenario(AsSampled(exact, 200), steps=4, epsilon=0), 0)
    assert (summary["exchanges"], summary["inconsistent"], summary["optimal"]) == (4, 0, 4)


def test_both_robots_draw_the_same_samples():
    model, settings = AsSampled(independent(4), 500), PlannerSettings(horizon=2)
    past = random_past(model, 2, 0)
    mine, theirs = (model.problem(history_of(model, me, past), settings) for me in (0, 1))
    assert len(theirs.optimal()) > 1
    [(views, _)] = mine.peer_views(mine.best())
    assert any(view.optimal == (theirs.optimal(),) for view in views)
    assert mine.best_for(0) == theirs.best_for(0)


def test_one_estimate_of_g_serves_every_hypothesis(monkeypatch):
    model, calls = Plane(), []
    history = history_of(model, 0, random_past(model, 2, 0))
    monkeypatch.setattr(model, "reward", lambda *a: calls.append(1) or Plane.reward(model, *a))
    decision = decide(model.problem(history, PlannerSettings()))
    assert len(decision.gap.values) > 50
    assert len(calls) == 4  # One for each joint action.


@pytest.mark.parametrize("algorithm", LOCKSTEP)
def test_no_algorithm_claims_certainty_about_the_optimum(algorithm):
    scenario = make_scenario(Plane(), steps=4, algorithm=algorithm, horizon=2)
    for decision in plan(scenario):
        assert decision["exact"] is False
        assert decision["p_optimal"] is None or decision["p_optimal"] < 1
    summary = simulate(scenario, 1)
    assert summary["estimated"] == 4
    assert simulate(pickle.loads(pickle.dumps(scenario)), 1) == summary


def test_after_an_exchange_both_robots_choose_alike():
    summary = simulate(make_scenario(Plane(), steps=8, epsilon=0, horizon=2), 2)
    assert (summary["exchanges"], summary["inconsistent"], summary["optimal"]) == (8, 0, 8)


@pytest.mark.parametrize(("noise", "steps"), [(1e-3, 1), (50.0, particles.MAX_WINDOW + 1)])
def test_samples_that_are_spent_claim_nothing(noise, steps):
    model = Plane()
    model.noise = noise
    history = history_of(model, 0, random_past(model, steps, 0))
    decision = decide(model.problem(history, PlannerSettings(epsilon=0.99)))
    assert decision.communicate
    assert (decision.p_optimal, decision.p_consistent) == (0, 0)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("samples", 10**9, "samples: 1000000000 is not"),
        ("actions", ("west", "east"), "actions: should be lists"),
        ("actions", [["west"]] * 9, "actions: lists 9 robots, and the limit is 8"),
        ("initial_states", lambda *_: [0.0], "initial_states: should return"),
        ("observe", lambda *_: 0.5, "observe: should return"),
        ("likelihood", lambda *_: np.full(100, -1.0), "is it a log-likelihood"),
        ("reward", lambda *_: 1.0, "reward: should return one number for each state"),
    ],
)
def test_a_wrong_answer_names_the_method(name, value, cause):
    model = Plane()
    setattr(model, name, value)
    with pytest.raises(InputError, match=cause):
        simulate(make_scenario(model))


def test_a_horizon_past_the_limit_is_refused():
    with pytest.raises(InputError, match="horizon: 7 is past the limit, which is 6"):
        make_scenario(Plane(), horizon=7)


class Line(Plane):
    """A point that stands still on a line, and is paid its position."""

    samples = 2000

    def initial_states(self, count, rng):
        return rng.normal(0, 2, count)

    def transition(self, states, action, rng):
        return states

    def likelihood(self, robot, observation, states, action):
        return np.exp(-0.5 * ((states - observation) / 0.1) ** 2)

    def reward(self, states, action):
        return states


def believed_position(model, readings, shared):
    """Return the first robot's mean position: from its filter, and from its hypotheses."""
    past = [(("west", "south"), values) for values in readings]
    problem = model.problem(history_of(model, 0, past, shared), PlannerSettings())
    return problem.value(problem.best()), problem.gap(problem.best()).own_value


@pytest.mark.parametrize(
    ("readings", "shared"),
    [
        ([(2.0, 99.0)], [(0, 0), (1, 0)]),
        ([(99.0, 2.0)], [(0, 0), (1, 0)]),
        ([(2.0, 99.0)], [(1, 0)]),
        ([(99.0, 2.0)], [(1, 0)]),
        ([(2.0, 2.0), (99.0, 2.0)], []),
    ],
)
def test_an_outlier_does_not_erase_a_good_reading(readings, shared):
    assert believed_position(Line(), readings, shared) == pytest.approx((2, 2), abs=0.05)


def test_of_readings_that_conflict_as_many_as_possible_are_kept():
    model = Line()
    model.likelihood = lambda robot, seen, states, action: np.abs(states - seen) < 0.2
    means = believed_position(model, [(2.0, 3.0)], [(0, 0), (1, 0)])
    assert all(2.1 < mean < 2.5 for mean in means)  # Near 2 or near 3, and the prior favours 2.
