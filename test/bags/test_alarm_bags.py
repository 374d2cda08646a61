"""Alarms and the time of a run in bags and journals, old, damaged and partial ones too."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import Message, TapedRun, heard_by, write_mcap
from decoac_ros import load_scenario
from decoac_ros.runs.analysis.alarms import hot_spots
from decoac_ros.runs.bags.live_run import LiveRun
from decoac_ros.runs.bags.reader import read_recording
from decoac_ros.search.alarms import Alarm
from decoac_ros.team.journal import Paired
from decoac_ros.wire import cdr, codec
from decoac_ros.wire.journal_file import Journal

PNG = (Path(__file__).parents[2] / "config" / "maps" / "building.png").read_bytes()
SMALL = PNG[:16] + (80).to_bytes(4, "big") + (60).to_bytes(4, "big") + PNG[24:]
ALARM = Alarm(0, 0, 4, True, ((1, 3),), time=1.8e9, peak=212.5, picture=SMALL)


@pytest.fixture(scope="module")
def taped():
    return TapedRun(load_scenario("office", steps=12, algorithm="on_demand"), 1)


def sent(taped, alarm):
    encoder = codec.Encoder(cdr.make, taped.mission.names, "run", "robot1", 1)
    message = encoder.alarm(alarm, taped.mission.model, taped.scenario.frame)
    return Message("/robot1/alarm", message.__msgtype__, 10**18, cdr.serialize(message))


def read(tmp_path, messages):
    return read_recording([write_mcap(tmp_path / "bag.mcap", messages)])


def test_a_fire_whose_alarm_was_not_recorded_is_reconstructed(taped, tmp_path):
    messages = heard_by("robot1", [*taped.messages(), sent(taped, ALARM), sent(taped, ALARM)])

    *others, spot = hot_spots(read(tmp_path, messages).record)

    assert (spot.cell, spot.time, spot.peak, spot.picture) == ((1, 3), 1.8e9, 212.5, SMALL)
    assert {(each.reconstructed, each.withdrawn) for each in others} == {(True, False)}
    expected = {each.cell for each in hot_spots(taped.record) if not each.withdrawn}
    assert {each.cell for each in (*others, spot)} == expected
    assert ("robot2",) in {each.robots for each in others}


def test_a_live_run_has_only_the_alarms_that_have_come(taped):
    live, messages = LiveRun(), taped.messages()
    for message in [sent(taped, ALARM), *messages[: 3 * len(messages) // 4]]:
        content = message.read()
        if message.kind == "RunSettings":
            content.started_at = 1.7e9 + content.session
        live.add(message.kind, content, 0)
    live.update(0)

    assert [spot.cell for spot in hot_spots(live.record)] == [(1, 3)]
    assert live.record.started_at == 1.7e9 + 1


@pytest.mark.parametrize(
    "change",
    [{"picture": b"<svg onload=x>"}, {"picture": SMALL + bytes(30_000)}, {"peak": math.inf}],
)
def test_a_bad_picture_or_peak_does_not_cost_the_alarm(taped, tmp_path, change):
    recording = read(tmp_path, [*taped.messages(), sent(taped, replace(ALARM, **change))])
    assert recording.record.traces[0].alarms == {0: replace(ALARM, **dict.fromkeys(change))}


@pytest.mark.parametrize("change", [{"time": 1e300}, {"time": None}, {"cells": ((1, 3), (9, 9))}])
def test_an_alarm_that_makes_no_sense_is_left_out(taped, tmp_path, change):
    recording = read(tmp_path, [*taped.messages(), sent(taped, replace(ALARM, **change))])
    assert recording.warnings == [
        "left out 1 Alarm message(s) that cannot be read or make no sense"
    ]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_old_bag_has_a_start_and_reconstructed_alarms(decoac, version):
    bag = Path(__file__).parents[1] / "data" / f"bag_format_{version}"

    summary = decoac.json("analyze", bag)

    standing = [each for each in summary["alarms"] if not each["withdrawn"]]
    record = read_recording([bag]).record
    # No robot has found a fire that only the prior lists.
    found = [
        f["cell"] for f in summary["fire_list"] if record.mission.model.prior.item(*f["cell"]) < 0.5
    ]
    assert sorted(each["cell"] for each in standing) == found != []
    assert all(each["reconstructed"] for each in standing)
    metadata = (bag / "metadata.yaml").read_text()
    first = int(metadata.partition("nanoseconds_since_epoch:")[2].split()[0]) / 1e9
    assert record.started_at == pytest.approx(first, abs=1)


def test_a_journal_keeps_its_alarms_and_its_start_apart_from_its_memories(taped, tmp_path):
    alarms = [ALARM, Alarm(1, 0, 6, True, ((1, 3),), True, 1.9e9)]
    journal = Journal(tmp_path, taped.mission, "robot1", "run")
    journal.append([alarms[0], Paired(1, 7), alarms[1]])
    journal.close(finished=False)

    again = Journal(tmp_path, taped.mission, "robot1", "run")
    again.close(finished=True)

    assert (again.alarms, again.memories) == (alarms, [Paired(1, 7)])
    assert again.started_at == journal.started_at > 1e9
