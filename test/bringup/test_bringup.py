"""Which nodes a run starts, and with which parameters."""

from pathlib import Path

import pytest

from decoac_ros._resources import config_dir
from decoac_ros.errors import InputError
from decoac_ros.ros.bringup.arguments import check_inherited, check_typed
from decoac_ros.ros.bringup.description import Ending, describe
from decoac_ros.ros.bringup.discovery import confined, set_aside
from decoac_ros.ros.bringup.parameter_file import for_every_node


def team(mode, **arguments):
    members = describe(mode, {key: str(value) for key, value in arguments.items()}).members
    return {member.path: member.typed_parameters for member in members}


@pytest.fixture
def params(tmp_path):
    def write(*sections):
        text = "".join(
            f"{node}:\n  ros__parameters: {{{values}}}\n"
            for node, values in zip(sections[::2], sections[1::2], strict=True)
        )
        (tmp_path / "params.yaml").write_text(text)
        return tmp_path / "params.yaml"

    return write


@pytest.mark.parametrize(
    ("mode", "arguments", "each", "others"),
    [
        ("sim", {}, "robot", "simulator monitor"),
        ("sim", {"loss": 0.3, "record": "bag"}, "robot", "simulator radio recorder monitor"),
        ("rehearsal", {}, "robot driver rehearsal", "monitor"),
        ("hardware", {}, "robot driver", "monitor"),
        ("robot", {"name": "robot2"}, "", "robot2/robot robot2/driver"),
    ],
)
def test_each_mode_starts_its_nodes(mode, arguments, each, others):
    expected = [f"robot{n}/{node}" for n in (1, 2) for node in each.split()] + others.split()
    assert list(team(mode, **arguments)) == expected


@pytest.mark.parametrize("mode", ["sim", "rehearsal", "hardware"])
def test_the_whole_team_agrees_on_the_run(mode):
    nodes = team(mode, record="bag")
    assert len({values.get("run_id") for values in nodes.values()}) == 1
    assert nodes["robot1/robot"]["avoid_collisions"] == str(mode != "sim")
    for listener in ("recorder", "monitor"):
        assert nodes[listener]["expect_truth"] == str(mode != "hardware")


def test_one_robots_recorder_follows_its_peer_by_radio():
    recorder = team("robot", name="robot2", record="bag")["robot2/recorder"]
    assert (recorder["robots"], recorder["peers"]) == ("robot2", "robot1")


def test_the_driver_gets_its_arguments_and_the_journals_folder():
    nodes = team("hardware", motion="nav2", journal_dir="/data", use_sim_time="True", max_speed="")
    driver = nodes["robot2/driver"]
    assert (driver["motion"], driver["journal_dir"], driver["use_sim_time"]) == (
        "nav2",
        "/data",
        True,
    )
    assert "max_speed" not in driver
    assert "motion" not in nodes["robot2/robot"]


def test_an_argument_beats_a_node_which_beats_a_wildcard(params):
    file = params(
        "/robot1/robot", "epsilon: 0.5, steps: 3", "/**", "epsilon: 1, steps: 4, fires: [], seed: 5"
    )
    nodes = team("sim", params_file=file, steps=9)
    assert [nodes[f"robot{n}/robot"]["epsilon"] for n in (1, 2)] == ["0.5", "1"]
    assert nodes["robot1/robot"]["steps"] == "9"
    assert (nodes["simulator"]["fires"], nodes["simulator"]["seed"]) == ("[]", "5")


def test_a_file_can_choose_the_scenario_the_robot_the_run_and_the_loss(params, write_scenario):
    scenario = write_scenario()
    file = params("/**", f"scenario: {scenario}, name: robot2, run_id: trial, loss: 0.2")
    driver = team("robot", params_file=file)["robot2/driver"]
    assert (driver["scenario"], driver["run_id"]) == (str(scenario), "trial")
    assert team("sim", params_file=file)["radio"]["loss"] == "0.2"


def test_namespaces_may_be_nested_keys(tmp_path):
    (tmp_path / "p.yaml").write_text("robot1:\n  driver:\n    ros__parameters:\n      gain: 1e0\n")
    nodes = team("hardware", params_file=tmp_path / "p.yaml")
    assert [nodes[f"robot{n}/driver"].get("gain") for n in (1, 2)] == ["1e0", None]


