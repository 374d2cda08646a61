"""Which keys each section of a scenario takes."""

from decoac_ros.inputs.document import Value
from decoac_ros.scenario.options import MISSION_KEYS, PLANNER_KEYS
from decoac_ros.team.mission import MAX_EARLIER_READINGS, MAX_ROBOTS

TOP = (
    *("version", "grid", "frame", "prior", "fires", "sensor", "robots", "planner"),
    *("stay", "avoid_collisions", *MISSION_KEYS),
)
SECTIONS = {
    "grid": ("rows", "cols", "blocked", "map", "unknown", "robot_radius", "keepout", "area"),
    "frame": ("id", "origin", "yaw", "cell_size"),
    "sensor": ("accuracy", "detection", "false_alarm", "range", "fov"),
    "planner": tuple(PLANNER_KEYS),
}
ROBOT = ("name", "start", "heading", "unshared")
READING = ("cell", "fire")
_HOMES = {
    **dict.fromkeys(TOP, "at the top level, with no indentation"),
    **{key: f"under `{section}`" for section, keys in SECTIONS.items() for key in keys},
    **dict.fromkeys(ROBOT, "in an item of `robots`"),
    **dict.fromkeys(READING, "in an item of a robot's `unshared`"),
    "seed": "on the command line, as --seed",
}


def check_keys(top: Value) -> None:
    """Refuse an unknown or misplaced key. This comes first, since it leaves another missing."""
    if "image" in top and "resolution" in top:
        top.fail("is a Nav2 map, not a scenario; `decoac init` writes a scenario for a map")
    top.mapping(TOP, _HOMES)
    for section, keys in SECTIONS.items():
        top[section].mapping(keys, _HOMES)
    for robot in top["robots"].items(MAX_ROBOTS):
        for reading in robot.mapping(ROBOT, _HOMES)["unshared"].items(MAX_EARLIER_READINGS):
            reading.mapping(READING, _HOMES)
