"""`decoac demo`."""

import json
import os
import re
import signal
import socket
from contextlib import ExitStack, suppress

import pytest

msg = pytest.importorskip("decoac_ros.msg")

from decoac_ros import load_scenario, simulate
from floor_builder import DOOR, furnished, two_rooms
from ros_harness import free_domain


def flags(settings):
    return [part for key, value in settings.items() for part in (f"--{key}", value)]


@pytest.mark.parametrize(
    ("settings", "loss"),
    [
        pytest.param({}, 0, id="decoac"),
        pytest.param({"steps": 8}, 0.3, id="lossy"),
        *(
            pytest.param(each, 0, id=each["algorithm"], marks=pytest.mark.one_distribution)
            for each in (
                {"algorithm": "own_move", "epsilon": 0, "share": "relevant", "execute": 2},
                {"algorithm": "mpomdp", "steps": 5},
                {"algorithm": "rverifyac", "steps": 5},
                {"algorithm": "decpomdp", "steps": 5},
            )
        ),
    ],
)
def test_the_demo_gives_the_run_that_simulate_gives(lab, settings, loss):
    demo = lab.decoac("demo", "--seed", 3, "--json", "--loss", loss, *flags(settings))

    assert demo.wait() == 0, demo.stderr
    assert json.loads(demo.stdout) == simulate(load_scenario("office", **settings), seed=3)
    assert not demo.family


@pytest.mark.one_distribution
def test_the_simulator_node_turns_a_camera_as_simulate_does(lab):
    demo = lab.decoac("demo", "two_rooms", "--seed", 1, "--json")

    assert demo.wait() == 0, demo.stderr
    result, simulated = json.loads(demo.stdout), simulate(load_scenario("two_rooms"), seed=1)
    assert all(result[key] == simulated[key] for key in ("paths", "returns", "seconds"))


@pytest.mark.one_distribution
def test_the_demo_tells_the_story_that_simulate_tells(lab, decoac):
    demo = lab.decoac("demo", "paper_4x4", "--seed", 1, "--step-time", 0.05)

    assert demo.wait() == 0, demo.stderr
    # Alarms come when they come, and a simulation has none to hear.
    story = re.sub(r"(?m)^(ALARM|Withdrawn): .*\n", "", demo.stdout.split("\n", 1)[1])
    assert story == decoac("simulate", "paper_4x4", "--seed", 1)[1]
    assert "ALARM: fire at cell [2, 0] (x = 0.50 m, y = 1.50 m), found by robot2" in demo.stdout


@pytest.mark.parametrize("ending", ["Ctrl-C", "Ctrl-C at start-up", "SIGTERM", "SIGKILL"])
def test_however_the_demo_is_ended_no_node_outlives_it(lab, ending):
    demo = lab.decoac("demo", "--steps", 1000)
    lab.wait_for(lambda: len(demo.family) == 5 if "start" in ending else "step 1" in demo.stdout)

    if "Ctrl-C" in ending:
        os.killpg(demo.popen.pid, signal.SIGINT)
        assert demo.wait() == 130
    else:
        assert demo.stop(getattr(signal, ending)) in (128 + signal.SIGTERM, -signal.SIGKILL)

    lab.wait_for(lambda: not demo.family)
    assert "Traceback" not in demo.stderr


@pytest.mark.one_distribution
def test_a_node_that_dies_ends_the_demo(lab):
    demo = lab.decoac("demo", "--steps", 1000)
    lab.wait_for(lambda: "step 1" in demo.stdout)

    os.kill(next(pid for pid in demo.family if pid != demo.popen.pid), signal.SIGKILL)

    assert demo.wait() == 1
    assert "ended before the run did" in demo.stderr
    assert not demo.family


def test_the_nodes_of_a_large_team_find_each_other_even_in_the_highest_domain(lab, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "232")
    # These sockets take the ports of the 32 processes that ROS looks for on one machine.
    first = 7410 + 250 * 232
    with free_domain([232]), ExitStack() as stack:
        for port in range(first, first + 2 * 50):
            with suppress(OSError):
                stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind(("127.0.0.1", port))
        demo = lab.decoac("demo", "--steps", 1, "--json")
        assert demo.wait() == 0, demo.stderr


@pytest.mark.one_distribution
def test_robots_are_not_driven_in_the_domain_of_another_demo(lab, decoac):
    demo = lab.decoac("demo", "--steps", 1000)
    lab.wait_for(lambda: "Starting" in demo.stdout)
    assert "another demo is running in the domain" in decoac.refusal("demo", "--rehearse")


@pytest.mark.parametrize("domain", ["233", "-1", "lab"])
def test_a_domain_that_cannot_be_is_refused_in_one_line(decoac, monkeypatch, domain):
    monkeypatch.setenv("ROS_DOMAIN_ID", domain)
    assert "is not a number from 0 to 232" in decoac.refusal("demo")


@pytest.mark.one_distribution
def test_a_demo_in_a_real_building_is_simulates_run_and_replays(
    lab, decoac, write_scenario, tmp_path
):
    file = write_scenario(**two_rooms(tmp_path, fires=[[1, 4], [3, 10]], steps=25))
    real, bag = furnished(tmp_path, DOOR, (1.7, 1.2, 1.8, 1.3)), tmp_path / "bag"
    demo = lab.decoac("demo", file, "--json", "--real-map", real, "--record", bag)

    assert demo.wait() == 0, demo.stderr
    live, found = json.loads(demo.stdout), decoac.json("analyze", bag)
    # A last acknowledgement may or may not catch a message that is going anyway.
    simulated = decoac.json("simulate", file, "--real-map", real)
    assert live == simulated | {"messages_sent": pytest.approx(simulated["messages_sent"], abs=1)}
    assert (live["fires"]["found"], bool(live["in_the_way"])) == (1, True)
    assert {key: found[key] for key in live} == live
    assert decoac("replay", bag)[0] == 0
    assert not any(real.name.encode() in each.read_bytes() for each in bag.iterdir())
