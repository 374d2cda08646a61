"""A team of `Agent`s in a plain loop."""

import random
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from decoac_ros import Agent, InputError, Report, TabularModel, load_scenario, make_scenario
from decoac_ros.runs.simulation.run import run

Barge = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "barge.py"))["Barge"]
Barge.samples = 100
CASES = {
    "earlier readings": lambda: load_scenario("paper_2x2", delta=0.05),
    "a pair": lambda: load_scenario("field_6x6", epsilon=0.2),
    "long plans": lambda: load_scenario("paper_4x4", horizon=2, execute=2, share="relevant"),
    "on_demand": lambda: load_scenario("field_6x6", algorithm="on_demand"),
    "a camera": lambda: load_scenario("two_rooms"),
    "a team": lambda: load_scenario("building", steps=12),
    "a team in lockstep": lambda: load_scenario("building", steps=6, algorithm="decoac"),
    "tables": lambda: load_scenario("dectiger", horizon=2),
    "evidence": lambda: load_scenario("dectiger", loop="closed", max_loss=1, discount=0.9),
    "samples": lambda: make_scenario(Barge(), steps=4, epsilon=0.6),
}


def team_of(scenario):
    return [Agent(scenario, name) for name in scenario.robots]


def talk(team, arrives=lambda: True):
    while mail := [fragment for agent in team for fragment in agent.fragments()]:
        for fragment in mail:
            for agent in team:
                if arrives():
                    agent.receive(fragment)


def play(scenario, seed, sensed=lambda report: report, loss=0.0):
    """Return each robot's reports, and the decision on which it acted at each step."""
    team, world, luck, now = team_of(scenario), scenario.world(seed), random.Random(seed), 0.0
    played = [({}, {}) for _ in team]
    while not all(agent.finished for agent in team):
        answers = world.answer([agent.goal for agent in team])
        for agent, report, (reports, _) in zip(team, answers, played, strict=True):
            reports[report.step] = report
            agent.observe(sensed(report))
        talk(team, lambda: luck.random() >= loss)
        while not all(agent.goal or agent.finished for agent in team):
            now += 0.1
            assert loss, [agent.status for agent in team]
            assert now < 1000
            for agent in team:
                agent.tick(now)
            talk(team, lambda: luck.random() >= loss)
        for agent, (_, decisions) in zip(team, played, strict=True):
            decisions[agent.decision.step] = replace(agent.decision, gap=None)
    return played


def simulated(scenario, seed):
    return [
        (t.reports, {d.step: replace(d, gap=None) for _, d in sorted(t.decisions.items())})
        for t in run(scenario, seed).traces
    ]


@pytest.mark.parametrize("case", CASES)
def test_a_team_decides_as_simulate_does(case):
    scenario = CASES[case]()
    for seed in (0, 1):
        assert play(scenario, seed) == simulated(scenario, seed)


@pytest.mark.parametrize("case", ["a pair", "on_demand", "evidence"])
def test_lost_fragments_change_no_decision(case):
    scenario = CASES[case]()
    assert play(scenario, 2, loss=0.4) == simulated(scenario, 2)


@pytest.mark.parametrize("case", ["a pair", "a camera", "tables", "samples"])
def test_a_bare_observation_is_as_good_as_a_report(case):
    def bare(report):
        values = dict(report.readings)
        return values if case == "a camera" else values.get(report.site)

    scenario = CASES[case]()
    assert play(scenario, 3, bare) == simulated(scenario, 3)


def test_the_caller_may_fill_the_same_array_again():
    buffer = np.zeros(())

    def refilled(report):
        if not report.step:
            return None
        buffer[...] = report.readings[0][1]
        return buffer

    scenario = CASES["samples"]()
    assert play(scenario, 3, refilled) == simulated(scenario, 3)


@pytest.mark.parametrize(
    ("case", "step", "bad", "cause"),
    [
        ("a pair", 1, float("nan"), "should be True for Fire or False for Empty, not nan"),
        ("a pair", 1, "Empty", "not 'Empty'"),
        ("a pair", 1, {(0, 0): None}, "not None"),
        ("a pair", 1, {"hall": True}, "a cell should be (row, col), not 'hall'"),
        ("a pair", 1, {(9, 9): True}, "off the grid"),
        ("tables", 0, 1, "nothing is sensed at step 0"),
        ("tables", 1, Report(1, None), "None is none of its actions"),
        ("tables", 1, 7, "not one of the whole numbers 0 to 1"),
        ("tables", 2, "left", "not one of the whole numbers 0 to 1"),
        ("samples", 1, float("nan"), "NaN"),
        ("samples", 2, [0.1, 0.2], "it has shape (2,)"),
    ],
)
def test_a_bad_observation_is_refused_and_the_run_goes_on(case, step, bad, cause, monkeypatch):
    observe, refusals = Agent.observe, []

    def badly_at_first(agent, report):
        if report.step == step:
            with pytest.raises(InputError) as refusal:
                observe(agent, bad)
            refusals.append(cause in str(refusal.value))
        observe(agent, report)

    monkeypatch.setattr(Agent, "observe", badly_at_first)
    scenario = CASES[case]()
    assert play(scenario, 0) == simulated(scenario, 0)
    assert refusals == [True, True]


def test_an_observation_is_refused_only_if_no_move_of_a_teammate_explains_it():
    # Three lamps, of which the first is lit. The second robot can light the second instead.
    transition = np.array([[np.eye(3), np.eye(3)[[1, 1, 2]]]])
    observation = np.einsum("si,sj->sij", np.eye(3), np.eye(3))[None, None]
    actions, reward = [["look"], ["look", "switch"]], [[[0, 0, 0], [1, 1, 1]]]
    lamps = TabularModel(actions, [1, 0, 0], transition, observation, reward)
    team = team_of(make_scenario(lamps, steps=2))
    for agent in team:
        agent.observe()
    for _ in range(2):
        talk(team)
        with pytest.raises(InputError, match="2 cannot follow look from any state still believed"):
            team[0].observe(2)
        for agent in team:
            agent.observe(1)
    talk(team)
    assert all(agent.finished for agent in team)


def test_a_robot_says_what_it_wants_before_its_teammate_has_answered():
    first, second = team = team_of(CASES["tables"]().with_planner(selection=lambda _: None))
    for agent in team:
        agent.observe()
    for fragment in second.fragments():
        first.receive(fragment)
    assert (first.goal, first.decision.communicate) == (None, True)
    assert "robot2" in first.status
    with pytest.raises(InputError, match="robot1: has no goal"):
        first.observe(0)
    talk(team)
    assert (first.goal.step, first.goal.site) == (1, "listen")


def test_robots_whose_settings_differ_say_how():
    team = [Agent(load_scenario("dectiger", epsilon=0.1 * n), f"robot{n}") for n in (1, 2)]
    for agent in team:
        agent.observe()
    with pytest.raises(InputError, match=r"epsilon is 0\.\d here and 0\.\d on robot"):
        talk(team)


def test_a_misuse_is_refused():
    scenario = load_scenario("dectiger")
    with pytest.raises(InputError, match="'tug' is none of the robots: robot1, robot2"):
        Agent(scenario, "tug")
    with pytest.raises(InputError, match="make_scenario"):
        Agent(Barge(), "robot1")
    agent = Agent(scenario, "robot1")
    with pytest.raises(InputError, match="its goal is of step 0, not 1"):
        agent.observe(Report(1, "listen"))
    with pytest.raises(InputError, match="a list is not a fragment"):
        agent.receive([])
