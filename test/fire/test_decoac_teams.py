"""`decoac` on the grid, with three robots or more."""

import random
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from builders import cells, grid_scenario, paths, random_prior, rooms, search_of
from decoac_ros import simulate
from decoac_ros.fire import cluster, exact, parts, problem, sampled
from decoac_ros.floor.sight import Camera
from decoac_ros.method.decision import Reason, Stage
from decoac_ros.runs.analysis.explain import decision_as_json, first_histories
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.simulation.run import run
from oracle import collide
from team_oracle import team_decision

CASES = range(60)


def small_team(seed):
    """Return a mission and every robot's history, with common and unshared readings."""
    draw = random.Random(seed)
    size, horizon, shape = draw.choice(
        [(3, 1, (2, 2)), (3, 1, (2, 3)), (3, 1, (1, 4)), (3, 1, (1, 7)), (4, 1, (1, 6))] * 2
        + [(3, 2, (1, 3))]
    )
    free, avoid = cells(np.ones(shape, dtype=bool)), draw.random() < 0.25
    weighting, busy = draw.choice(["bayes"] * 3 + ["paper"]), draw.sample(free, draw.randint(2, 3))
    starts = draw.sample(free, size) if avoid else draw.choices(free, k=size)
    if seed % 2:  # As in the paper's example, all stand between the two cells that all have read.
        starts, busy, avoid = [(0, 1)] * size, [(0, 0), (0, 2) if shape[1] > 2 else (1, 1)], False
    scenario = grid_scenario(
        0.3 + random_prior(seed, *shape) / 4 if draw.random() < 0.7 else np.full(shape, 0.3),
        starts,
        earlier=[
            [
                (cell, None)
                for cell in draw.choices(busy, k=draw.randint(size < 4, 5 - size) + (not r))
            ]
            for r in range(size)
        ],
        sensor=draw.choice(
            [(0.75, 0.25), (0.85, 0.05), (0.7, 0.3)] * 2 + [(0.7, 0)] * (weighting == "bayes")
        ),
        avoid_collisions=avoid,
        epsilon=draw.choice([0, 0.3, 0.4, 0.5, 0.8, 1]),
        horizon=horizon,
        weighting=weighting,
        search=draw.choice(["local", "local", "local", "sweep"]),
    )
    histories = first_histories(scenario, seed)
    shared = histories[0].mine[0]
    for history in histories:
        history.share(shared)
    return scenario.mission, histories[seed % size :] + histories[: seed % size]


@cache
def truth(seed):
    mission, (history, *_) = small_team(seed)
    return team_decision(history, mission.planner)


def decided(seed):
    mission, (history, *_) = small_team(seed)
    return decision_as_json(mission.decide(history))


def test_the_cases_have_teams_that_may_disagree():
    doubted = [sum(0.01 < p < 0.99 for p in truth(seed)[1]) > 1 for seed in CASES]
    apart = ["?" in truth(seed)[0]["action"] for seed in CASES]
    assert sum(doubted) >= 10
    assert sum(apart) >= 5


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("seed", CASES)
def test_a_team_matches_the_enumeration(seed, large, monkeypatch):
    """With its plans listed, or searched as a large cluster's are."""
    if large:
        monkeypatch.setattr(cluster, "MAX_LISTED", 0)
        monkeypatch.setattr(parts, "BUDGET", 2**30)
    got = decided(seed)

    assert got["exact"]
    for key, expected in truth(seed)[0].items():
        assert got[key] == pytest.approx(expected, abs=1e-9), key


def test_past_the_budget_each_peers_chance_of_differing_is_taken_off(monkeypatch):
    monkeypatch.setattr(problem, "MAX_JOINT", 0)
    bounded = 0
    for seed in CASES:
        got, (expected, agrees) = decided(seed), truth(seed)

        bound = max(1 - sum(1 - p for p in agrees), 0)
        assert got["p_consistent"] == pytest.approx(bound, abs=1e-9), seed
        assert got["p_mroac"] <= expected["p_mroac"] + 1e-9, seed
        assert got["exact"] == (sum(p < 1 - 1e-9 for p in agrees) < 2), seed
        bounded += bound < expected["p_consistent"] - 0.01
    assert bounded >= 5


def force_sampling(patch):
    patch.setattr(exact, "MAX_HYPOTHESES", 0)
    patch.setattr(sampled, "BUDGET", 2**22)


def test_sampled_joint_histories_come_up_as_often_as_they_should(monkeypatch):
    force_sampling(monkeypatch)
    errors = []
    for seed in CASES:
        got, (expected, _) = decided(seed), truth(seed)
        for key in ("p_optimal", "p_consistent", "p_mroac"):
            assert got[key] <= expected[key] + 1e-9, (seed, key)
        if not got["exact"]:
            errors += [abs(got["peer"].get(k, 0) - p) for k, p in expected["peer"].items()]
    assert len(errors) > 30
    assert max(errors) < 0.1  # Three standard deviations of 256 draws.


def test_a_robot_reproduces_the_samples_that_its_peers_really_draw(monkeypatch):
    monkeypatch.setattr(exact, "MAX_HYPOTHESES", 0)
    checked = 0
    for seed in range(8):
        draw, around = random.Random(seed), [(0, 1), (1, 0), (1, 2), (2, 1)]
        earlier = [[(cell, None) for cell in draw.choices(around, k=k)] for k in (24, 1, 2)]
        scenario = grid_scenario(random_prior(seed, 3, 3), [(1, 1)] * 3, earlier)
        first, *others = map(scenario.mission.problem, first_histories(scenario, seed))
        [(views, _)] = first.peer_views(first.best())
        theirs = tuple(other.optimal() for other in others)
        checked += all(odds.samples for odds in theirs)
        assert theirs in [view.optimal for view in views], seed
    assert checked > 4


