"""No dead robot and no dead zone stops a search, and an operator can take robots in and out."""

from dataclasses import replace

import numpy as np
import pytest

from builders import cells, grid_scenario, paths, rooms, search_of
from decoac_ros import InputError
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.hazards import read_hazards
from decoac_ros.team.endpoint import Endpoint
from decoac_ros.team.entries import Kind
from decoac_ros.team.messages import MAX_UPDATE_ENTRIES, LogUpdate, Phase, Rejected, Stretch
from decoac_ros.wire import codec
from decoac_ros.wire.journal_file import Journal
from fault_sim import Faults, FaultyRun, simulate_faults
from regroup_cases import (
    check_outcome,
    draw_schedule,
    draw_schedule_with_doors,
    run_schedule,
    small_rooms,
)

FOR_EVER = np.inf


def team(size=3, free=None, **changes):
    settings = {"on_link_loss": "regroup", "avoid_collisions": True, "link_timeout": 2} | changes
    return search_of(small_rooms(1, 3) if free is None else free, size, 0.99, **settings)


def outcome(scenario, **faults):
    settings = {"move_time": 1, "solid": True, "tick": 0.5, "late": (0,) * 16} | faults
    return run_schedule(scenario, 0, Faults(**settings))


def known(robot):
    return {reading.slot.site for reading in robot.machine.history.common}


def logged(robot, kind):
    return [entry for entry in robot.machine.log.entries if entry.kind == kind]


@pytest.mark.many_runs
@pytest.mark.parametrize("first", range(0, 200, 50))
def test_the_search_ends_whole_under_any_schedule(first):
    for seed in range(first, first + 50):
        scenario, faults = draw_schedule(seed)
        check_outcome(run_schedule(scenario, seed, faults))


@pytest.mark.many_runs
def test_the_search_ends_whole_among_doors_that_shut_and_open():
    for seed in range(30):
        scenario, faults = draw_schedule_with_doors(seed)
        check_outcome(run_schedule(scenario, seed, faults))


def test_the_probes_of_a_teammate_that_cannot_hear_a_robot_do_not_keep_it_waiting():
    """The fourth robot's transmitter fails while it is asking the first for an answer."""
    scenario, faults = draw_schedule(10973)
    result = run_schedule(scenario, 10973, faults)

    check_outcome(result)
    assert 0 in result.robots[3].machine.search.party.absent


def test_parties_that_a_dead_robot_divides_do_not_try_its_cell_for_ever():
    """The radio reaches across it only now and then, so each party leaves the other out."""
    scenario, faults = draw_schedule(6027)
    result = run_schedule(scenario, 6027, faults)

    check_outcome(result)
    assert max(robot.machine.step for robot in result.robots if robot) < 200


def test_the_last_reading_of_a_robot_that_died_unnoticed_reaches_every_survivor():
    scenario, faults = draw_schedule(9433)
    result = run_schedule(scenario, 9433, faults)

    check_outcome(result)
    assert not any(robot.machine.search.party.absent for robot in result.robots if robot)


@pytest.mark.parametrize("seed", [2396, 7316, 8464, 10172, 11315, 15092, 16326, 16730])
def test_a_robot_gives_an_unheard_teammate_time_to_get_out_of_the_way(seed):
    scenario, faults = draw_schedule(seed)
    check_outcome(run_schedule(scenario, seed, faults))


def test_a_step_that_a_robot_sat_out_is_no_visit_to_its_cell():
    """Only the cell that a late robot stands in is unread, and a teammate hands it over."""
    scenario, faults = draw_schedule(6389)
    check_outcome(run_schedule(scenario, 6389, faults))


def test_a_robot_waits_at_a_door_that_an_unheard_teammate_then_leaves():
    scenario = team(2, small_rooms(1, 2), starts=[(0, 0), (1, 3)])
    faults = Faults(partitions=((0, FOR_EVER, [1]),), late=(0, 45), move_time=1, solid=True)
    result = FaultyRun(scenario, 0, faults)
    result.run_until(44)
    assert result.robots[0].status().detail.startswith("waiting for the way to clear")

    result.run_until(70)
    assert (1, 3) in known(result.robots[0])


def test_while_every_request_is_answered_it_is_hold():
    holding, regrouping = [], []
    expected = paths(run(team(on_link_loss="hold"), 0, holding))
    assert (paths(run(team(), 0, regrouping)), len(regrouping)) == (expected, len(holding))


def test_a_dead_robots_readings_survive_in_whoever_heard_them():
    """The third robot never hears the first, which dies."""
    scenario = team(free=np.ones((2, 12), bool), starts=[(0, 0), (0, 3), (0, 11)])
    result = outcome(scenario, radio_range=3.5, deaths=((0, 3),))

    check_outcome(result)
    heard_directly = [m for m in result.radio if (m.sender, m.recipient) == ("robot1", "robot3")]
    assert not any(message.peer_session for message in heard_directly)
    assert any(r.slot.robot == 0 for r in result.robots[2].machine.history.common)


