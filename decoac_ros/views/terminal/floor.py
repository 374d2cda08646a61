"""The team's belief about a whole building, drawn small enough to fit the terminal."""

from __future__ import annotations

import math
from collections.abc import Collection
from itertools import groupby
from string import ascii_uppercase

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text

from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.search.coverage import Coverage, Omission
from decoac_ros.search.outcome import believed_on_fire
from decoac_ros.views.terminal.grid import CUT_OFF, STRIP, THIN_WALLS, thin_walls

_KINDS = (
    (" ", "read", ""),
    ("-", Omission.EXCLUDED.value, "color(245)"),
    ("#", "wall", "color(240) on color(236)"),
    ("%", STRIP, "color(97) on color(236)"),
    (".", "not read", "color(245)"),
    ("?", CUT_OFF, "color(176)"),
    ("x", "found blocked", "bold color(245)"),
    ("!", "a real fire that the team has not found", "bold color(39)"),
    ("*", "believed on fire", "bold black on color(202)"),
)
"""A mark that stands for several cells shows the last of these that is among them."""
_CLEAR, _EXCLUDED, _WALL, _STRIP, _UNREAD, _CUT_OFF, _BLOCKED, _MISSED, _FIRE = range(len(_KINDS))
_LEFT_OUT = {
    Omission.EXCLUDED: _EXCLUDED,
    Omission.ALONG_WALLS: _STRIP,
    Omission.UNREAD: _UNREAD,
    Omission.OUT_OF_REACH: _CUT_OFF,
    Omission.BEHIND_OBSTACLE: _CUT_OFF,
}
_NEVER_SEEN = (Omission.ALONG_WALLS, Omission.OUT_OF_REACH)
_ROBOT = "bold black on bright_white"


def draw_floor(
    history: GridHistory,
    fires: Collection[Cell] | None,
    size: tuple[int, int],
) -> RenderableType:
    """Draw the grid within `size` lines and columns, with one mark for several cells if need be."""
    grid = history.grid
    kinds, left_out = np.where(grid.free, _CLEAR, _WALL), Coverage.of(history).left_out
    for why, kind in _LEFT_OUT.items():
        # A camera reads walls too, and one that it has yet to read is still drawn as a wall.
        kinds[left_out[why] & (grid.free | (why in _NEVER_SEEN))] = kind
    for kind, cells in ((_BLOCKED, [at for _, at in history.obstacles]), (_MISSED, fires or ())):
        for cell in cells:
            kinds[cell] = kind
    kinds[believed_on_fire(history)] = _FIRE
    for robot, cell in enumerate(history.sites):
        kinds[cell] = len(_KINDS) + robot

    # A character is twice as tall as it is wide, so a square takes two of them.
    lines, columns = max(size[0], 4), max(size[1], 8)
    down = math.ceil(max(grid.rows / lines, 2 * grid.cols / columns))
    across, wide = (down // 2, 1) if down % 2 == 0 else (down, 2)
    kinds = np.maximum.reduceat(kinds, np.arange(0, grid.rows, down), axis=0)
    kinds = np.maximum.reduceat(kinds, np.arange(0, grid.cols, across), axis=1)
    edges = thin_walls(grid.floor.walls) if down == 1 else {}

    text = Text(no_wrap=True)
    for row, line in enumerate(kinds.tolist()):
        for (kind, edge), run in groupby((k, edges.get((row, c))) for c, k in enumerate(line)):
            mark, _, style = (
                _KINDS[kind]
                if kind < len(_KINDS)
                else (ascii_uppercase[kind - len(_KINDS)], "", _ROBOT)
            )
            filler = edge or (mark if kind in (_WALL, _STRIP) else " ")
            text.append(mark.ljust(wide, filler) * len(list(run)), style)
        text.append("\n")
    text.right_crop()
    legend = [f"{mark} {name}" for i, (mark, name, _) in enumerate(_KINDS) if i and i in kinds]
    if edges:
        legend.append(THIN_WALLS)
    if down > 1:
        legend.append(f"one mark for {down} x {across} cells")
    return Group(text, Text("; ".join(legend), style="dim"))
