"""Writing a first scenario for a Nav2 map."""

from __future__ import annotations

import json
import math
import os
import re
from pathlib import Path

import numpy as np

from decoac_ros.floor.fit import Fit
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.sight import Camera

_TEMPLATE = """\
# A search of one map. `decoac show` draws this file, and `decoac simulate` runs it.
# docs/settings.md describes every key.

grid:
  # The Nav2 map that gives the walls. A relative path starts from this file's folder.
  map: {map}
  rows: {rows}
  cols: {cols}
  # Half the width of a robot in metres, with any margin that it should keep from walls.
  robot_radius: {radius}
  # A Nav2 keep-out mask. No part of a robot enters its zones.
  {keepout}
  # To search one part of the map only, give its corners in metres.
  # area: [[0, 0], [5, 0], [5, 4], [0, 4]]

# Where the grid lies on the map. For another cell size or radius, run `decoac init` again.
frame:
  id: {frame.id}
  origin: [{frame.origin[0]}, {frame.origin[1]}]  # the grid's bottom-left corner, in metres
  yaw: {frame.yaw}  # in radians
  cell_size: {frame.cell_size}  # in metres

# The probability of a fire in each cell: one number, a CSV file or a grey image.
# This number expects about {fires} fires in the {count} cells that the robots can reach.
prior: {prior}

# How often the detector reports a fire that is there, and one that is not. Measure yours.
# A camera also has a range in metres, and a field of view such as `fov: 57deg`.
sensor: {{detection: 0.95, false_alarm: 0.01{camera}}}

# A start is a cell, [row, col], with row 0 at the top, or a point in metres, {{x: 1.5, y: 2}}.
# A heading is in radians, or in degrees as in 90deg. At 0 the robot faces along its row.
robots:
{robots}

planner:
  algorithm: on_demand  # talk only when a teammate could be near
  search: tour  # plan a route of long lanes through the cells that need a reading

# Read cells, and read them again, until it is this likely that no fire in reach is unfound.
until: confident
confidence: 0.95

# If a robot dies or loses touch, the others search its part. Real robots then need Nav2 or a laser
# to keep apart. With `hold`, the robots wait for it instead.
on_link_loss: regroup

# The collision rule is on by default on hardware only. This line turns it on in simulation too.
# avoid_collisions: true
"""
_FIRES = 3
_MOST_PRIOR = 0.1


def scenario_text(
    maps: tuple[Path, Path | None],
    folder: Path,
    fit: Fit,
    radius: float | None,
    starts: list[Cell],
    camera: Camera,
) -> str:
    """Return a commented scenario for a map and its keep-out mask, to be saved in `folder`."""
    cells, count, robots = fit.cells, int(fit.home.sum()), []
    for i, cell in enumerate(starts, 1):
        x, y = (round(metres, 3) + 0.0 for metres in fit.waypoints.position(cells, cell))
        robots.append(f"  - {{name: robot{i}, start: {list(cell)}, heading: 0}}  # x {x}, y {y}")
    prior = float(f"{min(_FIRES / count, _MOST_PRIOR):.2g}")
    walls, mask = (_scalar(_link(path, folder)) if path else None for path in maps)
    degrees = math.degrees(camera.fov)
    return _TEMPLATE.format(
        map=walls,
        rows=cells.shape[0],
        cols=cells.shape[1],
        radius=radius or "none",
        keepout=f"keepout: {mask}" if mask else "# keepout: keepout_mask.yaml",
        frame=cells.frame,
        fires=f"{prior * count:.1g}",
        count=count,
        camera=f", range: {camera.range!r}, fov: {degrees:.12g}deg" if camera.range else "",
        prior=np.format_float_positional(prior),
        robots="\n".join(robots),
    )


def _link(path: Path, folder: Path) -> str:
    """A map nearby moves with the scenario, so its path is relative. One far away does not."""
    whole = path.parent.resolve() / path.name
    relative = Path(os.path.relpath(whole, folder.resolve()))
    if relative.parts.count("..") > 2 or os.path.commonpath([whole, folder.resolve()]) == "/":
        return str(whole)
    return f"./{relative}" if str(relative).startswith("~") else str(relative)


def _scalar(text: str) -> str:
    return text if re.fullmatch(r"[\w./][\w./-]*", text) else json.dumps(text, ensure_ascii=False)