def test_a_rehearsal_never_uses_the_real_robots_topics_or_a_missing_clock(params):
    file = params("/**", "cmd_vel_topic: /cmd_vel, max_speed: 0.1, use_sim_time: true")
    driver = team("rehearsal", params_file=file, speedup=3)["robot1/driver"]
    assert (driver["cmd_vel_topic"], driver["use_sim_time"]) == ("rehearsal/cmd_vel", False)
    assert float(driver["max_speed"]) == pytest.approx(0.3)


def test_hardware_warns_of_the_default_scenario(capsys):
    team("sim"), team("hardware", scenario="office")
    assert not capsys.readouterr().err
    team("robot", name="robot1")
    assert "real robots will drive the example office" in capsys.readouterr().err


def described(mode, namespace, inherited=(), **arguments):
    members = describe(
        mode, {k: str(v) for k, v in arguments.items()}, namespace, inherited
    ).members
    return {member.path: member.parameters for member in members}


@pytest.mark.parametrize(
    ("pushed", "name", "expected"),
    [
        ("/robot2", "robot2", "robot2"),
        ("/robot2", "", "robot2"),
        ("/fleet/robot2", "robot2", "fleet/robot2"),
        ("/fleet", "robot2", "fleet/robot2"),
        ("/", "robot2", "robot2"),
    ],
)
def test_a_robots_own_namespace_is_not_pushed_twice(pushed, name, expected):
    assert list(described("robot", pushed, name=name)) == [
        f"{expected}/robot",
        f"{expected}/driver",
    ]


@pytest.mark.parametrize("node", ["/fleet/robot1/driver", "/robot1/driver", "/fleet/*/driver"])
def test_a_section_may_name_a_node_with_or_without_the_teams_namespace(params, node):
    file = params(node, "max_speed: 0.05", "/other/robot1/driver", "max_speed: 9")
    nodes = described("hardware", "/fleet", params_file=file)
    assert nodes["fleet/robot1/driver"]["max_speed"] == "0.05"


def test_inherited_parameters_yield_to_the_file_and_the_arguments(params):
    given = {"scenario": "paper_4x4", "steps": 3, "seed": 3, "epsilon": 0.3, "fires": (0, 1)}
    inherited = [for_every_node("set_parameter", *item) for item in given.items()]
    file = params("/**", "seed: 4, steps: 4")
    simulator = described("sim", "", inherited, params_file=file, steps=5)["simulator"]
    assert Path(simulator["scenario"]).stem == "paper_4x4"
    assert [simulator[key] for key in list(given)[1:]] == ["5", "4", "0.3", "[0,1]"]


def test_other_nodes_keys_under_a_wildcard_get_one_warning(params, capsys):
    others = "robot_base_frame: a, base_frame_id: a, odom_frame: a, speed: 1, wheel: {size: [[1]]}"
    file = params("/**", f"{others}, max_speed: 0.1", "amcl", "a: 1", "map_server", "a: 1")
    assert team("sim", params_file=file)["simulator"].keys() >= {"scenario"}
    keys, nodes = capsys.readouterr().err.splitlines()
    assert "has robot_base_frame, base_frame_id, odom_frame, speed, wheel" in keys
    assert "/amcl, /map_server are no nodes of this team" in nodes


@pytest.mark.parametrize(
    "key",
    "delay shape stops files robot notion shear executor thresholds obstacle odom0_topic".split(),  # noqa: SIM905
)
def test_another_nodes_word_is_not_taken_for_a_slip(params, capsys, key):
    team("hardware", scenario="office", params_file=params("/**", f"{key}: 1"))
    assert f"no node of this team under /** has {key}" in capsys.readouterr().err
    check_inherited("rehearsal", [key])


def test_what_may_be_a_slip_in_a_short_name_gets_a_hint(params, capsys):
    team("sim", params_file=params("/**", "dlta: 1"))
    assert "has dlta; the team's own are spelt delta" in capsys.readouterr().err


def test_a_node_named_without_its_namespace_gets_the_pattern_to_write(params, capsys):
    team("sim", params_file=params("driver", "max_speed: 0.05"))
    assert "write `/**/driver`" in capsys.readouterr().err


