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
from decoac_ros.floor.floorplan import Cell, Wall
from decoac_ros.search.outcome import shown_chance
from decoac_ros.views.cells import CellMap
from decoac_ros.views.palette import FIRE, STATES, Colour, State, ink_on, robot_colour

THIN_WALLS = "| _ J a wall to the right, below, or both"
_MOST_ROWS, _MOST_COLS = 16, 18
_MISSED = State("a real fire that the team has not found", "!", (0, 175, 255))
"""Only a simulation knows of it, so it is drawn over the cell's state."""
_SOLID = "#%"
"""These marks fill their cells."""


def thin_walls(walls: Iterable[Wall]) -> dict[Cell, str]:
    """Return a mark for each cell with a wall between it and the one to its right, or below."""
    marks: dict[Cell, str] = {}
    for first, second in map(sorted, walls):
        marks[first] = "J" if first in marks else "|" if first[0] == second[0] else "_"
    return marks


def fits(grid: Grid) -> bool:
    """Whether a grid is small enough to draw with a figure in each cell."""
    return grid.rows <= _MOST_ROWS and grid.cols <= _MOST_COLS


def draw_beliefs(maps: Mapping[str, CellMap], fires: Collection[Cell] | None) -> RenderableType:
    """Draw each belief in figures, under its title. `fires` are the real ones, if known."""
    pictures = [_figures(title, cells, fires or ()) for title, cells in maps.items()]
    present = (STATES[i] for i in np.unique([cells.states for cells in maps.values()]))
    key = [(state.mark if state.has_figure else 2 * state.mark, state) for state in present]
    notes = ["P(fire) in %", "letters: the robots", *["!: a real fire"] * bool(fires)]
    if any(cells.history.grid.floor.walls for cells in maps.values()):
        notes.append(THIN_WALLS)
    return Group(Columns(pictures, padding=(0, 3)), _legend(key, notes))


def draw_floor(
    cells: CellMap, fires: Collection[Cell] | None, size: tuple[int, int]
) -> RenderableType:
    """Draw the grid within `size` lines and columns, with one mark for several cells if need be."""
    grid, sites, fire = cells.history.grid, cells.history.sites, STATES.index(FIRE)
    robots = [State("", ascii_uppercase[me], robot_colour(me)) for me in range(len(sites))]
    looks = [*STATES[:fire], _MISSED, *STATES[fire:], *robots]
    ranks = cells.states + (cells.states >= fire)
    for cell in fires or ():
        ranks[cell] = max(ranks[cell], fire)
    for robot, cell in zip(robots, sites, strict=True):
        ranks[cell] = looks.index(robot)

    # A character is twice as tall as it is wide, so a square takes two of them.
    lines, columns = max(size[0], 4), max(size[1], 8)
    down = math.ceil(max(grid.rows / lines, 2 * grid.cols / columns))
    across, wide = (down // 2, 1) if down % 2 == 0 else (down, 2)
    ranks = np.maximum.reduceat(ranks, np.arange(0, grid.rows, down), axis=0)
    ranks = np.maximum.reduceat(ranks, np.arange(0, grid.cols, across), axis=1)
    edges = thin_walls(grid.floor.walls) if down == 1 else {}

    text = Text(no_wrap=True)
    for row, line in enumerate(ranks.tolist()):
        for (rank, edge), run in groupby((r, edges.get((row, c))) for c, r in enumerate(line)):
            look = looks[rank]
            filler = edge or (look.mark if look.mark in _SOLID else " ")
            text.append(look.mark.ljust(wide, filler) * len(list(run)), style_on(look.colour))
        text.append("\n")
    text.right_crop()
    present = (looks[rank] for rank in np.unique(ranks))
    key = [(look.mark, look) for look in present if look.meaning]
    notes = [THIN_WALLS] * bool(edges) + [f"one mark for {down} x {across} cells"] * (down > 1)
    return Group(text, _legend(key, notes))


def _figures(title: str, cells: CellMap, fires: Collection[Cell]) -> Text:
    history, text = cells.history, Text(no_wrap=True)
    edges = thin_walls(history.grid.floor.walls)
    text.append(title, style="bold")
    for row, line in enumerate(cells.states.tolist()):
        text.append("\n")
        for col, index in enumerate(line):
            cell, state = (row, col), STATES[index]
            chance = shown_chance(history.tally(cell).own, 2)
            marks = f"{100 * chance:.0f}" if state.has_figure else 2 * state.mark
            colour = state.shade(chance)
            if robots := [me for me, site in enumerate(history.sites) if site == cell]:
                marks, colour = (
                    "".join(ascii_uppercase[me] for me in robots),
                    robot_colour(robots[0]),
                )
                marks = marks if len(marks) <= 3 else f"{marks[:2]}+"
            note = _MISSED.mark if cell in fires else state.mark if state.has_figure else " "
            text.append(f"{marks:>3}{note}", style_on(colour))
            if edges:
                text.append(edges.get(cell, " "))
    return text


def _legend(key: Iterable[tuple[str, State]], notes: Iterable[str]) -> Text:
    items = [
        Text.assemble((mark, style_on(state.colour)), (f" {state.meaning}", "dim"))
        for mark, state in key
        if mark.strip()
    ]
    return Text("; ").join([*items, *(Text(note, "dim") for note in notes)])


def style_on(colour: Colour) -> str:
    """Return the style of text on a colour."""
    return "rgb({},{},{}) on rgb({},{},{})".format(*ink_on(colour), *colour)
