"""Bags of format 3, which hold the floor."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import TapedRun, write_mcap
from builders import search_of
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.frame import Frame
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.bags.reader import read_recording
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.model import FireGrid
from decoac_ros.search.world import FireTruth

FREE = np.ones((2, 4), dtype=bool)
FLOOR = Floor(
    0.5,
    0.175,
    walls=(((0, 1), (0, 2)), ((0, 3), (1, 3))),
    offsets=np.arange(-8, 8, dtype=np.int32).reshape(2, 4, 2) * 10,
    areas=np.linspace(0.1, 0.24, 8).reshape(2, 4),
    beyond=1,
    off_grid=2,
    kept_out=3,
    outside_area=4,
)


def on_floor(**settings):
    mission = search_of(FREE, **settings).mission
    plain = mission.model
    grid = FireGrid(plain.prior, plain.sensor, plain.starts, floor=FLOOR)
    setting = FireTruth(grid, fires=((0, 3),))
    return Scenario(replace(mission, model=grid), setting, frame=Frame(cell_size=0.5))


@pytest.fixture(scope="module")
def run():
    return TapedRun(on_floor(accuracy=0.99, until="confident", confidence=0.99))


def test_a_bag_holds_the_whole_floor(decoac, run, tmp_path):
    bag = write_mcap(tmp_path / "a.mcap", run.messages())
    mission = read_recording([bag]).record.mission
    found, live = decoac.json("analyze", bag), summarize(run.record)

    np.testing.assert_equal(asdict(mission.model.floor), asdict(FLOOR))
    assert mission.fingerprint == run.mission.fingerprint
    assert {key: found[key] for key in live} == live
    assert found["coverage"]["floor_area"] == pytest.approx(3.36)
    assert [(fire["x"], fire["y"]) for fire in found["fire_cells"]] == [(1.73, 0.74)]
    assert decoac("analyze", bag)[1].endswith(f"\n{live['headline']}\n")
    assert decoac.json("replay", bag)["decisions"] == 2 * live["steps"]


def test_a_recording_of_the_older_topics_serves_on_a_plain_grid(decoac, tmp_path):
    run = TapedRun(search_of(FREE))
    bag = write_mcap(tmp_path / "a.mcap", [m for m in run.messages() if m.kind != "MissionInfo"])
    found = decoac.json("analyze", bag)
    assert found["headline"] == summarize(run.record)["headline"]
    assert "mission_info was not recorded" in found["warnings"][0]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (None, "no mission_info"),
        (lambda info: setattr(info, "areas", info.areas[1:]), "does not fit its grid"),
        (lambda info: setattr(info, "opaque", np.ones(8, np.uint8)), "does not fit its grid"),
        (lambda info: setattr(info, "offsets", 9 * info.offsets), "outside its cell"),
        (lambda info: setattr(info, "beyond", float("nan")), "does not fit its grid"),
        (lambda info: setattr(info.walls[0], "col", 0), "does not fit its grid"),
        (lambda info: setattr(info, "sensor_range", 1e9), "the limit"),
    ],
)
def test_a_floor_that_is_lost_or_makes_no_sense_is_refused(decoac, run, tmp_path, edit, cause):
    messages = [
        m.edited(edit) if m.kind == "MissionInfo" else m
        for m in run.messages()
        if edit or m.kind != "MissionInfo"
    ]
    assert cause in decoac.refusal("analyze", write_mcap(tmp_path / "a.mcap", messages))


def test_a_bag_of_format_3_still_reads_and_replays(decoac):
    """Real nodes searched a map until they were confident, and one of three robots died."""
    bag = Path(__file__).parents[1] / "data" / "bag_format_3"
    live, found = json.loads(bag.with_suffix(".json").read_text()), decoac.json("analyze", bag)

    told = live.pop("headline")
    assert found["headline"].endswith(f"{told} With no laser, this assumes that the map is right.")
    for key in ("returns", "unfound"):
        assert found.pop(key) == pytest.approx(live.pop(key))
    for fire, recorded in zip(found.pop("fire_cells"), live.pop("fire_cells"), strict=True):
        assert fire == recorded | {"probability": pytest.approx(recorded["probability"])}
    assert {key: found[key] for key in live} == live
    assert (found["complete"], found["lost"]) == (True, ["robot3"])
    replayed = decoac.json("replay", bag)
    assert (replayed["decisions"], replayed["apart"], replayed["unchecked"]) == (51, 36, 0)
