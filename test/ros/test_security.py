"""The manual's SROS2 lines, under a DDS that enforces them."""

import json
import re
import shlex
from pathlib import Path

import pytest

pytest.importorskip("decoac_ros.msg")
pytest.importorskip("sros2", reason="sros2 is not installed; it comes only with a ROS installation")

MANUAL = Path(__file__).parents[2] / "docs" / "deploy.md"
NAMES = ("ada", "bob")


def test_a_team_of_any_names_is_started_watched_and_recorded(
    lab, decoac, write_scenario, tmp_path, monkeypatch
):
    robots = [{"name": name, "start": [0, 2 * n]} for n, name in enumerate(NAMES)]
    scenario = write_scenario("lab.yaml", robots=robots, steps=2, frame={"cell_size": 0.4})
    (tmp_path / "my_robots.yaml").write_text("/**: {ros__parameters: {autostart: false}}")
    section = MANUAL.read_text("utf-8").split(". Secure")[1].split("\n## ")[0]
    making, using = re.findall(r"```sh\n(.*?)```", section, re.DOTALL)
    making = making.replace("export ROS_DOMAIN_ID=7", "")  # The test has a domain of its own.
    keys = lab.start("sh", "-ec", f"{making}\nros2 security create_enclave keys /base")
    assert keys.wait() == 0, keys.stderr
    for setting in shlex.split(using.splitlines()[1].replace("$PWD", str(tmp_path)))[1:]:
        monkeypatch.setenv(*setting.split("="))

    def enter(enclave):
        monkeypatch.setenv("ROS_SECURITY_ENCLAVE_OVERRIDE", f"/{enclave}")

    enter("observer")
    intruder = lab.start_node("driver_node", "ada", scenario=scenario)
    assert intruder.wait() == 2
    if "security libraries" in intruder.stderr:
        pytest.skip("this DDS is built without security")
    assert "SROS2 refused the enclave /observer" in intruder.stderr.splitlines()[-1]
    monitor = lab.start_node("monitor_node", json=True)
    recorder = lab.start_node("recorder_node", output=tmp_path / "team")
    launches = []
    for name in NAMES:
        enter("base")
        lab.start_node("rehearsal_node", name, scenario=scenario, avoid_collisions=True, speedup=1)
        enter(name)
        given = {"scenario": scenario, "params_file": "my_robots.yaml", "record": f"bag_{name}"}
        launches.append(lab.launch("decoac_ros", "robot.launch.py", name=name, **given))
    lab.wait_for(lambda: all("not started" in launch.stdout for launch in launches))
    enter("operator")
    status = lab.decoac("team", "status", "--timeout", 100)
    assert status.wait() == 0, status.stderr
    start = lab.decoac("team", "start", "--timeout", 100)

    for process in (start, monitor, recorder):
        assert process.wait() == 0, process.stderr
    expected = decoac.json("simulate", scenario, "--avoid-collisions", "true")
    assert json.loads(monitor.stdout)["paths"] == expected["paths"]
    for launch in launches:
        assert launch.stop() == 0, launch.stdout
    assert all(
        (tmp_path / bag / "metadata.yaml").exists() for bag in ("team", "bag_ada", "bag_bob")
    )
