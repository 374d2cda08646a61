"""The `alarm` topic of real nodes: a camera's picture, a late subscriber and a restart."""

import io
import time

import numpy as np
import pytest
from PIL import Image

pytest.importorskip("decoac_ros.msg")
pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from decoac_ros.msg import Alarm, RobotStatus
from decoac_ros.ros.bringup.description import describe
from decoac_ros.runs.analysis.alarms import hot_spots
from decoac_ros.runs.bags.reader import read_recording

pytestmark = pytest.mark.one_distribution


def test_an_alarm_and_its_picture_outlast_a_restart_and_reach_a_late_listener(
    lab, decoac, write_scenario, tmp_path
):
    began, bag = time.time(), tmp_path / "bag"
    file = write_scenario(
        grid={"rows": 3, "cols": 10},
        frame={"id": "lab", "cell_size": 0.5},
        prior=0.05,
        fires=[[0, 2], [0, 9]],
        sensor={"accuracy": 0.99, "range": 1.5, "fov": "90deg"},
        robots=[{"name": "a", "start": [1, 0]}],
        planner={"algorithm": "on_demand", "search": "tour"},
        until="covered",
        steps=60,
    )
    team = describe("rehearsal", {"scenario": str(file), "record": str(bag)})
    members = {member.path: member for member in team.members}

    early, statuses = lab.collect(Alarm, "/a/alarm"), lab.collect(RobotStatus, "/a/status")
    nodes = {path: lab.start_member(members[path]) for path in members if path != "recorder"}
    (first, *_) = lab.wait_for(lambda: early)
    nodes["a/robot"].kill()
    again = lab.start_member(members["a/robot"])
    lab.wait_for(lambda: any(status.phase == RobotStatus.FINISHED for status in statuses))
    late, recorder = lab.collect(Alarm, "/a/alarm"), lab.start_member(members["recorder"])
    lab.wait_for(lambda: not (recorder.running or nodes["monitor"].running) and late[1:])

    assert "resuming at step" in again.stderr
    assert late[0] == first
    assert all(alarm in late for alarm in early)
    told = [(a.number, a.fire, a.withdrawn, a.frame_id, a.x, a.y, a.peak) for a in late]
    assert told == [(n, True, False, "lab", x, 1.25, 300) for n, x in enumerate((1.25, 4.75))]
    for alarm in late:
        pixels = np.asarray(Image.open(io.BytesIO(bytes(alarm.picture))).convert("RGB"), int)
        assert pixels.shape == (60, 80, 3)
        assert 0 < (pixels[..., 0] > pixels[..., 2] + 100).mean() < 0.6
    record = read_recording([bag]).record
    assert began < record.started_at < first.time < late[1].time < time.time()
    assert [(spot.time, spot.robots, spot.picture) for spot in hot_spots(record)] == [
        (alarm.time, ("a",), bytes(alarm.picture)) for alarm in late
    ]
    assert decoac.json("replay", bag)["mismatches"] == 0
    assert [alarm["peak"] for alarm in decoac.json("analyze", bag)["alarms"]] == [300, 300]
    assert nodes["monitor"].stdout.count("ALARM: fire at") == 2
