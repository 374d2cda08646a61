"""The keys of a scenario file, and the check that it has no others."""

from decoac_ros.floor.floorplan import MAX_SIDE
from decoac_ros.floor.hot import MAX_PLACES
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.settings import Setting, later
from decoac_ros.scenario.known_hot import DEGREES, MOST_CELLS_ACROSS
from decoac_ros.scenario.options import OVERRIDES, PLANNER
from decoac_ros.team.mission import MAX_EARLIER_READINGS, MAX_ROBOTS


def _key(default: str, accepts: str, meaning: str) -> Setting:
    """Declare a key that is read with the grid, since its limits depend on the others."""
    return Setting(None, later(accepts), meaning, default)


KEYS = {
    "version": _key("1", "", "the version of this file format"),
    "grid.rows": _key("to cover the map", f"1 to {MAX_SIDE}", "rows; required with no map"),
    "grid.cols": _key("to cover the map", f"1 to {MAX_SIDE}", "columns; required with no map"),
    "grid.blocked": _key("", "cells", "cells that no robot enters, besides the map's walls"),
    "grid.map": _key("", "path", "a Nav2 map's YAML file, or a MovingAI `.map` file"),
    "grid.unknown": _key("`blocked`", "`blocked`, `free`", "what the map's unknown space is"),
    "grid.robot_radius": _key(
        "",
        "0.01 m to 4 cells; with no map, half a cell",
        "half a robot's width, with any margin; a cell is then free if the robot fits",
    ),
    "grid.keepout": _key("", "path", "a Nav2 keep-out mask, whose zones no part of a robot enters"),
    "grid.area": _key("everywhere", "3 to 1000 of `[x, y]`", "the corners of the part to search"),
    "frame.id": _key("`map`", "", "the ROS frame in which positions are given"),
    "frame.origin": _key("`[0, 0]`", "`[x, y]`", "the outer corner of the bottom-left cell"),
    "frame.yaw": _key("0", "angle", "how far the grid is turned about its origin, anticlockwise"),
    "frame.cell_size": _key("1", "0.01 to 1000", "the side of a cell"),
    "prior": _key(
        "required",
        "a probability, rows of them, a CSV file or an image",
        "the chance of a fire in each cell, before any reading",
    ),
    "fires": _key("drawn from the prior", "cells, or `none`", "the true fires, for a simulator"),
    "known_hot": _key("", f"up to {MAX_PLACES} items", "hot places that robots keep out of"),
    "known_hot.name": _key("required", "", "its name"),
    "known_hot.x": _key("required", "", "metres"),
    "known_hot.y": _key("required", "", "metres"),
    "known_hot.radius": _key("required", f"0.01 m to {MOST_CELLS_ACROSS} cells", "metres"),
    "known_hot.up_to": _key("", "{} to {}".format(*DEGREES), "°C above which it is a fire"),
    "sensor.accuracy": _key(
        "", "0 to 1", "the chance of a right reading; give this, or both of the next two"
    ),
    "sensor.detection": _key("", "0 to 1", "the chance of reading Fire in a burning cell"),
    "sensor.false_alarm": _key("", "0 to 1", "the chance of reading Fire in an empty cell"),
    "sensor.range": _key(
        "0", "0, or 1 to 16 cells", "metres that a camera sees; at 0, a robot reads only its cell"
    ),
    "sensor.fov": _key("a full turn", "angle", "the camera's field of view"),
    "robots": _key("required", f"1 to {MAX_ROBOTS} items", "the team"),
    "robots.name": _key(
        "required", "up to 32 letters, digits and underscores", "the robot's own ROS namespace"
    ),
    "robots.start": _key("required", "cell", "the free cell in which it starts"),
    "robots.heading": _key("0", "angle", "where it faces at first, anticlockwise from the move R"),
    "robots.sensor": _key(
        "the scenario's", "the keys of `sensor`", "its own sensor, which replaces all of that one"
    ),
    "robots.unshared": _key(
        "", f"up to {MAX_EARLIER_READINGS} items", "readings that only it holds at the start"
    ),
    "robots.unshared.cell": _key("required", "cell", "the cell that was read"),
    "robots.unshared.fire": _key("drawn by the simulator", "", "true if it read Fire"),
    **{f"planner.{key}": each for key, each in PLANNER.items()},
    "stay": _key("false", "", "allows the move S, which a robot with no other move always has"),
    **{key: each for key, each in OVERRIDES.items() if key not in PLANNER},
}


def _under(prefix: str) -> list[str]:
    below = (key.removeprefix(prefix) for key in KEYS if key.startswith(prefix))
    return list(dict.fromkeys(key.partition(".")[0] for key in below))


TOP, ROBOT, READING = _under(""), _under("robots."), _under("robots.unshared.")
PLACE = _under("known_hot.")
SECTIONS = {name: _under(f"{name}.") for name in TOP if name not in KEYS}
_HOMES = {
    **dict.fromkeys(TOP, "at the top level, with no indentation"),
    **{key: f"under `{section}`" for section, keys in SECTIONS.items() for key in keys},
    **{key: "in an item of `robots`" for key in ROBOT if key not in TOP},
    **dict.fromkeys(READING, "in an item of a robot's `unshared`"),
    "up_to": "in an item of `known_hot`",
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
        robot.mapping(ROBOT, _HOMES)["sensor"].mapping(SECTIONS["sensor"], _HOMES)
        for reading in robot["unshared"].items(MAX_EARLIER_READINGS):
            reading.mapping(READING, _HOMES)
    for place in top["known_hot"].items(MAX_PLACES):
        place.mapping(PLACE)
