"""Figures and sentences that are easy to get wrong, from a bag to the terminal and the page."""

import json
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import TapedRun, write_mcap
from builders import grid_scenario, random_prior
from decoac_ros.fire.history import GridHistory
from decoac_ros.method.decision import Stage
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run
from decoac_ros.views.page.content import content
from decoac_ros.views.terminal.console import console
from decoac_ros.views.terminal.run import RunView


def scenario(steps=6, **settings):
    earlier = ([((0, 1), None)], [((1, 0), None)])
    return grid_scenario(random_prior(5, 4, 4), earlier=earlier, steps=steps, **settings)


def renamed(record, *names):
    return replace(record, mission=replace(record.mission, names=names))


def test_a_replay_that_checks_nothing_fails(decoac, tmp_path):
    messages = [m for m in TapedRun(scenario()).messages() if m.kind != "Decision"]
    bag = write_mcap(tmp_path / "a.mcap", messages)

    assert decoac("replay", bag)[:2] == (1, "No decision could be checked.\n")
    code, out, err = decoac("replay", bag, "--json")
    assert (code, json.loads(out)["decisions"]) == (1, 0)
    assert "No decision could be checked." in err


@pytest.mark.parametrize(
    ("strategy", "said"),
    [
        ({"gap_test": lambda _: True}, "its gap strategy asked"),
        ({"selection": lambda _: None}, "its selection strategy asked"),
    ],
)
def test_a_users_strategy_is_not_explained_by_a_threshold(decoac, tmp_path, strategy, said):
    bag = write_mcap(tmp_path / "a.mcap", TapedRun(scenario(epsilon=1, **strategy)).messages())

    assert decoac("analyze", bag, "--html", tmp_path / "a.html")[0] == 0

    page = (tmp_path / "a.html").read_text()
    assert said in page
    assert "fell short" not in page
    assert "as sure as" not in page


def test_no_doubtful_cell_is_shown_as_certain(capsys):
    settings = {"sensor": (0.999, 0.001), "steps": 40, "algorithm": "mpomdp"}
    doubtful = grid_scenario([[1e-7, 0.5, 0.5]], **settings)
    record = run(replace(doubtful, world=replace(doubtful.world, fires=((0, 1),))), 0)

    page = content(record)
    changes = (c for f in page["frames"] for b in f["beliefs"] for cs in b["cells"] for c in cs)
    shown = {*page["grid"]["prior"], *(p for _, p, *_ in changes)}
    assert (min(shown), max(shown)) == (0.0001, 0.9999)
    assert page["fires"]["entries"][0]["facts"] == "P(fire) 99.9% · really on fire"
    assert summarize(record)["fire_cells"][0]["probability"] < 1
    RunView(record, console()).finish()
    assert " 100!" not in capsys.readouterr().out


def test_a_cell_that_a_flawless_sensor_has_read_is_certain():
    record = run(grid_scenario([[0.5, 0.5]], sensor=(1, 0), steps=1), 0)
    assert content(record)["frames"][-1]["beliefs"][-1]["cells"][0][0][1] in (0, 1)


def test_the_page_counts_the_outages_before_a_restart():
    record = run(scenario(), 0)
    trace = record.traces[0]
    trace.add(replace(trace.status, entries=5, outages=2, outage_seconds=3.0))
    assert ("Link outages, robot1", "2, 3.0 s in all") in content(record)["summary"]


def test_a_gap_that_is_no_number_is_left_off_the_page():
    record = run(scenario(), 0)
    decisions = record.traces[0].decisions
    first = decisions[0, Stage.FIRST]
    gap = replace(first.gap, values=np.full_like(first.gap.values, np.nan))
    decisions[0, Stage.FIRST] = replace(first, gap=gap)
    assert "The recorded gap is not a number." in json.dumps(content(record), allow_nan=False)


def test_no_name_steers_the_terminal(capsys):
    RunView(renamed(run(scenario(), 0), "a\x1b[2J", "b\x9b1m"), console()).finish()
    out = capsys.readouterr().out
    assert "a?[2J chose" in out
    assert not {"\x1b", "\x9b"} & set(out)


def test_a_robot_named_like_the_team_keeps_its_return():
    record = run(scenario(algorithm="decpomdp"), 0)
    returns = summarize(renamed(record, "centralized", "robot2"))["returns"]
    assert list(returns) == ["centralized (robot)", "robot2", "centralized"]
    assert list(returns.values()) == list(summarize(record)["returns"].values())


def test_each_earlier_reading_is_checked_a_fixed_number_of_times(monkeypatch):
    earlier = ([((2, 2), i % 2 == 0) for i in range(300)], [])
    record = run(grid_scenario(random_prior(5, 4, 4), earlier=earlier, algorithm="decpomdp"), 0)
    checked = []
    monkeypatch.setattr(GridHistory, "check", lambda _, readings: checked.extend(readings))
    summarize(record)
    assert 300 <= len(checked) <= 2 * 302
