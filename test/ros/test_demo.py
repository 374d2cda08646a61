"""`decoac demo`, and `ros2 launch` where that is installed."""

import importlib.util
import json
import os
import shutil
import signal

import pytest

msg = pytest.importorskip("decoac_ros.msg")

from decoac_ros import load_scenario, simulate

needs_launch = pytest.mark.skipif(
    not (importlib.util.find_spec("ros2launch") and shutil.which("ros2")),
    reason="`ros2 launch` is not installed; it comes only with a ROS installation",
)


def launch(lab, *arguments):
    return lab.start("ros2", "launch", "decoac_ros", "sim.launch.py", *arguments)


def flags(settings):
    return [part for key, value in settings.items() for part in (f"--{key}", value)]


@pytest.mark.parametrize(
    ("settings", "loss"),
    [
        ({}, 0),
        ({"steps": 8}, 0.3),
        ({"algorithm": "own_move", "epsilon": 0, "share": "relevant", "execute": 2}, 0),
        ({"algorithm": "mpomdp", "steps": 5}, 0),
        ({"algorithm": "rverifyac", "steps": 5}, 0),
        ({"algorithm": "decpomdp", "steps": 5}, 0),
    ],
    ids=["decoac", "lossy", "own_move", "mpomdp", "rverifyac", "decpomdp"],
)
def test_the_demo_gives_the_run_that_simulate_gives(lab, settings, loss):
    demo = lab.decoac("demo", "--seed", 3, "--json", "--loss", loss, *flags(settings))

    assert demo.wait() == 0, demo.stderr
    assert json.loads(demo.stdout) == simulate(load_scenario("office", **settings), seed=3)
    assert not demo.family


def test_the_demo_tells_the_story_that_simulate_tells(lab, decoac):
    demo = lab.decoac("demo", "paper_4x4", "--seed", 1, "--step-time", 0.05)

    assert demo.wait() == 0, demo.stderr
    assert demo.stdout.split("\n", 1)[1] == decoac("simulate", "paper_4x4", "--seed", 1)[1]


@pytest.mark.parametrize("ending", ["Ctrl-C", "Ctrl-C at start-up", "SIGTERM", "SIGKILL"])
def test_however_the_demo_is_ended_no_node_outlives_it(lab, ending):
    demo = lab.decoac("demo", "--steps", 1000)
    lab.wait_for(lambda: len(demo.family) == 5 if "start" in ending else "step 1" in demo.stdout)

    if "Ctrl-C" in ending:
        os.killpg(demo.popen.pid, signal.SIGINT)
        assert demo.wait() == 130
    else:
        assert demo.stop(getattr(signal, ending)) in (128 + signal.SIGTERM, -signal.SIGKILL)

    lab.wait_for(lambda: not demo.family)
    assert "Traceback" not in demo.stderr


def test_a_node_that_dies_ends_the_demo(lab):
    demo = lab.decoac("demo", "--steps", 1000)
    lab.wait_for(lambda: "step 1" in demo.stdout)

    os.kill(next(pid for pid in demo.family if pid != demo.popen.pid), signal.SIGKILL)

    assert demo.wait() == 1
    assert "ended before the run did" in demo.stderr
    assert not demo.family


@needs_launch
def test_launch_gives_the_same_run_and_its_arguments_beat_the_file(lab, tmp_path):
    file = tmp_path / "parameters.yaml"
    file.write_text("/**:\n  ros__parameters:\n    epsilon: 1\n    steps: 6\n    step_time: 0\n")
    process = launch(
        lab, "scenario:=paper_4x4", "seed:=1", "epsilon:=0.3", "json:=true", f"params_file:={file}"
    )

    assert process.wait() == 0, process.stdout
    printed = next(line for line in process.stdout.splitlines() if '"paths"' in line)
    expected = simulate(load_scenario("paper_4x4", epsilon=0.3, steps=6), seed=1)
    assert json.loads(printed[printed.index("{") :]) == expected
    assert "ERROR" not in process.stdout


@needs_launch
def test_launch_refuses_bad_input_before_it_starts_a_node(lab):
    process = launch(lab, "epsilon:=7")
    assert process.wait() != 0
    assert "epsilon: 7.0 is not between 0 and 1" in process.stdout + process.stderr
    assert "process started" not in process.stdout


@needs_launch
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_no_node_outlives_launch(lab, number):
    process = launch(lab, "steps:=1000")
    lab.wait_for(lambda: "step 1" in process.stdout)

    process.stop(number)

    lab.wait_for(lambda: not process.family)
    assert "Traceback" not in process.stdout + process.stderr
