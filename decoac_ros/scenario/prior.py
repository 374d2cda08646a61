"""A scenario's prior: one number, rows of numbers, a CSV file or a grey image."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Mask
from decoac_ros.errors import InputError
from decoac_ros.floor.board import Board
from decoac_ros.floor.floorplan import MAX_SIDE
from decoac_ros.floor.masks import largest_beside
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.files import read_text
from decoac_ros.inputs.image import is_image, read_image

_FILE_NAME = re.compile(r"[^-+]\.[A-Za-z]{3,7}$")
_MAX_BYTES = 8 * 2**20
_MAX_LINES = 8 * MAX_SIDE
_DELIMITERS = ";\t|, "
"""The comma comes after those that go with decimal commas."""
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,eE+\- %]*")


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
        return _spread_to_walls(_from_csv(path, board.free), board.free)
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
    return np.where(free, prior, largest_beside(prior * (free & (prior < 1))))


def _from_image(path: Path, board: Board) -> Floats:
    """Black is 1 and white is 0, as in a map. A cell takes the mean of its pixels."""
    shades, alpha = read_image(path)
    if alpha is not None:
        shades = (255 - (255 - shades).astype(np.uint16) * alpha // 255).astype(np.uint8)
    if pixels := board.place_image(shades.shape):
        return (255 - pixels.average(shades, board.cells, 255)) / 255
    height, width = shades.shape
    wanted = f"{board.cols} by {board.rows} (one pixel for each cell) or in that proportion"
    if board.map:
        wanted += f", or {board.map.pixels.shape[1]} by {board.map.pixels.shape[0]} like the map"
    raise InputError(f"{path}: is {width} pixels wide and {height} high, but should be {wanted}")


class _CsvLine(NamedTuple):
    """The fields on one line of a CSV file."""

    number: int
    fields: list[str]


def _from_csv(path: Path, free: Mask) -> Floats:
    """Read a table as spreadsheets, NumPy and pandas save it. A blocked cell may hold anything."""
    rows, cols = free.shape
    lines = _body(_split(read_text(path, _MAX_BYTES), path, cols), rows, cols)
    if len(lines) != rows:
        raise InputError(f"{path}: has {len(lines)} rows of values, but the grid has {rows} rows")
    skipped = _label_columns(lines, cols)
    prior, known = np.zeros(free.shape), dict[str, float]()
    for row, (number, fields) in enumerate(lines):
        texts, source = fields[skipped:], f"{path}: line {number}"
        if len(texts) > cols or free[row, len(texts) :].any():
            raise InputError(f"{source}: has {len(texts)} values, but the grid has {cols} columns")
        for col in np.flatnonzero(free[row]).tolist():
            if (text := texts[col]) not in known:
                value = Value(text.replace(",", "."), source, f"cell [{row}, {col}]")
                known[text] = value.probability()
            prior[row, col] = known[text]
    return prior


def _split(text: str, path: Path, cols: int) -> list[_CsvLine]:
    """Split at the delimiter that gives the most lines of the grid's width."""
    if text.count("\n") > _MAX_LINES:
        raise InputError(f"{path}: has more than the limit of {_MAX_LINES} lines")

    def fit(lines: list[_CsvLine]) -> tuple[int, int]:
        widths = [len(line.fields) for line in lines]
        return sum(width >= cols for width in widths), sum(width > 1 for width in widths)

    try:
        tables = [_lines(text, mark) for mark in _DELIMITERS if mark in text or mark == ","]
    except csv.Error:
        raise InputError(f"{path}: is not a CSV file of numbers") from None
    return max(tables, key=fit)


def _lines(text: str, delimiter: str) -> list[_CsvLine]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines = []
    for row in reader:
        fields = [field.strip() for field in row[: 2 * MAX_SIDE]]
        while fields and not fields[-1]:
            fields.pop()
        if row:
            lines.append(_CsvLine(reader.line_num, fields))
    return lines


def _body(lines: list[_CsvLine], rows: int, cols: int) -> list[_CsvLine]:
    """Drop titles, headings, notes and empty rows, but only while there are rows to spare."""
    lines = list(lines)
    for end, blanks in ((0, False), (-1, True), (0, True)):
        while len(lines) > rows:
            fields = lines[end].fields
            if not (_is_heading(fields, cols) if fields else blanks):
                break
            del lines[end]
    return [line for line in lines if line.fields] if len(lines) > rows else lines


def _is_heading(fields: list[str], cols: int) -> bool:
    return _are_labels(fields) or (len(fields) > cols and _count_up(fields[-cols:]))


def _label_columns(lines: list[_CsvLine], cols: int) -> int:
    """Return how many columns on the left are empty, or only name or number the rows."""
    spare = max(len(line.fields) for line in lines) - cols
    for col in range(max(spare, 0)):
        if not _are_labels([line.fields[col] for line in lines if col < len(line.fields)]):
            return col
    return max(spare, 0)


def _are_labels(fields: Sequence[str]) -> bool:
    return not any(map(_NUMERIC.fullmatch, fields)) or _count_up(fields)


def _count_up(fields: Sequence[str]) -> bool:
    return any(all(text == str(i) for i, text in enumerate(fields, first)) for first in (0, 1))
