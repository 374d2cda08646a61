"""Scenario files: good ones read alike however they were saved, and bad ones say why."""

import json

import pytest
import yaml

from decoac_ros import load_scenario, plan
from decoac_ros.floor.frame import Frame
from decoac_ros.scenario.loader import bundled

PAPER = bundled()["paper_2x2"].read_text()


def robots(first=None, second=None):
    return [
        {"name": "robot1", "start": [0, 0]} | (first or {}),
        {"name": "robot2", "start": [2, 1]} | (second or {}),
    ]


TRIO = [*robots(), {"name": "robot3", "start": [0, 0]}]


def readings(*values):
    return {"unshared": [{"cell": [0, 1], "fire": value} for value in values]}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"planner": {"epsilom": 0.3}}, "planner: unknown key 'epsilom'; did you mean 'epsilon'?"),
        ({"prior": [[0.1] * 4, [0.1] * 3, [0.1] * 4]}, "prior[1]: should be a row of 4"),
        ({"prior": 1.2}, "prior: 1.2 is not a probability"),
        ({"prior": "0,3"}, "prior: should be a number, but is '0,3'"),
        ({"prior": float("nan")}, "prior: should be a number"),
        ({"sensor": {"detection": 0.9}}, "sensor.false_alarm: should be a number, but is missing"),
        ({"sensor": {"accuracy": 0.9, "detection": 0.9}}, "sensor: should give either"),
        ({"grid": {"rows": 3, "cols": 4, "blocked": [[0, 0]]}}, "start: [0, 0] is a blocked cell"),
        ({"grid": {"rows": 10**9, "cols": 4}}, "grid.rows: 1000000000 is not between 1 and 512"),
        ({"robots": robots({"start": [3, 0]})}, "robots[0].start: [3, 0] is outside the 3x4 grid"),
        ({"robots": robots({"start": [0.5, 0]})}, "should be a whole number"),
        ({"robots": robots({"name": "robot2"})}, "two robots are called 'robot2'"),
        ({"robots": robots({"name": "my robot"})}, "cannot be a ROS namespace"),
        ({"robots": robots() * 9}, "robots: has 18 items, and the limit is 16"),
        ({"robots": [*robots(), robots()[0]]}, "robots[2].name: two robots are called 'robot1'"),
        ({"robots": TRIO, "avoid_collisions": True}, "robots[2].start: robot1 starts in [0, 0]"),
        ({"robots": TRIO, "planner": {"algorithm": "rverifyac"}}, "choose decoac"),
        ({"robots": []}, "robots: should list 1 to 16 robots"),
        ({"robots": robots(readings(*[True] * 2001))}, "has 2001 items, and the limit is 2000"),
        ({"robots": robots({"start": [2, 1]}), "avoid_collisions": True}, "cannot share a cell"),
        ({"steps": 10**7}, "steps: 10000000 is not between 1 and the limit, 20000"),
        ({"planner": {"horizon": 40}}, "planner.horizon: 40 is past the limit, which is 5"),
        ({"planner": {"execute": 2}}, "planner.execute: 2 is not between 1 and the horizon"),
        ({"planner": {"algorithm": "magic"}}, "planner.algorithm: 'magic' is none of decoac"),
        ({"planner": {"epsilon": None}}, "planner.epsilon: should be a number, but is missing"),
        ({"version": 2}, "reads formats up to 1"),
        (
            {"sensor": {"accuracy": 1}, "robots": robots(readings(True), readings(False))},
            "robots[1].unshared[0]: 1 Fire and 1 Empty readings of cell [0, 1] are impossible",
        ),
        (
            {"sensor": {"accuracy": 1}, "fires": [], "robots": robots(readings(True))},
            "this reading is impossible",
        ),
        ({"sensor": {"accuracy": 1}, "prior": 0, "fires": [[1, 1]]}, "its prior is 0"),
    ],
)
def test_a_bad_value_is_named_with_its_file_and_cause(decoac, write_scenario, changes, cause):
    path = write_scenario(**changes)
    message = decoac.refusal("simulate", path)
    assert str(path) in message
    assert cause in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"- 1\n- 2", "should hold `key: value` pairs"),
        (b"grid:\n\trows: 2", "line 2: YAML is indented with spaces"),
        (b"grid: {rows: 2\nsteps: 1", "line 2"),
        (b"steps: 1\nsteps: 2", "'steps' appears twice"),
        (b"steps: 1\n---\nsteps: 2", "more than one document"),
        (b"steps: 1\n# caf\xe9", "line 2: is not UTF-8"),
        (b"steps: \x01", "control characters"),
        (b"[" * 100 + b"]" * 100, "nested too deeply"),
        (b"#" * 5 * 2**20, "larger than the limit of 4 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused(decoac, tmp_path, content, cause):
    (tmp_path / "bad.yaml").write_bytes(content)
    assert cause in decoac.refusal("plan", tmp_path / "bad.yaml")


def test_a_missing_scenario_lists_the_bundled_ones(decoac):
    assert "paper_2x2" in decoac.refusal("plan", "paper_3x3")


def test_a_bad_flag_is_not_blamed_on_the_file(decoac):
    message = decoac.refusal("plan", "paper_2x2", "--epsilon", "2")
    assert message == "decoac: epsilon: 2.0 is not between 0 and 1\n"


@pytest.mark.parametrize(
    "content",
    [
        PAPER.encode("utf-8-sig"),
        PAPER.encode("utf-16"),
        PAPER.encode("utf-16-be"),
        PAPER.replace("\n", "\r\n").encode(),
        PAPER.replace("0.15", "15e-2").replace("steps: 1", "steps: 1.0").encode(),
        PAPER.replace("false", "No").encode(),
        json.dumps(yaml.safe_load(PAPER), indent="\t").encode(),
    ],
    ids=["BOM", "UTF-16", "UTF-16 with no BOM", "CRLF", "numbers", "No", "JSON with tabs"],
)
def test_a_file_reads_alike_however_it_was_saved(tmp_path, content):
    (tmp_path / "saved.yaml").write_bytes(content)
    assert plan(load_scenario(tmp_path / "saved.yaml")) == plan(load_scenario("paper_2x2"))


def test_overrides_beat_the_file(write_scenario):
    path = write_scenario(planner={"epsilon": 1, "delta": 0.1, "horizon": 3, "execute": 3})
    mission = load_scenario(path, delta=None, horizon=2, steps="9").mission
    planner = mission.planner
    assert (planner.epsilon, planner.delta, planner.execute, mission.steps) == (1, None, 2, 9)


def test_hardware_avoids_collisions_and_holds_unless_told_otherwise(write_scenario):
    mission = load_scenario(write_scenario(), hardware=True).mission
    assert (mission.model.avoid_collisions, mission.model.stay) == (True, True)
    assert mission.on_link_loss == "hold"
    relaxed = load_scenario(write_scenario(avoid_collisions=False), hardware=True)
    assert not relaxed.mission.model.avoid_collisions


@pytest.mark.parametrize(("size", "algorithm"), [(1, "decoac"), (3, "own_move"), (16, "own_move")])
def test_listing_robots_is_all_that_a_team_takes(write_scenario, size, algorithm):
    team = [{"name": f"r{i}", "start": [i // 4, i % 4]} for i in range(size)]
    team[-1] |= {"heading": 1.5} | readings(True)
    scenario = load_scenario(
        write_scenario(grid={"rows": 4, "cols": 4}, robots=team), hardware=True
    )
    assert scenario.mission.planner.algorithm == algorithm
    assert scenario.headings == (0,) * (size - 1) + (1.5,)
    assert scenario.truth.earlier == ((),) * (size - 1) + ((((0, 1), True),),)


def test_no_fires_is_not_the_same_as_leaving_them_out(write_scenario):
    assert not load_scenario(write_scenario(prior=0.99, fires=[])).world(0).fires
    assert load_scenario(write_scenario(prior=0.99)).world(0).fires


def test_the_frame_has_row_0_at_the_top():
    frame = Frame(origin=(10, 20), yaw=1.5707963267948966, cell_size=0.5)
    assert frame.centre((0, 2), rows=3) == pytest.approx((8.75, 21.25))
    assert frame.cell_at(8.6, 21.4, rows=3) == (0, 2)


@pytest.mark.parametrize("name", bundled())
def test_every_bundled_scenario_runs(decoac, name):
    assert decoac.json("simulate", name, "--steps", 3)["steps"] == 3
