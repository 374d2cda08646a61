"""Many readings in the room of one.

A *patch* is a block of 2 by 4 cells. It is written as a cell whose row is past any grid's: the row
numbers the block, and the column is a bit mask of the cells that were read. In a message that
gives out values, the column's upper byte is a second mask, of those that said Fire.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from decoac_ros.method.history import Site

_FIRST = 2**15
_ACROSS = 128


def place(cell: Site) -> tuple[int, int]:
    """Return a cell's block and its bit. Cells that are sorted by this need the fewest patches."""
    return _FIRST + cell[0] // 2 * _ACROSS + cell[1] // 4, cell[0] % 2 * 4 + cell[1] % 4


def follows(first: Site, second: Site) -> bool:
    """Whether one cell comes after another in the same patch."""
    (block, bit), (other, later) = place(first), place(second)
    return block == other and bit < later


def is_patch(site: Site) -> bool:
    """Whether a site stands for several cells. Another model's sites may be anything."""
    return type(site) is tuple and len(site) == 2 and type(site[0]) is int and site[0] >= _FIRST


def pack(cells: Sequence[Site]) -> list[Site]:
    """Return sites that `unpack` to these cells, in their order. A lone reading stays as it is."""
    if len(cells) < 2:
        return list(cells)
    patches: list[Site] = []
    for i, (block, bit) in enumerate(map(place, cells)):
        earlier = patches.pop()[1] if i and follows(cells[i - 1], cells[i]) else 0
        patches.append((block, earlier | 1 << bit))
    return patches


def unpack(site: Site) -> list[Site]:
    """Return the cells of a patch, or else the site itself."""
    if not is_patch(site):
        return [site]
    row, col = divmod(site[0] - _FIRST, _ACROSS)
    return [(2 * row + bit // 4, 4 * col + bit % 4) for bit in range(8) if site[1] >> bit & 1]


def with_values(site: Site, fires: Iterable[bool]) -> Site:
    """Add the value of each of a patch's cells to it. A plain cell has its value beside it."""
    mask = sum(bool(fire) << bit for bit, fire in enumerate(fires, 8))
    return (site[0], site[1] | mask) if is_patch(site) else site


def without_values(site: tuple[int, int]) -> tuple[int, int]:
    """Undo `with_values`."""
    return (site[0], site[1] % 256) if is_patch(site) else site


def values(site: Site, beside: bool) -> list[bool]:
    """Return the values in a patch, or else the one that came beside a plain cell."""
    if not is_patch(site):
        return [bool(beside)]
    return [bool(site[1] >> bit & 1) for bit, _ in enumerate(unpack(site), 8)]