def test_a_large_cluster_past_its_budget_claims_nothing_or_is_sure(monkeypatch):
    monkeypatch.setattr(cluster, "MAX_LISTED", 0)
    monkeypatch.setattr(parts, "BUDGET", 0)
    sure = unsure = 0
    for seed in (seed for seed in CASES if len(truth(seed)[1]) > 1):
        got, (expected, _) = decided(seed), truth(seed)
        if got["exact"]:
            sure += 1
            assert list(expected["optimal"]) == list(expected["peer"]) == [got["action"]], seed
        else:
            unsure += 1
            assert (got["p_optimal"], got["p_consistent"], got["p_mroac"]) == (0, 0, 0), seed
            assert ("budget" in got["reasons"]) == (small_team(seed)[0].planner.epsilon < 1), seed
    assert min(sure, unsure) >= 5


def test_a_large_cluster_is_sure_only_of_a_plan_that_always_wins(monkeypatch):
    """At horizon 2, where a rival can read the same cell sooner or later."""
    sure = 0
    for seed in range(80):
        draw, free = random.Random(seed), cells(np.ones((3, 3), dtype=bool))
        scenario = grid_scenario(
            np.random.RandomState(seed).choice([0.02, 0.1, 0.5], (3, 3)),
            starts=draw.sample(free, 3),
            earlier=[[(draw.choice(free), None)] * draw.randint(0, 1) for _ in range(3)],
            sensor=draw.choice([(0.6, 0.4), (0.8, 0.2)]),
            avoid_collisions=seed % 2 == 0,
            horizon=2,
        )
        history = first_histories(scenario, seed)[0]
        listed = scenario.mission.decide(history)
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "MAX_LISTED", 0)
            patch.setattr(parts, "BUDGET", 0)
            searched = scenario.mission.decide(history)
        if searched.exact:
            sure += bool(history.theirs)
            assert list(searched.optimal) == list(listed.optimal), seed
    assert 10 < sure < 70


def test_an_approximate_search_claims_agreement_and_no_optimum():
    starts = [(row, col) for row in range(2, 6) for col in range(2, 6)]
    scenario = grid_scenario(random_prior(0, 8, 8), starts, horizon=2)
    first, second = map(scenario.mission.decide, first_histories(scenario)[:2])

    assert first.action == second.action
    assert (first.exact, first.p_optimal, first.p_mroac) == (False, None, None)
    assert (first.p_consistent, first.reasons) == (1, ())


@pytest.mark.parametrize(
    ("robots", "changes"),
    [
        (3, {"search": "local", "horizon": 2, "execute": 2}),
        (3, {"search": "tour", "until": "confident", "share": "relevant"}),
        (5, {"search": "sweep", "avoid_collisions": False}),
        (16, {"search": "sweep", "steps": 8}),
    ],
)
def test_at_epsilon_0_a_team_makes_the_moves_of_mpomdp_with_fewer_exchanges(robots, changes):
    free, settings = rooms(2, 2), {"steps": 30, "avoid_collisions": True, "epsilon": 0} | changes
    if robots == 16:
        settings["starts"] = cells(free)[::9][:robots]
    ours, full = (
        simulate(search_of(free, robots, algorithm=algorithm, **settings), seed=1)
        for algorithm in ("decoac", "mpomdp")
    )

    assert ours["paths"] == full["paths"]
    assert (ours["inconsistent"], ours["optimal"]) == (0, ours["steps"])
    assert ours["exchanges"] < full["exchanges"]


def test_at_epsilon_0_a_team_with_cameras_chooses_the_optimum():
    """Its paths need not be `mpomdp`'s: a robot keeps out of fires by its own readings."""
    scenario = search_of(
        rooms(2, 2), 3, algorithm="decoac", epsilon=0, camera=Camera(2, 1.6), steps=15
    )
    steps = list(Walk(run(scenario, seed=1)))

    for step in steps:
        for me, decision in enumerate(step.acted_on):
            assert step.was_right(decision, me, scenario.mission.planner)
    assert sum(step.exchanged for step in steps) < len(steps) == 15


@pytest.mark.parametrize("past", ["no budget", "joint", "enumeration", "listing"])
def test_a_crowd_that_takes_any_risk_keeps_the_collision_rule(past, monkeypatch):
    limits = {
        "joint": (problem, "MAX_JOINT"),
        "enumeration": (exact, "MAX_HYPOTHESES"),
        "listing": (cluster, "MAX_LISTED"),
    }
    if past in limits:
        monkeypatch.setattr(*limits[past], 0)
    monkeypatch.setattr(sampled, "BUDGET", 2**14)
    monkeypatch.setattr(parts, "BUDGET", 2**16)
    asked = quiet = 0
    for seed in range(2):
        starts = random.Random(seed).sample(cells(np.ones((3, 4), dtype=bool)), 4)
        prior = random_prior(seed, 3, 4)
        record = run(grid_scenario(prior, starts, steps=10, avoid_collisions=True, epsilon=1), seed)

        assert not any(collide(*two) for two in combinations(paths(record), 2)), seed
        for step in range(1, 10):
            reasons = {r for t in record.traces for r in t.decisions[step, Stage.FIRST].reasons}
            assert reasons <= {Reason.COLLISION}
            asked, quiet = asked + bool(reasons), quiet + (not reasons)
    assert asked
    assert quiet
