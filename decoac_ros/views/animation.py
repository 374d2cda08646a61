"""A search as a short GIF."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from decoac_ros.errors import InputError
from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.runs.analysis.attendance import Losses
from decoac_ros.runs.analysis.beliefs import Beliefs
from decoac_ros.runs.analysis.record import RunRecord, as_survivors_know
from decoac_ros.search.coverage import Coverage
from decoac_ros.search.outcome import likely_fires, spell_share
from decoac_ros.views.cells import CellMap
from decoac_ros.views.palette import FIRE, LOST_ROBOT, STATES, WALL, WHITE, robot_colour

_MOST_FRAMES = 90
_FRAME_MS, _LAST_FRAME_MS = 120, 3000
_WIDTH, _HEIGHT, _CAPTION = 640, 480, 44
"""In pixels: the most that the map takes, and the two lines below it."""
_FINER = 2
"""Pillow draws jagged edges, so a frame is drawn this much larger and then reduced."""
_TRAIL = 25
_COLOURS = np.array([state.colour for state in STATES], np.uint8)
_UNSEARCHED = np.array([state.unsearched for state in STATES])


def write_animation(record: RunRecord, path: Path) -> None:
    """Write the team's knowledge over a run on a fire grid, replacing any file at `path`."""
    record, grid = as_survivors_know(record), record.mission.model
    if not isinstance(grid, Grid):
        raise InputError("an animation shows a run on a fire grid, and this is another model")
    painter = _Painter(record, grid)
    frames = [painter.draw(cells) for cells in _moments(record)]
    if not frames:
        raise InputError("an animation needs every robot's path and readings from the start on")
    # With one palette for all, a frame holds only what has changed.
    sample = Image.fromarray(np.vstack([np.asarray(frame) for frame in frames[::-20]]))
    palette = sample.quantize(48, method=2)
    first, *rest = (
        frame.quantize(palette=palette, dither=cast("Image.Dither", 0)) for frame in frames
    )
    durations = [*[_FRAME_MS] * len(rest), _LAST_FRAME_MS]
    first.save(path, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _moments(record: RunRecord) -> Iterator[CellMap]:
    """Yield the team's map at evenly spaced steps, for as long as the record tells it."""
    last = next((n for n in range(record.last_step + 1) if not record.placed(n + 1)), 0)
    beliefs, stride = Beliefs(record, individual=False), math.ceil((last + 1) / _MOST_FRAMES)
    cells, losses = CellMap(cast(GridHistory, beliefs.full)), Losses(record)
    for step in range(last + 1) if record.placed(0) else ():
        beliefs.arrive(step)
        if not beliefs.full_is_right:
            return
        if (last - step) % stride == 0:
            cells.update(losses.gone_by(step))
            cells.survey()
            yield cells


class _Painter:
    """The drawing of one run's frames."""

    def __init__(self, record: RunRecord, grid: Grid) -> None:
        self._record, self._grid = record, grid
        self._side = _FINER * max(min(_WIDTH // grid.cols, _HEIGHT // grid.rows, 48), 1)
        self._mark = max(0.55 * self._side, 6 * _FINER)
        """The radius of a robot."""
        down, across = np.ogrid[: grid.rows * self._side, : grid.cols * self._side]
        self._hatch = (down + across) % (8 * _FINER) >= 7 * _FINER
        try:
            self._font = ImageFont.truetype("DejaVuSans.ttf", 14 * _FINER)
        except OSError:
            self._font = cast(ImageFont.FreeTypeFont, ImageFont.load_default())

    def draw(self, cells: CellMap) -> Image.Image:
        grid, side, history = self._grid, self._side, cells.history
        lost = Losses(self._record).by(history.step)
        share, fires = Coverage.of(history, lost).share, likely_fires(history)
        width, height = grid.cols * side, grid.rows * side
        image = Image.new("RGB", (max(width, 420 * _FINER), height + _CAPTION * _FINER), WHITE)
        image.paste(Image.fromarray(self._ground(cells)))
        pen = ImageDraw.Draw(image)
        for first, (row, col) in map(sorted, grid.floor.walls):
            end = (col, row + 1) if first[0] == row else (col + 1, row)
            pen.line(
                [(col * side, row * side), (end[0] * side, end[1] * side)], WALL.colour, side // 5
            )
        for me, path in enumerate(history.paths):
            sides = _outline(self._view(me, history))
            for (colour, thickness), ends in product(((WHITE, 3), (robot_colour(me), 1)), sides):
                pen.line([(c * side, r * side) for r, c in ends], colour, thickness * _FINER)
            pen.line(list(map(self._place, path[-_TRAIL:])), robot_colour(me), 2 * _FINER, "curve")
        for cell in cells.fire_cells:
            belief = history.tally(cell).own
            if belief.fires or belief.empties:
                pen.ellipse(self._around(cell, 1.4), outline=FIRE.colour, width=2 * _FINER)
        for me, cell in enumerate(history.sites):
            pen.ellipse(
                self._around(cell, 1), LOST_ROBOT if me in lost else robot_colour(me), WHITE, _FINER
            )
        caption = (
            f"Step {history.step:,}     floor searched: {spell_share(share)}     "
            f"likely fires: {len(fires)}{f'     robots lost: {len(lost)}' * bool(lost)}"
        )
        pen.text((4 * _FINER, height + 4 * _FINER), caption, WALL.colour, self._font)
        if frame := self._record.frame:
            self._draw_scale(pen, frame.cell_size, height + 24 * _FINER)
        return image.reduce(_FINER)

    def _ground(self, cells: CellMap) -> NDArray[np.uint8]:
        states = np.repeat(np.repeat(cells.states, self._side, axis=0), self._side, axis=1)
        pixels = _COLOURS[states]
        hatched = _UNSEARCHED[states] & self._hatch
        pixels[hatched] = pixels[hatched] // 4 * 3
        return pixels

    def _view(self, me: int, history: GridHistory) -> tuple[Cell, ...]:
        path, trace, grid = history.paths[me], self._record.traces[me], self._grid.seen_by(me)
        looked = grid.camera.range and path[1:] and history.step - 1 not in trace.idle
        return grid.view_after(path[-2], path[-1]) if looked else ()

    def _draw_scale(self, pen: ImageDraw.ImageDraw, cell_size: float, top: int) -> None:
        """Draw a bar of a round length, up to a quarter of the map's width."""
        most = self._grid.cols * cell_size / 4
        power = 10 ** math.floor(math.log10(most))
        metres = max(factor * power for factor in (1, 2, 5) if factor * power <= most * 1.001)
        left, middle = 4 * _FINER, top + 8 * _FINER
        right = left + metres / cell_size * self._side
        pen.line([(left, middle), (right, middle)], WALL.colour, 2 * _FINER)
        pen.text((right + 6 * _FINER, top), f"{metres:g} m", WALL.colour, self._font)

    def _place(self, cell: Cell) -> tuple[float, float]:
        down, right = self._grid.floor.shifts(np.array(cell))
        return (cell[1] + 0.5 + right) * self._side, (cell[0] + 0.5 + down) * self._side

    def _around(self, cell: Cell, size: float) -> tuple[float, float, float, float]:
        (x, y), radius = self._place(cell), size * self._mark
        return x - radius, y - radius, x + radius, y + radius


def _outline(cells: Iterable[Cell]) -> list[tuple[Cell, Cell]]:
    """Return the sides that bound some cells. A corner is named by the cell below and right of it.

    A camera's view is drawn so, because a tint would pass for a state.
    """
    sides: set[tuple[Cell, Cell]] = set()
    for row, col in set(cells):
        a, b, c, d = product((row, row + 1), (col, col + 1))
        sides ^= {(a, b), (a, c), (b, d), (c, d)}
    return sorted(sides)
