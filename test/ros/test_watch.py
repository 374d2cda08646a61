"""`decoac watch` and `decoac demo --watch`, beside real nodes."""

import json
import re
from urllib.request import urlopen

import pytest

pytest.importorskip("decoac_ros.msg")

from decoac_ros import load_scenario, simulate


def parts_at(link):
    with urlopen(f"{link}news") as response:
        return json.load(response)["parts"]


def link_of(lab, process):
    found = lab.wait_for(lambda: re.search(r"http://[\d.:]+/", process.stdout + process.stderr))
    return found[0]


def test_the_demo_stays_to_offer_the_report_and_keeps_its_exit_status(lab):
    demo = lab.decoac(
        *("demo", "paper_4x4", "--seed", 1, "--json", "--exit-status", "--watch", "--port", 0)
    )
    link = link_of(lab, demo)

    lab.wait_for(lambda: "until you press Ctrl-C" in demo.stderr)
    lab.wait_for(lambda: parts_at(link)["pulse"]["report"])

    parts, result = parts_at(link), simulate(load_scenario("paper_4x4"), seed=1)
    assert json.loads(demo.stdout) == result
    assert "".join(parts["search"]["outcome"]) == result["headline"]
    assert any(alarm["time"] for alarm in parts["alarms"])
    with urlopen(f"{link}report") as report:
        assert b"<title>paper_4x4, run sim-" in report.read()
    assert (demo.stop(), result["verdict"]) == (3, "fire")
    assert not demo.family


@pytest.mark.one_distribution
def test_the_command_finds_a_team_in_any_namespace_and_tells_when_it_has_gone(lab, decoac):
    robot = lab.start_node("robot_node", "fleet/robot1", run_id="north", journal_dir="none")
    watch = lab.decoac("watch", "--port", 0)
    link = link_of(lab, watch)

    lab.wait_for(lambda: parts_at(link).get("pulse", {}).get("state") == "partly")
    assert parts_at(link)["run"]["title"] == "office, run north"
    robot.stop()
    lab.wait_for(lambda: parts_at(link)["pulse"]["state"] == "silent")

    lab.start_node("robot_node", "robot1", scenario="dectiger", name="robot1", journal_dir="none")
    other = lab.decoac("watch", "--port", 0)
    assert other.wait() == 2
    assert other.stderr.startswith("decoac: run default: the live page shows a search of a fire")
    assert watch.stop() == 0


def test_a_launched_watch_outlasts_its_team(lab):
    given = {"steps": 3, "step_time": 0, "watch": "true", "watch_port": 0}
    launch = lab.launch("decoac_ros", "sim.launch.py", **given)
    link = link_of(lab, launch)

    lab.wait_for(lambda: launch.stdout.count("process has finished cleanly") == 4)

    assert lab.wait_for(lambda: parts_at(link)["pulse"]["report"])
    assert parts_at(link)["pulse"]["state"] == "over"
    assert (launch.stop(), launch.family) == (0, [])
