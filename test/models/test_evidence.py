"""Evidence and `max_loss` on tables, against a literal enumeration of whole runs."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from decoac_ros import InputError, TabularModel, World, load_scenario, make_scenario, simulate
from decoac_ros.method.decision import Decision, Reason, Stage
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.replay import replay
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run
from decoac_ros.team.endpoint import Endpoint
from decoac_ros.team.entries import Kind
from decoac_ros.team.journal import Remember
from decoac_ros.team.machine import Job
from decoac_ros.team.messages import Fragment, Goal, LogMessage
from evidence_oracle import Team, claims, every_script
from general_models import AsSampled, random_model, random_tables

FIGURES = ("p_optimal", "p_consistent", "p_mroac", "expected_loss")
PAIR, TRIO = {}, {"actions": (2, 2, 2), "observations": (2, 2, 2)}
RULES = {
    "epsilon": {"epsilon": 0.45},
    "own_move": {"algorithm": "own_move", "epsilon": 0.35},
    "delta": {"epsilon": 0.6, "delta": 0.8},
    "two moves": {"epsilon": 0.6, "horizon": 2, "execute": 2},
    "max_loss": {"max_loss": 0.06},
    "max_loss and delta": {"max_loss": 0.1, "delta": 0.8},
    "max_loss, two moves": {"max_loss": 0.15, "horizon": 2, "execute": 2},
    "max_loss, no evidence": {"max_loss": 0.06, "evidence": False},
    "no evidence": {"epsilon": 0.45, "evidence": False},
}


def check(tables, record):
    """Hold every first decision of a run against the oracle's. Count what the run has tried."""
    settings, traces = record.mission.planner, record.traces
    policy = record.mission.model.policy
    values = policy and (lambda belief, step: policy.objective(step).values(belief[None])[0])
    team, case, tried = Team(tables, settings, values), ((),) * len(traces), Counter()
    for step in range(record.mission.steps):
        if all(trace.has(step, Kind.RECEIVED) for trace in traces) and not traces[0].voted(step):
            team.exchange(case)
            case = ((),) * len(traces)
        firsts = [trace.decisions.get((step, Stage.FIRST)) for trace in traces]
        made = team.decisions() if any(firsts) else {}
        for me, decision in enumerate(firsts):
            if decision:
                right = made[me, case[me]]
                assert (decision.action, decision.communicate) == (right.action, right.asks)
                for figure in FIGURES:
                    assert getattr(decision, figure) == pytest.approx(getattr(right, figure))
                tried["after a strike"] += tried["striking"] and decision.p_optimal < 1
        alone = any(trace.has(step, Kind.GAVE_UP) for trace in traces)
        tried["alone"] += alone
        if not alone and any(first and first.communicate for first in firsts):
            team.exchange(case)
            case, tried["striking"] = ((),) * len(traces), 0
        elif not alone and all(firsts) and settings.evidence is not False:
            before, later = len(team.cases), range(step + 1, step + 1 + settings.execute)
            done = [moves_made(traces, trace, later) for trace in traces]
            team.keep(
                lambda r, read, made=made, done=done: (
                    not made[r, read].asks and made[r, read].action[r][: len(done[r])] == done[r]
                )
            )
            tried["striking"] |= len(team.cases) < before
        reports = [trace.reports[step + 1] for trace in traces]
        team.move([report.site for report in reports])
        case = tuple((*read, r.readings[0][1]) for read, r in zip(case, reports, strict=True))
    return tried


def moves_made(traces, trace, steps):
    moves = ()
    for step in steps:
        if step not in trace.sites or trace.has(step, Kind.MISSED):
            break
        moves += (trace.sites[step],)
        if any(each.has(step, Kind.MISSED) for each in traces):
            break
    return moves


def scenario_of(tables, steps, **settings):
    return make_scenario(TabularModel(**tables), steps=steps, **{"evidence": True} | settings)


@pytest.mark.parametrize("rule", RULES)
def test_every_figure_is_that_of_a_literal_enumeration(rule):
    tried = Counter()
    for seed, sizes in enumerate([PAIR] * 6 + [TRIO] * 3):
        tables = random_tables(seed, zeros=0.4 * (seed % 2), **sizes)
        tried += check(tables, run(scenario_of(tables, 4 if sizes else 5, **RULES[rule]), seed))
    assert bool(tried["after a strike"]) == ("no evidence" not in rule)


def every_run(tables, scenario):
    for world in every_script(tables, scenario.mission.steps):
        record = run(replace(scenario, world=lambda _, world=world: world), 0)
        yield world.chance, record