@pytest.mark.parametrize(("written", "delta"), [("''", 0.15), ("none", None), ("~", None)])
def test_an_empty_text_leaves_a_setting_alone(params, write_scenario, written, delta):
    scenario, file = write_scenario(planner={"delta": 0.15}), params("/**", f"delta: {written}")
    run = describe("sim", {"scenario": str(scenario), "params_file": str(file)})
    assert run.scenario.mission.planner.delta == delta
    assert run.members[0].parameters["delta"] == ("" if delta else "none")


def test_one_nodes_dump_sets_the_run_of_the_whole_team(params):
    file = params(
        *("/robot1/robot", "scenario: paper_4x4, steps: 3, link_timeout: 9.0, name: robot1"),
        *("/camera/driver", "steps: 7"),
    )
    other = team("sim", params_file=file)["robot2/robot"]
    assert (Path(other["scenario"]).stem, other["steps"]) == ("paper_4x4", "3")
    assert "link_timeout" not in other


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("scenerio", "did you mean 'scenario'"),
        ("max-speed", "did you mean 'max_speed'"),
        ("odom_timeout", "set it in the params_file"),
        ("world", "--show-args"),
    ],
)
def test_an_unknown_argument_is_refused(typed, hint):
    with pytest.raises(InputError, match=f"has no argument '{typed}'; .*{hint}"):
        list(check_typed("hardware", ["steps", "launch-prefix", typed]))


def test_another_files_argument_gets_a_warning():
    assert list(check_typed("hardware", ["seed"])) == ["seed has no effect in hardware.launch.py"]


def test_of_an_including_files_arguments_only_a_misspelling_is_refused():
    check_inherited("hardware", ["map", "namespace", "use_rviz", "world", "speed", "robot_name"])
    for typed in ("scenerio", "max_sped", "maxSpeed", "jsno"):
        with pytest.raises(InputError, match=f"'{typed}'; did you mean"):
            check_inherited("hardware", [typed])


def test_a_confined_run_keeps_nothing_that_widens_discovery():
    widening = {
        "ROS_DISCOVERY_SERVER": "192.0.2.9:11811",
        "ROS_STATIC_PEERS": "192.0.2.9",
        "ROS2_EASY_MODE": "192.0.2.9",
        "RMW_IMPLEMENTATION": "rmw_zenoh_cpp",
        "FASTRTPS_DEFAULT_PROFILES_FILE": "mine.xml",
        "FASTDDS_DEFAULT_PROFILES_FILE": "mine.xml",
        "FASTDDS_ENVIRONMENT_FILE": "mine.json",
    }
    users = widening | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "HOME": "/home/me"}
    assert confined(users) == confined({}) | {"HOME": "/home/me"}
    assert set(set_aside(users)) == set(widening)
    assert set_aside(confined(users) | {"ROS_LOCALHOST_ONLY": "0"}) == []


@pytest.mark.parametrize("size", [1, 16])
@pytest.mark.parametrize(("mode", "each"), [("sim", 1), ("hardware", 2), ("rehearsal", 3)])
def test_a_team_of_any_size_and_names(write_scenario, size, mode, each):
    names = ["monitor", "no", *(f"tb_{n}" for n in range(14))][:size]
    robots = [{"name": name, "start": [*divmod(n, 4)]} for n, name in enumerate(names)]
    scenario = write_scenario(grid={"rows": 5, "cols": 4}, robots=robots)
    nodes = team(mode, scenario=scenario, algorithm="on_demand")
    assert sum("/" in path for path in nodes) == each * size
    assert nodes["monitor"]["robots"] == ",".join(names)


def test_a_team_that_returns_to_its_start_is_waited_for(params):
    members = describe("rehearsal", {"return_to_start": "true"}).members
    first, second, monitor = (member for member in members if member.ends_run)
    assert list(map(Ending(members).after, (monitor, first, second))) == [None, None, 0]
    assert list(map(Ending(members).after, (first, second, monitor))) == [None, 15, 0]
    with pytest.raises(InputError, match="return_to_start: must be the same for the whole team"):
        team("robot", name="robot1", params_file=params("/robot2/driver", "return_to_start: true"))


def test_the_example_file_serves_every_mode(capsys):
    file = config_dir() / "hardware.yaml"
    assert (
        team("hardware", params_file=file, scenario="office")["robot2/driver"]["motion"] == "nav2"
    )
    assert "simulator" in team("sim", params_file=file)
    assert not capsys.readouterr().err
    assert team("rehearsal", params_file=file)["robot2/rehearsal"]["threshold"] == "60"
    assert "robot2 rehearses on cmd_vel" in capsys.readouterr().err


