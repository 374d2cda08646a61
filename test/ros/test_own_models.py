"""The nodes on models that are not grids."""

import json
import math
import re
import signal
import sys
from pathlib import Path

import pytest

msg = pytest.importorskip("decoac_ros.msg")

from test_recording import play

from decoac_ros import load_scenario, simulate
from general_models import TRIO

EXAMPLES = Path(__file__).parents[2] / "examples"
PUMP, BARGE = f"{EXAMPLES}/pump.py:scenario", f"{EXAMPLES}/barge.py:Barge"


def test_a_lossy_closed_loop_is_the_simulated_run_and_its_bag_holds_the_policy(
    lab, decoac, tmp_path
):
    bag = tmp_path / "bag"
    demo = lab.decoac(
        "demo", PUMP, "--steps", 8, "--seed", 3, "--json", "--loss", 0.2, "--record", bag
    )

    assert demo.wait() == 0, demo.stderr
    result = json.loads(demo.stdout)
    assert result == simulate(load_scenario(PUMP, steps=8), seed=3)
    assert (bag / "policy.json").is_file()
    assert result.items() <= decoac.json("analyze", bag, "--model", PUMP).items()
    assert decoac.json("replay", bag, "--model", PUMP)["unchecked"] == 0

    lab.start_node("robot_node", "robot1", playback="true", scenario=PUMP)
    made = lab.collect(msg.Decision, "/robot1/decision")
    settings = ("run_info", "search_info", "mission_info", "run_settings")
    topics = ["/robot1/observed", "/robot2/beacon", "/robot2/observed_fragment"]
    play(lab, bag, topics + [f"/robot1/{topic}" for topic in settings])
    lab.wait_for(lambda: len(made) == 8 + result["exchanges"])
    actions = {decision.step: decision.action.partition("+")[0] for decision in made}
    assert list(actions.values()) == result["paths"]["robot1"][1:]


@pytest.mark.one_distribution
def test_the_guide_leads_to_a_run_of_nodes_and_its_replay(lab, decoac, tmp_path, monkeypatch):
    guide = (EXAMPLES.parent / "docs" / "models.md").read_text(encoding="utf-8")
    code = re.findall(r"```python\n(.*?)```", guide, re.DOTALL)[:2]
    (tmp_path / "barge.py").write_text("".join(code))
    monkeypatch.chdir(tmp_path)
    demo, analyze, replay = re.findall(r"^decoac ((?:demo|analyze|replay) .*)", guide, re.MULTILINE)

    nodes = lab.decoac(*demo.split(), "--steps", 2)
    assert nodes.wait() == 0, nodes.stderr
    assert "return, centralized" in nodes.stdout
    assert decoac.json(*analyze.split())["complete"]
    assert decoac.json(*replay.split())["decisions"] >= 4


@pytest.mark.one_distribution
def test_a_team_of_three_with_arrays_for_observations(lab, tmp_path):
    (tmp_path / "trio.py").write_text(TRIO)
    demo = lab.decoac("demo", "trio.py:Trio", "--steps", 3, "--epsilon", 0.1, "--json")

    assert demo.wait() == 0, demo.stderr
    simulated = simulate(load_scenario(f"{tmp_path}/trio.py:Trio", steps=3, epsilon=0.1))
    assert json.loads(demo.stdout) == simulated
    assert simulated["readings_sent"] > 0


@pytest.mark.one_distribution
def test_a_robot_refuses_bad_observations_and_resumes_after_it_is_killed(lab, tmp_path):
    settings = {"scenario": BARGE, "steps": 3, "journal_dir": tmp_path, "run_id": "own"}
    first = lab.start_node("robot_node", "robot1", **settings)
    lab.start_node("robot_node", "robot2", **settings)
    lab.start(sys.executable, EXAMPLES / "hardware.py", "--ros-args", "-r", "__ns:=/robot2")
    actions = lab.collect(msg.Action, "/robot1/action")
    sensed = lab.node.create_publisher(msg.Sensed, "/robot1/sensed", 10)

    def answer(step, values, until):
        lab.wait_for(lambda: actions and actions[-1].step == step)
        lab.wait_for(lambda: sensed.publish(msg.Sensed(step=step, values=values)) or until())

    answer(1, [math.nan], lambda: "step 1: it holds a NaN" in first.stderr)
    answer(1, [0.5], lambda: actions[-1].step == 2)
    first.stop(signal.SIGKILL)
    second = lab.start_node("robot_node", "robot1", **settings)
    observed = lab.collect(msg.Observed, "/robot1/observed")
    answer(2, [], lambda: actions[-1].step == 3)
    answer(3, [-0.25], lambda: "finished all 3 steps" in second.stderr)

    assert "resuming at step 1" in second.stderr
    lab.wait_for(lambda: observed and observed[-1].step == 3)
    assert {m.step: list(m.values) for m in observed} == {0: [], 1: [0.5], 2: [], 3: [-0.25]}


@pytest.mark.parametrize("source", [PUMP, BARGE], ids=["pump", "barge"])
def test_each_example_runs_under_launch_on_the_users_hardware(lab, source, tmp_path):
    launch = lab.launch(
        "decoac_ros", "hardware.launch.py", scenario=source, steps=4, journal_dir=tmp_path
    )
    for robot in ("robot1", "robot2"):
        lab.start(sys.executable, EXAMPLES / "hardware.py", "--ros-args", "-r", f"__ns:=/{robot}")

    assert launch.wait() == 0, launch.stdout
    assert launch.stdout.count("finished all 4 steps") >= 2
    assert "steps with an exchange" in launch.stdout


@pytest.mark.one_distribution
def test_one_robot_is_launched_and_tells_the_operator_what_it_waits_for(lab, tmp_path):
    lab.launch("decoac_ros", "robot.launch.py", scenario=BARGE, name="robot1", journal_dir=tmp_path)
    statuses = lab.collect(msg.RobotStatus, "/robot1/status")
    lab.wait_for(lambda: statuses)

    status = lab.decoac("team", "status", "--timeout", 10)
    status.wait()
    assert "robot1: waiting at step 0" in status.stdout, status.stderr
