"""Bags of format 2: teams of any size, `on_demand`, and searches that end when all is read."""

import json
import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

import yaml

from bag_builder import TapedRun, heard_by, restarted, write_mcap
from builders import grid_scenario
from decoac_ros._resources import config_dir
from decoac_ros.floor.frame import Frame
from decoac_ros.runs.analysis.replay import replay
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.bags import topics
from decoac_ros.runs.bags.live_run import LiveRun
from decoac_ros.runs.bags.reader import read_recording
from decoac_ros.wire import cdr, codec
from fault_sim import Faults

ROOT = Path(__file__).parents[2]
FRAME = Frame("site", (2.0, -1.0), 0.5)
SEARCH = {"search": "sweep", "until": "covered", "steps": 200}
TEAMS = {
    "one robot": (1, {"algorithm": "decoac", "steps": 4}),
    "a pair in lockstep": (2, {"algorithm": "decoac", **SEARCH}),
    "three in lockstep": (3, {"algorithm": "own_move", "steps": 4}),
    "three under decoac": (3, {"algorithm": "decoac", "steps": 4}),
    "three under max_loss": (3, {"algorithm": "decoac", "steps": 8, "max_loss": 0.05}),
    "three on demand": (3, {"algorithm": "on_demand", "horizon": 2, "execute": 2, **SEARCH}),
    "sixteen": (16, {"algorithm": "on_demand", "steps": 1}),
}


