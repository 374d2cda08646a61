"""Runs with a camera, whose steps have many readings."""

import random

import numpy as np
import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import TapedRun, heard_by, write_mcap
from builders import search_of
from decoac_ros.floor.sight import Camera
from decoac_ros.runs.analysis.replay import replay
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.bags.findings import Findings
from decoac_ros.runs.bags.reader import read_recording
from decoac_ros.runs.simulation.run import run as run_scenario
from decoac_ros.team.messages import Fragment
from fault_sim import Faults

FREE = np.ones((4, 9), dtype=bool)
FREE[:3, 4] = False
CASES = {
    "on_demand": ({}, Faults()),
    "a death": ({"on_link_loss": "regroup", "link_timeout": 1}, Faults(deaths=((1, 3),))),
    "decoac": ({"algorithm": "decoac", "share": "relevant", "steps": 3}, Faults()),
}
OF_THE_SEARCH = ("coverage", "unfound", "unseen", "fire_list", "sightings", "openings")


def scenario(**settings):
    return search_of(FREE, accuracy=0.99, camera=Camera(3, 1.0), **settings)


@pytest.fixture(scope="module", params=CASES)
def run(request):
    settings, faults = CASES[request.param]
    taped = TapedRun(scenario(**settings), 1, faults)
    return taped, taped.messages(), summarize(taped.record)


def analyzed(path, messages):
    recording = read_recording([write_mcap(path, messages)])
    assert replay(recording.record).mismatches == []
    return Findings(recording).summary


def test_a_bag_gives_the_live_summary_and_replays(run, decoac, tmp_path):
    taped, messages, live = run
    found = analyzed(tmp_path / "a.mcap", messages)
    assert {key: found[key] for key in live} == live
    assert (live["coverage"]["reachable"], live["fires_entered"]) == (FREE.size, 0)
    assert taped.robots[0].status().detail.endswith(live["headline"])
    assert decoac.json("replay", tmp_path / "a.mcap")["unchecked"] == 0


def test_one_robots_bag_tells_the_same_of_the_search(run, tmp_path):
    _, messages, live = run
    found = analyzed(tmp_path / "a.mcap", heard_by("robot1", messages))
    assert [found[key] for key in OF_THE_SEARCH] == [live[key] for key in OF_THE_SEARCH]


def test_what_a_damaged_bag_tells_of_the_search_is_true(run, tmp_path):
    _, messages, live = run
    for seed in range(2):
        draw = random.Random(seed)
        kept = [m for m in messages if m.kind != "Observation" or draw.random() < 0.7]
        kept = [m for m in kept if m.kind != "HistoryFragment" or draw.random() < 0.8]
        found = analyzed(tmp_path / "a.mcap", kept)
        assert all(found[key] in (None, live[key]) for key in OF_THE_SEARCH), seed


def test_messages_sent_is_what_a_perfect_link_carries():
    radio, carried, announced = [], 0, {}
    starts, settings = ((12, 12), (12, 13)), {"algorithm": "mpomdp", "search": "local", "steps": 1}
    wide = search_of(np.ones((24, 24), bool), starts=starts, camera=Camera(16), **settings)
    record = run_scenario(wide, 0, radio)
    for message in radio:
        if isinstance(message, Fragment):
            carried += 1
        else:
            end = message.first + len(message.entries)
            carried += end > announced.get(message.sender, 0)
            announced[message.sender] = max(end, announced.get(message.sender, 0))
    assert summarize(record)["messages_sent"] == carried
