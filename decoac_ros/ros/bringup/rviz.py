"""The RViz configuration of a scenario."""

from __future__ import annotations

from typing import Any

import yaml

from decoac_ros.scenario.scenario import Scenario

_WINDOW = {"Width": 1100, "Height": 800, "Hide Left Dock": False, "Hide Right Dock": True}
_VIEW_PIXELS = 600
_LATCHED = {"Depth": 1, "Durability Policy": "Transient Local", "Reliability Policy": "Reliable"}


def rviz_config(scenario: Scenario, namespace: str = "") -> str:
    """Return a configuration that shows the whole grid, every robot and the first one's belief."""
    names, frame, grid = scenario.mission.names, scenario.frame, scenario.truth.grid
    beliefs = [
        _display("Map", f"{name} belief", f"{namespace}/{name}/belief")
        | {"Enabled": name == names[0], "Alpha": 1, "Color Scheme": "map", "Draw Behind": True}
        for name in names
    ]
    markers = [_display("MarkerArray", name, f"{namespace}/{name}/markers") for name in names]
    floor = _display("MarkerArray", "floor", f"{namespace}/{names[0]}/floor")
    corners = (
        frame.centre((0, 0), grid.rows),
        frame.centre((grid.rows - 1, grid.cols - 1), grid.rows),
    )
    x, y = (round(sum(axis) / 2, 3) for axis in zip(*corners, strict=True))
    view = {
        "Class": "rviz_default_plugins/TopDownOrtho",
        "Name": "From above",
        "Scale": round(_VIEW_PIXELS / (max(grid.rows, grid.cols) * frame.cell_size), 3),
        "Angle": round(frame.yaw, 4),
        "X": x,
        "Y": y,
    }
    config = {
        "Panels": [{"Class": "rviz_common/Displays", "Name": "Displays"}],
        "Visualization Manager": {
            "Global Options": {"Fixed Frame": frame.id, "Background Color": "48; 48; 48"},
            "Displays": [*beliefs, floor, *markers],
            "Tools": [{"Class": "rviz_default_plugins/MoveCamera"}],
            "Views": {"Current": view},
        },
        "Window Geometry": _WINDOW,
    }
    return "# Written by `decoac generate rviz`.\n" + yaml.safe_dump(config, sort_keys=False)


def _display(kind: str, name: str, topic: str) -> dict[str, Any]:
    return {
        "Class": f"rviz_default_plugins/{kind}",
        "Name": name,
        "Enabled": True,
        "Topic": {"Value": topic, **_LATCHED},
    }
