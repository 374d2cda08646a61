"""The operator's commands, the return to the start and the watchdog, on real nodes."""

import json
import signal

import pytest

pytest.importorskip("decoac_ros.msg")

from geometry_msgs.msg import Twist, TwistStamped

from decoac_ros.msg import ReturnProgress, RobotStatus, RunEnd
from decoac_ros.ros.base import LATEST
from fake_robot import PATIENT, QUICK, FakeRobot


def test_a_pause_stops_the_base_and_a_stop_ends_the_driver(lab):
    robot = FakeRobot(lab)
    robot.listen(Twist)
    driver = robot.start_driver()
    robot.go(0, (0, 0))
    robot.rolls = False
    robot.ask(1, (0, 1))
    lab.wait_for(lambda: robot.speed > 0)
    _, press_enter = robot.stand_by("pause")
    assert robot.speed > 0
    press_enter()
    lab.wait_for(lambda: robot.speed == 0)
    assert not robot.tell("start").success
    assert robot.tell("resume").success
    lab.wait_for(lambda: robot.speed > 0)
    assert robot.tell("stop").message == "stopped"
    lab.wait_for(lambda: robot.speed == 0 and not driver.running)
    assert driver.wait() == 0


def test_one_command_starts_the_team_which_ends_at_its_starts(lab, write_scenario):
    scenario, names = write_scenario(steps=2, frame={"cell_size": 0.4}), ("robot1", "robot2")
    statuses = [lab.collect(RobotStatus, f"/{name}/status") for name in names]
    shared = {"scenario": scenario, "avoid_collisions": True}
    settings = QUICK | PATIENT | {"autostart": False, "return_to_start": True}

    def bring_up(name):
        lab.start_node("robot_node", name, **shared)
        lab.start_node("rehearsal_node", name, **shared, speedup=5)
        return lab.start_node("driver_node", name, **shared, **settings)

    def command(*arguments):
        process = lab.decoac("team", *arguments, "--json")
        return process.wait(), json.loads(process.stdout)

    drivers = [bring_up("robot1")]
    lab.wait_for(lambda: statuses[0] and "not started" in drivers[0].stderr)
    code, replies = command("pause", "--timeout", 5)
    assert (code, replies["/robot1"]["success"]) == (1, True)
    assert (replies["/robot2"]["success"], replies["/robot2"]["answered"]) == (False, False)
    assert replies["/robot2"]["message"].startswith("did not answer within 5 s, so it may or may")

    drivers.append(bring_up("robot2"))
    assert command("start", "--timeout", 100)[0] == 0
    lab.wait_for(lambda: not any(driver.running for driver in drivers))
    assert [(driver.wait(), "back at the start" in driver.stderr) for driver in drivers] == [
        (0, True)
    ] * 2
    assert [(heard[-1].step, heard[-1].outages) for heard in statuses] == [(2, 0)] * 2


def test_a_robot_that_is_woken_after_its_run_ended_calls_the_return_off(lab):
    robot, run = FakeRobot(lab), {"run_id": "default", "robot": "robot1", "session": 7}
    robot.listen(Twist)
    returns = lab.collect(ReturnProgress, "/robot1/return_progress", LATEST)
    status = lab.node.create_publisher(RobotStatus, "/robot1/status", LATEST)
    run_end = lab.node.create_publisher(RunEnd, "/robot1/run_end", LATEST)
    run_end.publish(RunEnd(**run, whole_team=True))
    robot.start_driver(return_to_start=True)
    robot.go(0, (0, 0))
    status.publish(RobotStatus(**run, phase=RobotStatus.FINISHED, detail="retired without words"))
    assert not lab.wait_for(lambda: returns)[-1].gave_up
    status.publish(RobotStatus(**run, phase=RobotStatus.WAITING))
    lab.wait_for(lambda: returns[-1].gave_up)


def test_the_operator_sees_the_team_and_recalls_resumes_and_retires_robots(lab, write_scenario):
    planner = {"algorithm": "on_demand", "search": "sweep"}
    scenario = write_scenario(
        planner=planner, steps=1000, until="covered", frame={"cell_size": 0.4}
    )
    shared = {"scenario": scenario, "avoid_collisions": True}
    statuses, robots = lab.collect(RobotStatus, "/robot1/status"), []
    returns = lab.collect(ReturnProgress, "/robot1/return_progress", LATEST)
    for name in ("robot1", "robot2"):
        robots.append(lab.start_node("robot_node", name, **shared))
    lab.start_node("rehearsal_node", "robot1", **shared, speedup=5)
    settings = QUICK | PATIENT | {"return_to_start": True}
    driver = lab.start_node("driver_node", "robot1", **shared, **settings)

    def command(*arguments):
        process = lab.decoac("team", *arguments, "--timeout", 100)
        assert process.wait() == 0, process.stdout + process.stderr
        return process.stdout + process.stderr

    # robot2 has no driver, so it never says where it starts.
    lab.wait_for(lambda: statuses and statuses[-1].phase == RobotStatus.WAITING)
    assert command("recall", "robot1") == "/robot1: robot1 is recalled\n"
    # These two wait only briefly for a robot's second node, which a busy machine may find later.
    lab.wait_for(lambda: command("resume", "robot1") == "/robot1: running\n")
    status = lab.wait_for(
        lambda: (team := json.loads(command("status", "--json")))["/robot1"]["driver"] and team
    )
    assert (status["/robot1"]["awaited"], status["/robot1"]["recalled"]) == (["robot2"], [])
    assert [bool(each["driver"]) for each in status.values()] == [True, False]
    robots[1].stop(signal.SIGKILL)
    assert "no longer keep clear of a retired robot" in command("retire", "robot2")
    lab.wait_for(lambda: statuses and statuses[-1].phase == RobotStatus.FINISHED)
    lab.wait_for(lambda: returns)
    assert returns[-1].gave_up
    assert driver.wait() == 0
    text = command("status")
    assert "/robot1: finished in [" in text
    assert "retired:   robot2" in text


def test_the_watchdog_stops_the_base_when_the_driver_is_killed(lab):
    robot = FakeRobot(lab)
    robot.listen(TwistStamped)
    watchdog = lab.start_node("watchdog_node", "robot1", timeout=0.3)
    lab.wait_for(lambda: robot.speed == 0)
    driver = robot.start_driver()
    robot.go(0, (0, 0))
    robot.rolls = False
    robot.ask(1, (0, 1))
    lab.wait_for(lambda: robot.speed > 0.9)
    robot.wait_for_diagnosis("commanded to move")
    driver.stop(signal.SIGKILL)
    lab.wait_for(lambda: robot.speed == 0 and "no command came for 0.3 s" in watchdog.stderr)
