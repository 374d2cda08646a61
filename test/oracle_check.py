"""Compares the planner with the oracle, which itself must not import the planner."""

import pytest

from decoac_ros.fire import cluster
from decoac_ros.runs.analysis.explain import decision_as_json, first_histories
from oracle import oracle_for


def check_against_oracle(mission, history):
    oracle, known = oracle_for(history, mission.planner)

    got = decision_as_json(mission.decide(history))

    assert got["exact"]
    for key, expected in oracle.decide(history.me, *known).items():
        assert got[key] == pytest.approx(expected, abs=1e-9), (key, got[key], expected)


def check_elimination(scenario, seed, monkeypatch):
    """The search of a large cluster must find a plan as good as the best of those listed."""
    mission, history, values = scenario.mission, first_histories(scenario, seed)[0], []
    history.plans_for_all = True
    for most in (2**30, 0):
        monkeypatch.setattr(cluster, "MAX_LISTED", most)
        problem = mission.problem(history)
        values.append(problem.value(problem.best()))
    assert values[0] == pytest.approx(values[1], abs=1e-6)
