"""What people see, and what the command needs to run."""

import os
import subprocess
import sys

import pytest

from decoac_ros.runs.analysis.narration import percent


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, capture_output=True, text=True, check=False, env=os.environ | environment
    )


def test_plan_shows_the_papers_figure(decoac):
    _, out, _ = decoac("plan", "paper_2x2")
    for figure in ("0.8750", "0.1250", "0.7000", "0.3000", "+0.1919", "-0.2341", "0.1275"):
        assert figure in out
    assert "robot1 acts on D+D" in out
    assert "not true probabilities" in out


def test_simulate_says_what_each_chose_and_why_they_talked(decoac):
    _, out, _ = decoac("simulate", "paper_2x2", "--delta", 0.05)
    assert "robot1 chose D+D (optimal 87.5%, agreed 70%), then D+D (optimal 100%" in out
    assert "robot1 asked to talk: the gap (0.1275) is above δ = 0.05" in out
    assert "not true probabilities" in out


@pytest.mark.parametrize("algorithm", ["own_move", "mpomdp", "decpomdp", "rverifyac"])
def test_every_algorithm_can_be_explained_and_told(decoac, algorithm):
    assert "robot2 a" in decoac("plan", "paper_2x2", "--algorithm", algorithm)[1]
    assert "return, centralized" in decoac("simulate", "office", "--algorithm", algorithm)[1]


def test_a_probability_is_never_rounded_up_to_certainty():
    assert (percent(0.99999), percent(1.0), percent(0.7, exact=False)) == (
        "99.9%",
        "100%",
        "at least 70%",
    )


def test_the_planner_loads_neither_ros_nor_the_plotting_and_bag_libraries():
    heavy = "{'rclpy', 'matplotlib', 'rosbags', 'mcap', 'rich', 'PIL'}"
    work = "import sys, decoac_ros as d; d.simulate(d.load_scenario('office'))"
    script = f"{work}; print({heavy} & set(sys.modules))"
    assert python("-c", script).stdout == "set()\n"


def test_an_ascii_terminal_gets_no_traceback():
    result = python("-m", "decoac_ros", "plan", "paper_2x2", PYTHONIOENCODING="ascii")
    assert (result.returncode, result.stderr) == (0, "")


def test_the_demo_without_ros_points_to_simulate(decoac, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    assert "`decoac simulate` gives the same run" in decoac.refusal("demo")
