"""Writing a first scenario for a Nav2 map."""

from __future__ import annotations

import json
import os
import re
from itertools import chain, islice
from pathlib import Path

import numpy as np

from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.floorplan import Floorplan
from decoac_ros.scenario.raster import Mask, Raster

_TEMPLATE = """\
# A search of one map. `decoac show` draws this file, and `decoac simulate` runs it.
# docs/scenario.md describes every key.

grid:
  # The Nav2 map that gives the walls. A relative path starts from this file's folder.
  map: {map}
  rows: {rows}
  cols: {cols}

# Where the grid lies on the map. For another cell size, run `decoac init` again.
frame:
  id: {frame.id}
  origin: [{frame.origin[0]}, {frame.origin[1]}]  # the grid's bottom-left corner, in metres
  yaw: {frame.yaw}  # in radians
  cell_size: {frame.cell_size}  # in metres

# The probability of a fire in each cell: one number, a CSV file or a grey image.
prior: 0.02

# How often the detector reports a fire that is there, and one that is not. Measure yours.
sensor: {{detection: 0.95, false_alarm: 0.01}}

# A start is a cell, [row, col], with row 0 at the top, or a point in metres, {{x: 1.5, y: 2}}.
# A heading is in radians, or in degrees as in 90deg. At 0 the robot faces along its row.
robots:
{robots}

planner:
  algorithm: on_demand  # talk only when a teammate could be near
  search: sweep  # head for the cells that no robot has read

until: covered  # end the run once every cell in reach has been read

# The collision rule is on by default on hardware only. This line turns it on in simulation too.
# avoid_collisions: true
"""
_CLEARANCE = 2
"""How many free cells should lie between the first start and any wall."""


def scenario_text(map_path: Path, folder: Path, cells: Raster, starts: list[Cell]) -> str:
    """Return a commented scenario, to be saved in `folder`."""
    robots = []
    for i, cell in enumerate(starts, 1):
        x, y = (round(metres, 3) + 0.0 for metres in cells.frame.centre(cell, cells.shape[0]))
        robots.append(f"  - {{name: robot{i}, start: {list(cell)}, heading: 0}}  # x {x}, y {y}")
    return _TEMPLATE.format(
        map=_scalar(_link(map_path, folder)),
        rows=cells.shape[0],
        cols=cells.shape[1],
        frame=cells.frame,
        robots="\n".join(robots),
    )


def choose_starts(free: Mask, cells: Raster, count: int) -> list[Cell]:
    """Return up to `count` cells side by side in the largest free area.

    They are clear of walls if they can be, and near the point (0, 0), where mapping usually began.
    """
    plan = Floorplan(free)
    area = plan.by_cell(_largest_area(plan))
    if not area.any():
        return []
    for _ in range(_CLEARANCE):
        around, (rows, cols) = np.pad(area, 1), area.shape
        inner = np.all([around[r : r + rows, c : c + cols] for r, c in np.ndindex(3, 3)], axis=0)
        area = inner if inner.any() else area
    choices = np.argwhere(area)
    x, y = cells.position(choices[:, 0] + 0.5, choices[:, 1] + 0.5)
    first = plan.node(choices[np.hypot(x, y).argmin()].tolist())
    nodes = chain([first], (node for node, _ in plan.outward(first)))
    return [plan.cell(node) for node in islice(nodes, count)]


def _largest_area(plan: Floorplan) -> Mask:
    seen: set[int] = set()
    largest: list[int] = []
    for node in np.flatnonzero(plan.free).tolist():
        if node not in seen:
            area = [node, *dict(plan.outward(node))]
            seen.update(area)
            largest = max(largest, area, key=len)
    mask = np.zeros_like(plan.free)
    mask[largest] = True
    return mask


def _link(path: Path, folder: Path) -> str:
    """A map nearby moves with the scenario, so its path is relative. One far away does not."""
    whole = path.parent.resolve() / path.name
    relative = Path(os.path.relpath(whole, folder.resolve()))
    if relative.parts.count("..") > 2 or os.path.commonpath([whole, folder.resolve()]) == "/":
        return str(whole)
    return f"./{relative}" if str(relative).startswith("~") else str(relative)


def _scalar(text: str) -> str:
    return text if re.fullmatch(r"[\w./][\w./-]*", text) else json.dumps(text, ensure_ascii=False)
