"""A scenario's prior: one number, rows of numbers, a CSV file or a grey image."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from decoac_ros._arrays import Floats, Mask
from decoac_ros.errors import InputError
from decoac_ros.floor.raster import Raster
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.image import is_image, read_image
from decoac_ros.scenario.board import Board
from decoac_ros.scenario.prior_csv import read_prior_csv

_FILE_NAME = re.compile(r"[^-+]\.[A-Za-z]{3,7}$")


def read_prior(value: Value, board: Board) -> Floats:
    """Return each cell's probability of fire."""
    if value.is_list:
        wanted = f"a row of {board.cols} probabilities"
        return np.array(
            [
                [item.probability() for item in row.exactly(board.cols, wanted)]
                for row in value.exactly(board.rows, f"one number, a file or {board.rows} rows")
            ]
        )
    if not value or value.keys() or not _FILE_NAME.search(value.text()):
        return np.full(board.free.shape, value.probability())
    path = value.linked_file()
    if path.suffix.lower() in (".xls", ".xlsx", ".ods", ".numbers"):
        value.fail(f"{path.name} is a workbook; save its sheet as a CSV file")
    if not is_image(path):
        return _spread_to_walls(read_prior_csv(path, board.free), board.free)
    prior = _from_image(path, board)
    if black := (board.free & (prior == 1)).sum():
        value.warn(
            f"{black} free cells are pure black in {path.name}, which means a certain fire, so "
            "they are not searched; if this is a keep-out mask, name its YAML file in grid.keepout"
        )
    if white := (board.free & board.in_area & (prior == 0)).sum():
        value.warn(
            f"{white} free cells are pure white in {path.name}, so their prior is 0 and they are "
            "not searched; to have them searched, paint them light grey"
        )
    return _spread_to_walls(prior, board.free)


def _spread_to_walls(prior: Floats, free: Mask) -> Floats:
    """A file's values for blocked cells are ignored, so each takes its likeliest neighbour's."""
    doubtful = np.pad(prior * (free & (prior < 1)), 1)
    beside = [np.roll(doubtful, shift, axis)[1:-1, 1:-1] for shift in (1, -1) for axis in (0, 1)]
    return np.where(free, prior, np.max(beside, axis=0))


def _from_image(path: Path, board: Board) -> Floats:
    """Black is 1 and white is 0, as in a map. A cell takes the mean of its pixels."""
    shades, alpha = read_image(path)
    if alpha is not None:
        shades = (255 - (255 - shades).astype(np.uint16) * alpha // 255).astype(np.uint8)
    pixels = _placement(path, shades.shape, board)
    sums, counts = np.zeros(board.free.size), np.zeros(board.free.size)
    for chosen, (rows, cols) in board.cells.gather(pixels, np.broadcast_to(True, shades.shape)):
        sums += np.bincount(rows * board.cols + cols, shades[chosen], sums.size)
        counts += np.bincount(rows * board.cols + cols, minlength=counts.size)
    # A cell that is smaller than a pixel takes the one under its centre.
    means = np.full(board.free.shape, 255.0)
    covered, under = pixels.under(board.cells)
    means[covered] = shades[under]
    np.divide(sums, counts, out=means.reshape(-1), where=counts > 0)
    prior: Floats = (255 - means) / 255
    return prior


def _placement(path: Path, shape: tuple[int, ...], board: Board) -> Raster:
    height, width = shape
    if board.map and shape == board.map.pixels.shape and shape != board.free.shape:
        return board.map.pixels
    if height * board.cols == width * board.rows:
        size = board.frame.cell_size * board.rows / height
        return Raster(replace(board.frame, cell_size=size), shape)
    wanted = f"{board.cols} by {board.rows} (one pixel for each cell) or in that proportion"
    if board.map:
        wanted += f", or {board.map.pixels.shape[1]} by {board.map.pixels.shape[0]} like the map"
    raise InputError(f"{path}: is {width} pixels wide and {height} high, but should be {wanted}")
