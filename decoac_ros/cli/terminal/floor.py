"""The team's belief about a whole building, drawn small enough to fit the terminal."""

from __future__ import annotations

import math
from collections.abc import Collection
from itertools import groupby
from string import ascii_uppercase

import numpy as np
from numpy.typing import NDArray
from rich.console import Group, RenderableType
from rich.text import Text

from decoac_ros.analysis.search import believed_on_fire
from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.history import GridHistory

_KINDS = (
    (" ", "read", ""),
    ("#", "wall", "color(240) on color(236)"),
    (".", "not read", "color(245)"),
    ("x", "found blocked", "bold color(245)"),
    ("!", "a real fire that the team has not found", "bold color(39)"),
    ("*", "believed on fire", "bold black on color(202)"),
)
"""A mark that stands for several cells shows the last of these that is among them."""
_CLEAR, _WALL, _UNREAD, _BLOCKED, _MISSED, _FIRE = range(len(_KINDS))
_ROBOT = "bold black on bright_white"


def draw_floor(
    history: GridHistory,
    read: NDArray[np.bool_],
    blocked: Collection[Cell],
    fires: Collection[Cell] | None,
    size: tuple[int, int],
) -> RenderableType:
    """Draw the grid within `size` lines and columns, with one mark for several cells if need be."""
    grid = history.grid
    kinds = np.select([~grid.free, grid.in_doubt & ~read], [_WALL, _UNREAD], _CLEAR)
    for kind, cells in ((_BLOCKED, blocked), (_MISSED, fires or ())):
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

    text = Text(no_wrap=True)
    for row in kinds.tolist():
        for kind, run in groupby(row):
            mark, _, style = (
                _KINDS[kind]
                if kind < len(_KINDS)
                else (ascii_uppercase[kind - len(_KINDS)], "", _ROBOT)
            )
            text.append(mark.ljust(wide, mark if kind == _WALL else " ") * len(list(run)), style)
        text.append("\n")
    text.right_crop()
    legend = [f"{mark} {name}" for i, (mark, name, _) in enumerate(_KINDS) if i and i in kinds]
    if down > 1:
        legend.append(f"one mark for {down} x {across} cells")
    return Group(text, Text("; ".join(legend), style="dim"))
