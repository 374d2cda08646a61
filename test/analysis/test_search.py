"""What a search found: its coverage, its fires, its messages, and why it fell short."""

import json
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from builders import grid_scenario, random_prior, search_of
from decoac_ros.runs.analysis.beliefs import Beliefs
from decoac_ros.runs.analysis.replay import replay
from decoac_ros.runs.analysis.search import search_warnings
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.analysis.summary import summarize, summarize_steps
from decoac_ros.runs.simulation.run import run
from decoac_ros.search.verdict import Account
from decoac_ros.team.messages import Fragment, LogUpdate
from fault_sim import Faults, simulate_faults

STARTS = ((0, 0), (3, 4), (0, 4), (3, 0))
NO_AREAS = {"floor_area": None, "searched_area": None}


@pytest.fixture
def side_passage(write_scenario):
    """A corridor whose robots walk past a side passage with a fire at its end."""
    return write_scenario(
        grid={
            "rows": 3,
            "cols": 9,
            "blocked": [[r, c] for r in (0, 1) for c in range(9) if c != 2],
        },
        frame={"origin": [10, 20], "cell_size": 0.5},
        prior=0.1,
        fires=[[0, 2]],
        sensor={"accuracy": 1},
        steps=40,
        robots=[{"name": "robot1", "start": [2, 0]}, {"name": "robot2", "start": [2, 8]}],
    )


def test_a_finished_search_says_where_the_fire_is(decoac, side_passage):
    arguments = "simulate", side_passage, "--search", "sweep", "--until", "covered"
    summary = decoac.json(*arguments)
    _, out, err = decoac(*arguments)

    counts = {"reachable": 11, "read": 11, "unreachable": 0}
    assert summary["coverage"] == counts | {"floor_area": 2.75, "searched_area": 2.75}
    assert out.endswith(f"{summary['headline']}\n")
    assert summary["fire_cells"] == [{"cell": [0, 2], "x": 11.25, "y": 21.25, "probability": 1}]
    assert summary["steps"] == len(summary["paths"]["robot1"]) - 1 < 40
    assert re.search(r"\[0, 2\] +11.25 +21.25 +100%", out)
    assert err == ""


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_a_stalled_search_says_so_and_names_sweep(decoac, side_passage, flags):
    code, out, err = decoac("simulate", side_passage, *flags)
    assert code == 0
    assert "stalled: no new cell was read from step 6 to step 40, and 3 of 11" in err
    assert "--search sweep" in err
    assert not flags or json.loads(out)["coverage"]["read"] == 8


def test_a_short_run_has_not_stalled(decoac, side_passage):
    assert decoac("simulate", side_passage, "--steps", 10)[2] == ""


def test_a_search_that_reaches_its_cap_says_so(decoac, side_passage):
    flags = "--search", "sweep", "--until", "covered", "--steps", 3
    _, out, err = decoac("simulate", side_passage, *flags)
    assert "its cap of 3 steps before the search" in err
    assert re.search(r"Stopped at the cap on steps, having .*; left out .*% not read.\n$", out)


def test_only_cells_in_doubt_count_and_those_behind_a_wall_are_unreachable():
    scenario = grid_scenario(
        [[0.2, 0.0, 1.0, 0.2, 0.2, 0.2]],
        earlier=([((0, 5), False)], []),
        blocked=[(0, 4)],
        steps=20,
        search="sweep",
    )
    summary = summarize(replace(run(scenario, 0), frame=None))
    assert summary["coverage"] == {"reachable": 2, "read": 2, "unreachable": 1, **NO_AREAS}
    assert {"cell": [0, 2], "x": None, "y": None, "probability": 1} in summary["fire_cells"]


@pytest.mark.parametrize("algorithm", ["mpomdp", "on_demand"])
def test_cells_behind_an_obstacle_are_unreachable_and_moves_around_it_optimal(algorithm):
    scenario = grid_scenario(
        np.full((1, 7), 0.1), steps=99, until="covered", search="sweep", algorithm=algorithm
    )
    record = simulate_faults(scenario, 0, Faults(obstacles=((0, 4),))).record
    summary, steps = summarize(record), list(Walk(record))

    assert summary["blocked_cells"] == [[0, 4]]
    assert summary["coverage"].items() > {"reachable": 4, "read": 4, "unreachable": 3}.items()
    assert "3.0 m² (42.9%) behind an obstacle at cell [0, 4]" in summary["headline"]
    stays = sum(a == b for path in summary["paths"].values() for a, b in pairwise(path))
    assert summary["failed_moves"] == stays >= 3
    assert all(step.optimal or step.failed_moves for step in steps)
    assert "left 3 of the map's cells unread" in next(search_warnings(record, summary))


