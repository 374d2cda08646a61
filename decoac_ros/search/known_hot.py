"""What a search knows of each known-hot place."""

from __future__ import annotations

from collections.abc import Container
from enum import Enum

from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.hot import HotPlace
from decoac_ros.search.coverage import Coverage


class Heat(Enum):
    """How a place stands against its `up_to`. Each value says so in words."""

    FIRE = "above {:g} °C, or with a fire right beside it"
    WITHIN_LIMIT = "not above {:g} °C on the sides that were seen"
    UNCONFIRMED = "not confirmed to be within {:g} °C"
    """A camera should have checked it, so this stands in the way of an all-clear."""
    OUT_OF_VIEW = "in no camera's view, so a fire in it cannot be told"
    NO_LIMIT = "with no up_to, so a fire in it cannot be told"

    @property
    def label(self) -> str:
        """Its name in a summary."""
        return self.name.lower()

    def spell(self, up_to: float | None) -> str:
        """Say it of a place with this limit."""
        return self.value.format(up_to)


def heat_of(
    place: HotPlace, coverage: Coverage, burning: Container[Cell], sighted: Container[Cell]
) -> Heat:
    """Judge a place by the readings of its cells."""
    if place.up_to is None:
        return Heat.NO_LIMIT
    if any(cell in burning for cell in place.cells):
        return Heat.FIRE
    grid = coverage.grid
    watched = [cell for cell in place.cells if grid.visible[cell] and grid.in_doubt[cell]]
    if any(cell in sighted for cell in place.cells):
        return Heat.UNCONFIRMED
    if not watched:
        return Heat.OUT_OF_VIEW
    return Heat.WITHIN_LIMIT if all(map(coverage.searched.item, watched)) else Heat.UNCONFIRMED
