"""The launch files under the real `ros2 launch`, on their own and included in a user's."""

import json
import shutil
import signal

import pytest

msg = pytest.importorskip("decoac_ros.msg")

from rcl_interfaces.srv import GetParameters
from std_srvs.srv import Trigger

from decoac_ros import load_scenario, simulate

QUICK = "/**: {ros__parameters: {max_speed: 1, max_turn_rate: 5, gain: 10, ramp_time: 0.1, "
QUICK += "settle_time: 0.1, odom_timeout: 10, detector_timeout: 10, "
QUICK += "scan_topic: scan, scan_timeout: 10}}"


@pytest.fixture
def launch(lab):
    return lambda mode, **arguments: lab.launch("decoac_ros", f"{mode}.launch.py", **arguments)


@pytest.fixture
def parent(lab, tmp_path):
    """Launch a user's file with these elements."""

    def start(*elements, **arguments):
        (file := tmp_path / "parent.launch.xml").write_text(f"<launch>{''.join(elements)}</launch>")
        return lab.launch(file, **arguments)

    return start


@pytest.fixture
def small(write_scenario):
    return write_scenario(steps=3, frame={"cell_size": 0.4, "origin": [5, -3], "yaw": 2})


def include(mode, pushed=None, **arguments):
    values = "".join(f'<arg name="{key}" value="{value}"/>' for key, value in arguments.items())
    file = f"$(find-pkg-share decoac_ros)/launch/{mode}.launch.py"
    element = f'<include file="{file}">{values}</include>'
    return (
        f'<group><push_ros_namespace namespace="{pushed}"/>{element}</group>' if pushed else element
    )


def results(process):
    assert process.wait() == 0, process.stdout + process.stderr
    lines = [line for line in process.stdout.splitlines() if '"paths"' in line]
    return [json.loads(line[line.index("{") :]) for line in lines]


def simulated(decoac, scenario):
    return decoac.json("simulate", scenario, "--avoid-collisions", "true")


def test_the_run_is_simulates_also_behind_a_prefix_and_arguments_beat_the_file(lab, tmp_path):
    file = tmp_path / "parameters.yaml"
    file.write_text("/**: {ros__parameters: {epsilon: 1, steps: 6, step_time: 0}}")
    process = lab.launch(
        *("--launch-prefix", "timeout 100", "decoac_ros", "sim.launch.py"),
        scenario="paper_4x4",
        seed=1,
        epsilon=0.3,
        json=True,
        params_file=file,
    )

    assert results(process) == [simulate(load_scenario("paper_4x4", epsilon=0.3, steps=6), seed=1)]
    assert "ERROR" not in process.stdout


@pytest.mark.parametrize(
    ("included", "arguments", "message"),
    [
        (False, {"epsilon": 7}, "epsilon: 7.0 is not between 0 and 1"),
        (False, {"world": "lab.yaml"}, "has no argument 'world'"),
        pytest.param(
            *(False, {"rviz": True}, "RViz is not installed"),
            marks=pytest.mark.skipif(shutil.which("rviz2") is not None, reason="RViz is here"),
        ),
        (True, {"scenerio": "lab.yaml"}, "did you mean 'scenario'?"),
    ],
)
def test_bad_input_is_refused_before_a_node_starts(launch, parent, included, arguments, message):
    process = parent(include("sim", **arguments)) if included else launch("sim", **arguments)
    assert process.wait() != 0
    assert message in process.stdout + process.stderr
    assert "process started" not in process.stdout


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_no_node_outlives_launch(lab, launch, number):
    process = launch("sim", steps=1000)
    lab.wait_for(lambda: "step 1" in process.stdout)

    process.stop(number)

    lab.wait_for(lambda: not process.family)
    assert "Traceback" not in process.stdout + process.stderr


