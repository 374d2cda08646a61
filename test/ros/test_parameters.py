"""A node's parameters, as `ros2 param` sees them."""

import pytest
import yaml

pytest.importorskip("decoac_ros.msg")

from rcl_interfaces.msg import Parameter as ParameterMessage
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy import Parameter

from decoac_ros import load_scenario
from decoac_ros.ros.bringup.description import describe


def dump(lab, node):
    names = lab.ask(ListParameters, f"{node}/list_parameters").result.names
    values = lab.ask(GetParameters, f"{node}/get_parameters", names=names).values
    described = lab.ask(DescribeParameters, f"{node}/describe_parameters", names=names).descriptors
    assert [d.type for d in described] == [value.type for value in values]
    assert not any(d.dynamic_typing for d in described)
    assert {d.name for d in described if not d.read_only} == {"use_sim_time"}
    fields = (ParameterMessage(name=n, value=v) for n, v in zip(names, values, strict=True))
    return {field.name: Parameter.from_parameter_msg(field).value for field in fields}


def test_each_shows_the_value_in_use_in_its_own_type_and_a_dump_can_be_launched(lab, tmp_path):
    run = {"scenario": "paper_4x4", "epsilon": 1, "steps": "'3.0'", "run_id": "2026.10"}
    robot = lab.start_node("robot_node", "robot1", playback="'no'", **run)
    lab.start_node(
        "driver_node",
        "robot1",
        autostart="'yes'",
        max_speed=1,
        gain="''",
        move_timeout="'9'",
        **run,
    )
    dumps = {node: dump(lab, node) for node in ("/robot1/robot", "/robot1/driver")}

    shown = dumps["/robot1/robot"] | dumps["/robot1/driver"]
    expected = {
        "epsilon": 1.0,
        "steps": 3,
        "weighting": "paper",
        "avoid_collisions": False,
        "playback": False,
        "autostart": True,
        "max_speed": 1.0,
        "gain": 2.0,
        "move_timeout": 9.0,
        "run_id": "2026.1",
    }
    assert repr({key: shown[key] for key in expected}) == repr(expected)
    assert "this run is called '2026.1'" in robot.stderr
    assert "robot1 runs the scenario paper_4x4: 4x4 cells" in robot.stderr

    file = tmp_path / "dump.yaml"
    file.write_text(yaml.safe_dump({n: {"ros__parameters": values} for n, values in dumps.items()}))
    team = describe("hardware", {"params_file": str(file)})
    assert (
        team.scenario.mission.terms == load_scenario("paper_4x4", epsilon=1, steps=3).mission.terms
    )
    assert {member.parameters["run_id"] for member in team.members} == {"2026.1"}
