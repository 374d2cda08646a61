"""Many readings in the room of one.

A *patch* is a block of 2 by 4 cells. It is written as a cell whose row is past any grid's: the row
numbers the block, and the column is a bit mask of the cells that were read. In a message that
gives out values, the column's upper byte is a second mask, of those that said Fire.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from decoac_ros.planning.history import Site

_FIRST = 2**15
_ACROSS = 128


def place(cell: Site) -> tuple[int, int]:
    """Return a cell's block and its bit. Cells that are sorted by this need the fewest patches."""
    return _FIRST + cell[0] // 2 * _ACROSS + cell[1] // 4, cell[0] % 2 * 4 + cell[1] % 4


def is_patch(site: Site) -> bool:
    """Whether a site stands for several cells."""
    return isinstance(site, tuple) and site[0] >= _FIRST


def pack(cells: Sequence[Site]) -> list[Site]:
    """Return sites that `unpack` to these cells, in their order. A lone reading stays as it is."""
    if len(cells) < 2:
        return list(cells)
    patches: list[Site] = []
    for block, bit in map(place, cells):
        follows = patches and patches[-1][0] == block and patches[-1][1] >> bit == 0
        patches.append((block, 1 << bit | (patches.pop()[1] if follows else 0)))
    return patches


def unpack(site: Site) -> list[Site]:
    """Return the cells of a patch, or else the site itself."""
    if not is_patch(site):
        return [site]
    row, col = divmod(site[0] - _FIRST, _ACROSS)
    return [(2 * row + bit // 4, 4 * col + bit % 4) for bit in range(8) if site[1] >> bit & 1]


def with_values(patch: Site, values: Iterable[bool]) -> Site:
    """Return a patch with the value of each of its cells."""
    return patch[0], patch[1] | sum(bool(fire) << bit for bit, fire in enumerate(values, 8))


def split_values(patch: Site) -> tuple[Site, list[bool]]:
    """Undo `with_values`."""
    fires, read = divmod(patch[1], 256)
    return (patch[0], read), [bool(fires >> bit & 1) for bit in range(read.bit_count())]
