"""Log entries and readings as they travel: each has a kind, a step and one `Cell` of two numbers.

An entry about a robot holds that robot and a number in the cell. Readings of one block share a
*patch*, a cell whose row is past any grid's: the row numbers the block, and the column is a bit
mask of the cells that were read. In a message that gives out values, the column's upper byte is a
second mask, of those that said Fire.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from decoac_ros.floor.floorplan import MAX_SIDE, Cell
from decoac_ros.floor.known import Found
from decoac_ros.floor.sight import BLOCK
from decoac_ros.team.entries import ROLES, Call, Entry, Kind, Mark, Note, Presence, Read, Role

_FIRST_PATCH = 2**15
_ROWS, _COLS = BLOCK
_ACROSS = MAX_SIDE // _COLS
_VALUES = _ROWS * _COLS
"""The first bit of the second mask."""
_FINDINGS = {
    8: Found.BLOCKED,
    21: Found.SOLID,
    22: Found.THIN,
    23: Found.CLEAR,
    24: Found.OPENING,
    25: Found.LASER,
    26: Found.NO_LASER,
}
"""Each travels as a kind of its own, which `LogEntry.msg` names."""
_KINDS = {what: kind for kind, what in _FINDINGS.items()}


class Line(NamedTuple):
    """A packed entry."""

    kind: int
    step: int
    cell: Cell
    heard: int = 0


def pack(entry: Entry, fires: Sequence[bool] = ()) -> Line:
    """Return an entry's line. `fires` are the values of a `Read`, if they go with it."""
    match entry:
        case Mark():
            cell = entry.site
        case Note():
            return Line(_KINDS[entry.what], entry.step, entry.site, entry.heard)
        case Read():
            cell = _patch(entry.sites, fires)
        case Presence():
            cell = entry.robot, 0
        case Call():
            cell = entry.robot, int(entry.afresh)
        case Role():
            cell = entry.robot, entry.length
    return Line(int(entry.kind), entry.step, cell, entry.heard)


def unpack(line: Line) -> Entry:
    """Return the entry in a line, or raise `ValueError` if its kind is unknown."""
    if not isinstance(line.cell, tuple | list):  # In a journal, the name of an action.
        if line.kind == Kind.READ:
            return Read(line.step, (line.cell,), line.heard)
        return Mark(Kind(line.kind), line.step, line.cell, line.heard)
    _, step, (first, second), heard = line
    if line.kind in _FINDINGS:
        return Note(step, _FINDINGS[line.kind], (first, second), heard)
    kind = Kind(line.kind)
    if kind is Kind.READ:
        return Read(step, _cells((first, second)), heard)
    if kind < Kind.ABSENT:
        return Mark(kind, step, (first, second), heard)
    if kind is Kind.CALL:
        return Call(step, first, bool(second), heard)
    if kind in ROLES:
        return Role(kind, step, first, second, heard)
    return Presence(kind, step, first, heard)


def values(cell: Cell, beside: bool) -> list[bool]:
    """Return the values in a patch, or else the one that came beside a plain cell."""
    if cell[0] < _FIRST_PATCH:
        return [bool(beside)]
    return [bool(cell[1] >> bit & 1) for bit, _ in enumerate(_cells(cell), _VALUES)]


def _patch(cells: Sequence[Cell], fires: Sequence[bool]) -> Cell:
    if len(cells) == 1:
        return cells[0]
    top, left = cells[0]
    read = sum(1 << row % _ROWS * _COLS + col % _COLS for row, col in cells)
    said = sum(bool(fire) << bit for bit, fire in enumerate(fires, _VALUES))
    return _FIRST_PATCH + top // _ROWS * _ACROSS + left // _COLS, read | said


def _cells(patch: Cell) -> tuple[Cell, ...]:
    if patch[0] < _FIRST_PATCH:
        return (patch,)
    down, across = divmod(patch[0] - _FIRST_PATCH, _ACROSS)
    places = (divmod(bit, _COLS) for bit in range(_VALUES) if patch[1] >> bit & 1)
    return tuple([(_ROWS * down + row, _COLS * across + col) for row, col in places])
