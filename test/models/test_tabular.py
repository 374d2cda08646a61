"""Tabular models against a literal enumeration of the paper's equations."""

import pickle

import numpy as np
import pytest

from decoac_ros import (
    InputError,
    JointAction,
    Report,
    TabularModel,
    World,
    load_scenario,
    make_scenario,
    plan,
    simulate,
)
from decoac_ros.method.algorithms import decide
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.models.tabular import belief as state_belief
from decoac_ros.models.tabular import model as tabular
from decoac_ros.models.tabular import smoother
from general_models import LOCKSTEP, Literal, history_of, random_model, random_past, random_tables

LISTEN = ("listen", "listen")


def negative_entropy(beliefs, action):
    cost = 0.01 * (action[0] == "a")
    return (beliefs * np.log(np.maximum(beliefs, 1e-300))).sum(axis=1) - cost


@pytest.mark.parametrize("seed", range(36))
def test_decisions_match_the_literal_enumeration(seed):
    rng = np.random.default_rng(seed)
    steps, horizon = int(rng.integers(1, 4)), int(rng.integers(1, 3))
    tables = random_tables(
        seed,
        states=2 if steps == 3 else 3,
        actions=[(2, 2), (1, 3), (3, 2)][seed % 3],
        observations=(2, 2) if steps == 3 else [(2, 3), (3, 1), (2, 2)][rng.integers(3)],
        zeros=0.5 * (seed % 2),
    )
    if seed % 4 == 3:
        tables["reward"] = negative_entropy
    model = TabularModel(**tables)
    past = random_past(model, steps, seed)
    # Any reading may be common, even one that comes after an unshared one.
    shared = [(r, t) for r in (0, 1) for t in range(steps) if rng.random() < 0.2]
    execute = int(rng.integers(1, horizon + 1))
    settings = PlannerSettings(epsilon=0.35, horizon=horizon, execute=execute)
    literal = Literal(tables, past, shared, horizon)

    for me in (0, 1):
        history = history_of(model, me, past, shared)
        decision = decide(model.problem(history, settings))
        action, optimal, peer, both, gap = literal.decision(me, 0.35, execute)
        assert decision.exact
        assert decision.action == action
        assert list(decision.optimal) == list(optimal)
        assert decision.optimal == pytest.approx(optimal)
        assert decision.peer == pytest.approx(peer)
        assert decision.p_mroac == pytest.approx(both)
        assert np.abs(decision.gap.values) @ decision.gap.probabilities == pytest.approx(gap)

        problem, own = model.problem(history, settings), literal.common | literal.held[me]
        assert problem.best() == literal.best(own)
        assert problem.value(action) == pytest.approx(literal.value(own, action))
        assert problem.own_move()[1] == pytest.approx(optimal)
        for robot in (0, 1):
            assert problem.best_for(robot) == pytest.approx(literal.bests(robot, literal.common))
        values = {each: literal.value(own, each) for each in literal.plans}
        begun = {(a[:1], b[:1]) for (a, b), v in values.items() if v > max(values.values()) - 1e-9}
        for first, second in literal.plans:
            moves = first[:1], second[:1]
            assert problem.begins_best(JointAction(moves)) == (moves in begun)


def test_merged_hypotheses_match_the_literal_enumeration():
    model = load_scenario("dectiger").mission.model
    tables = {
        "actions": model.actions,
        "start": model.initial,
        "transition": model.transition,
        "observation": model.observation,
        "reward": model.reward[..., 0, 0, 0],
        "discount": 1,
    }
    past = [(LISTEN, (0, 1)), (LISTEN, (1, 0)), (LISTEN, (0, 0))]
    decision = decide(model.problem(history_of(model, 0, past), PlannerSettings()))
    _, optimal, peer, both, _ = Literal(tables, past, [], 1).decision(0, 0.3, 1)
    assert len(decision.gap.values) == 4  # Only the count of hear-left matters.
    assert decision.optimal == pytest.approx(optimal)
    assert decision.peer == pytest.approx(peer)
    assert decision.p_mroac == pytest.approx(both)


