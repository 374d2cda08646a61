"""The whole hardware stack, on rehearsal nodes."""

import json

import pytest

from floor_builder import DOOR, furnished, two_rooms

pytest.importorskip("decoac_ros.msg")

from visualization_msgs.msg import MarkerArray

from decoac_ros.msg import ScanReport
from decoac_ros.ros.base import LATEST
from decoac_ros.ros.bringup.description import describe


def simulated(decoac, scenario, *flags):
    return decoac.json("simulate", scenario, "--avoid-collisions", "true", *flags)


@pytest.mark.one_distribution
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


@pytest.mark.one_distribution
def test_a_rehearsal_does_not_clear_the_room_behind_a_shut_door(lab, write_scenario, tmp_path):
    sensor, robots = (
        {"accuracy": 0.99, "range": 3, "fov": "90deg"},
        [{"name": "a", "start": [3, 5]}],
    )
    file = write_scenario(
        **two_rooms(tmp_path, fires=[[3, 9]], sensor=sensor, robots=robots, steps=3)
    )
    demo = lab.decoac("demo", file, "--rehearse", "--json", "--real-map", furnished(tmp_path, DOOR))
    assert demo.wait() == 0, demo.stderr
    result = json.loads(demo.stdout)
    assert (result["verdict"], result["fires"]["found"]) == ("incomplete", 0)
    assert any(place["cell"][1] in (7, 8) for place in result["in_the_way"])


@pytest.mark.one_distribution
def test_a_shut_door_outlasts_restarts_and_all_give_one_account(
    lab, decoac, write_scenario, tmp_path
):
    pytest.importorskip("rosbags")
    pytest.importorskip("mcap")
    sensor = {"accuracy": 0.99, "range": 3, "fov": "90deg"}
    robots = [{"name": "a", "start": [3, 5]}, {"name": "b", "start": [1, 1]}]
    file, bag = (
        write_scenario(**two_rooms(tmp_path, sensor=sensor, robots=robots)),
        tmp_path / "bag",
    )
    given = {"scenario": file, "real_map": furnished(tmp_path, DOOR), "record": bag, "json": True}
    team = describe("rehearsal", {key: str(value) for key, value in given.items()})
    members = {member.path: member for member in team.members}

    scans = lab.collect(ScanReport, "/a/scan_report")
    floors = [lab.collect(MarkerArray, f"/{name}/floor", LATEST) for name in "ab"]
    nodes = {path: lab.start_member(members[path]) for path in members}
    # A robot has logged a step before it asks for the next.
    lab.wait_for(lambda: any(scan.solid and scan.step < scans[-1].step for scan in scans))
    for path in ("a/robot", "b/driver"):
        nodes[path].kill()
        nodes[path] = lab.start_member(members[path])
    lab.wait_for(lambda: not (nodes["monitor"].running or nodes["recorder"].running))
    assert "resuming at step" in nodes["a/robot"].stderr

    live, recorded = json.loads(nodes["monitor"].stdout), decoac.json("analyze", bag)
    assert (live["verdict"], live["in_the_way"][0]["cell"]) == ("incomplete", [3, 7])
    assert {key: recorded[key] for key in live} == live
    # A robot that has just restarted may take its teammate for an obstacle, until it hears of it.
    standing = (cell for cell in live["blocked_cells"] if cell not in live["paths"]["b"])
    blocked = {(col / 2 + 0.25, 2.75 - row / 2) for row, col in standing}
    for floor in floors:
        markers = {marker.ns: marker for marker in floor[-1].markers}
        assert live["headline"].startswith(markers["verdict"].text.replace("m2", "m²"))
        assert {(point.x, point.y) for point in markers["blocked"].points} == blocked
    replayed = decoac.json("replay", bag)
    assert (replayed["decisions"], replayed["mismatches"]) == (2 * live["steps"], 0)


@pytest.mark.one_distribution
def test_a_camera_and_a_robot_without_one_rehearse_together(lab, decoac, write_scenario, tmp_path):
    pytest.importorskip("rosbags")
    pytest.importorskip("mcap")
    from decoac_ros.runs.bags.reader import read_recording

    camera = {"accuracy": 0.99, "range": 3, "fov": "90deg"}
    robots = [{"name": "a", "start": [2, 3]}, {"name": "b", "start": [0, 0], "sensor": camera}]
    file, bag = write_scenario(robots=robots, prior=0.1, fires=[], steps=4), tmp_path / "bag"
    demo = lab.decoac("demo", file, "--rehearse", "--json", "--record", bag)
    assert demo.wait() == 0, demo.stderr

    live, recorded = json.loads(demo.stdout), decoac.json("analyze", bag)
    assert {key: recorded[key] for key in live} == live
    assert decoac.json("replay", bag)["mismatches"] == 0
    traces = read_recording([bag]).record.traces
    underfoot, seen = ([len(t.reports[step].readings) for step in range(1, 5)] for t in traces)
    assert underfoot == [1] * 4
    assert max(seen) > 2
