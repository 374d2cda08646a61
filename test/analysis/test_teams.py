"""Teams and `on_demand`, as the commands tell of them."""

import re
from dataclasses import replace

import numpy as np
import pytest

from builders import grid_scenario, random_prior
from decoac_ros.fire import cluster, parts, problem
from decoac_ros.method.actions import JointAction
from decoac_ros.method.decision import Stage
from decoac_ros.runs.analysis.explain import Explanation, first_histories
from decoac_ros.runs.analysis.narration import choice, narrate, why
from decoac_ros.runs.analysis.replay import replay
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run
from decoac_ros.team.endpoint import Endpoint
from decoac_ros.views.page.content import content
from decoac_ros.views.page.panels import panels
from decoac_ros.views.terminal.console import console
from decoac_ros.views.terminal.decision import draw_decision
from decoac_ros.views.terminal.run import RunView
from fault_sim import Faults, simulate_faults

STARTS = ((0, 0), (5, 7), (0, 7))


def scenario(robots=3, algorithm="on_demand", **settings):
    settings = {"steps": 14, "search": "sweep"} | settings
    return grid_scenario(random_prior(2, 6, 8), STARTS[:robots], algorithm=algorithm, **settings)


@pytest.fixture
def team_file(write_scenario):
    def write(robots, algorithm="on_demand", **keys):
        team = [{"name": f"r{i}", "start": [i // 4, i % 4]} for i in range(robots)]
        planner = {"algorithm": algorithm, "search": "sweep"}
        return write_scenario(robots=team, planner=planner, **keys)

    return write


@pytest.mark.parametrize("settings", [{}, {"horizon": 2, "execute": 2}], ids=str)
def test_on_demand_has_the_full_information_result_on_fewer_messages(settings):
    quiet, full = (
        summarize(simulate_faults(scenario(3, name, **settings), 0, Faults(miss=0.1)).record)
        for name in ("on_demand", "mpomdp")
    )
    for key in ("paths", "optimal", "returns", "coverage", "fire_cells", "failed_moves"):
        assert quiet[key] == full[key]
    assert quiet["messages_sent"] < full["messages_sent"]
    assert quiet["closing_exchange"]


def test_it_is_told_whom_a_robot_asked_and_why():
    record = run(scenario(), 0)
    lines = [line for step in Walk(record) for line in narrate(step, record)]
    assert lines[3].startswith("robot1 asked robot2 and robot3 for their logs: all robots hear")
    assert any(
        re.fullmatch(r"robot\d asked robot\d for its log: .*near enough.*", x) for x in lines
    )


def test_each_map_of_a_pair_holds_what_that_robot_had_heard(monkeypatch):
    held, planned = {}, Endpoint.planned

    def note(self, decision, now):
        held[self.machine.me, decision.step] = self.machine.history.entropy
        return planned(self, decision, now)

    monkeypatch.setattr(Endpoint, "planned", note)
    record = simulate_faults(scenario(2), 0, Faults(loss=0.2, slowness=(1, 3))).record
    walk, behind = Walk(record), 0
    for step in walk:
        *own, full = walk.beliefs.known()
        assert [history.entropy for history in own] == [held[me, step.number] for me in (0, 1)]
        behind += own[0].entropy != full.entropy
    assert behind


def test_a_guarantee_that_a_stray_voided_is_never_shown():
    faults = Faults(strays=((0, 2, (3, 3)),), slowness=(10, 1))
    record = simulate_faults(scenario(2), 0, faults).record
    voided = [step for step in Walk(record) if not step.acted_on[1].guaranteed]

    assert summarize(record)["unguaranteed"] == len(voided) > 0
    page = content(record)
    for step in voided:
        assert re.fullmatch(r"robot2 chose \w \(no guarantee, .*\)", narrate(step, record)[1])
        assert (
            "no guarantee" in page["choices"][page["frames"][step.number]["robots"][1]]["verdict"]
        )
    result = replay(record)
    assert (result.mismatches, result.unchecked) == ([], result.alone)


@pytest.mark.parametrize("algorithm", ["on_demand", "own_move", "mpomdp", "decoac"])
def test_replay_checks_every_decision_of_a_team_and_names_a_changed_one(algorithm):
    record = run(scenario(3, algorithm), 0)
    result = replay(record)
    assert (result.mismatches, result.unchecked) == ([], 0)
    assert result.checked == sum(len(trace.decisions) for trace in record.traces)

    decisions = record.traces[2].decisions
    made = record.traces[2].acted_on(5)
    action = JointAction((*made.action[:2], ("S",)))
    decisions[5, made.stage] = replace(made, action=action)
    assert [(m.robot, m.step) for m in replay(record).mismatches] == [(2, 5)]


def test_replay_tells_what_other_settings_would_change_in_a_team():
    record = run(scenario(3, "own_move", epsilon=0, search="local"), 0)
    asked = [key for t in record.traces for key, d in t.decisions.items() if d.communicate]
    changes = replay(record, replace(record.mission.planner, epsilon=1)).changes
    assert len([change for change in changes if change.stage == Stage.FIRST]) == len(asked) > 0


@pytest.mark.parametrize("robots", [1, 2, 5])
@pytest.mark.parametrize("algorithm", ["on_demand", "own_move", "mpomdp", "decpomdp", "decoac"])
def test_any_team_can_be_explained_and_told(decoac, team_file, robots, algorithm):
    path = team_file(robots, algorithm, steps=3)
    plans, told = decoac.json("plan", path), decoac("simulate", path)[1]

    assert [each["robot"] for each in plans] == [f"r{i}" for i in range(robots)]
    assert f"r{robots - 1} a" in decoac("plan", path)[1]
    assert told.count(f"r{robots - 1} chose") == 3
    assert "?" not in told
    if robots == 1:
        assert (plans[0]["decision"], "talk" in told) == ("act", False)


def test_a_long_search_is_told_in_a_few_lines_with_one_map(decoac, team_file):
    path = team_file(
        8, sensor={"accuracy": 0.8}, grid={"rows": 6, "cols": 20}, steps=200, until="covered"
    )
    out = decoac("simulate", path)[1]
    assert 10 <= len(re.findall(r"^step \d+", out, re.MULTILINE)) <= 12
    assert "120 of 120 cells read" in out
    assert "H: r7" in out
    assert len(re.findall(r"^return, ", out, re.MULTILINE)) == 2


def test_every_step_of_a_long_run_can_be_told(decoac, team_file):
    out = decoac("simulate", team_file(1, steps=201), "--every-step")[1]
    assert out.count("r0 chose") == 201


def test_a_map_too_large_for_the_terminal_is_shrunk_and_keeps_its_marks(capsys):
    prior = np.full((300, 500), 0.01)
    prior[150, 333] = 1
    RunView(run(grid_scenario(prior, ((0, 0), (299, 499))), 0), console()).finish()
    picture = re.search(r"cells read *\n(.*?)\n\. not read", capsys.readouterr().out, re.DOTALL)[1]
    assert max(map(len, picture.splitlines())) <= 120
    assert [picture.count(mark) for mark in "AB*"] == [1, 1, 1]


def test_compare_leaves_out_the_algorithms_that_refuse_a_team(decoac, team_file, tmp_path):
    path = team_file(3, steps=50, until="covered")
    rows = decoac.json("compare", path, "--runs", 2, "--workers", 1, "--csv", tmp_path / "t.csv")
    by_name = {row["algorithm"]: row for row in rows}
    runs = [decoac.json("simulate", path, "--seed", seed) for seed in (0, 1)]

    assert list(by_name) == ["mpomdp", "decpomdp", "decoac", "own_move", "on_demand"]
    for key in ("steps", "messages_sent"):
        assert by_name["on_demand"][key] == (runs[0][key] + runs[1][key]) / 2
    assert {row["coverage"] for row in rows} == {1}
    assert "messages_sent" in (tmp_path / "t.csv").read_text()
    assert "the worst robot" in decoac("compare", path, "--runs", 2, "--workers", 1)[1]
    assert "own_move" in decoac.refusal("compare", path, "--algorithms", "rverifyac")


def decided_by_the_first_of(starts, read):
    """Every robot has read the same cells, and has not shared them."""
    earlier = [[(cell, False) for cell in read]] * len(starts)
    team = grid_scenario(np.full((8, 8), 0.3), starts, earlier, algorithm="decoac", epsilon=0.3)
    decision = team.mission.decide(first_histories(team)[0])
    with (terminal := console()).capture() as drawn:
        terminal.print(draw_decision(Explanation("r0", decision, 0.0), 0, team.mission.planner))
    return decision, panels(decision, 0, team.mission.planner, void=False), drawn.get()


def test_a_team_under_decoac_is_shown_the_odds_of_its_clusters_joint_action():
    decision, (optimal, peer, _), drawn = decided_by_the_first_of(
        [(0, 0), (0, 0), (7, 7)], [(0, 1), (1, 0)]
    )

    assert 0 < decision.p_optimal < 1
    assert str(decision.action).endswith("+?")
    for panel, claim in ((optimal, decision.p_optimal), (peer, decision.p_consistent)):
        [mine] = [bar for bar in panel["bars"] if bar[-1] == "mine"]
        assert mine[:2] == [str(decision.action), round(claim, 4)]
    assert re.search(rf"{re.escape(str(decision.action))} .* {decision.p_optimal:.4f}", drawn)
    assert "The peers' choice" in drawn


def test_a_robot_far_from_its_team_is_shown_no_peers():
    _, (_, peer, _), drawn = decided_by_the_first_of([(0, 0), (7, 6), (7, 7)], [(0, 1)])

    assert peer["absent"] == "No teammate is near enough to plan with it."
    assert "choice" not in drawn


def test_a_bound_on_agreement_is_shown_as_a_bound(monkeypatch):
    monkeypatch.setattr(problem, "MAX_JOINT", 0)
    _, (_, peer, _), drawn = decided_by_the_first_of([(0, 0)] * 3, [(0, 1), (1, 0)])

    assert peer["claims"][0].startswith("Agreed (MRAC): at least ")
    assert peer["claims"][-1] == "The bar is a lower bound."
    assert "The peers' choice (lower bounds)" in drawn
    assert "samples" not in drawn


def test_a_large_cluster_says_that_its_budget_made_it_ask(monkeypatch):
    monkeypatch.setattr(cluster, "MAX_LISTED", 0)
    monkeypatch.setattr(parts, "BUDGET", 0)
    decision, (optimal, *_), _ = decided_by_the_first_of([(0, 0)] * 3, [(0, 1), (1, 0)])
    settings = scenario(algorithm="decoac").mission.planner

    assert choice(decision, 0, settings).endswith(" (no claim)")
    assert why(decision, settings) == "the hypotheses had outgrown their budget"
    assert "budget" in optimal["absent"]
