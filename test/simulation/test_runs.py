"""What whole runs promise."""

from itertools import pairwise

import pytest

from builders import grid_scenario, random_prior
from decoac_ros import load_scenario, plan, simulate
from decoac_ros.method.algorithms import ALGORITHMS
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run
from decoac_ros.team.entries import Kind
from fault_sim import Faults, simulate_faults
from oracle import entropy, oracle_for


def conflicts(summary):
    """Count the steps in which the robots share a cell or swap cells."""
    pairs = list(zip(*summary["paths"].values(), strict=True))
    return sum(now[0] == now[1] or now == before[::-1] for before, now in pairwise(pairs))


def crowded(seed, **settings):
    prior = random_prior(seed, 4, 4)
    return grid_scenario(prior, ((0, 0), (1, 2)), steps=8, epsilon=0.8, **settings)


@pytest.mark.many_runs
def test_no_conflict_in_a_thousand_runs():
    runs = [
        simulate(crowded(seed, avoid_collisions=True, horizon=1 if seed % 5 else 2), seed)
        for seed in range(1000)
    ]
    assert sum(map(conflicts, runs)) == 0
    assert any(summary["inconsistent"] for summary in runs), "they should disagree when far apart"


def test_the_same_runs_collide_without_the_rule():
    assert any(conflicts(simulate(crowded(seed), seed)) for seed in range(50))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("execute", [1, 2])
def test_no_conflict_under_any_algorithm_even_when_moves_fail(algorithm, execute):
    for seed in range(15):
        settings = {"algorithm": algorithm, "horizon": execute, "execute": execute}
        scenario = crowded(seed, avoid_collisions=True, share="relevant", **settings)
        assert not conflicts(summarize(simulate_faults(scenario, seed, Faults(miss=0.2)).record))


@pytest.mark.many_runs
def test_own_move_walks_the_full_information_paths_with_a_sixth_of_the_exchanges():
    exchanges = dict.fromkeys(("mpomdp", "decoac", "own_move"), 0)
    for seed in range(12):
        scenario = grid_scenario(random_prior(seed, 12, 12), steps=150, epsilon=0)
        runs = {name: simulate(scenario.with_planner(algorithm=name), seed) for name in exchanges}
        for name, summary in runs.items():
            assert summary["paths"] == runs["mpomdp"]["paths"]
            assert summary["optimal"] == 150
            exchanges[name] += summary["exchanges"]
        assert runs["own_move"]["inconsistent"] is None
    assert 0 < 6 * exchanges["own_move"] <= exchanges["decoac"]


@pytest.mark.parametrize("algorithm", ["decoac", "own_move"])
def test_sharing_only_relevant_readings_changes_no_certain_move(algorithm):
    scenario = load_scenario("office", algorithm=algorithm, epsilon=0, execute=2)
    record = run(scenario.with_planner(share="relevant"), seed=3)
    summary = summarize(record)

    assert summary["paths"] == simulate(scenario.with_planner(algorithm="mpomdp"), 3)["paths"]
    assert len(set(summary["returns"].values())) == 1
    assert (summary["closing_exchange"], summary["readings_sent"]) == (True, 60)
    early = [
        (step, reading.slot.site)
        for trace in record.traces
        for step, sent in trace.sent.items()
        for reading in sent.values()
        if step < 30
    ]
    assert early
    for step, (row, col) in early:
        cells = [path[step] for path in summary["paths"].values()]
        assert min(abs(row - r) + abs(col - c) for r, c in cells) <= 2


def test_a_wide_gap_asks_for_every_reading():
    record = run(load_scenario("paper_2x2", delta=0.05, share="relevant"), seed=0)
    assert (0, Kind.ASK_ALL) in record.traces[0].marks


def test_the_summary_agrees_with_the_enumeration():
    scenario = grid_scenario(random_prior(1, 3, 3), steps=12, algorithm="decpomdp")
    record = run(scenario, seed=2)
    walk, optimal = Walk(record), []
    for step in walk:
        oracle, (common, _, _) = oracle_for(walk.full, scenario.mission.planner)
        values = {a: oracle.objective(oracle.belief(common), v) for a, v in oracle.actions.items()}
        made = "+".join(step.acted_on[me].action[me][0] for me in (0, 1))
        optimal.append(values[made] >= max(values.values()) - 1e-9)
    oracle, (common, _, _) = oracle_for(walk.full, scenario.mission.planner)

    summary = summarize(record)

    assert 0 < summary["optimal"] == sum(optimal) < 12
    assert summary["returns"]["centralized"] == pytest.approx(-entropy(oracle.belief(common)))
    assert (summary["exchanges"], summary["readings_sent"]) == (0, 0)


def test_robots_plan_once_for_every_execute_moves():
    record = run(load_scenario("office", horizon=3, execute=3, steps=8), seed=0)
    assert {step for step, _ in record.traces[0].decisions} == {0, 3, 6}


def test_a_walled_in_robot_stays():
    scenario = grid_scenario([[0.5] * 4], ((0, 0), (0, 2)), blocked=[(0, 1)], steps=2)
    assert simulate(scenario)["paths"] == {
        "robot1": [[0, 0]] * 3,
        "robot2": [[0, 2], [0, 3], [0, 2]],
    }


def test_a_users_selection_is_also_what_the_peer_is_expected_to_run():
    def contrary(optimal):
        return min(optimal, key=optimal.get)

    first, _ = plan(load_scenario("paper_2x2").with_planner(selection=contrary))

    assert (first["action"], first["p_optimal"]) == ("R+R", pytest.approx(0.125))
    assert first["peer"] == pytest.approx({"R+R": 1})


def test_a_users_gap_test_sees_the_whole_distribution():
    scenario = load_scenario("paper_2x2").with_planner(gap_test=lambda gap: gap.values.min() < -0.2)
    assert plan(scenario)[0]["reasons"] == ["gap"]
