"""The state machine under thousands of seeded fault schedules."""

import random
from dataclasses import replace

import pytest

from builders import grid_scenario, random_prior
from decoac_ros.analysis.explain import decision_as_json
from decoac_ros.analysis.summary import summarize
from decoac_ros.planning.decision import Decision
from decoac_ros.protocol.machine import Machine
from decoac_ros.protocol.messages import Kind
from decoac_ros.protocol.retrace import retrace
from fault_sim import Faults, simulate_faults

BATCHES, SCHEDULES = 4, 250
"""For each of the two link policies."""


def draw_case(seed, policy):
    draw = random.Random(seed)
    horizon = draw.choice([1, 1, 1, 2])
    scenario = grid_scenario(
        random_prior(seed % 8, 2, 3),
        starts=((0, 0), (1, 1)),
        earlier=([((0, 1), None)] * draw.randint(0, 2), [((1, 0), None)] * draw.randint(0, 1)),
        steps=draw.randint(2, 5),
        avoid_collisions=draw.random() < 0.2,
        link_timeout=0.5,
        on_link_loss=policy,
        algorithm=draw.choice(["decoac"] * 4 + ["own_move", "mpomdp", "decpomdp", "rverifyac"]),
        epsilon=draw.choice([0, 0.3, 0.8]),
        delta=draw.choice([None, None, 0.05]),
        horizon=horizon,
        execute=draw.randint(1, horizon),
        share=draw.choice(["all", "relevant"]),
    )
    starts = [draw.uniform(0, 2) for _ in range(draw.randint(0, 3))]
    faults = Faults(
        loss=draw.choice([0, 0.2, 0.5]),
        duplication=draw.choice([0, 0.3]),
        delay=draw.choice([0, 0.1, 0.6]),
        partitions=tuple(
            (t, t + draw.uniform(0.2, 1.5), draw.choice([[0], [1], [0, 1]])) for t in starts
        ),
        crash=draw.choice([0, 0, 0.02]),
        miss=draw.choice([0, 0.2]),
        mute=draw.choice([0, 0.2]),
        late=draw.choice([(0, 0), (0, 0), (0, 0.8), (0.3, 0)]),
    )
    return scenario, faults


def check_exactly_once(run):
    """Each robot holds each reading once, with the value that was really read."""
    taken = [
        [reading for _, report in sorted(trace.reports.items()) for reading in report.readings]
        for trace in run.record.traces
    ]
    for me, robot in enumerate(run.robots):
        history = robot.machine.history
        known = [*history.common, *history.mine.values()]
        slots = [reading.slot for reading in known] + list(history.theirs.values())
        assert sorted(slot[:2] for slot in slots) == [
            (r, n) for r in (0, 1) for n in range(len(taken[r]))
        ]
        assert all(taken[slot.robot][slot.seq] == (slot.site, value) for slot, value in known)
        assert history.entropy == pytest.approx(-summarize(run.record)["returns"][robot.name]), me
    first, second = (set(robot.machine.history.common) for robot in run.robots)
    assert first == second


def check_guarantees(run):
    first, second = run.record.traces
    for key in first.decisions.keys() & second.decisions.keys():
        if first.decisions[key].guaranteed:
            assert first.decisions[key].common_digest == second.decisions[key].common_digest
    for trace, other in ((first, second), (second, first)):
        for step in range(run.mission.steps):
            decision = trace.acted_on(step)
            # Certainty of agreement holds even if the peer gave up waiting at that very step.
            if decision and list(decision.peer) == [decision.action]:
                assert other.acted_on(step).action == decision.action


def check_retrace(run):
    """The recorded inputs alone lead to the recorded decisions."""
    for me, trace in enumerate(run.record.traces):
        other = run.record.traces[1 - me]
        log, peer_log = ([t.entries[i] for i in range(len(t.entries))] for t in (trace, other))
        readings = {step: list(sent.values()) for step, sent in other.sent.items()}
        made = retrace(Machine(run.mission, me), log, trace.reports, peer_log, readings)
        again = {(d.step, d.stage): decision_as_json(d) for d in made if isinstance(d, Decision)}
        assert again == {key: decision_as_json(d) for key, d in trace.decisions.items()}


@pytest.mark.parametrize("batch", range(BATCHES))
@pytest.mark.many_runs
def test_holding_robots_make_the_run_of_a_perfect_link(batch):
    for seed in range(batch * SCHEDULES, (batch + 1) * SCHEDULES):
        scenario, faults = draw_case(seed, "hold")
        run = simulate_faults(scenario, seed, faults)
        perfect = simulate_faults(scenario, seed, Faults(miss=faults.miss, mute=faults.mute))

        assert summarize(run.record) == summarize(perfect.record), seed
        assert run.record.complete, seed
        assert not run.rejections, seed
        check_exactly_once(run)
        check_guarantees(run)


@pytest.mark.parametrize("batch", range(BATCHES))
def test_continuing_robots_reconcile(batch):
    went_alone = 0
    for seed in range(batch * SCHEDULES, (batch + 1) * SCHEDULES):
        scenario, faults = draw_case(seed, "continue")
        run = simulate_faults(scenario, seed, faults)

        assert not run.rejections, seed
        check_exactly_once(run)
        check_guarantees(run)
        check_retrace(run)
        alone = [s for trace in run.record.traces for s, kind in trace.marks if kind == Kind.ALONE]
        if alone:
            went_alone += 1
            for robot in run.robots:
                assert all(
                    slot.step > max(alone) + 1 for slot in robot.machine.history.theirs.values()
                )
    assert went_alone > SCHEDULES / 3


def test_robots_at_different_steps_regain_their_guarantees():
    scenario = grid_scenario(random_prior(0, 5, 5), steps=30, on_link_loss="continue")
    run = simulate_faults(scenario, 0, Faults(late=(0, 3)))

    for trace in run.record.traces:
        guaranteed = [trace.acted_on(step).guaranteed for step in range(30)]
        assert 3 < guaranteed.index(True) < 25
        assert guaranteed == sorted(guaranteed)


def test_a_long_outage_leaves_more_to_say_than_one_message_holds():
    scenario = grid_scenario(random_prior(0, 5, 5), steps=120, on_link_loss="continue")
    faults = Faults(partitions=((0.5, 14, [0, 1]),), loss=0.2)

    run = simulate_faults(scenario, 0, faults)

    assert summarize(run.record)["unguaranteed"] > 64
    check_exactly_once(run)
    check_retrace(run)
    holding = replace(scenario, mission=replace(scenario.mission, on_link_loss="hold"))
    held = simulate_faults(holding, 0, faults)
    assert summarize(held.record)["unguaranteed"] == 0
    assert held.robots[0].status().outages == 1
    assert held.robots[0].status().outage_seconds == pytest.approx(13.5, abs=0.5)
