"""Start, pause, resume and stop, and the watchdog."""

import pytest

from decoac_ros.driving.control import Mode
from decoac_ros.driving.move import MovePhase
from decoac_ros.driving.watchdog import Watchdog
from decoac_ros.planning.observation import Report
from driving_bench import STOP, Bench, found


def test_without_autostart_the_run_begins_where_the_robot_is_at_the_start(scenario):
    bench = Bench(scenario, autostart=False)
    start, bench.base.pose = bench.base.pose, bench.grid_map.centre((2, 0), 1)
    assert bench.go(0, (0, 0)) is None
    assert not bench.tell("resume")
    bench.base.pose = start
    bench.run(1)
    assert bench.tell("start")
    assert bench.result() == Report(0, (0, 0))
    assert bench.go(1, (0, 1)) == found(1, (0, 1))
    assert bench.off_centre((0, 1)) < 0.05


@pytest.mark.parametrize("phase", [MovePhase.MOVING, MovePhase.SETTLING, MovePhase.DONE, None])
def test_a_pause_stops_the_base_at_once_and_loses_nothing(bench, phase):
    if phase:
        bench.go_halfway()
        assert bench.run(until=lambda: bench.driver.phase is phase)
    assert bench.tell("pause")
    assert bench.commands[-1] == STOP
    where = bench.base.pose
    assert bench.go(1, (0, 1)) is None
    assert not bench.base.pose.differs(where)
    assert not bench.tell("start")
    assert bench.tell("resume")
    assert bench.result() == found(1, (0, 1))
    assert not bench.warnings


def test_a_stop_is_final(bench):
    bench.go_halfway()
    assert bench.tell("stop")
    assert bench.commands[-1] == STOP
    assert [bench.tell(c) for c in ("start", "resume", "pause", "stop")] == [
        False,
        False,
        True,
        True,
    ]
    assert bench.result() is None


@pytest.mark.parametrize("command", ["pause", "stop"])
def test_a_restart_does_not_set_a_held_robot_going(bench, command):
    bench.go_halfway()
    bench.tell(command)
    bench.restart()
    assert bench.go(1, (0, 1)) is None
    assert bench.driver.control.mode is Mode.PAUSED
    bench.tell("resume")
    assert bench.result() == found(1, (0, 1))


def test_the_watchdog_stops_a_base_that_is_left_rolling_and_no_other():
    watchdog = Watchdog(0.5, now=0)
    assert [watchdog.must_stop(now) for now in (0.4, 0.6, 1.5, 1.7)] == [False, True, True, False]
    for now in (2, 2.4, 2.8):
        assert not watchdog.must_stop(now)
        watchdog.on_command(True, now)
    assert watchdog.must_stop(3.4)
    watchdog.on_command(False, 3.4)
    assert watchdog.must_stop(3.5)
    watchdog.on_command(True, 3.6)
    assert not watchdog.must_stop(3.7)
    watchdog.on_command(False, 3.8)
    assert not watchdog.must_stop(60)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["my robot"], "is not the name of a ROS namespace"), (["--timeout", "0"], "--timeout: 0")],
)
def test_the_team_command_refuses_bad_input(decoac, arguments, message):
    assert message in decoac.refusal("team", "pause", *arguments)
