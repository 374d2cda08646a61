"""A picture of a scenario's grid, over its map."""

from __future__ import annotations

import math
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from matplotlib.ticker import MaxNLocator

from decoac_ros._arrays import Mask
from decoac_ros.floor.board import Board
from decoac_ros.floor.nav2_map import FREE, OCCUPIED, UNKNOWN
from decoac_ros.scenario.loader import Layout
from decoac_ros.views.palette import KNOWN_HOT

_START, _WAYPOINT, _WALL = "#0072B2", "#009E73", "#D55E00"
_BLOCKED, _UNREACHABLE = to_rgba("#334455", 0.4), to_rgba("#CC3399", 0.75)
_MISSED, _BEYOND = to_rgba("#F0E442", 0.9), to_rgba("#9988DD", 0.9)
_KEPT_OUT, _NOT_IN_AREA = to_rgba("#CC2222", 0.6), to_rgba("#56B4E9", 0.35)
_PRIOR = LinearSegmentedColormap.from_list("prior", ["#FFFFFF", "#E69F00"])
_SHADES = {FREE: 255, OCCUPIED: 0, UNKNOWN: 205}
_INCHES = 10
_MOST_PIXELS = 2000


def plot_layout(layout: Layout, path: Path) -> None:
    """Draw the cells in rows and columns. The map is turned to lie under them."""
    board, (rows, cols) = layout.board, _extent(layout)
    inches = min(_INCHES / max(len(rows), len(cols)), 0.8)
    size = (
        max(inches * len(cols), 4) + 2.6,
        max(inches * len(rows), 0.22 * len(layout.starts), 2) + 1.5,
    )
    figure = Figure(figsize=size, constrained_layout=True)
    axes = figure.subplots()
    handles: list[Any] = _draw_map(axes, layout, rows, cols) if board.map else []
    _draw_prior(figure, axes, layout)
    # On a map the walls show, so only a plain grid needs its blocked cells dark.
    blocked = (*_BLOCKED[:3], 0.15) if board.map else _BLOCKED
    layers = {
        "blocked": (~board.free, blocked),
        "outside grid.area": (board.free & ~board.in_area, _NOT_IN_AREA),
        f"out of reach: {layout.reach.unreachable.sum()}": (layout.reach.unreachable, _UNREACHABLE),
    }
    handles += _paint(axes, layers, range(board.rows), range(board.cols))
    handles += _draw_waypoints(axes, board, inches)
    if board.area:
        along, up = board.cells.offsets(*np.array([*board.area, board.area[0]]).T)
        axes.plot(along - 0.5, board.rows - up - 0.5, "--", color=_START)
    handles += _draw_known_hot(axes, board)
    _draw_lines(axes, board, rows, cols, inches)
    handles += _draw_starts(axes, layout, inches)
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    title = f"{layout.name}: {board.rows} x {board.cols} cells of {board.frame.cell_size:g} m"
    title += f", {board.free.sum()} free"
    axes.set_title(title.replace("$", r"\$"))
    figure.savefig(path, dpi=130, bbox_inches="tight", metadata={"Title": title})


def _extent(layout: Layout) -> tuple[range, range]:
    """Return the rows and columns to draw. They run past the grid if the floor does."""
    (rows, cols), reach, cells = layout.window, layout.reach, layout.board.cells
    if not (reach.survey and reach.floor.off_grid):
        return rows, cols
    spans = (np.flatnonzero(reach.swept.any(axis=axis))[[0, -1]] + [0, 1] for axis in (1, 0))
    along, up = cells.offsets(*reach.survey.pixels.position(*np.meshgrid(*spans)))
    rows, cols = (
        range(min(span.start, math.floor(ends.min())), max(span.stop, math.ceil(ends.max())))
        for span, ends in ((rows, cells.shape[0] - up), (cols, along))
    )
    return rows, cols


