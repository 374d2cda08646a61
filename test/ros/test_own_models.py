"""The nodes on models that are not grids."""

import json
import math
import signal
import sys
from pathlib import Path

import pytest

msg = pytest.importorskip("decoac_ros.msg")

from decoac_ros import load_scenario, simulate

EXAMPLES = Path(__file__).parents[2] / "examples"
PUMP, BARGE = f"{EXAMPLES}/pump.py:scenario", f"{EXAMPLES}/barge.py:Barge"


def test_a_lossy_closed_loop_is_the_simulated_run_and_its_bag_holds_the_policy(
    lab, decoac, tmp_path
):
    pytest.importorskip("rosbags")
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
