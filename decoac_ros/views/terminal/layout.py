"""A scenario's grid as text."""

from __future__ import annotations

from dataclasses import asdict
from itertools import groupby
from string import ascii_uppercase
from typing import Any

import numpy as np
from rich.console import Group
from rich.text import Text

from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.hot import cells_of
from decoac_ros.scenario.loader import Layout
from decoac_ros.search.outcome import spell_area, spell_share
from decoac_ros.views.terminal.console import table
from decoac_ros.views.terminal.maps import THIN_WALLS, thin_walls

_MARGIN = 4
"""The width of the row numbers."""
_KINDS = {
    "#": ("blocked", "color(240) on color(236)"),
    "%": ("floor that no view reaches", "color(97) on color(236)"),
    "=": ("keep-out zone", "color(160)"),
    "&": ("known to be hot", "color(137)"),
    ".": ("free", "color(30)"),
    ":": ("free, with its waypoint off the centre", "color(30)"),
    "~": ("outside grid.area", "dim"),
    "+": ("a prior above the median", "bold color(215)"),
    "-": ("a prior of 0 or 1, which needs no visit", "dim"),
    "x": ("out of reach", "bold color(202)"),
}
_WALL = "bold color(250)"
_START = "bold black on bright_white"


def describe_grid(layout: Layout) -> str:
    """Say how large the grid is, and how much of it the robots can reach."""
    board, reach = layout.board, layout.reach
    text = (
        f"The grid has {board.rows} rows and {board.cols} columns of {board.frame.cell_size:g} m "
        f"cells. Free: {board.free.sum()}. Out of reach: {layout.reach.unreachable.sum()}."
    )
    if board.map and reach.total:
        within, near = (spell_share(a / reach.total) for a in (reach.in_reach, reach.near_reach))
        text += f" The cells in reach hold {within} of the floor's {spell_area(reach.total)}"
        text += "." if near == within else f", and {near} is in or beside one."
    if reach.camera.range and reach.total:
        text += f" The camera can see {spell_share(reach.in_sight / reach.total)} of the floor."
    if reach.floor.beyond and reach.total:
        text += f" The robots cannot get into another {spell_area(reach.floor.beyond)}."
    return text


def layout_document(layout: Layout) -> dict[str, Any]:
    """Return what `init` and `show` print with `--json`."""
    board = layout.board
    reach, floor = layout.reach, layout.reach.floor
    xs, ys = (m.round(6).tolist() for m in board.waypoints.positions(board.cells, board.free))
    places = zip(np.argwhere(board.free).tolist(), xs, ys, strict=True)
    return {
        "rows": board.rows,
        "cols": board.cols,
        "frame": asdict(board.frame),
        "map": str(board.map.path) if board.map else None,
        "robots": _robots(layout),
        "free": int(board.free.sum()),
        "blocked": board.blocked,
        "unreachable": np.argwhere(layout.reach.unreachable).tolist(),
        "unseen": np.argwhere(layout.reach.unseen).tolist(),
        "robot_radius": board.radius,
        "waypoints": [{"cell": cell, "x": x, "y": y} for cell, x, y in places],
        "walls": board.waypoints.walls,
        "floor": {
            "area": reach.total,
            "in_reach": reach.in_reach,
            "near_reach": reach.near_reach,
            "in_sight": reach.in_sight,
            "off_grid": floor.off_grid,
            "beyond": floor.beyond,
            "kept_out": floor.kept_out,
            "outside_area": floor.outside_area,
        },
        "warnings": layout.warnings,
        **({"known_hot": [place._asdict() for place in board.known_hot]} if board.hot else {}),
    }


def draw_layout(layout: Layout, width: int) -> Group:
    """Draw the grid with its row and column numbers, in strips if the terminal is too narrow."""
    marks, (rows, cols) = _marks(layout), layout.window
    walls = thin_walls(layout.board.waypoints.walls)
    parts: list[Any] = [Text(f"{layout.name}: {describe_grid(layout)}")]
    if (len(rows), len(cols)) != marks.shape:
        parts.append(Text("The rows and columns that are not drawn are blocked."))
    room = max(width - _MARGIN, 10)
    wide = 2 if 2 * len(cols) <= room or walls else 1
    for first in range(0, len(cols), room // wide):
        parts += ["", _strip(marks, walls, rows, cols[first : first + room // wide], wide)]
    legend = [f"{mark} {meaning}" for mark, (meaning, _) in _KINDS.items() if mark in marks]
    if walls:
        legend.append(THIN_WALLS)
    starts = table("robot", "mark", "start", "x (m)", "y (m)")
    for mark, robot in zip(ascii_uppercase, _robots(layout), strict=False):
        place = ["outside the grid", "", ""]
        if cell := robot["start"]:
            note = "" if layout.board.free[cell] else ", blocked"
            place = [f"{list(cell)}{note}", f"{robot['x']:.2f}", f"{robot['y']:.2f}"]
        starts.add_row(robot["name"], mark, *place)
    return Group(*parts, Text("   ".join(legend), style="dim"), "", starts)


def _robots(layout: Layout) -> list[dict[str, Any]]:
    board, robots = layout.board, []
    for (name, cell), heading in zip(layout.starts.items(), layout.headings, strict=True):
        place = board.waypoints.position(board.cells, cell) if cell else None
        x, y = (round(metres, 6) for metres in place) if place else (None, None)
        robots.append({"name": name, "start": cell, "x": x, "y": y, "heading": heading})
    return robots


def _marks(layout: Layout) -> Any:
    free, prior = layout.board.free, layout.prior
    in_doubt = free & (prior > 0) & (prior < 1)
    high = prior > (np.median(prior[in_doubt]) if in_doubt.any() else 1)
    kinds = {
        "&": cells_of(layout.board.known_hot, free.shape),
        "=": layout.board.kept_out,
        "%": layout.reach.unseen & ~free & bool(layout.reach.camera.range),
        "#": ~free,
        "~": ~layout.board.in_area,
        "x": layout.reach.unreachable,
        "-": ~in_doubt,
        "+": high,
        ":": layout.board.waypoints.shifted,
    }
    marks = np.select(list(kinds.values()), list(kinds), ".")
    for mark, cell in reversed(list(zip(ascii_uppercase, layout.starts.values(), strict=False))):
        if cell:
            marks[cell] = mark
    return marks


def _strip(marks: Any, walls: dict[Cell, str], rows: range, cols: range, wide: int) -> Text:
    text = Text(no_wrap=True)
    # A column's number reads downward, so that every column has one.
    for digits in zip(*(f"{col:{len(str(cols[-1]))}}" for col in cols), strict=True):
        text.append(" " * _MARGIN + "".join(d.ljust(wide) for d in digits) + "\n", "dim")
    for row in rows:
        text.append(f"{row:{_MARGIN - 1}} ", "dim")
        for (mark, wall), run in groupby((marks[row, col], walls.get((row, col))) for col in cols):
            style = _KINDS[mark][1] if mark in _KINDS else _START
            if wall is None:
                text.append(
                    (mark * wide if mark in "#%=&" else mark.ljust(wide)) * len(list(run)), style
                )
            else:
                for _ in run:
                    text.append(str(mark), style).append(wall, _WALL)
        text.append("\n")
    return text
