"""A picture of a scenario's grid, over its map."""

from __future__ import annotations

import math
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from decoac_ros.scenario.board import Board
from decoac_ros.scenario.layout import Layout
from decoac_ros.scenario.nav2_map import FREE, OCCUPIED, UNKNOWN

_BLOCKED, _UNREACHABLE, _START = to_rgba("#334455", 0.4), to_rgba("#CC3399", 0.75), "#0072B2"
_PRIOR = LinearSegmentedColormap.from_list("prior", ["#FFFFFF", "#E69F00"])
_SHADES = {FREE: 255, OCCUPIED: 0, UNKNOWN: 205}
_INCHES = 10
_MOST_PIXELS = 3000


def plot_layout(layout: Layout, path: Path) -> None:
    """Draw the cells in rows and columns. The map is turned to lie under them."""
    board, (rows, cols) = layout.board, layout.window
    inches = min(_INCHES / max(len(rows), len(cols)), 0.8)
    size = (
        max(inches * len(cols), 4) + 2.6,
        max(inches * len(rows), 0.22 * len(layout.starts), 2) + 1.5,
    )
    figure = Figure(figsize=size, constrained_layout=True)
    axes = figure.subplots()
    if board.map:
        _draw_map(axes, board, rows, cols)
    _draw_prior(figure, axes, layout)
    colours = np.zeros((board.rows, board.cols, 4))
    colours[~board.free], colours[layout.unreachable] = _BLOCKED, _UNREACHABLE
    axes.imshow(colours, interpolation="nearest")
    _draw_lines(axes, rows, cols, inches)
    handles = [Patch(color=_BLOCKED, label="blocked")]
    handles.append(Patch(color=_UNREACHABLE, label=f"out of reach: {layout.unreachable.sum()}"))
    handles += _draw_starts(axes, layout, inches)
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    title = f"{layout.name}: {board.rows} x {board.cols} cells of {board.frame.cell_size:g} m"
    axes.set_title(title.replace("$", r"\$"))
    figure.savefig(path, dpi=130, bbox_inches="tight")


def _draw_map(axes: Any, board: Board, rows: range, cols: range) -> None:
    assert board.map
    pixels = board.map.pixels
    fine = math.ceil(board.frame.cell_size / pixels.frame.cell_size)
    fine = max(1, min(fine, _MOST_PIXELS // max(len(rows), len(cols))))
    across = cols.start + (np.arange(len(cols) * fine) + 0.5) / fine
    shades = np.array([_SHADES[state] for state in sorted(_SHADES)], dtype=np.uint8)
    picture = np.full((len(rows) * fine, len(across)), _SHADES[UNKNOWN], dtype=np.uint8)
    for i, line in enumerate(picture):
        down = np.full(len(across), rows.start + (i + 0.5) / fine)
        inside, found = pixels.find(*board.cells.position(down, across))
        line[inside] = shades[board.map.states[found]]
    extent = cols.start - 0.5, cols.stop - 0.5, rows.stop - 0.5, rows.start - 0.5
    axes.imshow(picture, cmap="gray", vmin=0, vmax=255, extent=extent)


def _draw_prior(figure: Figure, axes: Any, layout: Layout) -> None:
    values = layout.prior[layout.board.free]
    if len(np.unique(values)) > 1:
        prior = np.where(layout.board.free, layout.prior, np.nan)
        image = axes.imshow(prior, cmap=_PRIOR, vmin=0, alpha=0.8, interpolation="nearest")
        bar = axes.inset_axes((0.3, -0.05, 0.4, 0.02))
        figure.colorbar(image, cax=bar, orientation="horizontal", label="prior probability of fire")


def _draw_lines(axes: Any, rows: range, cols: range, inches: float) -> None:
    left, right, bottom, top = cols.start - 0.5, cols.stop - 0.5, rows.stop - 0.5, rows.start - 0.5
    style = {"color": "#556677", "linewidth": min(0.5, 3 * inches), "alpha": 0.5}
    axes.hlines(np.arange(top, bottom), left, right, **style)
    axes.vlines(np.arange(left, right), top, bottom, **style)
    for axis, numbers in ((axes.xaxis, cols), (axes.yaxis, rows)):
        most = max(2, int(len(numbers) * inches / 0.18))
        axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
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
