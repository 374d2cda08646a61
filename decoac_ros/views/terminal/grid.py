"""Beliefs about the grid, drawn side by side."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from string import ascii_uppercase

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
