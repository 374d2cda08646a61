"""The example runs as a user would run it."""

import ast
import re
import runpy
from pathlib import Path

import pytest

import decoac_ros

ROOT = Path(__file__).parents[1]
BARGE = ROOT / "examples" / "barge.py"
GUIDE = (ROOT / "docs" / "models.md").read_text(encoding="utf-8")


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


def test_the_guide_leads_from_an_empty_file_to_a_plot(decoac, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    steps = "".join(re.findall(r"^## \d\..*?(?=^## )", GUIDE, re.DOTALL | re.MULTILINE))
    blocks = re.findall(r"```python\n(.*?)```", steps, re.DOTALL)
    assert sum(block.count("\n") for block in blocks) < 60
    model, strategy = blocks[:2]
    assert model[model.index("PUSH") :] in BARGE.read_text()
    assert strategy in BARGE.read_text()
    Path("barge.py").write_text(model + strategy)
    commands = re.findall(r"^decoac ((?:simulate|compare) .*)", steps, re.MULTILINE)
    (first, *_), (second, out, _) = (decoac(*command.split(), "--steps", 1) for command in commands)
    assert (first, second) == (0, 0)
    assert "decoac:selection=clear_lead" in out
    assert Path("barge.png").read_bytes().startswith(b"\x89PNG")


def test_the_guide_names_every_public_name():
    assert [name for name in decoac_ros.__all__ if f"`{name}" not in GUIDE] == []
