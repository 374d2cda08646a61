"""Real nodes on several hosts, which are network namespaces, with faults made by nftables."""

import shutil
import sys

import pytest

pytest.importorskip("decoac_ros.msg")

from decoac_ros import load_scenario
from decoac_ros.runs.simulation.run import run
from decoac_ros.team.endpoint import Endpoint
from decoac_ros.wire.journal_file import Journal
from hosts import own_world

STEPS, SEED = 24, 5


def run_through_a_partition(lab, hosts, folder, scenario="office", **settings):
    """Cut the last host off. Return each robot, rebuilt from its journal, and its decisions."""
    settings = {"steps": STEPS, "link_timeout": 1} | settings
    mission, robots = load_scenario(scenario, **settings).mission, []
    names, everyone = mission.names, range(len(mission.names))
    journals = [folder / f"default.{name}.journal" for name in names]
    settings["scenario"] = scenario

    def count(host, kind):
        return journals[host].read_text().count(f'"{kind}"') if journals[host].exists() else 0

    def waits(node):
        return "the link is silent" in node.stderr

    nodes = [
        lab.start_node("robot_node", name, prefix=hosts.on(host), journal_dir=folder, **settings)
        for host, name in enumerate(names)
    ]
    for host, name in enumerate(names):
        lab.start_node(
            *("simulator_node", "", *own_world(name, names)),
            prefix=hosts.on(host),
            seed=SEED,
            step_time=0.2 + 0.1 * (host % 2),
            **settings,
        )
    lab.wait_for(lambda: all(count(host, "paired") >= len(names) - 1 for host in everyone))
    hosts.drop(20)
    lab.wait_for(lambda: count(0, "report") > 4 and hosts.has_dropped_some())
    hosts.drop(20, cut_off=everyone[-1:])
    if mission.on_link_loss == "hold":
        lab.wait_for(lambda: all(any(map(waits, side)) for side in (nodes[:-1], nodes[-1:])))
    else:
        lab.wait_for(lambda: min(count(host, "gave_up") for host in everyone) >= 2)
    hosts.drop(20)
    lab.wait_for(lambda: all(f"finished all {STEPS} steps" in node.stderr for node in nodes))

    for me, name in enumerate(names):
        copy = folder / f"copy{me}"
        copy.mkdir()
        shutil.copy(journals[me], copy)
        journal, robot = Journal(copy, mission, name, "default"), Endpoint(mission, me)
        journal.close(finished=False)
        robots.append((robot.machine, robot.restore(journal.memories)))
    return robots


def test_holding_robots_make_the_run_of_a_perfect_link(make_hosts, lab, tmp_path):
    robots = run_through_a_partition(lab, make_hosts(2), tmp_path)

    perfect = run(load_scenario("office", steps=STEPS), SEED)
    for (machine, decisions), trace in zip(robots, perfect.traces, strict=True):
        assert machine.log.sites == [trace.reports[step].site for step in range(STEPS + 1)]
        assert [d.common_digest for d in decisions] == [
            d.common_digest for d in trace.decisions.values()
        ]


@pytest.mark.one_distribution
def test_continuing_robots_reconcile_and_lose_no_reading(make_hosts, lab, tmp_path):
    robots = run_through_a_partition(lab, make_hosts(2), tmp_path, on_link_loss="continue")

    (first, _), (second, _) = robots
    assert set(first.history.common) == set(second.history.common)
    for machine, decisions in robots:
        history = machine.history
        last_alone = max(d.step for d in decisions if not d.guaranteed)
        assert len(history.common) + len(history.mine) + len(history.theirs) == 2 * STEPS
        assert len(history.common) >= 2 * (last_alone + 1)


def test_a_rehearsal_neither_seeks_nor_answers_another_host(make_hosts, lab, write_scenario):
    hosts, scenario = make_hosts(2), write_scenario(steps=1, frame={"cell_size": 0.4})
    lab.start_node("radio_node", prefix=hosts.on(1, ROS_STATIC_PEERS=hosts.address(0)))
    lab.wait_for(lambda: hosts.datagrams(1))
    outside = hosts.address(1)
    wide = hosts.on(0, ROS_DISCOVERY_SERVER=f"{outside}:11811", ROS_STATIC_PEERS=outside)

    demo = lab.start(
        *wide, sys.executable, "-m", "decoac_ros", "demo", scenario, "--rehearse", "--json"
    )

    assert demo.wait() == 0, demo.stderr
    assert hosts.datagrams(0) == 0
    assert "ignores ROS_DISCOVERY_SERVER, ROS_STATIC_PEERS" in demo.stderr


@pytest.mark.parametrize("size", [pytest.param(2, marks=pytest.mark.one_distribution), 4])
def test_on_demand_walks_the_paths_of_full_information(
    make_hosts, lab, tmp_path, write_scenario, size
):
    team = [{"name": f"r{n}", "start": [n // 2, n % 2]} for n in range(size)]
    scenario = write_scenario(grid={"rows": 5, "cols": 5}, robots=team, avoid_collisions=True)
    settings = {"steps": STEPS, "search": "sweep"}

    robots = run_through_a_partition(
        lab, make_hosts(size), tmp_path, scenario, algorithm="on_demand", **settings
    )

    perfect = run(load_scenario(scenario, algorithm="mpomdp", **settings), SEED)
    for (machine, _), trace in zip(robots, perfect.traces, strict=True):
        assert machine.log.sites == [trace.reports[step].site for step in range(STEPS + 1)]
        assert len(machine.history.common) == STEPS * size
