"""Compares the planner with the oracle, which itself must not import the planner."""

import pytest

from decoac_ros.runs.analysis.explain import decision_as_json
from oracle import oracle_for


def check_against_oracle(mission, history):
    oracle, known = oracle_for(history, mission.planner)

    got = decision_as_json(mission.decide(history))

    assert got["exact"]
    for key, expected in oracle.decide(history.me, *known).items():
        assert got[key] == pytest.approx(expected, abs=1e-9), (key, got[key], expected)