def test_a_section_for_no_node_is_pointed_out(params, capsys):
    team("hardware", params_file=params("/robot1/drivr", "max_speed: 0.1"))
    assert "/robot1/drivr is no node of this team" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("node", "values", "message"),
    [
        ("/**", "max_sped: 1", "unknown key 'max_sped'; did you mean 'max_speed'"),
        ("/**", "detla: 1", "did you mean 'delta'. If it is another node's, set it in"),
        ("/**", "epsilom: 1", "did you mean 'epsilon'"),
        ("/**", "Steps: 1", "did you mean 'steps'"),
        ("/robot1/robot", "max_speed: 1", "'max_speed' belongs to the driver node"),
        ("/**/driver", "max_speed: fast", "params.yaml: /robot1/driver: max_speed: should be a"),
        ("/**", "use_sim_time: maybe", "use_sim_time: should be true or false"),
        ("/**", "max_speed: {a: 1}", "max_speed: should be a word"),
        ("/robot2/driver", "run_id: mine", "run_id: must be the same for the whole team"),
        ("/", "steps: 1", "should name nodes"),
    ],
)
def test_a_bad_file_is_refused_before_anything_starts(params, node, values, message):
    with pytest.raises(InputError, match=message):
        team("hardware", params_file=params(node, values))


def test_a_file_with_too_many_sections_is_refused(params):
    sections = [part for n in range(201) for part in (f"/node{n}", "a: 1")]
    with pytest.raises(InputError, match="more than the limit of 200 sections"):
        team("sim", params_file=params(*sections))


@pytest.mark.parametrize(
    ("mode", "arguments", "message"),
    [
        ("robot", {}, "name: should be one of the scenario's robots, robot1 or robot2"),
        ("hardware", {"scenario": "paper_2x2"}, "cannot share a cell"),
        ("hardware", {"detector": "float32"}, "threshold: is missing"),
        ("hardware", {"record": "."}, "exists already"),
        ("sim", {"record": "~nobody_here/bag"}, "^record: "),
        ("sim", {"params_file": "~nobody_here/p.yaml"}, "^params_file: "),
        ("sim", {"seed": "x"}, "^seed: should be a number"),
        ("sim", {"step_time": -1}, "^step_time: -1 is not at least 0"),
        ("sim", {"fail": "robot9@1"}, "^fail: 'robot9' is none of the robots"),
        ("rehearsal", {"radio_range": -1}, "^radio_range: -1 is not at least 0"),
        ("sim", {"loss": 2}, "^loss: 2 is not a probability"),
        ("rehearsal", {"speedup": 99}, "^speedup: 99 is not between 1 and 10"),
    ],
)
def test_a_bad_argument_is_refused_before_anything_starts(mode, arguments, message):
    with pytest.raises(InputError, match=message):
        team(mode, **arguments)


@pytest.mark.parametrize("mode", ["sim", "rehearsal"])
def test_hazards_reach_the_nodes_that_play_them(mode):
    nodes = team(mode, radio_range=6, fail="robot2@5", link_timeout=2, record="bag")
    assert (nodes["radio"]["radio_range"], nodes["robot1/robot"]["relay"]) == ("6", "True")
    assert nodes["robot2/robot"]["fail"] == "robot2@5"
    assert nodes["monitor"]["stuck_after"] == nodes["recorder"]["stuck_after"] == "36.0"
    assert mode != "sim" or nodes["simulator"]["solid"] == "True"
    assert not {"solid", "stuck_after"} & {key for each in team(mode).values() for key in each}


def test_a_file_that_serves_a_rehearsal_kills_no_real_robot(params):
    file = params("/**", "fail: [robot1@3, robot2@5], radio_range: 6")
    assert "radio" in team("rehearsal", params_file=file)
    assert team("hardware", params_file=file)["robot2/robot"]["fail"] == ""


def test_the_demo_refuses_a_flag_that_would_do_nothing(decoac):
    assert "--speedup has no effect without" in decoac.refusal("demo", "--speedup", 2)
    assert "--step-time has no effect with" in decoac.refusal(
        "demo", "--rehearse", "--step-time", 1
    )