def test_a_robot_that_died_in_the_only_door_is_named_as_what_cut_the_search_short():
    scenario = team(2, small_rooms(1, 2), starts=[(0, 0), (1, 3)])
    status = outcome(scenario, deaths=((1, 0),)).robots[0].status()

    assert status.phase == Phase.FINISHED
    assert status.detail.startswith("stopped after")
    assert "without robot2" in status.detail
    assert "behind an obstacle at cell [1, 3]" in status.detail


def test_a_late_robot_jumps_to_the_present_step_in_one_entry_and_gets_work():
    scenario = team(2, rooms(1, 2), starts=[(0, 0), (5, 0)])
    result = outcome(scenario, late=(0, 20))

    check_outcome(result)
    late = result.robots[1]
    assert [e.kind for e in late.machine.log.entries[:2]] == [Kind.ARRIVED, Kind.STAYED]
    assert logged(late, Kind.STAYED)[0].step > 10
    assert len(late.machine.readings) > 15


def test_no_decision_after_the_team_parted_claims_a_guarantee():
    result = outcome(team(), splits=((3, FOR_EVER, [2]),))
    for robot, trace in zip(result.robots, result.record.traces, strict=True):
        parted = logged(robot, Kind.ABSENT)[0].step
        later = [d for (step, _), d in trace.decisions.items() if step >= parted]
        assert {(d.guaranteed, d.p_optimal) for d in later} == {(False, None)}


def test_a_robot_restored_from_its_journal_is_the_same_robot(tmp_path):
    scenario = team()
    result = outcome(scenario, radio_range=2.5, orders=((6, 1, "recall", 1), (30, 1, "resume", 1)))
    for me, name in enumerate(scenario.mission.names):
        journal = Journal(tmp_path, scenario.mission, name, "run")
        journal.append(result.journals[me])
        journal.close(finished=False)
        journal = Journal(tmp_path, scenario.mission, name, "run")
        journal.close(finished=False)
        robot = Endpoint(scenario.mission, me)
        robot.restore(journal.memories)

        assert robot.machine.log.entries == result.robots[me].machine.log.entries


def test_every_message_of_sixteen_robots_fits_a_frame_and_survives_the_wire():
    cdr = pytest.importorskip("decoac_ros.wire.cdr")
    scenario = team(16, np.ones((4, 10), bool), avoid_collisions=False)
    result = FaultyRun(scenario, 0, Faults(splits=((0.5, 4, range(8)),), move_time=1, tick=0.5))
    result.run_until(11)
    names = scenario.mission.names

    relays = sorted((m for m in result.radio if m.relayed), key=lambda message: -message.size)
    assert relays[0].size == MAX_UPDATE_ENTRIES
    for update in relays[:20]:
        encoder = codec.Encoder(cdr.make, names, "run", update.sender, update.session)
        data = cdr.serialize(encoder.encode(update))
        assert len(data) <= 1500 - 28 - 150 - 128  # IP, UDP and RTPS, and the longest names
        assert codec.decode_update(cdr.deserialize("LogUpdate", data), names) == update


def test_a_relayed_log_of_no_teammate_or_of_another_start_is_rejected():
    mission = team().mission
    robot = Endpoint(mission, 0, "run")
    robot.links["robot3"].session = 3
    update = LogUpdate("run", "robot2", 2, 0, mission.fingerprint, 0, 0, recipient="robot1")

    for author, session, cause in ((0, 1, "not those of"), (7, 1, "not those of"), (2, 9, "start")):
        bad = replace(update, held=(0, 0, 0), relayed=(Stretch(author, session, 0, (), ()),))
        (rejected,) = robot.receive(bad, 0)
        assert isinstance(rejected, Rejected)
        assert cause in rejected.reason


@pytest.mark.parametrize("policy", ["hold", "continue", "regroup"])
def test_a_retired_robots_cells_go_to_the_others_at_once(policy):
    scenario = team(on_link_loss=policy, avoid_collisions=False, link_timeout=100)
    result = outcome(scenario, deaths=((2, 2),), orders=((20, 0, "retire", 2),))

    check_outcome(result)
    assert result.last_change < 60
    assert result.robots[1].status().detail.startswith("finished all")


@pytest.mark.parametrize("algorithm", ["decoac", "decpomdp", "mpomdp"])
def test_one_of_a_pair_in_lockstep_can_be_retired(algorithm):
    scenario = team(2, algorithm=algorithm, on_link_loss="hold", avoid_collisions=False)
    robot = outcome(scenario, deaths=((1, 8),), orders=((20, 0, "retire", 1),)).robots[0]

    valued = known(robot) | {reading.slot.site for reading in robot.machine.readings}
    assert (robot.settled, valued) == (True, set(cells(scenario.mission.model.free)))


@pytest.mark.parametrize("algorithm", ["decoac", "on_demand"])
def test_a_retired_robot_that_still_runs_stops_when_it_hears(algorithm):
    scenario = team(2, algorithm=algorithm, on_link_loss="hold")
    result = outcome(scenario, orders=((5, 0, "retire", 1),))

    assert result.rejections == []
    assert result.robots[1].status().detail.startswith("retired at step")
    assert result.robots[1].machine.step < 15 < result.robots[0].machine.step


