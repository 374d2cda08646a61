"""The files in config/nav2. A port that a node lacks keeps `bt_navigator` from starting."""

import re
from xml.etree import ElementTree

import pytest

from decoac_ros._resources import config_dir

FOLDER = config_dir() / "nav2"
ERROR_PORTS = {
    "Humble": {},
    "Jazzy": {"error_code_id": "error_code"},
    "Kilted and later": {"error_code_id": "error_code", "error_msg": "error_msg"},
}
"""As in nav2_behavior_tree, each with the ending of the key that `bt_navigator` reads."""
ACTIONS = {
    "ComputePathToPose": ("compute_path", {"planner_id", "goal", "path"}),
    "FollowPath": ("follow_path", {"controller_id", "path"}),
}
ONLY_IN_VERSION_4 = {"Script", "ScriptCondition"}


@pytest.mark.parametrize("distribution", ERROR_PORTS)
def test_the_tree_for_a_distribution_maps_its_error_ports_and_no_others(distribution):
    overrides = (FOLDER / "overrides.yaml").read_text()
    name = re.search(rf"{distribution}:\n.*/config/nav2/(\S+)", overrides)[1]
    root = ElementTree.parse(FOLDER / name).getroot()
    for action, (prefix, inputs) in ACTIONS.items():
        (node,) = root.iter(action)
        outputs = {port: key for port, key in node.items() if port not in inputs}
        ports = ERROR_PORTS[distribution].items()
        assert outputs == {port: f"{{{prefix}_{ending}}}" for port, ending in ports}
    if distribution == "Humble":
        assert not ONLY_IN_VERSION_4 & {node.tag for node in root.iter()}
    else:
        assert root.get("BTCPP_format") == "4"
