"""The SROS2 policy and the table of parameters, against the real nodes."""

from fnmatch import fnmatch
from xml.etree import ElementTree

import pytest

pytest.importorskip("decoac_ros.msg")

from geometry_msgs.msg import Twist
from rcl_interfaces.srv import ListParameters

from decoac_ros._resources import config_dir
from decoac_ros.ros.settings import BUILT_IN, NODES, node_parameters
from decoac_ros.runs.bags import is_installed
from sros2_rights import rights

VERBS = {"publisher": "publish", "subscriber": "subscribe", "service": "reply", "client": "request"}


def test_the_policy_and_the_table_of_parameters_match_the_real_nodes(lab, tmp_path):
    if not is_installed("mcap"):
        pytest.importorskip("rosbag2_py", reason="recording needs rosbag2 or mcap")
    nodes = {
        "robot": ("/robot1", {"max_loss": 0.0}),  # Only then does it publish expected_loss.
        "driver": ("/robot1", {"cmd_vel_type": "twist", "return_to_start": True}),
        "watchdog": ("/robot1", {"cmd_vel_type": "twist"}),
        "recorder": (
            "/robot1",
            {"output": tmp_path / "bag", "robots": "robot1", "peers": "robot2"},
        ),
        "monitor": ("", {}),
        "watch": ("", {"watch_port": 0}),
        "rehearsal": ("/robot2", {}),
        "simulator": ("", {"run_id": "another"}),
        "radio": ("", {}),
    }
    lab.collect(Twist, "/robot1/cmd_vel", 1)  # A base, for the driver and the watchdog.
    for node, (home, parameters) in nodes.items():
        lab.start_node(f"{node}_node", home.lstrip("/"), use_sim_time=True, **parameters)
    for node in set(NODES) - {"gazebo"}:  # That one is asked in test_gazebo.py.
        names = lab.ask(ListParameters, f"{nodes[node][0]}/{node}/list_parameters").result.names
        assert set(names) - set(BUILT_IN) == set(node_parameters(node)), node

    def used(kind, node):
        find = getattr(lab.node, f"get_{kind}_names_and_types_by_node")
        return {name for name, _ in find(node, nodes[node][0] or "/")}

    # The last topic that each node opens shows that its whole graph has been heard.
    policy = ElementTree.parse(config_dir() / "sros2_policy.xml")
    for node, enclave, last in (
        ("robot", "/robot1", "/robot1/observation"),
        ("driver", "/robot1", "/robot1/cell_goal"),
        ("watchdog", "/robot1", "/robot1/cmd_vel"),
        ("recorder", "/robot1", "/robot1/markers"),
        ("monitor", "/observer", "/ground_truth"),
        ("watch", "/observer", "/diagnostics"),
    ):
        lab.wait_for(lambda n=node: n in lab.node.get_node_names())
        lab.wait_for(lambda n=node, topic=last: topic in used("subscriber", n))
        # The monitor's profile lists the topics for its whole enclave.
        allowed = rights(policy, enclave, None if node == "watch" else node)
        for kind, verb in VERBS.items():
            refused = [n for n in used(kind, node) if not any(fnmatch(n, a) for a in allowed[verb])]
            assert not refused, (node, verb)
    assert {"/robot1/look_goal", "/clock"} <= used("subscriber", "driver")
    following = {info.node_name for info in lab.node.get_subscriptions_info_by_topic("/clock")}
    assert following <= {"driver", "watchdog"}
    assert used("publisher", "robot") == rights(policy, "/robot1", "robot")["publish"]
