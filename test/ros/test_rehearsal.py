"""The whole hardware stack, on rehearsal nodes."""

import json
import shutil
import signal
from fnmatch import fnmatch
from xml.etree import ElementTree

import pytest

pytest.importorskip("decoac_ros.msg")

from rcl_interfaces.srv import ListParameters

from decoac_ros._resources import config_dir
from decoac_ros.bringup.arguments import BUILT_IN, PARAMETERS
from decoac_ros.msg import RobotStatus

NAMES = ("robot1", "robot2")
QUICK = "/**: {ros__parameters: {max_speed: 1, max_turn_rate: 5, gain: 10, ramp_time: 0.1, "
QUICK += "settle_time: 0.1, odom_timeout: 10, detector_timeout: 10}}"


@pytest.fixture
def launch(lab):
    pytest.importorskip("launch_ros")
    if not shutil.which("ros2"):
        pytest.skip("ros2 is not on PATH")

    def start(mode, **arguments):
        pairs = (f"{key}:={value}" for key, value in arguments.items())
        return lab.start("ros2", "launch", "decoac_ros", f"{mode}.launch.py", *pairs)

    return start


@pytest.fixture
def small(write_scenario):
    return write_scenario(steps=3, frame={"cell_size": 0.4, "origin": [5, -3], "yaw": 2})


def simulated(decoac, scenario, *flags):
    return decoac.json("simulate", scenario, "--avoid-collisions", "true", *flags)


def launched_result(process):
    assert process.wait() == 0, process.stdout + process.stderr
    return json.loads(
        next(line[line.index("{") :] for line in process.stdout.splitlines() if '"paths"' in line)
    )


def test_the_rehearsal_ends_and_gives_the_simulators_run(lab, decoac, tmp_path):
    file, flags = tmp_path / "params.yaml", ("--seed", 1, "--steps", 10)
    file.write_text(
        "/**: {ros__parameters: {use_sim_time: true}}\n"
        "/robot2/driver: {ros__parameters: {detector: temperature, threshold: 60}}"
    )
    demo = lab.decoac("demo", "--rehearse", "--json", "--params-file", file, *flags)
    assert demo.wait() == 0, demo.stderr
    assert json.loads(demo.stdout) == simulated(decoac, "office", *flags)
    assert "should be bool" not in demo.stderr


def test_rehearsal_launch_plans_on_after_a_robot_gets_stuck(launch, decoac, small, tmp_path):
    wall, file = simulated(decoac, small)["paths"]["robot1"][1], tmp_path / "params.yaml"
    values = f"obstacles: {wall}, stall_timeout: 0.5, use_sim_time: true"
    file.write_text(f"/robot1/*: {{ros__parameters: {{{values}}}}}")
    process = launch("rehearsal", scenario=small, steps=2, speedup=10, json=True, params_file=file)
    result = launched_result(process)
    assert (result["steps"], result["paths"]["robot1"][:2]) == (2, [[0, 0], [0, 0]])
    assert f"the move to {wall} failed" in process.stdout
    assert "should be bool" not in process.stdout


def test_robot_launch_on_each_of_two_computers(lab, launch, decoac, small, tmp_path):
    (file := tmp_path / "quick.yaml").write_text(QUICK)
    statuses = [lab.collect(RobotStatus, f"/{name}/status") for name in NAMES]
    stacks = [launch("robot", name=name, scenario=small, params_file=file) for name in NAMES]
    for name in NAMES:
        lab.start_node("rehearsal_node", name, scenario=small, speedup=5)
    monitor = lab.start_node("monitor_node", json=True, expect_truth=True)
    lab.wait_for(lambda: all(s and s[-1].phase == RobotStatus.FINISHED for s in statuses))
    assert monitor.wait() == 0
    assert json.loads(monitor.stdout) == simulated(decoac, small)
    assert [stack.stop(signal.SIGINT) for stack in stacks] == [0, 0]


def test_hardware_launch(lab, launch, decoac, small, tmp_path):
    (file := tmp_path / "quick.yaml").write_text(QUICK)
    for name in NAMES:
        lab.start_node("rehearsal_node", name, scenario=small, speedup=5)
    process = launch("hardware", scenario=small, params_file=file, json=True, use_sim_time=False)
    expected = simulated(decoac, small)
    del expected["fires"]
    assert {
        key: value for key, value in launched_result(process).items() if key != "fires"
    } == expected


def profile(enclave, node):
    """Return the full names that a node of the SROS2 policy may use, by verb."""
    root = ElementTree.parse(config_dir() / "sros2_policy.xml")
    element = root.find(f".//enclave[@path='{enclave}']//profile[@node='{node}']")
    namespace, rules = element.get("ns").rstrip("/"), {}
    for group in element:
        names = (item.text.replace("~", node) for item in group)
        (verb,) = group.attrib
        rules[verb] = {name if name.startswith("/") else f"{namespace}/{name}" for name in names}
    return rules


def test_the_policy_and_the_list_of_parameters_match_the_real_nodes(lab, tmp_path):
    pytest.importorskip("mcap")
    clock = {"use_sim_time": True}
    lab.start_node("robot_node", "robot1", **clock)
    lab.start_node("driver_node", "robot1", cmd_vel_type="twist", **clock)
    bag = {"output": tmp_path / "bag", "robots": "robot1", "peers": "robot2"}
    lab.start_node("recorder_node", "robot1", **bag, **clock)
    lab.start_node("monitor_node", **clock)
    lab.start_node("rehearsal_node", "robot2")
    lab.start_node("simulator_node", run_id="another")
    lab.start_node("radio_node")

    homes = {"robot": "/robot1", "driver": "/robot1", "recorder": "/robot1", "rehearsal": "/robot2"}
    for node, expected in PARAMETERS.items():
        client = lab.node.create_client(
            ListParameters, f"{homes.get(node, '')}/{node}/list_parameters"
        )
        assert set(ask(lab, client).result.names) - set(BUILT_IN) == set(expected), node

    def used(kind, node):
        return set(
            dict(
                getattr(lab.node, f"get_{kind}_names_and_types_by_node")(node, homes.get(node, "/"))
            )
        )

    for node in ("robot", "driver", "recorder"):
        rules = profile("/robot1", node)
        lab.wait_for(lambda n=node: (n, "/robot1") in lab.node.get_node_names_and_namespaces())
        for kind, verb in (("publisher", "publish"), ("subscriber", "subscribe")):
            lab.wait_for(lambda k=kind, n=node, wanted=rules[verb]: used(k, n) >= wanted)
            assert used(kind, node) == rules[verb]
        assert all(fnmatch(service, *rules["reply"]) for service in used("service", node))
        mirrored = {
            verb: {n.translate(str.maketrans("12", "21")) for n in names}
            for verb, names in rules.items()
        }
        assert profile("/robot2", node) == mirrored
    assert used("subscriber", "monitor") <= profile("/observer", "monitor")["subscribe"]
    assert used("publisher", "monitor") == profile("/observer", "monitor")["publish"]


def ask(lab, client):
    """A reply can be lost while discovery is under way, so the request is repeated."""
    futures = []
    timer = lab.node.create_timer(
        0.1, lambda: futures.append(client.call_async(ListParameters.Request()))
    )
    reply = lab.wait_for(lambda: next((f.result() for f in futures if f.done()), None))
    lab.node.destroy_timer(timer)
    return reply
