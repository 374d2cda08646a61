"""A prior from a CSV file, as spreadsheets, NumPy and pandas save it."""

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
from decoac_ros.floor.floorplan import MAX_SIDE
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.files import read_text

MAX_BYTES = 8 * 2**20
_MAX_LINES = 8 * MAX_SIDE
_DELIMITERS = ";\t|, "
"""The comma comes after those that go with decimal commas."""
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,eE+\- %]*")


class _Line(NamedTuple):
    number: int
    fields: list[str]


def read_prior_csv(path: Path, free: Mask) -> Floats:
    """Return the file's probabilities. The field of a blocked cell may hold anything."""
    rows, cols = free.shape
    lines = _body(_split(read_text(path, MAX_BYTES), path, cols), rows, cols)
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


def _split(text: str, path: Path, cols: int) -> list[_Line]:
    """Split at the delimiter that gives the most lines of the grid's width."""
    if text.count("\n") > _MAX_LINES:
        raise InputError(f"{path}: has more than the limit of {_MAX_LINES} lines")

    def fit(lines: list[_Line]) -> tuple[int, int]:
        widths = [len(line.fields) for line in lines]
        return sum(width >= cols for width in widths), sum(width > 1 for width in widths)

    try:
        tables = [_lines(text, mark) for mark in _DELIMITERS if mark in text or mark == ","]
    except csv.Error:
        raise InputError(f"{path}: is not a CSV file of numbers") from None
    return max(tables, key=fit)


def _lines(text: str, delimiter: str) -> list[_Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines = []
    for row in reader:
        fields = [field.strip() for field in row[: 2 * MAX_SIDE]]
        while fields and not fields[-1]:
            fields.pop()
        if row:
            lines.append(_Line(reader.line_num, fields))
    return lines


def _body(lines: list[_Line], rows: int, cols: int) -> list[_Line]:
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


def _label_columns(lines: list[_Line], cols: int) -> int:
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
