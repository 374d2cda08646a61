"""The whole hardware stack, on rehearsal nodes."""

import json

import pytest

from floor_builder import DOOR, furnished, two_rooms

pytest.importorskip("decoac_ros.msg")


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