@pytest.mark.parametrize("robot", range(3))
def test_a_recalled_robot_goes_home_and_searches_again_on_resume(robot):
    scenario = team(free=rooms(2, 2))
    orders = ((12, robot, "recall", robot), (50, robot, "resume", robot))
    result = FaultyRun(scenario, 0, Faults(orders=orders, move_time=1, solid=True, tick=0.5))
    result.run_until(49)
    machine = result.robots[robot].machine
    assert machine.log.sites[-1] == scenario.mission.model.starts[robot]
    assert result.robots[robot].status().detail == "waiting for resume, having been recalled"

    before = len(machine.readings)
    check_outcome(result.finish(600))
    assert len(machine.readings) > before + 5


def test_a_recalled_robot_gets_home_past_a_teammate_in_a_corridor():
    free = np.zeros((2, 14), bool)
    free[0], free[1, :4] = True, True
    scenario = team(2, free, starts=[(1, 0), (0, 3)])
    result = outcome(scenario, orders=((6, 1, "recall", 1),))

    assert result.robots[1].machine.log.sites[-1] == (0, 3)
    assert known(result.robots[0]) == set(cells(free))


def test_orders_that_cannot_be_carried_out_are_refused():
    for scenario, verb, name, cause in (
        (team(), "retire", "nobody", "none of the robots"),
        (team(), "recall", "robot2", "only robot2 itself"),
        (team(1), "retire", "robot1", "the last robot"),
        (team(search="local"), "recall", "robot1", "no route home"),
        (team(algorithm="mpomdp", on_link_loss="hold"), "retire", "robot2", "one of a pair"),
        (team(2, algorithm="decoac", on_link_loss="hold"), "recall", "robot1", "on_demand"),
    ):
        with pytest.raises(InputError, match=cause):
            Endpoint(scenario.mission, 0).order(verb, name, 0)
    with pytest.raises(InputError, match="regroup needs algorithm on_demand"):
        team(algorithm="mpomdp")


def test_a_team_with_no_regions_skips_an_absent_robot():
    scenario = team(search="local", until="steps", steps=20)
    result = outcome(scenario, deaths=((1, 3),))
    assert [(r.settled, r.machine.step) for r in result.robots if r] == [(True, 20)] * 2


@pytest.mark.parametrize("algorithm", ["on_demand", "decoac", "own_move", "mpomdp"])
def test_under_continue_no_ghost_stands_in_a_door(algorithm):
    """The teammate was last heard in the only door, and has been carried off since."""
    settings = {"algorithm": algorithm, "on_link_loss": "continue", "starts": [(0, 0), (1, 3)]}
    scenario = team(2, small_rooms(1, 2), **settings)
    robot = outcome(scenario, deaths=((1, 0),), solid=False).robots[0]

    assert {r.slot.site for r in robot.machine.readings} == set(cells(scenario.mission.model.free))
    assert robot.status().detail.startswith("finished alone")


def test_a_robot_alone_reads_again_what_its_dead_teammate_never_shared():
    scenario = team(2, algorithm="decpomdp", on_link_loss="continue", avoid_collisions=False)
    robot = outcome(scenario, deaths=((1, 12),)).robots[0]

    assert {r.slot.site for r in robot.machine.readings} == set(cells(scenario.mission.model.free))
    assert robot.status().detail.startswith("finished alone")


def test_a_robot_alone_that_has_not_read_everything_never_says_that_it_finished():
    scenario = team(2, on_link_loss="continue", steps=9)
    assert outcome(scenario, deaths=((1, 0),)).robots[0].status().detail.startswith("stopped alone")


@pytest.mark.parametrize("algorithm", ["on_demand", "mpomdp"])
def test_a_robot_has_not_finished_while_a_teammate_lacks_its_log(algorithm):
    scenario = grid_scenario(np.full((2, 30), 0.3), [(0, 0), (1, 29)], algorithm=algorithm)
    ended = simulate_faults(scenario, 0, Faults(move_spread=0)).now
    result = FaultyRun(scenario, 0, Faults(move_spread=0, partitions=((ended - 0.15, 50, [0]),)))
    result.run_until(40)
    assert Phase.FINISHED not in {robot.status().phase for robot in result.robots}

    assert {robot.status().phase for robot in result.finish(100).robots} == {Phase.FINISHED}


def test_hazards_are_read_as_people_type_them():
    hazards = read_hazards(("a", "b"), " 1e1", ["b@5, a @ 7", "b@9"])
    assert (hazards.radio_range, hazards.failures) == (10, {0: 7, 1: 5})
    for metres, fail, cause in (
        ("-1", "", "radio_range"),
        ("", "b", "NAME@STEP"),
        ("", "c@1", "'c'"),
    ):
        with pytest.raises(InputError, match=cause):
            read_hazards(("a", "b"), metres, [fail])
