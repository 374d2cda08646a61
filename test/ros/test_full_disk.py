"""A node whose disk fills up says so in one line, and loses nothing."""

import json
import resource

import pytest

msg = pytest.importorskip("decoac_ros.msg")

from decoac_ros import load_scenario, simulate


@pytest.mark.one_distribution
def test_each_node_that_writes_ends_in_one_line_and_the_robot_then_resumes(lab, tmp_path):
    settings = {"scenario": "office", "steps": 12}
    statuses = lab.collect(msg.RobotStatus, "/robot1/status")
    robot, _ = (lab.start_node("robot_node", name, **settings) for name in ("robot1", "robot2"))
    recorder = lab.start_node("recorder_node", output=tmp_path / "bag")
    monitor = lab.start_node("monitor_node", json=True)
    full = lab.start_node(
        "monitor_node", json=True, prefix=("sh", "-c", 'exec "$@">/dev/full', "sh")
    )
    lab.wait_for(lambda: statuses and lab.node.count_subscribers("/robot1/decision") == 3)
    # From here on, a write that would make a file longer than this fails.
    for process in (robot, recorder):
        resource.prlimit(process.popen.pid, resource.RLIMIT_FSIZE, (2500, 2500))
    lab.start_node("simulator_node", step_time=0, **settings)

    for process, file in ((robot, "default.robot1.journal"), (recorder, "bag")):
        assert process.wait() == 2, process.stderr
        assert f"{file}: cannot be written" in process.stderr.splitlines()[-1]
        assert "Traceback" not in process.stderr
    assert statuses[-1].step < 12

    lab.start_node("robot_node", "robot1", **settings)
    assert monitor.wait() == 0, monitor.stderr
    assert (
        json.loads(monitor.stdout)["paths"] == simulate(load_scenario("office", steps=12))["paths"]
    )
    assert full.wait() == 2
    assert full.stderr.endswith("the output: cannot be written: No space left on device\n")
