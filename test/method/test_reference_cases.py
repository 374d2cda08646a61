"""The planner against 28 decisions from a separate brute-force enumeration."""

import json
from pathlib import Path

import pytest

from decoac_ros.cli import main

LINES = (Path(__file__).parents[1] / "data" / "decisions.jsonl").read_text().splitlines()
CASES = [json.loads(line) for line in LINES]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_plan_matches_the_reference(case, tmp_path, capsys):
    path = tmp_path / "scenario.json"
    path.write_text(json.dumps(case["scenario"]))

    assert main(["plan", str(path), "--json"]) == 0

    decisions = json.loads(capsys.readouterr().out)
    for got, expected in zip(decisions, case["expected"], strict=True):
        assert got["exact"]
        for key, value in expected.items():
            assert got[key] == pytest.approx(value, abs=1e-8), key
