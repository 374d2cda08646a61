"""`decoac generate`."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from decoac_ros._resources import config_dir
from sros2_rights import rights

NAMES = ("observer", "tb_1", "no")


@pytest.fixture
def lab_file(write_scenario):
    return write_scenario(
        robots=[{"name": name, "start": [0, col]} for col, name in enumerate(NAMES)],
        planner={"algorithm": "on_demand"},
        frame={"id": "floor", "origin": [10, 20], "cell_size": 0.5},
    )


@pytest.mark.parametrize(("kind", "file"), [("rviz", "decoac.rviz"), ("sros2", "sros2_policy.xml")])
def test_the_files_in_config_are_those_of_the_default_scenario(decoac, kind, file):
    assert decoac("generate", kind, "office") == (0, (config_dir() / file).read_text(), "")


def test_rviz_shows_every_robot_and_looks_at_the_grid(decoac, lab_file):
    config = yaml.safe_load(decoac.json("generate", "rviz", lab_file, "--namespace", "a")["text"])
    manager = config["Visualization Manager"]
    topics = {display["Topic"]["Value"] for display in manager["Displays"]}
    each = {f"/a/{name}/{topic}" for name in NAMES for topic in ("belief", "markers")}
    assert topics == {*each, f"/a/{NAMES[0]}/floor"}
    assert manager["Global Options"]["Fixed Frame"] == "floor"
    assert [manager["Views"]["Current"][axis] for axis in "XY"] == [11, 20.75]
    assert config["Window Geometry"].keys() >= {"Hide Left Dock", "Hide Right Dock"}


def test_the_policy_gives_no_one_a_hold_on_another_robot(decoac, lab_file, tmp_path):
    (file := tmp_path / "p.yaml").write_text("tb_1/driver: {ros__parameters: {cmd_vel_topic: go}}")
    text = decoac("generate", "sros2", lab_file, "--params-file", file, "--namespace", "/a/")[1]
    policy = ElementTree.fromstring(text)

    def within_others(enclave, verb):
        others = tuple(f"/a/{name}/" for name in NAMES if f"/a/{name}" != enclave)
        return {
            name.split("/", 3)[3]
            for name in rights(policy, enclave)[verb]
            if name.startswith(others)
        }

    assert "/a/tb_1/go" in rights(policy, "/a/tb_1")["publish"]
    for name in NAMES:
        assert within_others(f"/a/{name}", "publish") == {"inbox"}
        assert within_others(f"/a/{name}", "subscribe") == {"fragment", "return_progress"}
    assert not any(within_others("/a/observer_", verb) for verb in ("publish", "request", "call"))
    assert rights(policy, "/a/observer_")["subscribe"] >= {
        *("/tf", "/tf_static", "/parameter_events", "/a/no/belief_updates")
    }
    services = {"start", "pause", "resume", "stop", "state", "order"}
    assert within_others("/a/operator", "request") == services


def test_a_policy_for_regroup_needs_no_parameter_file(decoac, write_scenario):
    scenario = write_scenario(planner={"algorithm": "on_demand"}, on_link_loss="regroup")
    policy = ElementTree.fromstring(decoac.json("generate", "sros2", scenario)["text"])
    assert "/robot1/scan" in rights(policy, "/robot1")["subscribe"]


def test_the_policy_has_no_comment_that_sros2_would_take_for_an_enclave(decoac):
    assert "<!--" not in decoac("generate", "sros2", "office")[1].partition("<enclaves>")[2]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's /dev/full")
def test_output_to_a_full_disk_ends_in_one_line():
    command = [sys.executable, "-m", "decoac_ros", "generate", "rviz", "office"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "cannot be written: No space left on device" in done.stderr


def test_a_file_is_written_once_and_never_replaced(decoac, lab_file, tmp_path):
    command = ("generate", "rosbag2", lab_file, "--output", tmp_path / "qos.yaml")
    assert decoac(*command) == (0, "", "")
    assert "/tb_1/decision" in yaml.safe_load((tmp_path / "qos.yaml").read_text())
    assert "File exists" in decoac.refusal(*command)
    assert "not a ROS namespace" in decoac.refusal(*command, "--namespace", "a b")
