"""`analyze` and `replay` on the bags of a team that searches under `on_demand`."""

import csv

import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import TapedRun, heard_by, write_mcap
from builders import grid_scenario, random_prior
from fault_sim import Faults


@pytest.fixture(scope="module")
def messages():
    settings = {"algorithm": "on_demand", "search": "sweep", "until": "covered", "steps": 99}
    scenario = grid_scenario(random_prior(2, 3, 5), ((0, 0), (2, 4), (0, 4)), **settings)
    return TapedRun(scenario, 0, Faults(loss=0.1)).messages()


@pytest.fixture
def bag(messages, tmp_path):
    return write_mcap(tmp_path / "team.mcap", messages)


def test_the_table_of_steps_names_whom_each_robot_asked(decoac, bag, tmp_path):
    assert (
        decoac("analyze", bag, "--csv", tmp_path / "t.csv", "--html", tmp_path / "t.html")[2] == ""
    )
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert rows[0]["robot2_asked"] == "robot1 robot3"
    assert all(bool(row["robot3_asked"]) == (row["robot3_stage"] == "exchanged") for row in rows)


def test_one_robots_bag_with_no_truth_tells_where_the_fires_are(decoac, messages, bag, tmp_path):
    own = write_mcap(tmp_path / "own.mcap", heard_by("robot2", messages))
    whole, found = decoac.json("analyze", bag), decoac.json("analyze", own)

    assert "fires" not in found
    assert whole["fire_cells"][0]["x"] is not None
    for key in ("steps", "paths", "coverage", "fire_cells", "failed_moves", "blocked_cells"):
        assert found[key] == whole[key]
    assert found["returns"]["robot2"] == whole["returns"]["centralized"]
    assert found["messages_sent"] is None
    assert "x (m)" in decoac("analyze", own)[1]
    assert f"All {whole['steps']} checked moves are those of" in decoac("replay", own)[1]


def test_a_search_that_was_cut_short_is_not_measured_against_its_cap(decoac, messages, tmp_path):
    found = decoac.json("analyze", write_mcap(tmp_path / "a.mcap", messages[: len(messages) // 2]))
    assert 0 < found["coverage"]["read"] < 15
    assert "99" not in " ".join(found["warnings"])


def test_replay_does_not_weigh_on_demand_against_other_settings(decoac, bag):
    assert "use decoac compare" in decoac.refusal("replay", bag, "--algorithm", "own_move")