def test_two_included_teams_both_finish_and_leave_the_including_file_alone(parent):
    process = parent(
        '<arg name="step" default="its own"/>',
        '<set_parameter name="scenario" value="paper_4x4"/>',
        '<set_parameter name="json" value="true"/>',
        include("sim", "b", steps=12),
        include("sim", steps=1),
        '<arg name="params_file" default="nav2.yaml"/><log message="later: $(var params_file)"/>',
    )

    expected = [simulate(load_scenario("paper_4x4", steps=steps)) for steps in (1, 12)]
    assert sorted(results(process), key=lambda result: result["steps"]) == expected
    assert "later: nav2.yaml" in process.stdout


def test_an_included_team_that_fails_stops_only_its_own_nodes(lab, parent, tmp_path):
    process = parent(
        '<set_parameter name="selection" value="no:such"/>',
        include("robot", name="robot1", scenario="office"),
        f"<executable cmd=\"sh -c 'until [ -e {tmp_path}/end ]; do sleep 0.1; done'\"/>",
    )
    lab.wait_for(lambda: "Stopping the rest of its team" in process.stdout)
    lab.wait_for(lambda: "[driver_node-2]: process has" in process.stdout)

    (tmp_path / "end").touch()

    assert process.wait() == 1
    assert "[sh-3]: process has finished cleanly" in process.stdout


def test_rehearsal_plans_on_after_a_robot_gets_stuck(launch, decoac, small, tmp_path):
    wall, file = simulated(decoac, small)["paths"]["robot1"][1], tmp_path / "params.yaml"
    values = f"obstacles: {wall}, stall_timeout: 0.5, use_sim_time: true"
    file.write_text(f"/robot1/*: {{ros__parameters: {{{values}}}}}")
    process = launch("rehearsal", scenario=small, steps=2, speedup=10, json=True, params_file=file)
    (result,) = results(process)
    assert (result["steps"], result["paths"]["robot1"][:2]) == (2, [[0, 0], [0, 0]])
    assert f"the move to {wall} failed" in process.stdout
    assert "should be bool" not in process.stdout


def test_robots_meet_whether_or_not_their_namespace_is_pushed(
    lab, launch, parent, decoac, small, tmp_path
):
    (file := tmp_path / "quick.yaml").write_text(QUICK)
    run = {"scenario": small, "params_file": file, "run_id": "1e3"}
    pushed = include("robot", "robot1", **run | {"scenario": f"$(dirname)/{small.name}"})
    stacks = [parent(pushed), launch("robot", name="robot2", **run)]
    for name in ("robot1", "robot2"):
        hardware = {"scenario": small, "speedup": 5, "scan_topic": "scan"}
        lab.start_node("rehearsal_node", name, **hardware, run_id="'1e3'")
    monitor = lab.start_node("monitor_node", json=True, expect_truth=True, run_id="'1e3'")

    assert monitor.wait() == 0
    assert json.loads(monitor.stdout) == simulated(decoac, small)
    reply = lab.ask(GetParameters, "/robot1/driver/get_parameters", names=["run_id"])
    assert reply.values[0].string_value == "1e3"
    assert [stack.stop(signal.SIGINT) for stack in stacks] == [0, 0]


def test_an_operators_stop_ends_the_launch_without_an_error(lab, launch, small):
    process = launch("robot", name="robot1", scenario=small)
    assert lab.ask(Trigger, "/robot1/stop").success
    assert process.wait() == 0, process.stdout


def test_hardware_in_a_teams_namespace(lab, parent, decoac, small, tmp_path):
    (file := tmp_path / "quick.yaml").write_text(QUICK.replace("/**", "/fleet/*/driver"))
    for name in ("robot1", "robot2"):
        hardware = {"scenario": small, "speedup": 5, "scan_topic": "scan"}
        lab.start_node("rehearsal_node", f"fleet/{name}", **hardware)
    process = parent(include("hardware", "fleet"), scenario=small, params_file=file, json=True)

    (result,) = results(process)
    assert result["paths"] == simulated(decoac, small)["paths"]
    assert "no node of this team" not in process.stderr