def team(robots, **settings):
    earlier = [[((1, 1), None)] * 70, *[[]] * (robots - 1)]
    return grid_scenario(random_prior(1, 4, 5), STARTS[:robots], earlier, steps=12, **settings)


@pytest.mark.parametrize(
    ("robots", "algorithm"),
    [
        *((2, name) for name in ("decoac", "rverifyac")),
        *((n, name) for n in (1, 2, 4) for name in ("mpomdp", "decpomdp", "own_move", "on_demand")),
    ],
)
def test_messages_sent_is_what_a_perfect_link_carries(robots, algorithm):
    radio, carried, announced = [], 0, {}
    record = run(team(robots, algorithm=algorithm), 0, radio)
    for message in radio:
        if isinstance(message, Fragment):
            carried += robots - 1
        elif algorithm == "on_demand":
            carried += not message.repeat
        else:
            link = message.sender, isinstance(message, LogUpdate) and message.recipient
            end = message.first + len(message.entries)
            carried += end > announced.get(link, 0)
            announced[link] = max(end, announced.get(link, 0))
    assert summarize(record)["messages_sent"] == carried
    assert (carried > 0) == (robots > 1)


@pytest.mark.parametrize("robots", [2, 3])
def test_in_lockstep_messages_sent_does_not_depend_on_the_link(robots):
    scenario = team(robots, algorithm="own_move")
    faulty = simulate_faults(scenario, 0, Faults(loss=0.3, duplication=0.3, delay=0.2))
    assert summarize(faulty.record) == summarize(replace(run(scenario, 0), frame=None))


def test_a_request_that_is_never_answered_counts():
    scenario = team(2, algorithm="on_demand", on_link_loss="continue")
    faulty = simulate_faults(scenario, 0, Faults(move_time=2, partitions=((0, 60, [0, 1]),)))
    summary = summarize(faulty.record)

    requests = {(m.sender, m.step) for m in faulty.radio if m.reason is not None}
    assert len(requests) == 2 * 13
    assert summary["exchanges"] == 12
    assert summary["messages_sent"] >= len(requests)


def test_under_on_demand_messages_sent_is_unknown_after_a_restart():
    faulty = simulate_faults(team(2, algorithm="on_demand"), 0, Faults(crash=0.05))
    assert faulty.record.complete
    assert summarize(faulty.record)["messages_sent"] is None


@pytest.mark.parametrize("algorithm", ["mpomdp", "on_demand"])
def test_a_team_that_ends_with_every_reading_needs_no_history_for_each_robot(algorithm):
    record = run(team(2, algorithm=algorithm), 0)
    walk = Walk(record)
    assert summarize(record) == summarize_steps(record, walk, list(walk))
    assert (len(walk.histories), Beliefs(record, individual=False).histories) == (2, ())


@pytest.mark.parametrize("robots", [2, 3])
@pytest.mark.parametrize(
    "settings",
    [
        {"algorithm": "decpomdp", "horizon": 2, "execute": 2, "share": "relevant"},
        {"algorithm": "own_move", "share": "relevant"},
        {"algorithm": "on_demand"},
    ],
    ids=lambda settings: settings["algorithm"],
)
def test_under_confident_every_robot_ends_with_the_belief_of_the_headline(robots, settings):
    scenario = search_of(np.ones((3, 4), bool), robots, until="confident", **settings)
    faulty = simulate_faults(scenario, 1, Faults())
    walk = Walk(faulty.record)
    summary = summarize_steps(faulty.record, walk, list(walk))
    checked = replay(faulty.record)

    assert summary["unfound"]["p_none"] >= 0.95
    assert summary["closing_exchange"]
    assert len(set(summary["returns"].values())) == 1
    for robot in faulty.robots:
        own = Account.of_robot(robot.machine.search, scenario.mission, faulty.record.frame, True)
        assert own.headline == summary["headline"]
    assert (checked.mismatches, checked.unchecked) == ([], 0)


def test_a_search_that_has_read_everything_but_is_not_sure_at_its_cap_says_so():
    record = run(search_of(np.ones((1, 4), bool), accuracy=0.6, until="confident", steps=12), 0)
    summary = summarize(record)
    assert "Stopped at the cap on steps, having searched 100% of" in summary["headline"]
    assert next(search_warnings(record, summary)).endswith("not yet 95% sure of the fires")
