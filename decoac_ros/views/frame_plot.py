"""A picture of a thermal frame, with the floor's cells where the driver takes them to be."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.thermal import Pixels, Thermogram
from decoac_ros.floor.floorplan import Cell

_KINDS = {
    None: ("no reading", "#999999", 0.6),
    False: ("Empty", "#56B4E9", 1.2),
    True: ("Fire", "#00E676", 2.4),
}
_SIDE = np.linspace(-0.5, 0.5, 16) - 0.5j
_OUTLINE = np.concatenate([_SIDE * 1j**turn for turn in range(4)])
_LEAST_SPAN = 10
"""Degrees from black to white, so that an even room does not show as noise."""


def plot_sight(
    frame: Thermogram,
    optics: Optics,
    pose: Pose,
    grid_map: GridMap,
    readings: Mapping[Cell, bool],
    path: Path,
) -> None:
    """Draw a frame as the driver has it, with the outline and the reading of each cell in view."""
    if frame.degrees is None:
        figure, axes = _draw(frame.hot, "fire", f"The camera is {optics}", 1)
    else:
        degrees = np.where(frame.sound, frame.degrees, np.nan)
        figure, axes = _draw(degrees, "°C", f"The camera is {optics}", _LEAST_SPAN)
    lens, size = optics.lens, grid_map.frame.cell_size
    cells = grid_map.grid.view(grid_map.cell(pose))
    for cell in sorted(cells, key=lambda cell: list(_KINDS).index(readings.get(cell))):
        x, y, yaw = pose.to(grid_map.centre(cell))
        points = complex(x, y) + size * np.exp(1j * yaw) * np.append(_OUTLINE, 0)
        cols, rows = optics.pixels_of(np.array([points.real, points.imag, 0 * points.real]).T)
        _, colour, width = _KINDS[readings.get(cell)]
        axes.plot(cols[:-1], rows[:-1], color=colour, linewidth=width)
        if cell in readings and 0 < cols[-1] < lens.width and 0 < rows[-1] < lens.height:
            place = {"ha": "center", "va": "center", "clip_on": True}
            axes.text(cols[-1], rows[-1], list(cell), color=colour, fontsize=7, **place)
    keys = [Line2D([], [], color=c, linewidth=w, label=name) for name, c, w in _KINDS.values()]
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.06), ncol=3)
    figure.savefig(path, dpi=110)


def plot_refused(pixels: Pixels, why: str, path: Path) -> None:
    """Draw a frame as it was published, where nothing can be read from it."""
    _draw(pixels, "the pixels' own values", why, 1)[0].savefig(path, dpi=110)


def _draw(image: Pixels, unit: str, title: str, span: float) -> tuple[Figure, Any]:
    figure = Figure(figsize=(8, 6.4), constrained_layout=True)
    axes, values = figure.subplots(), image.astype(np.float64)
    sound = values[np.isfinite(values)]
    low, high = (sound.min(), sound.max()) if len(sound) else (0, 0)
    shown = axes.imshow(
        values, "inferno", interpolation="nearest", vmin=low, vmax=max(high, low + span)
    )
    figure.colorbar(shown, ax=axes, label=unit, shrink=0.7)
    axes.set_title(textwrap.fill(title.replace("$", r"\$"), 90), fontsize=9)
    axes.autoscale(False)
    return figure, axes
