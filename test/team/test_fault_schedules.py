"""The state machine under thousands of seeded fault schedules."""

from dataclasses import replace

import pytest

from builders import grid_scenario, random_prior
from decoac_ros.method.decision import Decision
from decoac_ros.runs.analysis.explain import decision_as_json
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.team.entries import Kind
from decoac_ros.team.lockstep import LockstepMachine
from decoac_ros.team.log_replay import replay_log
from fault_sim import Faults, draw_case, simulate_faults

BATCHES, SCHEDULES = 2, 250
"""For each of the two link policies."""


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


def check_log_replay(run):
    """The recorded inputs alone lead to the recorded decisions."""
    for me, trace in enumerate(run.record.traces):
        other = run.record.traces[1 - me]
        log, peer_log = ([t.entries[i] for i in range(len(t.entries))] for t in (trace, other))
        readings = {step: list(sent.values()) for step, sent in other.sent.items()}
        made = replay_log(LockstepMachine(run.mission, me), log, trace.reports, peer_log, readings)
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


@pytest.mark.many_runs
@pytest.mark.parametrize("batch", range(BATCHES))
def test_continuing_robots_reconcile(batch):
    went_alone = 0
    for seed in range(batch * SCHEDULES, (batch + 1) * SCHEDULES):
        scenario, faults = draw_case(seed, "continue")
        run = simulate_faults(scenario, seed, faults)

        assert not run.rejections, seed
        check_exactly_once(run)
        check_guarantees(run)
        check_log_replay(run)
        alone = [
            s for trace in run.record.traces for s, kind in trace.marks if kind == Kind.GAVE_UP
        ]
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
    check_log_replay(run)
    holding = replace(scenario, mission=replace(scenario.mission, on_link_loss="hold"))
    held = simulate_faults(holding, 0, faults)
    assert summarize(held.record)["unguaranteed"] == 0
    assert held.robots[0].status().outages == 1
    assert held.robots[0].status().outage_seconds == pytest.approx(13.5, abs=0.5)
