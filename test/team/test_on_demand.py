"""`on_demand` makes the full-information moves, safely, and is silent while it can be."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from builders import grid_scenario, maze_search, paths, random_prior, rooms, search_of
from decoac_ros.method.decision import Reason
from decoac_ros.method.world import Report
from decoac_ros.runs.simulation.run import run
from decoac_ros.search.contacts import Contacts
from decoac_ros.team.endpoint import Endpoint
from decoac_ros.team.entries import Kind, Mark, Read
from decoac_ros.team.messages import MAX_UPDATE_ENTRIES, LogUpdate, Phase, Rejected
from decoac_ros.wire import codec
from fault_sim import Faults, FaultyRun, simulate_faults
from full_information import check_against_full_information


def corridor(length, **changes):
    """Two robots at the ends of a corridor."""
    settings = {"algorithm": "on_demand", "steps": 10, "link_timeout": 1.0} | changes
    return grid_scenario(random_prior(0, 2, length), [(0, 0), (1, length - 1)], **settings)


def open_field(seed):
    draw = random.Random(seed)
    size, horizon = draw.choice([2, 2, 3, 4]), draw.choice([1, 1, 2])
    return grid_scenario(
        random_prior(seed, 5, 12),
        [divmod(n, 12) for n in draw.sample(range(60), size)],
        earlier=[[((2, draw.randrange(12)), None)] * draw.randint(0, 2) for _ in range(size)],
        steps=16,
        avoid_collisions=draw.random() < 0.5,
        until=draw.choice(["steps", "covered"]),
        blocked_after=draw.choice([1, 3]),
        algorithm="mpomdp",
        horizon=horizon,
        execute=draw.randint(1, horizon),
    )


@pytest.mark.many_runs
@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("build", [open_field, maze_search])
def test_it_walks_the_paths_of_full_information_at_any_pace(build, seed):
    scenario = build(seed)
    if scenario.mission.planner.search == "sweep" and seed % 2:
        scenario = scenario.with_planner(search="tour")
    check_against_full_information(scenario, seed)


def test_it_needs_a_fifth_of_one_message_a_step_to_search_12_rooms():
    radio = []
    record = run(search_of(rooms(3, 4)), 0, radio)
    assert len(radio) <= 2 * record.last_step / 5


def test_robots_out_of_reach_send_nothing_and_notice_no_outage():
    scenario = corridor(40)
    result = simulate_faults(scenario, 0, Faults(move_time=1, partitions=((2, 6, [0, 1]),)))

    asked = {update.step for update in result.radio if update.reason is not None}
    assert (asked, [robot.status().outages for robot in result.robots]) == ({0, 10}, [0, 0])
    assert not any(
        0 < e.step < 10 for update in result.radio for e in update.entries[-1:] if not update.repeat
    )


def test_an_exchange_is_one_request_and_one_reply():
    radio = []
    run(corridor(12, steps=30), 0, radio)
    middle = [update for update in radio if update.entries and 0 < update.entries[-1].step < 30]
    steps = [update.entries[-1].step for update in middle]
    assert {steps.count(step) for step in steps} == {2}
    assert {update.reason for update in middle} == {Reason.NEARBY, None}


def test_a_fast_robot_stops_short_of_a_teammate_that_is_stuck():
    scenario = corridor(9, avoid_collisions=True, search="sweep", steps=30)
    result = FaultyRun(scenario, 0, Faults(slowness=(1, 10_000)))
    result.run_until(60)

    status = result.robots[0].status()
    assert (result.collisions, status.phase, status.link_up) == ([], Phase.WAITING, True)
    assert status.step > 3
    assert f"robot2 to arrive at step {status.step}" in status.detail


def test_a_dead_link_is_not_flooded():
    result = FaultyRun(corridor(6, link_timeout=5), 0, Faults(partitions=((0.5, 1000, [0, 1]),)))
    result.run_until(20)
    before = len(result.radio)
    result.run_until(120)

    assert 2 <= len(result.radio) - before <= 2 * 100 / 2.5
    assert result.robots[0].status().outages == 1


def test_a_long_backlog_goes_in_updates_that_each_fit_one_frame():
    earlier = [[((0, 1), None)] * 1200, []]
    scenario = corridor(6, earlier=earlier)
    result = simulate_faults(scenario, 0, Faults(loss=0.3))
    assert result.paths == paths(run(scenario.with_planner(algorithm="mpomdp"), 0))

    largest = max(result.radio, key=lambda update: len(update.readings))
    cdr = pytest.importorskip("decoac_ros.wire.cdr")
    encoder = codec.Encoder(cdr.make, scenario.mission.names, "r" * 64, "n" * 32, 1)
    size = len(cdr.serialize(encoder.encode(replace(largest, recipient="m" * 32))))
    assert len(largest.readings) == MAX_UPDATE_ENTRIES
    assert size <= 1500 - 28 - 150  # IP and UDP headers, then a generous share for RTPS


@pytest.mark.parametrize("search", ["local", "sweep"])
@pytest.mark.parametrize("seed", range(4))
def test_a_stray_withdraws_the_guarantees_that_it_voided(search, seed):
    """The slow robot ends its second move beside the path that the fast one has already walked."""
    scenario = corridor(30, avoid_collisions=True, steps=20, search=search)
    ahead = paths(run(scenario, seed))[0]
    free = [(row, col) for row in (0, 1) for col in range(12)]
    cell = next(c for c in free if c not in ahead[:3] and c not in ahead[-12:])
    result = simulate_faults(scenario, seed, Faults(slowness=(1, 40), strays=((1, 2, cell),)))

    fast = result.record.traces[0]
    voided = [step for step in range(20) if not fast.acted_on(step).guaranteed]
    assert voided == list(range(2, len(voided) + 2))
    assert len(voided) > 5
    assert [c for c in result.collisions if c[1] > 2] == []
    check_guarantees(result)


def check_guarantees(result):
    """Every decision that keeps its guarantee is the optimum, in each part that it has.

    A stray voids none from before it, and the guarantees are back by the end.
    """
    (_, stray, _), last = result.faults.strays[0], len(result.paths[0]) - 2
    for trace in result.record.traces:
        assert all(trace.acted_on(step).guaranteed for step in range(stray))
    assert any(trace.acted_on(last).guaranteed for trace in result.record.traces)
    mission, full = result.mission, result.mission.model.history(0)
    full.plans_for_all = True
    readings = result.robots[0].machine.history.common
    for step, sites in enumerate(list(zip(*result.paths, strict=True))[:-1]):
        full.advance(sites)
        for reading in (each for each in readings if each.slot.step == step):
            full.add_common(reading)
        best = mission.problem(full).best()
        for decision in (trace.acted_on(step) for trace in result.record.traces):
            parts = zip(decision.action, best, strict=True)
            assert not decision.guaranteed or all(part in ((), right) for part, right in parts)


def test_a_robot_whose_teammate_is_gone_searches_alone_if_told_to_continue():
    scenario = search_of(rooms(1, 2), on_link_loss="continue")
    result = FaultyRun(scenario, 0, Faults(slowness=(1, 10**6), splits=((1, 10**6, [0]),)))
    result.run_until(100)

    robot = result.robots[0]
    assert robot.status().phase == Phase.FINISHED
    assert len({reading.slot.site for reading in robot.machine.readings}) == 73


def test_values_that_do_not_match_their_entries_are_rejected():
    mission = corridor(6).mission
    robot = Endpoint(mission, 0, "run")
    robot.report(Report(0, (0, 0)), 0)
    entries = Read(0, ((0, 1),)), Mark(Kind.ARRIVED, 0, (1, 5), 0)
    update = LogUpdate(
        "run", "robot2", 2, 0, mission.fingerprint, 0, 0, entries, recipient="robot1"
    )

    for bad, cause in ((update, "its values"), (replace(update, recipient="x"), "meant for 'x'")):
        (rejected,) = robot.receive(bad, 0)
        assert isinstance(rejected, Rejected)
        assert cause in rejected.reason
    assert robot.machine.logs[1].entries == []


def test_one_robot_needs_no_radio():
    for algorithm in ("decoac", "own_move", "mpomdp", "decpomdp", "rverifyac", "on_demand"):
        radio = []
        scenario = grid_scenario(np.full((2, 3), 0.3), [(0, 0)], steps=4, algorithm=algorithm)
        assert paths(run(scenario, 0, radio))[0][:3] == [(0, 0), (0, 1), (0, 2)]
        assert radio == []


def test_a_request_for_a_step_past_the_end_is_rejected():
    mission = corridor(6).mission
    robot = Endpoint(mission, 0, "run")
    head = "run", "robot2", 2, 0, mission.fingerprint, 0, 0
    request = LogUpdate(*head, recipient="robot1", reason=Reason.NEARBY, step=11)

    assert robot.receive(request, 0) == [
        Rejected("rejected a log update from robot2: it asks for step 11 of a run of 10")
    ]


def test_a_reading_of_another_cell_is_rejected_because_no_teammate_could_foresee_it():
    robot = Endpoint(corridor(30).mission, 0, "run")
    robot.report(Report(0, (0, 0), (((0, 5), True),)), 0)
    (rejected,) = robot.report(Report(1, (0, 1), (((1, 28), True),)), 0)

    assert "on_demand" in rejected.reason
    assert (robot.machine.knows_report(1), len(robot.machine.readings)) == (False, 1)


def test_a_stray_that_lies_ahead_does_not_cut_short_the_plan_of_a_robot_that_is_behind():
    settings = {"steps": 8, "horizon": 2, "execute": 2, "avoid_collisions": True}
    scenario = grid_scenario(
        random_prior(2, 3, 30), [(0, 0), (1, 29)], algorithm="on_demand", **settings
    )
    result = simulate_faults(scenario, 2, Faults(strays=((0, 6, (2, 9)),), slowness=(1, 10)))

    expected = paths(run(scenario.with_planner(algorithm="mpomdp"), 2))
    assert result.paths[1][:7] == expected[1][:7]


def test_a_robot_learns_whom_a_teammate_met_before_it_strayed():
    """The first two swap regions at step 1, and then one of them is carried to the third."""
    free = np.zeros((3, 30), dtype=bool)
    free[0], free[:, 1] = True, True
    starts, prior = [(0, 0), (0, 1), (0, 14)], np.full(free.shape, 0.3)
    scenario = search_of(free, starts=starts, prior=prior, steps=9, avoid_collisions=True)
    check_guarantees(simulate_faults(scenario, 15, Faults(strays=((0, 2, (0, 17)),))))


def test_contacts_do_not_depend_on_the_order_in_which_robots_in_one_cell_are_heard():
    cells, plan = [(0, 0), (0, 0), (0, 1)], corridor(3).mission.model.floorplan
    for order in permutations(range(3)):
        heard = [[], [], []]
        contacts = Contacts(plan, heard)
        for robot in order:
            heard[robot].append(cells[robot])
            contacts.update()
        assert contacts.group(2, 0) == (0, 1, 2), order


@pytest.mark.parametrize("seed", range(3))
def test_the_rest_of_a_team_finishes_though_they_disagree_on_what_a_lost_robot_left(seed):
    settings = {"steps": 60, "until": "covered", "search": "sweep", "on_link_loss": "continue"}
    starts = [(0, 0), (0, 3), (0, 13)]
    scenario = grid_scenario(random_prior(0, 2, 14), starts, algorithm="on_demand", **settings)
    result = FaultyRun(scenario, seed, Faults(splits=((2, 10**6, [0]),)))
    result.run_until(20)

    assert {robot.status().phase for robot in result.robots} == {Phase.FINISHED}
    assert max(map(len, result.paths)) < 60


@pytest.mark.parametrize("seed", [8, 29])
def test_after_one_robot_moved_alone_both_go_back_to_the_same_plan(seed):
    settings = {"horizon": 2, "execute": 2, "avoid_collisions": True, "on_link_loss": "continue"}
    scenario = grid_scenario(
        random_prior(seed, 2, 5), [(0, 0), (1, 4)], steps=10, algorithm="on_demand", **settings
    )
    result = simulate_faults(scenario, seed, Faults(partitions=((0.3, 1.6, [0]),)))

    alone = [step for t in result.record.traces for step, kind in t.marks if kind == Kind.GAVE_UP]
    assert max(alone) == 2
    assert [step for _, step in result.collisions if step > 3] == []
