"""Real nodes in a team that loses members: to a failure, to the radio's range, or by order."""

import json

import pytest

msg = pytest.importorskip("decoac_ros.msg")

from decoac_ros._resources import config_dir
from decoac_ros.ros.bringup.discovery import profile_variables
from decoac_ros.srv import Order
from hosts import own_world

NAMES = ("robot1", "robot2")
CELLS = {(row, col) for row in range(2) for col in range(9)}


@pytest.fixture
def corridor(write_scenario):
    def write(on_link_loss="regroup", **changes):
        return write_scenario(
            grid={"rows": 2, "cols": 9},
            robots=[{"name": name, "start": [row, 4]} for row, name in enumerate(NAMES)],
            planner={"algorithm": "on_demand", "search": "sweep"},
            frame={"cell_size": 0.5},
            **{"until": "covered", "steps": 500, "avoid_collisions": True, "link_timeout": 0.5}
            | {"on_link_loss": on_link_loss, **changes},
        )

    return write


def visited(summary):
    return {tuple(cell) for path in summary["paths"].values() for cell in path}


def test_a_dead_robot_and_a_short_radio_do_not_stop_the_demo(lab, corridor):
    hazards = ("--radio-range", 1.5, "--fail", "robot2@2")
    demo = lab.decoac("demo", corridor(), "--json", "--step-time", 0.02, *hazards)

    assert demo.wait() == 0, demo.stderr
    summary = json.loads(demo.stdout)
    assert (summary["lost"], visited(summary)) == (["robot2"], CELLS)
    survivor, dead = (summary["paths"][name][2:] for name in NAMES)
    assert all(cell == dead[0] for cell in dead)
    assert dead[0] not in survivor


@pytest.mark.one_distribution
def test_a_demo_that_is_stuck_under_hold_says_so_and_ends(lab, corridor):
    demo = lab.decoac("demo", corridor("hold"), "--json", "--radio-range", 1.5)

    assert demo.wait() == 0, demo.stderr
    assert "the run is stuck for good" in demo.stderr
    assert set() < visited(json.loads(demo.stdout)) < CELLS


def test_an_operator_sees_who_waits_and_retires_the_robot_that_it_waits_for(lab, corridor):
    settings = {"scenario": corridor("hold"), "fail": "robot2@1"}
    lab.start_node("robot_node", "robot1", **settings)
    lab.start_node("simulator_node", step_time=0, solid=True, **settings)

    def ask(command, robot=""):
        return lab.ask(Order, "/robot1/order", command=command, robot=robot)

    def held_up(after):
        return lab.wait_for(lambda: (s := ask("status")).step >= after and s.waited > 1 and s)

    early = held_up(after=0)
    assert (early.step, early.awaited, early.searched) == (0, ["robot2"], 0)
    lab.start_node("robot_node", "robot2", **settings)
    held = held_up(after=1)
    assert (held.robot, held.phase, held.awaited) == ("robot1", msg.RobotStatus.WAITING, ["robot2"])
    assert (held.x, held.y) == (0.25 + held.cell.col / 2, 0.75 - held.cell.row / 2)
    assert 0 < held.searched < 1
    for command, robot, cause in (
        ("retire", "robot9", "none of the robots"),
        ("recall", "robot2", "only robot2 itself"),
        ("fly", "", "is not status, retire"),
    ):
        refusal = ask(command, robot)
        assert (refusal.success, cause in refusal.message) == (False, True)

    assert ask("retire", "robot2").message == "robot2 is retired"
    end = lab.wait_for(lambda: (s := ask("status")).phase == msg.RobotStatus.FINISHED and s)
    assert (end.retired, end.absent, end.awaited, end.searched) == (["robot2"], [], [], 1)
    assert ". Searched 100% of the floor and found " in end.headline
    assert f" {len(end.fires) or 'no'} likely fire" in end.headline
    assert "is the last robot" in ask("retire").message


@pytest.mark.one_distribution
def test_a_recalled_robot_goes_home_and_rejoins_on_resume(lab, corridor):
    scenario = corridor(until="steps", steps=5000)
    for name in NAMES:
        lab.start_node("robot_node", name, scenario=scenario)
    lab.start_node("simulator_node", scenario=scenario, step_time=0.05, solid=True)

    def once(holds, command="status"):
        return lab.wait_for(
            lambda: holds(r := lab.ask(Order, "/robot2/order", command=command)) and r
        )

    once(lambda status: status.step > 2)
    once(lambda reply: reply.success, "recall")
    home = once(lambda status: "having been recalled" in status.detail)
    assert (home.cell.row, home.cell.col, home.recalled) == (1, 4, ["robot2"])
    once(lambda reply: reply.success, "resume")
    once(lambda status: status.cell != home.cell and not status.recalled)


def test_robots_that_dds_has_forgotten_find_each_other_again(make_hosts, lab, corridor, tmp_path):
    # The quiet profile, with times short enough for a test to outlast the lease.
    text, profile = (config_dir() / "fastdds_quiet.xml").read_text(), tmp_path / "hasty.xml"
    assert "<leaseDuration><sec>86400<" in text
    profile.write_text(text.replace("<sec>30<", "<sec>1<").replace("<sec>86400<", "<sec>3<"))
    variables = dict.fromkeys(profile_variables(profile.name), profile)
    hosts, robots = make_hosts(2), []
    settings = {"scenario": corridor(until="steps", steps=5000, avoid_collisions=False)}
    for host, name in enumerate(NAMES):
        prefix = hosts.on(host, **variables)
        robots.append(lab.start_node("robot_node", name, prefix=prefix, **settings))
        world = own_world(name, NAMES)
        lab.start_node("simulator_node", "", *world, prefix=prefix, step_time=0.1, **settings)

    def count(kind):
        journals = list(tmp_path.glob("ros_home/*/*.journal"))
        return min(each.read_text().count(f'"{kind}"') for each in journals) if journals[1:] else 0

    lab.wait_for(lambda: count("paired"))
    hosts.in_range(1, False)
    # Fifty moves take five seconds.
    beyond_the_lease = count("report") + 50
    lab.wait_for(lambda: count("report") > beyond_the_lease)
    assert all("the link is lost" in robot.stderr for robot in robots)
    heard = count("received")
    hosts.in_range(1, True)

    lab.wait_for(lambda: count("received") > heard)
    lab.wait_for(lambda: all("the link is back" in robot.stderr for robot in robots))
