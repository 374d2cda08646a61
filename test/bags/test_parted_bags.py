"""Runs in which the team parts or loses a robot: live, from any of its bags, and in words."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import TapedRun, heard_by, write_mcap
from builders import search_of
from decoac_ros.method.actions import JointAction
from decoac_ros.method.world import Report
from decoac_ros.runs.analysis.attendance import attendance
from decoac_ros.runs.analysis.record import as_survivors_know
from decoac_ros.runs.analysis.replay import replay
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.bags.findings import Findings
from decoac_ros.runs.bags.live_run import PATIENCE, LiveRun
from decoac_ros.runs.bags.reader import read_recording
from decoac_ros.search.verdict import Account
from decoac_ros.team.messages import Phase, Status
from decoac_ros.views.page.content import content
from decoac_ros.views.terminal.console import console
from decoac_ros.views.terminal.run import RunView
from fault_sim import Faults

FREE = np.ones((3, 8), dtype=bool)
QUICK = Faults(move_time=1, solid=True, tick=0.5)
CASES = {
    "a death": (3, {}, {"deaths": ((2, 6),)}),
    "a death out of range": (3, {}, {"deaths": ((1, 6),), "radio_range": 2.5}),
    "a late start": (2, {}, {"late": (0, 8), "radio_range": 99}),
    "retired under hold": (
        2,
        {"on_link_loss": "hold"},
        {"deaths": ((1, 4),), "orders": ((20, 0, "retire", 1),)},
    ),
    "recalled": (2, {}, {"orders": ((3, 1, "recall", 1), (12, 1, "resume", 1))}),
}
OF_THE_SEARCH = ("coverage", "unfound", "in_the_way", "fire_cells", "lost", "steps")


def taped(robots, settings, faults):
    settings = {"on_link_loss": "regroup", "link_timeout": 2, "avoid_collisions": True} | settings
    return TapedRun(search_of(FREE, robots, **settings), 0, replace(QUICK, **faults))


@pytest.fixture(scope="module", params=CASES)
def run(request):
    return taped(*CASES[request.param])


@pytest.fixture(scope="module")
def death():
    return taped(*CASES["a death"])


def test_the_summary_is_what_the_survivors_know(run):
    summary, names = summarize(run.record), run.mission.names
    survivors = [robot for robot in run.robots if robot]

    assert run.record.complete
    assert summary["lost"] == [name for name, r in zip(names, run.robots, strict=True) if not r]
    for robot in survivors:
        assert robot.status().detail.endswith(summary["headline"])
        assert summary["returns"][robot.name] == pytest.approx(-robot.machine.history.entropy)
        assert summary["paths"][robot.name] == list(map(list, robot.machine.log.sites))
    assert 0 < summary["unguaranteed"] <= summary["steps"] - summary["optimal"]


def test_any_of_the_bags_analyze_and_replay(run, tmp_path):
    messages, live, names = run.messages(), summarize(run.record), run.mission.names
    bags = {name: write_mcap(tmp_path / f"{name}.mcap", heard_by(name, messages)) for name in names}
    survivors = set(names) - set(live["lost"])
    for some in (each for size in range(len(names)) for each in combinations(names, size + 1)):
        recording = read_recording([bags[name] for name in some])
        found, checked = Findings(recording).summary, replay(recording.record)

        assert found["complete"] == survivors.issubset(some), some
        assert (found["headline"] == live["headline"]) == found["complete"], some
        assert (checked.mismatches, checked.checked > 0) == ([], True), some
        assert content(recording.record)["frames"] or not recording.record.came_apart
        if survivors.intersection(some):
            assert [found[key] for key in OF_THE_SEARCH] == [live[key] for key in OF_THE_SEARCH]
    assert {key: found[key] for key in live if key != "fires"}.items() <= live.items()
    assert checked.unchecked == 0


def test_replay_finds_a_move_that_is_not_the_decided_one(death):
    trace = death.record.traces[0]
    key, decision = max(trace.decisions.items())
    other = JointAction(("L" if decision.action[0][0] != "L" else "R",) for _ in decision.action)
    edited = replace(trace, decisions=trace.decisions | {key: replace(decision, action=other)})
    record = replace(death.record, traces=(edited, *death.record.traces[1:]))
    assert [(m.robot, m.step) for m in replay(record).mismatches] == [(0, key[0])]


def test_the_logs_tell_who_was_in_touch(death):
    record = taped(*CASES["a late start"]).record
    told = [each.tell(record.mission.names) for each in attendance(record).values()]
    assert told == ["robot1 is on its own; robot2 is on its own", ""]
    company = attendance(as_survivors_know(death.record))
    assert list(company) == [0, 6]
    assert company[6].tell(death.mission.names) == "robot1 and robot2 are in touch; robot3 is lost"


def test_a_listener_follows_the_run_and_gives_up_on_a_robot_once_it_is_silent(death, capsys):
    live, view = LiveRun(), None
    for message in death.messages():
        now = (message.stamp - 10**18) / 1e9
        live.add(message.kind, message.read(), now)
        live.update(now)
        if live.record and all(trace.reports for trace in live.record.traces):
            view = view or RunView(live.record, console())
            view.show_steps(min(max(trace.reports) for trace in live.record.traces) - 1)
    live.update(now + PATIENCE)
    view.finish()

    out, err = capsys.readouterr()
    assert live.complete
    assert "robot1 and robot2 are in touch; robot3 is" in out
    assert out.endswith(f"{summarize(death.record)['headline']}\n")
    assert "robot3 was lost: it was last at" in err


def test_a_listener_that_gives_up_on_a_stuck_run_tells_what_was_read():
    run, live = taped(2, {"on_link_loss": "hold"}, {"deaths": ((1, 4),)}), LiveRun()
    for message in run.messages():
        live.add(message.kind, message.read(), 0)
    live.add("RobotStatus", [m for m in run.messages() if "1/status" in m.topic][-1].read(), 60)
    live.update(60)
    assert not live.over(60)
    live.give_up(60)

    summary = summarize(live.record)
    assert (summary["lost"], live.record.stuck) == (["robot2"], [0])
    own = Account.of_robot(run.robots[0].machine.search, run.mission, run.record.frame, False)
    assert summary["headline"] == own.headline


@pytest.mark.parametrize(
    "faults",
    [
        {"deaths": ((1, 5),)},
        {"orders": ((1.5, 0, "retire", 1),)},
        {"orders": ((1.5, 1, "retire", 1),)},
    ],
    ids=["dead", "retired by its teammate", "retired by its own word"],
)
def test_a_robot_that_stops_in_a_corridor_is_an_obstacle_in_every_account(faults, tmp_path, capsys):
    settings = {"on_link_loss": "regroup", "link_timeout": 2, "avoid_collisions": True}
    scenario = search_of(np.ones((1, 24), bool), accuracy=1, **settings)
    scenario = replace(scenario, world=replace(scenario.world, fires=()))
    run = TapedRun(scenario, 0, replace(QUICK, **faults))
    own = Account.of_robot(run.robots[0].machine.search, run.mission, run.record.frame, True)
    recording = read_recording([write_mcap(tmp_path / "a.mcap", run.messages())])
    summary = RunView(run.record, console()).finish()

    read = summary["coverage"]["read"]
    assert own.ruling == f"Incomplete: {24 - read}.0 m² of floor is behind an obstacle."
    assert f"at cell [0, {read - 1}] (x = {read - 1}.50 m, y = 0.50 m)" in own.headline
    assert summary["headline"] == Findings(recording).summary["headline"] == own.headline
    assert "".join(content(recording.record)["outcome"]) == own.headline
    title, picture, rest = capsys.readouterr().out.split("The team after")[1].split("\n", 2)
    assert f"{read} of 24 cells read" in title
    assert re.search(f"cells read +{read} of 24", rest)
    assert (picture.count("?"), "." in picture) == (24 - read, False)


@pytest.mark.parametrize(
    ("settings", "faults"),
    [
        ({}, {"deaths": ((1, 2),)}),
        ({}, {"orders": ((1.5, 1, "retire", 1),)}),
        ({"on_link_loss": "continue"}, {"deaths": ((1, 2),)}),
        ({"on_link_loss": "continue", "algorithm": "decoac"}, {"deaths": ((1, 2),)}),
    ],
    ids=["dead", "retired", "dead under continue", "dead in lockstep"],
)
def test_a_bag_that_ends_while_a_survivor_searches_gives_all_that_it_holds(
    settings, faults, decoac, tmp_path
):
    settings = {"on_link_loss": "regroup", "link_timeout": 2, "steps": 60} | settings
    scenario = search_of(FREE, accuracy=1, **settings)
    whole = TapedRun(scenario, 0, replace(QUICK, **faults)).record.traces[0]
    fire = whole.sites[8]
    scenario = replace(scenario, world=replace(scenario.world, fires=(fire,)))
    run = TapedRun(scenario, 0, replace(QUICK, **faults))
    ends = [i for i, (me, x, _) in enumerate(run.tape) if isinstance(x, Report) and x.step == 11]
    run.tape = run.tape[: ends[0]]
    assert not any(
        isinstance(x, Status) and x.phase == Phase.FINISHED for me, x, _ in run.tape if not me
    )
    bag = write_mcap(tmp_path / "a.mcap", run.messages())

    found = decoac.json("analyze", bag)
    assert [each["cell"] for each in found["fire_list"]] == [list(fire)]
    assert "There may be more: the record ends before the search did" in found["headline"]
    if settings["on_link_loss"] == "regroup":
        assert found["paths"]["robot1"] == [list(whole.sites[step]) for step in range(11)]
    assert decoac("analyze", bag, "--exit-status", "--html", tmp_path / "a.html")[0] == 3
    assert decoac("replay", bag)[0] == 0
