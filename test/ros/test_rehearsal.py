"""The whole hardware stack, on rehearsal nodes."""

import json
from fnmatch import fnmatch
from xml.etree import ElementTree

import pytest

pytest.importorskip("decoac_ros.msg")

from rcl_interfaces.srv import ListParameters

from decoac_ros._resources import config_dir
from decoac_ros.bringup.arguments import BUILT_IN, PARAMETERS


def simulated(decoac, scenario, *flags):
    return decoac.json("simulate", scenario, "--avoid-collisions", "true", *flags)


def test_the_rehearsal_ends_and_gives_the_simulators_run(lab, decoac, tmp_path):
    file, flags = tmp_path / "params.yaml", ("--seed", 1, "--steps", 10)
    file.write_text(
        "/**: {ros__parameters: {use_sim_time: true}}\n"
        "/robot2/driver: {ros__parameters: {detector: temperature, threshold: 60}}"
    )
    demo = lab.decoac("demo", "--rehearse", "--json", "--params-file", file, *flags)
    assert demo.wait() == 0, demo.stderr
    assert json.loads(demo.stdout) == simulated(decoac, "office", *flags)
    assert "should be bool" not in demo.stderr


def profile(enclave, node):
    """Return the full names that a node of the SROS2 policy may use, by verb."""
    root = ElementTree.parse(config_dir() / "sros2_policy.xml")
    element = root.find(f".//enclave[@path='{enclave}']//profile[@node='{node}']")
    namespace, rules = element.get("ns").rstrip("/"), {}
    for group in element:
        names = (item.text.replace("~", node) for item in group)
        (verb,) = group.attrib
        rules[verb] = {name if name.startswith("/") else f"{namespace}/{name}" for name in names}
    return rules


def test_the_policy_and_the_list_of_parameters_match_the_real_nodes(lab, tmp_path):
    pytest.importorskip("mcap")
    clock = {"use_sim_time": True}
    lab.start_node("robot_node", "robot1", **clock)
    lab.start_node("driver_node", "robot1", cmd_vel_type="twist", **clock)
    bag = {"output": tmp_path / "bag", "robots": "robot1", "peers": "robot2"}
    lab.start_node("recorder_node", "robot1", **bag, **clock)
    lab.start_node("monitor_node", **clock)
    lab.start_node("rehearsal_node", "robot2")
    lab.start_node("simulator_node", run_id="another")
    lab.start_node("radio_node")

    homes = {"robot": "/robot1", "driver": "/robot1", "recorder": "/robot1", "rehearsal": "/robot2"}
    for node, expected in PARAMETERS.items():
        client = lab.node.create_client(
            ListParameters, f"{homes.get(node, '')}/{node}/list_parameters"
        )
        assert set(ask(lab, client).result.names) - set(BUILT_IN) == set(expected), node

    def used(kind, node):
        return set(
            dict(
                getattr(lab.node, f"get_{kind}_names_and_types_by_node")(node, homes.get(node, "/"))
            )
        )

    for node in ("robot", "driver", "recorder"):
        rules = profile("/robot1", node)
        lab.wait_for(lambda n=node: (n, "/robot1") in lab.node.get_node_names_and_namespaces())
        for kind, verb in (("publisher", "publish"), ("subscriber", "subscribe")):
            lab.wait_for(lambda k=kind, n=node, wanted=rules[verb]: used(k, n) >= wanted)
            assert used(kind, node) == rules[verb]
        assert all(fnmatch(service, *rules["reply"]) for service in used("service", node))
        mirrored = {
            verb: {n.translate(str.maketrans("12", "21")) for n in names}
            for verb, names in rules.items()
        }
        assert profile("/robot2", node) == mirrored
    assert used("subscriber", "monitor") <= profile("/observer", "monitor")["subscribe"]
    assert used("publisher", "monitor") == profile("/observer", "monitor")["publish"]


def ask(lab, client):
    """A reply can be lost while discovery is under way, so the request is repeated."""
    futures = []
    timer = lab.node.create_timer(
        0.1, lambda: futures.append(client.call_async(ListParameters.Request()))
    )
    reply = lab.wait_for(lambda: next((f.result() for f in futures if f.done()), None))
    lab.node.destroy_timer(timer)
    return reply