@pytest.mark.parametrize("rule", ["epsilon", "max_loss"])
def test_over_all_runs_each_claim_comes_true_as_often_as_it_says(rule):
    def error(evidence):
        tables = random_tables(0)
        scenario = scenario_of(tables, 4, evidence=evidence, **RULES[rule])
        runs = every_run(tables, scenario)
        claimed, observed = sum(chance * np.sum(claims(record), axis=0) for chance, record in runs)
        return np.abs(claimed - observed).max()

    assert error(evidence=True) < 1e-9
    assert error(evidence=False) > 1e-3


@pytest.mark.parametrize(
    ("sizes", "steps", "discount"), [(PAIR, 3, 1), (PAIR, 4, 1), (TRIO, 2, 1), (PAIR, 3, 0.3)]
)
def test_the_expected_return_is_within_max_loss_a_step_of_the_policys(sizes, steps, discount):
    shares = []
    for seed, max_loss in enumerate([0.2, 0.1, 0, 0.05, 0.1][: 1 if steps > 3 else None], 1):
        tables = random_tables(seed, **sizes) | {"discount": discount}
        model = TabularModel(**tables)
        scenario = make_scenario(model, steps=steps, loop="closed", max_loss=max_loss)
        earned = risked = 0
        for chance, record in every_run(tables, scenario):
            # The last robot's figure leaves out every case in which another asks.
            lasts = [record.traces[-1].decisions[step, Stage.FIRST] for step in range(steps)]
            risked += chance * sum(last.expected_loss for last in lasts if not last.communicate)
            earned += chance * record.reward
        bound, value = summarize(record)["return_bound"], scenario.mission.model.policy.value
        assert earned >= bound - 1e-9
        if discount == 1:
            assert bound == pytest.approx(value - steps * max_loss)
            assert value - earned <= risked + 1e-9
            shares += [(value - earned) / risked] if risked else []
    assert discount < 1 or max(shares) > 0.9  # What was risked was really lost.


def test_a_closed_loop_uses_evidence_unless_told_not_to():
    tables, tried = random_tables(0), Counter()
    scenario = make_scenario(TabularModel(**tables), steps=4, loop="closed", max_loss=0.06)
    for seed in range(4):
        tried += check(tables, run(scenario, seed))
    assert tried["after a strike"]
    for settings in ({"evidence": False}, {"loop": "open", "evidence": True}):
        assert simulate(scenario.with_planner(**settings))["return_bound"] is None


class Slipping(World):
    """At some steps, the second robot does something else than it chose."""

    def __init__(self, model, seed):
        self.world, self.random = model.world(seed), random.Random(seed)

    def step(self, step, sites):
        slips = step and self.random.random() < 0.4
        return self.world.step(step, [sites[0], "ba"["ab".index(sites[1])]] if slips else sites)


@pytest.mark.parametrize("rule", ["epsilon", "max_loss, two moves"])
def test_a_failed_move_is_no_evidence_of_what_was_chosen(rule):
    for seed in range(6):
        tables = random_tables(seed)
        model = TabularModel(**tables)
        world = Slipping(model, seed)
        scenario = make_scenario(
            model, steps=5, world=lambda _, world=world: world, evidence=True, **RULES[rule]
        )
        check(tables, run(scenario, seed))


def over_a_bad_link(scenario, seed, loss, outages=(), restarts=0.0):
    """Run real endpoints, in rounds of 0.1 s. In an outage, (from, until, robot) is not heard."""
    mission, world, luck = scenario.mission, scenario.world(seed), random.Random(seed)
    record, team = RunRecord(mission), range(len(mission.names))
    robots, journals, goals, reports, air = {}, [[] for _ in team], {}, {}, []

    def act(me, outputs):
        for output in outputs:
            if isinstance(output, Remember):
                journals[me].append(output.memory)
            elif isinstance(output, LogMessage | Fragment):
                record.traces[me].add(output)
                if not any(a <= now < b and who == me for a, b, who in outages):
                    air.extend((other, output) for other in robots[me].recipients(output))
            elif isinstance(output, Job):
                jobs.append((me, output))
            elif isinstance(output, Decision):
                record.traces[me].add(output)
            elif isinstance(output, Goal):
                goals[me] = output

    for now in (tick / 10 for tick in range(3000)):
        jobs = []
        for me in team:
            if me not in robots or luck.random() < restarts:
                robots[me] = Endpoint(mission, me, "run", session=me + 1)
                act(me, [*robots[me].restore(journals[me]), *robots[me].start(now)])
            act(me, robots[me].tick(now))
        arriving, air[:] = luck.sample(air, len(air)), []
        for me, message in arriving:
            if luck.random() >= loss:
                act(me, robots[me].receive(message, now))
        if [goal.step for goal in goals.values()] == [step := len(reports)] * len(team):
            reports[step] = world.step(step, [goals[r].site for r in team])
        for me in [me for me, goal in goals.items() if goal.step in reports]:
            record.traces[me].add(report := reports[goals.pop(me).step][me])
            act(me, robots[me].report(report, now))
        for me, job in jobs:
            act(me, robots[me].planned(job.run(), now))
        if all(robot.settled for robot in robots.values()):
            return record
    raise AssertionError([robot.status() for robot in robots.values()])


