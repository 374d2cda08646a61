"""The belief as text: with a figure in each cell, or with a whole building shrunk to fit."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from itertools import groupby
from string import ascii_uppercase

import numpy as np
from rich.columns import Columns
from rich.console import Group, RenderableType
from rich.text import Text

from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell, Wall
from decoac_ros.method.history import History
from decoac_ros.search.coverage import Coverage, Omission
from decoac_ros.search.outcome import believed_on_fire, is_certain

_MOST_ROWS, _MOST_COLS = 16, 18
_SHADES = ((23, "white"), (30, "white"), (245, "black"), (215, "black"), (202, "black"))
"""From teal to orange, which most colour-blind readers can tell apart."""
STRIP = "floor out of reach along a wall"
CUT_OFF = "out of reach, or behind an obstacle"
THIN_WALLS = "| _ J a wall to the right, below, or both"


def thin_walls(walls: Iterable[Wall]) -> dict[Cell, str]:
    """Return a mark for each cell with a wall between it and the one to its right, or below."""
    marks: dict[Cell, str] = {}
    for first, second in map(sorted, walls):
        marks[first] = "J" if first in marks else "|" if first[0] == second[0] else "_"
    return marks


def fits(grid: Grid) -> bool:
    """Whether a grid is small enough to draw with a figure in each cell."""
    return grid.rows <= _MOST_ROWS and grid.cols <= _MOST_COLS


def draw_beliefs(
    histories: Mapping[str, History], fires: Collection[Cell] | None = None
) -> RenderableType:
    """Draw each history's belief under its title."""
    grids = {title: each for title, each in histories.items() if isinstance(each, GridHistory)}
    pictures = [_draw(title, history, fires or ()) for title, history in grids.items()]
    legend = "P(fire) in %; letters: the robots; ##: wall" + ("; *: a real fire" if fires else "")
    for mark, meaning in (("%%", STRIP), ("??", CUT_OFF)):
        if any(mark in picture.plain for picture in pictures):
            legend += f"; {mark}: {meaning}"
    if any(history.grid.floor.walls for history in grids.values()):
        legend += f"; {THIN_WALLS}"
    return Group(Columns(pictures, padding=(0, 3)), Text(legend, style="dim"))


def _draw(title: str, history: GridHistory, fires: Collection[Cell]) -> Text:
    grid, text = history.grid, Text(no_wrap=True)
    coverage, edges = Coverage.of(history), thin_walls(grid.floor.walls)
    cut_off, strips = coverage.cut_off, coverage.left_out[Omission.ALONG_WALLS]
    burning = believed_on_fire(history)
    text.append(title, style="bold")
    for row in range(grid.rows):
        text.append("\n")
        for col in range(grid.cols):
            cell = row, col
            robots = "".join(
                mark for mark, at in zip(ascii_uppercase, history.sites, strict=False) if at == cell
            )
            flame = "*" if cell in fires else " "
            if strips[cell]:
                text.append(" %% ", style="color(97) on color(236)")
            elif not (grid.free[cell] or burning[cell]):
                text.append(f" ##{flame}", style="color(240) on color(236)")
            elif robots:
                marks = robots if len(robots) <= 3 else f"{robots[:2]}+"
                text.append(f"{marks:>3}{flame}", style="bold black on bright_white")
            elif cut_off[cell]:
                text.append(f" ??{flame}", style="black on color(176)")
            else:
                belief = history.tally(cell).own
                p, least = belief.probability, 0 if is_certain(belief) else 1
                figure = min(max(round(100 * p), least), 100 - least)
                back, front = _SHADES[min(int(p * len(_SHADES)), len(_SHADES) - 1)]
                text.append(f"{figure:>3}{flame}", f"{front} on color({back})")
            if edges:
                text.append(edges.get(cell, " "))
    return text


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
