"""Reading a scenario's `known_hot`, and what is doubtful about where its places lie."""

from __future__ import annotations

import unicodedata

import numpy as np

from decoac_ros._arrays import Mask
from decoac_ros.fire.grid import Grid
from decoac_ros.floor.board import Board
from decoac_ros.floor.frame import Raster
from decoac_ros.floor.hot import MAX_PLACES, NAMES, HotPlace, cells_of, is_name
from decoac_ros.floor.masks import grow, holding
from decoac_ros.floor.obstacles import squares_in
from decoac_ros.inputs.document import Value
from decoac_ros.search.outcome import spell_area, spell_list

MOST_METRES = 1e9
MOST_CELLS_ACROSS = 32
"""The limit on a place's radius."""
DEGREES = 30, 3000
"""The limits on `up_to`. A room is about as warm as the first."""


def read_known_hot(value: Value, cells: Raster) -> list[HotPlace]:
    """Read the places. Their order means nothing, so they are sorted."""
    places: dict[str, HotPlace] = {}
    for item in value.items(MAX_PLACES):
        place = _read_place(item, cells.frame.cell_size)
        if place.name.casefold() in places:
            item["name"].fail(f"two places are called {place}")
        if twin := next((p for p in places.values() if p[1:4] == place[1:4]), None):
            item.fail(f"{place} has the same centre and radius as {twin}")
        if not len(squares_in(place, cells)[0]):
            item.fail(
                f"{place}, at x = {place.x:g} m, y = {place.y:g} m, is outside the grid, which "
                f"covers {cells.extent}"
            )
        places[place.name.casefold()] = place
    return sorted(places.values())


def _read_place(item: Value, cell_size: float) -> HotPlace:
    name = unicodedata.normalize("NFC", item["name"].text()).strip(" ")
    if not is_name(name):
        item["name"].fail(f"{name[:40]!r} cannot name a place: use {NAMES}")
    x, y = (item[axis].number(-MOST_METRES, MOST_METRES) for axis in "xy")
    radius = item["radius"].number(0.01)
    if radius > MOST_CELLS_ACROSS * cell_size:
        item["radius"].fail(
            f"{radius:g} m is more than the limit of {MOST_CELLS_ACROSS} cells of {cell_size:g} m; "
            "the radius is in metres"
        )
    return HotPlace(name, x, y, radius, item["up_to"].number(*DEGREES) if item["up_to"] else None)


def warn_of_unchecked(value: Value, grid: Grid) -> None:
    """Warn of each `up_to` that no search could check."""
    watched = grid.visible & grid.in_doubt
    limited = (place for place in grid.floor.known_hot if place.up_to is not None)
    if names := [str(place) for place in limited if not any(map(watched.item, place.cells))]:
        why = "no camera has a view of it" if grid.camera.range else "that takes a camera"
        value.warn(
            f"the up_to of {spell_list(names)} cannot be checked, because {why}; a fire in such a "
            "place is not found"
        )


def warn_of_cut_off(value: Value, board: Board, grid: Grid) -> Mask:
    """Warn of the cells to search that only the places keep the robots from, and return them."""
    cut_off = grid.in_doubt & ~grid.visible
    if not (board.known_hot and cut_off.any()):
        return np.zeros_like(cut_off)
    labels = board.without_known_hot().parts
    cut_off &= holding(labels, np.array([labels[start] for start in grid.starts], np.int32))
    if cut_off.any():
        around = grow(cut_off, 2.5)
        near = [p for p in board.known_hot if (around & cells_of([p], around.shape)).any()]
        area = spell_area(np.count_nonzero(cut_off) * board.frame.cell_size**2)
        value.warn(
            f"robots cannot get past {spell_list(list(map(str, near or board.known_hot)))} to "
            f"{area} of floor, such as {np.argwhere(cut_off)[0].tolist()}, so it is not searched; "
            "use a smaller radius or smaller cells; `decoac show` marks what is cut off"
        )
    return cut_off