def test_sixty_unshared_steps_stay_exact_where_they_merge():
    model = load_scenario("dectiger").mission.model
    past = [(LISTEN, (step % 2, 0)) for step in range(60)]
    decision = decide(model.problem(history_of(model, 0, past), PlannerSettings()))
    assert decision.exact
    assert len(decision.gap.values) == 61
    assert decision.p_optimal == pytest.approx(0.5, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_reuse_gives_the_answers_of_a_search_over_observations(seed):
    tables = random_tables(seed, states=4)
    reward = tables["reward"]

    def expected_reward(beliefs, action):
        return beliefs @ reward["ab".index(action[0]), "ab".index(action[1])]

    reusing, searching = (
        TabularModel(**tables),
        TabularModel(**tables | {"reward": expected_reward}),
    )
    past, settings = random_past(reusing, 3, seed), PlannerSettings(horizon=3, execute=2)
    fast, slow = (decide(m.problem(history_of(m, 0, past), settings)) for m in (reusing, searching))
    assert fast.optimal == pytest.approx(slow.optimal)
    assert fast.peer == pytest.approx(slow.peer)
    assert fast.gap.normalized == pytest.approx(slow.gap.normalized)


def test_g_is_computed_once_for_a_whole_run_and_is_not_pickled(monkeypatch):
    horizons, real = [], tabular.state_values
    monkeypatch.setattr(tabular, "state_values", lambda *a: horizons.append(a[-1]) or real(*a))
    scenario = make_scenario(random_model(0), horizon=3)
    simulate(scenario)
    assert sorted(horizons) == [1, 1, 3, 3]  # g and its scales, for the gap's one move and for J.
    monkeypatch.undo()
    assert len(pickle.dumps(scenario.mission.model)) == len(pickle.dumps(random_model(0)))
    assert simulate(pickle.loads(pickle.dumps(scenario)), 3) == simulate(scenario, 3)


@pytest.mark.parametrize("shape", [(2, 2, 3, 3, 2, 2), (1, 2, 1, 3, 1, 1), (2, 1, 3, 1, 1, 2)])
def test_a_reward_may_depend_on_the_next_state_and_the_observations(shape):
    tables, reward = random_tables(1), np.random.default_rng(0).normal(size=shape)
    full = np.broadcast_to(reward, (2, 2, 3, 3, 2, 2))
    mean = np.einsum("abst,abtop,abstop->abs", tables["transition"], tables["observation"], full)
    first, second = (
        plan(make_scenario(TabularModel(**tables | {"reward": r}), horizon=2))[0]
        for r in (reward, mean)
    )
    assert (first["action"], first["value"]) == (second["action"], pytest.approx(second["value"]))


@pytest.mark.parametrize("reward", ["table", "belief"])
def test_the_mean_reward_collected_is_the_value_planned(reward):
    tables = random_tables(2)
    model = TabularModel(**tables | ({"reward": negative_entropy} if reward == "belief" else {}))
    problem = model.problem(history_of(model, 0, []), PlannerSettings(horizon=3))
    returns = []
    for seed in range(1500):
        world = model.world(seed)
        for step, action in enumerate(zip(*problem.best(), strict=True), 1):
            world.step(step, action)
        returns.append(world.reward)
    error = np.std(returns) / np.sqrt(len(returns))
    assert np.mean(returns) == pytest.approx(problem.value(problem.best()), abs=4 * error)


@pytest.mark.parametrize("algorithm", LOCKSTEP)
@pytest.mark.parametrize("share", ["all", "relevant"])
def test_every_algorithm_runs(algorithm, share):
    model = TabularModel(**random_tables(3) | {"reward": negative_entropy})
    settings = {"algorithm": algorithm, "share": share, "horizon": 2, "execute": 2}
    summary = simulate(make_scenario(model, steps=5, epsilon=0.1, **settings))
    assert summary["steps"] == 5
    assert summary["returns"]["robot1"] == summary["returns"]["centralized"] < 0


@pytest.mark.parametrize("algorithm", ["decoac", "own_move"])
@pytest.mark.parametrize("seed", range(4))
def test_at_epsilon_zero_the_robots_act_as_with_full_information(algorithm, seed):
    scenario = make_scenario(random_model(seed), steps=20, epsilon=0, horizon=2)
    ours = simulate(scenario.with_planner(algorithm=algorithm), seed)
    full = simulate(scenario.with_planner(algorithm="mpomdp"), seed)
    assert (ours["paths"], ours["returns"]) == (full["paths"], full["returns"])
    assert ours["optimal"] == 20


@pytest.fixture
def always_sample(monkeypatch):
    """Call it to put every unshared reading past the budget for enumeration."""
    return lambda: monkeypatch.setattr("decoac_ros.models.tabular.enumeration.MAX_ENTRIES", 0)


@pytest.mark.parametrize("seed", range(6))
def test_samples_approach_the_exact_answer_and_their_bounds_hold(seed, always_sample):
    model, me = random_model(seed, observations=(2, 3), zeros=0.3), seed % 2
    past, settings = random_past(model, 4, seed), PlannerSettings(epsilon=0.5, horizon=2)

    def answers():
        problem = model.problem(history_of(model, me, past, [(1, 2)]), settings)
        odds = problem.optimal(), problem.own_move()[1], problem.best_for(0), problem.best_for(1)
        return odds, problem.gap(problem.best())

    exact, gap = answers()
    always_sample()
    sampled, estimate = answers()
    for truth, sample in zip(exact, sampled, strict=True):
        assert truth.samples is None
        assert sample.samples > 100
        assert set(sample) <= set(truth)
        for action, p in truth.items():
            assert sample.get(action, 0) == pytest.approx(p, abs=2 / np.sqrt(sample.samples))
            assert sample.at_least(action) < p
    assert not estimate.exact
    assert estimate.normalized == pytest.approx(gap.normalized, rel=0.2)
    assert estimate.at_most >= gap.normalized


def test_a_robot_reproduces_the_sample_that_its_peer_really_draws(always_sample):
    always_sample()
    model, settings = random_model(4), PlannerSettings(horizon=2)
    past = random_past(model, 2, 0)
    mine, theirs = (model.problem(history_of(model, me, past), settings) for me in (0, 1))
    [(views, samples)] = mine.peer_views(mine.best())
    assert samples == len(views)
    assert len(theirs.optimal()) > 1
    assert any(view.optimal == (theirs.optimal(),) for view in views)


def test_two_hundred_unshared_steps_are_sampled():
    model = random_model(5)
    history = history_of(model, 0, random_past(model, 200, 0))
    decision = decide(model.problem(history, PlannerSettings(epsilon=1)))
    assert not decision.exact
    assert decision.optimal.samples >= smoother.MIN_DRAWS
    assert 0 < decision.p_optimal < 1


@pytest.mark.parametrize("algorithm", ["decoac", "own_move", "rverifyac"])
def test_past_every_budget_a_robot_claims_nothing_and_asks(algorithm):
    model = random_model(5)
    history = history_of(model, 0, random_past(model, smoother.MAX_WINDOW + 1, 0))
    settings = PlannerSettings(algorithm, epsilon=0.99)
    decision = decide(model.problem(history, settings))
    assert decision.action == model.problem(history, settings).best()
    assert decision.communicate
    assert not any([decision.exact, decision.p_optimal, decision.p_consistent, decision.p_mroac])


@pytest.mark.parametrize("algorithm", ["mpomdp", "decpomdp"])
def test_the_updates_in_a_step_do_not_grow_with_the_run(algorithm, monkeypatch):
    updates, real = [], state_belief.StateBelief.after
    monkeypatch.setattr(state_belief.StateBelief, "after", lambda *a: updates.append(1) or real(*a))
    simulate(make_scenario(random_model(0), steps=200, algorithm=algorithm))
    assert len(updates) <= 3 * 200  # Each robot's belief, and the judge's.


class Scripted(World):
    """The first robot reads `value` at the given steps, and the second reads nothing."""

    def __init__(self, value, steps):
        self.value, self.steps, self.reward = value, steps, 0.0

    def step(self, step, sites):
        readings = ((sites[0], self.value),) if step in self.steps else ()
        return [Report(step, sites[0], readings), Report(step, sites[1])]


def test_a_world_of_ones_own_may_leave_readings_out():
    model = load_scenario("dectiger").mission.model
    summary = simulate(make_scenario(model, steps=3, epsilon=0, world=lambda _: Scripted(0, [2])))
    assert summary["paths"]["robot2"] == [None, "listen", "listen", "open-right"]
    assert summary["readings_sent"] == 1


@pytest.mark.parametrize(
    ("value", "step", "cause"),
    [(0, 0, "none at step 0"), ("left", 1, "whole numbers 0 to 1"), (1, 1, r"cannot follow a")],
)
def test_a_reading_that_the_model_rules_out_is_refused(value, step, cause):
    model = TabularModel([["a"], ["a"]], [1], [[[[1]]]], [[[[[1], [0]]]]], [[[0]]])
    with pytest.raises(InputError, match=cause):
        simulate(make_scenario(model, world=lambda _: Scripted(value, [step])))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"actions": ["a", "b"]}, "actions: should be lists"),
        ({"actions": [["a", "a"], ["a", "b"]]}, "same name"),
        ({"actions": [["a", "a+b"], ["a", "b"]]}, "cannot hold"),
        ({"start": [0.5, 0.2, 0.2]}, "start: sums to 0.9"),
        ({"start": [1.5, -0.5, 0]}, "not a probability"),
        ({"start": [[1], [0, 1]]}, "start: is not a rectangular table"),
        ({"transition": np.eye(3)}, r"should be indexed \[a1, a2, s, s'\]"),
        ({"transition": np.ones((2, 2, 3, 3))}, r"transition\[0, 0, 0\]: sums to 3"),
        ({"observation": np.full((2, 2, 4, 2, 2), 0.25)}, "observation: should have shape"),
        ({"reward": np.full((2, 2, 3), np.nan)}, "reward: holds a number that is not finite"),
        ({"reward": lambda beliefs, action: 0.0}, "one number for each belief"),
        ({"discount": 1.5}, "discount"),
    ],
)
def test_bad_tables_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        plan(make_scenario(TabularModel(**random_tables(0) | change)))


def test_a_horizon_past_the_limit_is_refused_before_any_work():
    searched = TabularModel(**random_tables(0) | {"reward": negative_entropy})
    for model, most in (
        (random_model(0), 10),
        (searched, 5),
        (random_model(0, actions=(1, 1)), 32),
    ):
        with pytest.raises(InputError, match=f"past the limit, which is {most} on"):
            make_scenario(model, horizon=10**9)