def _draw_map(axes: Any, layout: Layout, rows: range, cols: range) -> list[Patch]:
    """Draw the map's pixels, and colour those that the robots will not search."""
    board, reach, survey = layout.board, layout.reach, layout.reach.survey
    assert board.map
    assert survey
    fine = math.ceil(2 * board.frame.cell_size / board.map.pixels.frame.cell_size)
    fine = max(1, min(fine, _MOST_PIXELS // max(len(rows), len(cols))))
    view = board.cells.window(rows.stop, cols.start, (len(rows), len(cols)), fine)
    picture = np.full(view.shape, _SHADES[UNKNOWN], dtype=np.uint8)
    for state in (FREE, OCCUPIED):
        picture[board.map.pixels.resample(board.map.states == state, view, False)] = _SHADES[state]
    axes.imshow(picture, cmap="gray", vmin=0, vmax=255, extent=_edges(rows, cols))
    floor, space = (survey.pixels.resample(m, view, False) for m in (reach.swept, survey.space))
    spared = board.cells.resample(board.free | reach.visible | ~board.in_area, view, False)
    missed = "floor that no view reaches" if reach.camera.range else "floor in no free cell"
    layers = {missed: (floor & ~spared, _MISSED)}
    if reach.reachable.any():
        layers["closed to the robots"] = space & ~floor, _BEYOND
    if board.keepout:
        layers["keep-out zone"] = board.keepout.covers(view) & (picture > 0), _KEPT_OUT
    return _paint(axes, layers, rows, cols)


def _paint(
    axes: Any, layers: dict[str, tuple[Mask, tuple[float, ...]]], rows: range, cols: range
) -> list[Patch]:
    """Colour some masks of one shape, and return a key to those that are not empty."""
    colours = np.zeros((*next(iter(layers.values()))[0].shape, 4), np.uint8)
    for mask, colour in layers.values():
        colours[mask] = np.multiply(colour, 255)
    axes.imshow(colours, interpolation="nearest", extent=_edges(rows, cols))
    return [Patch(color=colour, label=label) for label, (m, colour) in layers.items() if m.any()]


def _draw_waypoints(axes: Any, board: Board, inches: float) -> list[Line2D]:
    """Draw the waypoints, and a stroke across each move that a robot has no room for."""
    waypoints, handles = board.waypoints, []
    if waypoints.offsets is not None:
        along, up = board.cells.offsets(*waypoints.positions(board.cells, board.free))
        style: dict[str, Any] = {"color": _WAYPOINT, "marker": "o", "linestyle": "", "mew": 0}
        axes.plot(along - 0.5, board.rows - up - 0.5, markersize=min(16 * inches, 5), **style)
        handles.append(Line2D([], [], markersize=5, label="waypoint", **style))
    if waypoints.walls:
        first, second = np.array(waypoints.walls)[:, :, ::-1].transpose(1, 0, 2)
        middles, halves = (first + second) / 2, (second - first)[:, ::-1] / 2
        strokes = list(np.stack([middles - halves, middles + halves], axis=1))
        axes.add_collection(LineCollection(strokes, colors=_WALL, linewidths=min(10 * inches, 2)))
        handles.append(Line2D([], [], color=_WALL, label="wall between cells"))
    return handles


def _draw_known_hot(axes: Any, board: Board) -> list[Patch]:
    colour = tuple(channel / 255 for channel in KNOWN_HOT.colour)
    for place in board.known_hot:
        along, up = map(float, board.cells.offsets(np.array(place.x), np.array(place.y)))
        centre, radius = (along - 0.5, board.rows - up - 0.5), place.radius / board.frame.cell_size
        axes.add_patch(Circle(centre, radius, color=colour, alpha=0.8))
        label = {"color": "white", "alpha": 0.8, "pad": 1}
        axes.text(*centre, place.name, size=7, ha="center", va="center", bbox=label, clip_on=True)
    return [Patch(color=colour, label=KNOWN_HOT.meaning)] * bool(board.known_hot)


def _edges(rows: range, cols: range) -> tuple[float, float, float, float]:
    return cols.start - 0.5, cols.stop - 0.5, rows.stop - 0.5, rows.start - 0.5


def _draw_prior(figure: Figure, axes: Any, layout: Layout) -> None:
    searched = layout.board.free & layout.board.in_area
    if len(np.unique(layout.prior[searched])) > 1:
        prior = np.where(searched, layout.prior, np.nan)
        image = axes.imshow(prior, cmap=_PRIOR, vmin=0, alpha=0.8, interpolation="nearest")
        bar = axes.inset_axes((0.3, -0.05, 0.4, 0.02))
        figure.colorbar(
            image,
            cax=bar,
            orientation="horizontal",
            ticks=MaxNLocator(4),
            label="prior probability of fire",
        )


def _draw_lines(axes: Any, board: Board, rows: range, cols: range, inches: float) -> None:
    left, right, bottom, top = _edges(range(board.rows), range(board.cols))
    style = {"color": "#556677", "linewidth": min(0.5, 3 * inches), "alpha": 0.5}
    axes.hlines(np.arange(top, bottom), left, right, **style)
    axes.vlines(np.arange(left, right), top, bottom, **style)
    for axis, numbers in ((axes.xaxis, cols), (axes.yaxis, rows)):
        most = max(2, int(len(numbers) * inches / 0.18))
        axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    left, right, bottom, top = _edges(rows, cols)
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="column", ylabel="row")
    axes.xaxis.set(label_position="top", ticks_position="top")
    axes.tick_params(labelsize=7)


def _draw_starts(axes: Any, layout: Layout, inches: float) -> list[Line2D]:
    """Draw each robot as a lettered disc, with a stroke the way it faces."""
    handles, points = [], min(max(60 * inches, 8), 24)
    robots = zip(ascii_uppercase, layout.starts.items(), layout.headings, strict=False)
    for mark, (name, cell), heading in robots:
        place = list(cell) if cell else "outside the grid"
        handles.append(
            Line2D([], [], color=_START, marker="o", linestyle="", label=f"{mark}: {name} {place}")
        )
        if cell:
            row, col = cell
            nose = [col, col + 0.55 * math.cos(heading)], [row, row - 0.55 * math.sin(heading)]
            axes.plot(*nose, color=_START, marker="o", markevery=[0], markersize=points)
            axes.text(col, row, mark, color="white", size=0.7 * points, ha="center", va="center")
    return handles
