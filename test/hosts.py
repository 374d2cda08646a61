"""Computers on one network, made of network namespaces. Nothing leads out of them."""

import itertools
import json
import os
import re
import shutil
import subprocess
from contextlib import contextmanager

from decoac_ros.ros.bringup.discovery import WIDENING

_NETWORKS = itertools.count()
_COUNT_UDP = "oifname radio meta l4proto udp counter"


class UnavailableError(Exception):
    """This machine or this user cannot make network namespaces."""


def _run(*command, script=None):
    return subprocess.run(command, input=script, check=True, capture_output=True, text=True).stdout


@contextmanager
def network(count):
    """Yield this many hosts, each with one cable to a switch."""
    if not (shutil.which("ip") and shutil.which("nft")):
        raise UnavailableError("needs iproute2 and nftables")
    hosts = Hosts(count)
    try:
        try:
            hosts.create()
        except subprocess.CalledProcessError as error:
            cause = error.stderr.strip()
            raise UnavailableError(f"cannot make network namespaces: {cause}") from None
        yield hosts
    finally:
        hosts.remove()


class Hosts:
    def __init__(self, count):
        self._switch = f"decoac-{os.getpid()}-{next(_NETWORKS)}"
        self._names = [f"{self._switch}-{host}" for host in range(count)]

    @staticmethod
    def address(host):
        return f"192.0.2.{host + 1}"

    def create(self):
        for name in (self._switch, *self._names):
            _run("ip", "netns", "add", name)
        switch = ["link add switch type bridge mcast_snooping 0", "link set switch up"]
        for host, name in enumerate(self._names):
            switch += [
                f"link add port{host} type veth peer radio netns {name}",
                f"link set port{host} master switch up",
            ]
        _run("ip", "-n", self._switch, "-batch", "-", script="\n".join(switch))
        for host, name in enumerate(self._names):
            commands = (
                "link set radio addrgenmode none",  # IPv6 would add packets of its own.
                f"address add {self.address(host)}/24 dev radio",
                "link set lo up",
                "link set radio up",
                "route add 224.0.0.0/4 dev radio",
            )
            _run("ip", "-n", name, "-batch", "-", script="\n".join(commands))
        self.drop(0)

    def remove(self):
        for name in (*self._names, self._switch):
            subprocess.run(["ip", "netns", "delete", name], check=False, capture_output=True)

    def inside(self, host):
        """Return the prefix that runs a command on a host, with this process's environment."""
        return "ip", "netns", "exec", self._names[host]

    def on(self, host, **variables):
        """Return the prefix that runs a command on a host, with ROS's default discovery."""
        variables = {
            "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
            "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",  # Shared memory would go round the cable.
        } | variables
        unset = (f"-u{name}" for name in WIDENING)
        settings = (f"{name}={value}" for name, value in variables.items())
        return (*self.inside(host), "env", *unset, *settings)

    def drop(self, percent, cut_off=()):
        """Drop this share of all packets, and all between the hosts `cut_off` and the rest."""
        for host in range(len(self._names)):
            rules = ""
            for other in set(range(len(self._names))) - {host}:
                apart = (host in cut_off) != (other in cut_off)
                chance = "" if apart else f"numgen random mod 100 < {percent}"
                rules += f"ip saddr {self.address(other)} {chance} counter drop; "
            script = f"""flush ruleset
                table ip faults {{
                    chain in {{ type filter hook input priority 0; {rules} }}
                    chain out {{ type filter hook output priority 0; {_COUNT_UDP}; }}
                }}
            """
            _run(*self.on(host), "nft", "-f", "-", script=script)

    def in_range(self, host, near):
        """Take a host out of radio range, or bring it back. Not even ARP gets through."""
        link = ("master", "switch") if near else ("nomaster",)
        _run("ip", "-n", self._switch, "link", "set", f"port{host}", *link)

    def has_dropped_some(self):
        return all(self._counted(host, "in") for host in range(len(self._names)))

    def datagrams(self, host):
        """Return how many UDP packets a host has sent to others since the last `drop`."""
        return self._counted(host, "out")

    def _counted(self, host, chain):
        rules = _run(*self.on(host), "nft", "list", "chain", "ip", "faults", chain)
        return sum(map(int, re.findall(r"packets (\d+)", rules)))

    def sent(self, host):
        """Return the packets and the bytes that a host has put on its cable."""
        (link,) = json.loads(
            _run("ip", "-n", self._names[host], "-s", "-j", "link", "show", "radio")
        )
        return link["stats64"]["tx"]["packets"], link["stats64"]["tx"]["bytes"]


def own_world(name, names):
    """Return the ROS arguments of a simulator that serves one robot, as that robot's driver would.

    With one on each host, only the radio topics use the cable.
    """
    rules = [f"__node:=world_of_{name}", f"/ground_truth:=/{name}/unused/ground_truth"]
    rules += [
        f"/{other}/{topic}:=/{name}/unused/{topic}"
        for other in names
        if other != name
        for topic in ("cell_goal", "observation")
    ]
    return [part for rule in rules for part in ("-r", rule)]