@pytest.mark.parametrize(("rule", "sizes"), [("epsilon", PAIR), ("max_loss", TRIO)])
def test_lost_messages_and_restarts_change_no_decision(rule, sizes):
    def figures(record):
        return [
            {key: [getattr(d, f) for f in ("action", *FIGURES)] for key, d in t.decisions.items()}
            for t in record.traces
        ]

    scenario = scenario_of(random_tables(0, **sizes), 6, **RULES[rule])
    lossy = over_a_bad_link(scenario, 0, loss=0.3, outages=[(1, 7, 0)], restarts=0.01)
    assert figures(lossy) == figures(run(scenario, 0))


@pytest.mark.parametrize("rule", ["epsilon", "max_loss"])
def test_a_request_that_an_outage_swallows_is_not_taken_for_silence(rule):
    tried, swallowed = Counter(), 0
    for seed in range(10):
        tables = random_tables(seed % 4)
        scenario = scenario_of(tables, 6, **RULES[rule])
        mission = replace(scenario.mission, on_link_loss="continue", link_timeout=0.5)
        outage = 0.3 + 0.1 * seed, 1.3 + 0.1 * seed, seed % 2
        record = over_a_bad_link(replace(scenario, mission=mission), seed, 0.1, [outage])
        tried += check(tables, record)
        asker, other = record.traces[seed % 2], record.traces[1 - seed % 2]
        swallowed += any(
            asker.has(n, Kind.ASK_ALL) and other.has(n, Kind.GAVE_UP) for n in range(6)
        )
    assert swallowed
    assert tried["alone"] >= 5


@pytest.mark.parametrize(("rule", "sizes"), [("max_loss, two moves", PAIR), ("epsilon", TRIO)])
def test_the_evidence_can_be_rebuilt_from_the_logs(rule, sizes):
    record = run(scenario_of(random_tables(0, **sizes), 10, **RULES[rule]), 1)
    # Other settings are tried on the evidence that the real ones gave.
    result = replay(record, replace(record.mission.planner, epsilon=0, max_loss=None))
    assert (result.mismatches, result.unchecked) == ([], 0)
    assert result.changes


@pytest.mark.parametrize("settings", [{"epsilon": 0}, {"epsilon": 0, "evidence": False}])
@pytest.mark.parametrize("seed", range(3))
def test_at_epsilon_zero_three_robots_make_the_moves_of_mpomdp(seed, settings):
    scenario = scenario_of(random_tables(seed, zeros=0.5, **TRIO), 20, **settings)
    ours, full = simulate(scenario, seed), simulate(scenario.with_planner(algorithm="mpomdp"), seed)
    assert ours["paths"] == full["paths"]
    assert ours["exchanges"] < full["exchanges"]


@pytest.mark.parametrize(
    "settings",
    [{"epsilon": 1}, {"algorithm": "own_move", "epsilon": 1}, {"max_loss": 1e9}],
    ids=["decoac", "own_move", "max_loss"],
)
def test_when_the_hypotheses_outgrow_their_budget_the_robots_exchange(settings):
    tables = random_tables(0, states=6, actions=(1, 1), observations=(5, 5))
    record = run(scenario_of(tables, 12, **settings), 0)
    firsts = [[t.decisions[step, Stage.FIRST] for t in record.traces] for step in range(12)]
    outgrown = [step for step in firsts if any(d.communicate for d in step)]
    assert 2 <= len(outgrown) <= 4
    for decision in (d for step in outgrown for d in step):
        assert decision.reasons == (Reason.BUDGET,)
        assert not any([decision.exact, decision.p_optimal, decision.expected_loss])
    assert all(trace.acted_on(step).exact for trace in record.traces for step in range(12))


def test_what_cannot_be_true_is_refused_with_the_reason():
    sampled = AsSampled(random_model(0), 100)
    for make, cause in (
        (lambda: make_scenario(sampled, evidence=True), "evidence: .* can only draw"),
        (lambda: load_scenario("field_6x6", evidence="true"), "evidence: works only on tables"),
        (lambda: load_scenario("paper_2x2", max_loss=1), "max_loss: needs true probabilities"),
        (lambda: make_scenario(random_model(0), max_loss=1, selection=max), "no selection"),
        (lambda: make_scenario(random_model(0), evidence="no"), "is not true or false"),
        (lambda: load_scenario("dectiger", max_loss=-1), "is not a finite number of 0 or more"),
    ):
        with pytest.raises(InputError, match=cause):
            make()
