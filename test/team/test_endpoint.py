"""What a robot does with messages that are wrong, foreign or missing."""

from dataclasses import replace

import pytest

from builders import grid_scenario
from decoac_ros.method.history import Reading, Slot
from decoac_ros.method.world import Report
from decoac_ros.team.endpoint import Endpoint, Remember
from decoac_ros.team.entries import Kind, Mark, Read
from decoac_ros.team.machine import Job
from decoac_ros.team.messages import Beacon, Fragment, Goal, LogMessage, Phase, Rejected

PRIOR = [[0.3, 0.3, 0.3], [0.9, 0.0, 0.3]]
MISSION = grid_scenario(
    PRIOR, sensor=(0.8, 0), blocked=[(0, 2)], steps=3, algorithm="mpomdp"
).mission
ENTRIES = (Read(0, ((0, 1),)), Mark(Kind.ARRIVED, 0, (0, 0), 0))
BEACON = Beacon("run", "robot2", 2, 1, MISSION.fingerprint, ack=0, first=0, entries=ENTRIES)
READING = Reading(Slot(1, 0, 0, (0, 1)), False)
FRAGMENT = Fragment("run", "robot2", 2, 0, (READING,))


def started(mission=MISSION):
    robot = Endpoint(mission, 0, "run", session=1)
    robot.start(0)
    robot.report(Report(0, (0, 0)), 0)
    return robot


def of(kind, outputs):
    return [output for output in outputs if isinstance(output, kind)]


def next_entry(*fields):
    return replace(BEACON, first=2, entries=(Mark(*fields, 0),))


def with_slot(**changes):
    return replace(FRAGMENT, readings=(Reading(READING.slot._replace(**changes), False),))


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (replace(BEACON, run_id="yesterday"), "belongs to run 'yesterday'"),
        (replace(BEACON, session=3), "another start of this run"),
        (replace(BEACON, peer_session=7), "another start of this run"),
        (replace(BEACON, sender="robot1"), "its sender is 'robot1'"),
        (replace(BEACON, fingerprint=1), "settings are not the ones"),
        (replace(BEACON, ack=99), "never sent"),
        (replace(BEACON, entries=ENTRIES * 40), "oversized"),
        (replace(BEACON, entries=ENTRIES[::-1]), "contradicts"),
        (next_entry(Kind.ARRIVED, 1, (5, 0)), "off the grid"),
        (next_entry(Kind.ARRIVED, 1, (0, 2)), "blocked"),
        (next_entry(Kind.ARRIVED, 2, (0, 1)), "out of order"),
        (next_entry(Kind.GAVE_UP, 0, (0, 0)), "out of order"),
        (next_entry(Kind.QUIET, 9, (0, 0)), "step 9 of a run of 3"),
        (replace(FRAGMENT, session=3), "another start of this run"),
        (replace(FRAGMENT, readings=(READING,) * 33), "oversized"),
        (replace(FRAGMENT, readings=(READING, READING._replace(value=True))), "conflicts"),
        (with_slot(site=(1, 0)), "conflicts with what the peer's beacon said"),
        (with_slot(site=(9, 9)), "off the grid"),
        (with_slot(robot=0), "another robot's"),
        (with_slot(seq=10**6), "cannot exist"),
    ],
)
def test_a_bad_message_is_reported_and_changes_nothing(message, cause):
    robot = started()
    robot.receive(BEACON, 0)

    (rejected,) = robot.receive(message, 0)

    assert cause in rejected.reason
    assert robot.status().rejected == 1
    (job,) = of(Job, robot.receive(FRAGMENT, 0))
    robot.planned(job.run(), 0)
    assert of(Goal, robot.receive(next_entry(Kind.RECEIVED, 0, (0, 0)), 0))
    assert robot.machine.history.common == [READING]


def test_a_known_reading_cannot_be_rewritten():
    robot = started()
    robot.receive(BEACON, 0)
    robot.receive(FRAGMENT, 0)

    assert robot.receive(FRAGMENT, 0) == []
    (rejected,) = robot.receive(replace(FRAGMENT, readings=(READING._replace(value=True),)), 0)

    assert "conflicts with the one that is already known" in rejected.reason
    assert robot.machine.history.common == [READING]


def test_a_fragment_that_overtook_its_beacon_is_checked_when_that_comes():
    robot = started()
    robot.receive(replace(BEACON, entries=()), 0)
    robot.receive(with_slot(site=(1, 0)), 0)

    assert of(Rejected, robot.receive(BEACON, 0))
    assert of(Job, robot.receive(FRAGMENT, 0))


def test_an_impossible_reading_is_never_believed():
    robot = started()
    robot.receive(replace(BEACON, entries=(ENTRIES[0]._replace(sites=((1, 1),)), ENTRIES[1])), 0)
    fire = Reading(READING.slot._replace(site=(1, 1)), True)

    (rejected,) = of(Rejected, robot.receive(replace(FRAGMENT, readings=(fire,)), 0))

    assert "impossible with prior 0" in rejected.reason
    assert not robot.machine.history.common


def test_an_observation_off_the_grid_is_rejected():
    robot = Endpoint(MISSION, 0)
    (rejected,) = robot.report(Report(0, (4, 4)), 0)
    assert "off the grid" in rejected.reason


def test_robots_with_different_settings_both_say_what_differs():
    other = grid_scenario(PRIOR, sensor=(0.8, 0), steps=3, algorithm="mpomdp", epsilon=1).mission
    robots = [Endpoint(mission, me, session=me + 1) for me, mission in enumerate((MISSION, other))]
    air = [(0, beacon) for beacon in of(LogMessage, robots[0].tick(1))]
    for sender, beacon in air:
        air += [(1 - sender, reply) for reply in robots[1 - sender].receive(beacon, 0)]

    first, second = (robot.status() for robot in robots)
    assert first.phase == second.phase == Phase.REFUSED
    assert "epsilon is 0.3 here and 1 on robot2; blocked is 1 cells" in first.detail
    assert "epsilon is 1 here and 0.3 on robot1" in second.detail


def test_a_holding_robot_says_what_it_waits_for():
    robot = started()
    assert not of(Remember | Goal | Job, robot.tick(60))
    status = robot.status()
    assert (status.phase, status.link_up, status.outages) == (Phase.WAITING, False, 0)
    assert "robot2 to arrive at step 0 (no contact yet; on_link_loss is hold)" in status.detail


def test_a_continuing_robot_moves_after_the_timeout_with_no_guarantee():
    robot = started(replace(MISSION, on_link_loss="continue"))
    assert not of(Job, robot.tick(0.9))

    (job,) = of(Job, robot.tick(1.0))
    decision = job.run()

    assert (decision.guaranteed, decision.p_optimal, decision.p_consistent) == (False, None, None)
    assert of(Goal, robot.planned(decision, 1.0))
