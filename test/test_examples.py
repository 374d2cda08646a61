"""The example runs as a user would run it."""

import ast
import re
import runpy
from pathlib import Path

import decoac_ros

ROOT = Path(__file__).parents[1]
BARGE = ROOT / "examples" / "barge.py"


def test_the_example_uses_only_the_public_interface():
    imports = [n for n in ast.walk(ast.parse(BARGE.read_text())) if isinstance(n, ast.ImportFrom)]
    assert [node.module for node in imports] == ["decoac_ros"]
    assert {name.name for name in imports[0].names} <= set(decoac_ros.__all__)


def test_the_example_runs(capsys):
    runpy.run_path(str(BARGE), run_name="__main__")
    talked, optimal, _ = map(float, re.findall(r"(?:at|collected) (\S+)", capsys.readouterr().out))
    assert talked < 8
    assert optimal >= 6


def test_the_example_strategy_is_the_one_that_decides():
    example = runpy.run_path(str(BARGE))
    left, right = (decoac_ros.JointAction(((move,), (move,))) for move in ("left", "right"))
    select = example["clear_lead"]
    assert select(decoac_ros.Distribution([(left, 0.3), (right, 0.7)])) == right
    assert select(decoac_ros.Distribution([(left, 0.4), (right, 0.6)])) is None
    scenario = decoac_ros.make_scenario(example["Barge"](), selection=lambda optimal: None)
    assert "optimality" in decoac_ros.plan(scenario)[0]["reasons"]


def test_the_manual_shows_the_example_as_it_is_and_every_public_name():
    page = (ROOT / "docs" / "models.md").read_text(encoding="utf-8")
    source = BARGE.read_text()
    assert f"```python\n{source[source.index('import numpy') :]}```" in page
    assert [name for name in decoac_ros.__all__ if f"`{name}" not in page] == []