def taped(team, seed=0):
    size, settings = TEAMS[team]
    prior = np.full((2 if size < 16 else 12, 6 if size < 16 else 12), 0.2)
    starts = [(3 * (i // 4), 2 * (i % 4)) for i in range(size)]
    scenario = grid_scenario(prior, starts, sensor=(0.95, 0.05), blocked_after=2, **settings)
    faults = Faults(loss=0.2, duplication=0.2, delay=0.1) if size < 16 else None
    return TapedRun(replace(scenario, frame=FRAME), seed, faults)


@pytest.fixture(scope="module", params=TEAMS)
def run(request):
    return taped(request.param)


def test_the_teams_bag_and_its_robots_bags_give_the_live_summary(decoac, run, tmp_path):
    messages, live = run.messages(), summarize(run.record)
    team = write_mcap(tmp_path / "team.mcap", messages)
    truth = [m for m in messages if m.kind == "GroundTruth"]
    for name in run.mission.names:
        write_mcap(tmp_path / "robots" / name / "bag_0.mcap", heard_by(name, messages) + truth)

    found, record = decoac.json("analyze", team), read_recording([team]).record

    assert {key: found[key] for key in live} == live
    assert found["complete"]
    assert decoac.json("analyze", tmp_path / "robots") == found
    assert (record.mission.terms, record.mission.blocked_after) == (run.mission.terms, 2)
    assert record.frame == FRAME
    assert replay(record).mismatches == []


def test_a_bag_keeps_each_expected_loss_and_replays_without_them(tmp_path):
    def losses(record):
        return [{key: d.expected_loss for key, d in t.decisions.items()} for t in record.traces]

    run = taped("three under max_loss")
    whole = read_recording([write_mcap(tmp_path / "whole.mcap", run.messages())]).record
    assert losses(whole) == losses(run.record)
    assert any(any(each.values()) for each in losses(whole))
    rest = [message for message in run.messages() if message.kind != "ExpectedLoss"]
    assert not replay(read_recording([write_mcap(tmp_path / "rest.mcap", rest)]).record).mismatches


def test_the_radio_counts_each_message_once_for_each_recipient(decoac, run, tmp_path):
    names = run.mission.names
    sizes = [
        len(cdr.serialize(codec.Encoder(cdr.make, names, "run", m.sender, 1).encode(m)))
        for m in run.radio
        for _ in run.robots[names.index(m.sender)].recipients(m)
    ]

    radio = decoac.json("analyze", write_mcap(tmp_path / "a.mcap", run.messages()))["radio"]

    assert sum(kind["messages_with_repeats"] for kind in radio.values()) == len(sizes)
    assert sum(kind["bytes_with_repeats"] for kind in radio.values()) == sum(sizes)
    if "log" in radio:
        news = {m for m in run.radio if not getattr(m, "repeat", True)}
        assert radio["log"]["messages"] == len(news)


def test_the_monitor_hears_a_team_in_any_order(run):
    live, messages = LiveRun(), run.messages()
    random.Random(0).shuffle(messages)
    for number, message in enumerate(messages, 1):
        live.add(message.kind, message.read(), 0)
        if number % 50 == 0 or number == len(messages):
            live.update(0)

    assert live.complete
    assert summarize(live.record) == summarize(run.record)


def test_two_starts_of_a_team_are_never_mixed(decoac, tmp_path):
    first, second = (taped("three on demand", seed) for seed in (1, 2))
    messages = first.messages() + restarted(second.messages())
    random.Random(0).shuffle(messages)
    bag = write_mcap(tmp_path / "a.mcap", messages)

    for name, run in (("run:robot1:1", first), ("run:robot1:101", second)):
        found = decoac.json("analyze", bag, "--run", name)
        assert (found["complete"], found["paths"]) == (True, summarize(run.record)["paths"])


def test_one_robots_bag_names_the_teammates_that_it_lacks(decoac, tmp_path):
    run = taped("three on demand")
    bag = write_mcap(tmp_path / "a.mcap", heard_by("robot2", run.messages()))

    found = decoac.json("analyze", bag)

    assert (found["complete"], found["paths"]) == (False, summarize(run.record)["paths"])
    for name in ("robot1", "robot3"):
        assert f"{name}'s own topics are missing" in " ".join(found["warnings"])


def test_the_qos_overrides_keep_every_topic_of_a_run_and_no_inbox():
    shipped = (config_dir() / "rosbag2_qos.yaml").read_text()
    assert shipped == topics.qos_overrides(topics.DEFAULT_ROBOTS)

    overrides = yaml.safe_load(topics.qos_overrides(["ada", "bob", "cy"], "fleet/"))

    assert {"/fleet/cy/log", "/fleet/ada/heard/log", "/fleet/bob/decision"} <= set(overrides)
    assert not [topic for topic in overrides if topic.endswith("inbox")]
    assert {profile["depth"] for profile in overrides.values()} == {4096}


def test_the_documented_lines_record_what_the_recorder_does():
    team, robot = re.findall(r"-e '(.*)'", (ROOT / "docs" / "recording.md").read_text("utf-8"))
    names = [*topics.own(True), *topics.heard(True), codec.INBOX_TOPIC]
    offered = [f"/{name}/{topic}" for name in ("robot1", "robot10") for topic in names]

    on_robot = {topic for topic in offered if re.search(robot, topic)}

    assert on_robot == {f"/robot1/{topic}" for topic in topics.own(True) | topics.heard(True)}
    assert all(re.search(team, topic) for topic in (*on_robot, f"/{codec.TRUTH_TOPIC}"))
    assert not re.search(team, f"/robot1/{codec.INBOX_TOPIC}")


def test_a_bag_of_format_2_still_reads_and_replays(decoac):
    bag = ROOT / "test" / "data" / "bag_format_2"
    live, found = json.loads(bag.with_suffix(".json").read_text()), decoac.json("analyze", bag)

    assert found.pop("returns") == pytest.approx(live.pop("returns"))
    for fire, recorded in zip(found.pop("fire_cells"), live.pop("fire_cells"), strict=True):
        assert fire == recorded | {"probability": pytest.approx(recorded["probability"])}
    assert found["coverage"].items() >= live.pop("coverage").items()
    assert {key: found[key] for key in live} == live
    assert (found["complete"], found["warnings"]) == (True, [])
    assert decoac.json("replay", bag)["decisions"] == 3 * live["steps"]
