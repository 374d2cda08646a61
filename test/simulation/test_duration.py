"""The same paths, with nothing lost, take the same time however they were run."""

import math
from dataclasses import replace

import pytest

from builders import rooms, search_of
from decoac_ros.method.algorithms import ALGORITHMS
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.hazards import Hazards

SEARCHES = {"sweep": {}, "tour": {}, "local": {"until": "steps", "steps": 25}}
CASES = {
    **{
        f"{algorithm}-{search}": (2, {"algorithm": algorithm, "search": search, **settings})
        for algorithm in ALGORITHMS
        for search, settings in SEARCHES.items()
    },
    "three in lockstep": (3, {"algorithm": "mpomdp"}),
    "three": (3, {"avoid_collisions": True}),
    "four on tours": (4, {"search": "tour"}),
    "plans of two moves": (2, {"horizon": 2, "execute": 2}),
    "slow to repeat": (2, {"link_timeout": 40.0}),
}


def scenario_of(case):
    robots, settings = CASES[case]
    return search_of(rooms(1, 2), robots, **settings)


@pytest.mark.parametrize("case", CASES)
def test_seconds_are_what_the_robots_take_on_a_clock(case):
    scenario = scenario_of(case)
    on_a_clock = run(scenario, 0, hazards=Hazards(1e9))

    plain, in_range = summarize(run(scenario, 0)), summarize(on_a_clock)

    assert plain["paths"] == in_range["paths"]
    assert plain["seconds"] == in_range["seconds"]
    # The paths do not tell when a robot must ask at which step a longer plan began.
    error = 0.05 if scenario.mission.planner.execute == 1 else 0.01 * plain["seconds"]
    assert plain["seconds"] == pytest.approx(on_a_clock.seconds, abs=error)
    assert plain["lost"] == in_range["lost"] == []


@pytest.mark.parametrize("case", ["decoac-sweep", "on_demand-sweep", "three", "four on tours"])
def test_a_bag_of_robots_at_other_speeds_gives_the_same_seconds(case, decoac, tmp_path):
    pytest.importorskip("rosbags")
    pytest.importorskip("mcap")
    from bag_builder import TapedRun, write_mcap
    from fault_sim import Faults

    scenario = scenario_of(case)
    taped = TapedRun(scenario, 0, Faults(delay=0.1, slowness=(1, 3, 2, 1)))
    bag = write_mcap(tmp_path / "bag.mcap", taped.messages())

    assert decoac.json("analyze", bag)["seconds"] == summarize(run(scenario, 0))["seconds"]


def test_once_a_message_is_lost_the_clock_tells_the_time():
    scenario = search_of(rooms(1, 2), on_link_loss="regroup")
    record = run(scenario, 0, hazards=Hazards(2.0))

    assert summarize(record)["seconds"] == round(record.seconds, 1)
    assert record.seconds > summarize(run(scenario, 0))["seconds"]


@pytest.mark.parametrize("timeout", [1e-300, math.inf])
def test_any_link_timeout_that_a_bag_may_hold_gives_a_time(timeout):
    record = run(search_of(rooms(1, 2)), 0)
    usual = summarize(record)["seconds"]
    record.mission = replace(record.mission, link_timeout=timeout)

    assert summarize(record)["seconds"] == pytest.approx(usual, rel=0.1)
