"""Real nodes on two hosts, which are network namespaces, with faults made by nftables."""

import os
import shutil
import subprocess

import pytest

pytest.importorskip("decoac_ros.msg")

from decoac_ros import load_scenario
from decoac_ros.protocol.endpoint import Endpoint
from decoac_ros.protocol.journal import Journal
from decoac_ros.simulation.run import run

NAMES = ("robot1", "robot2")
STEPS, SEED = 24, 5


def sh(*command, script=None):
    return subprocess.run(command, input=script, check=True, capture_output=True, text=True).stdout


class Hosts:
    """Two namespaces joined by one cable, with no way out."""

    def __init__(self):
        self.names = [f"decoac-{os.getpid()}-{i}" for i in (0, 1)]

    def create(self):
        first, second = self.names
        for name in self.names:
            sh("ip", "netns", "add", name)
        sh(
            "ip",
            "-n",
            first,
            "link",
            "add",
            "radio",
            "type",
            "veth",
            "peer",
            "radio",
            "netns",
            second,
        )
        for i, name in enumerate(self.names):
            sh("ip", "-n", name, "address", "add", f"192.0.2.{i + 1}/24", "dev", "radio")
            for device in ("lo", "radio"):
                sh("ip", "-n", name, "link", "set", device, "up")
            sh("ip", "-n", name, "route", "add", "224.0.0.0/4", "dev", "radio")

    def remove(self):
        for name in self.names:
            subprocess.run(["ip", "netns", "delete", name], check=False, capture_output=True)

    def on(self, host):
        # Shared memory would go round the cable.
        settings = ("ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "FASTDDS_BUILTIN_TRANSPORTS=UDPv4")
        return ("ip", "netns", "exec", self.names[host], "env", "ROS_LOCALHOST_ONLY=0", *settings)

    def drop(self, percent):
        """Drop this share of the packets that each host gets from the other."""
        chance = "" if percent == 100 else f"numgen random mod 100 < {percent}"
        for host in (0, 1):
            rule = f"ip saddr 192.0.2.{2 - host} {chance} counter drop"
            chain = f"chain in {{ type filter hook input priority 0; {rule}; }}"
            sh(
                *self.on(host),
                "nft",
                "-f",
                "-",
                script=f"flush ruleset\ntable ip faults {{\n{chain}\n}}\n",
            )

    def has_dropped_some(self):
        return all("packets 0 " not in sh(*self.on(h), "nft", "list", "ruleset") for h in (0, 1))


@pytest.fixture
def hosts():
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("needs iproute2 and nftables")
    made = Hosts()
    try:
        made.create()
        made.drop(0)
    except subprocess.CalledProcessError as error:
        made.remove()
        pytest.skip(f"cannot make network namespaces with nftables: {error.stderr.strip()}")
    yield made
    made.remove()


def run_through_a_partition(lab, hosts, folder, policy):
    """Return each robot, rebuilt from its journal, and its decisions."""
    settings = {"steps": STEPS, "link_timeout": 1, "on_link_loss": policy}
    journals = [folder / f"default.{name}.journal" for name in NAMES]

    def count(host, kind):
        return journals[host].read_text().count(f'"{kind}"') if journals[host].exists() else 0

    nodes = [
        lab.start_node("robot_node", name, prefix=hosts.on(host), journal_dir=folder, **settings)
        for host, name in enumerate(NAMES)
    ]
    lab.wait_for(lambda: count(0, "paired") and count(1, "paired"))
    hosts.drop(20)
    for host, name in enumerate(NAMES):
        # Each host simulates its own robot, as a driver would, so only the radio uses the cable.
        other = NAMES[1 - host]
        unplug = [
            part
            for t in ("cell_goal", "observation")
            for part in ("-r", f"/{other}/{t}:=unused/{t}")
        ]
        lab.start_node(
            *("simulator_node", "", *unplug, "-r", f"__node:=world_of_{name}"),
            prefix=hosts.on(host),
            seed=SEED,
            step_time=0.2 + 0.1 * host,
        )
    lab.wait_for(lambda: count(0, "report") > 4 and hosts.has_dropped_some())
    hosts.drop(100)
    if policy == "hold":
        lab.wait_for(lambda: all("the link is silent" in node.stderr for node in nodes))
    else:
        lab.wait_for(lambda: min(count(0, "gave_up"), count(1, "gave_up")) >= 2)
    hosts.drop(20)
    lab.wait_for(lambda: all(f"finished all {STEPS} steps" in node.stderr for node in nodes))

    mission, robots = load_scenario("office", **settings).mission, []
    for me, name in enumerate(NAMES):
        copy = folder / f"copy{me}"
        copy.mkdir()
        shutil.copy(journals[me], copy)
        journal, robot = Journal(copy, mission, name, "default"), Endpoint(mission, me)
        journal.close(finished=False)
        robots.append((robot.machine, robot.restore(journal.memories)))
    return robots


def test_holding_robots_make_the_run_of_a_perfect_link(hosts, lab, tmp_path):
    robots = run_through_a_partition(lab, hosts, tmp_path / "journals", "hold")

    perfect = run(load_scenario("office", steps=STEPS), SEED)
    for (machine, decisions), trace in zip(robots, perfect.traces, strict=True):
        assert machine.log.sites == [trace.reports[step].site for step in range(STEPS + 1)]
        assert [d.common_digest for d in decisions] == [
            d.common_digest for d in trace.decisions.values()
        ]


def test_continuing_robots_reconcile_and_lose_no_reading(hosts, lab, tmp_path):
    robots = run_through_a_partition(lab, hosts, tmp_path / "journals", "continue")

    (first, _), (second, _) = robots
    assert set(first.history.common) == set(second.history.common)
    for machine, decisions in robots:
        history = machine.history
        last_alone = max(d.step for d in decisions if not d.guaranteed)
        assert len(history.common) + len(history.mine) + len(history.theirs) == 2 * STEPS
        assert len(history.common) >= 2 * (last_alone + 1)
