"""Places that are known to be hot, such as a boiler.

A place blocks every cell that it reaches into. A camera reads the faces of those cells as it reads
a wall's, so its temperature needs no reading, log entry or belief of its own.
"""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Mask
from decoac_ros.floor.floorplan import Cell

MAX_PLACES = 64
_LONGEST_NAME = 40
_PUNCTUATION = " -_.,:/()#+&°'\N{RIGHT SINGLE QUOTATION MARK}"
NAMES = f"up to {_LONGEST_NAME} letters, digits, spaces and - _ . , : / ( ) # + & '"


class HotPlace(NamedTuple):
    """A disc of any height, in metres. Robots keep out of it."""

    name: str
    x: float
    y: float
    radius: float
    up_to: float | None = None
    """The degrees Celsius above which it is a fire. With none, no heat in it is."""
    cells: tuple[Cell, ...] = ()
    """The blocked cells that stand for it."""

    def holds(self, x: float, y: float, margin: float = 0.0) -> bool:
        """Whether a point is in it, or within a margin of it."""
        return math.hypot(x - self.x, y - self.y) < self.radius + margin

    def gaps(self, x: Floats, y: Floats) -> Floats:
        """Return how far outside it some points are. Every processor rounds this alike."""
        east, north = x - self.x, y - self.y
        return np.asarray(np.sqrt(east * east + north * north) - self.radius)

    def __str__(self) -> str:
        return f'"{self.name}"'


def is_name(text: str) -> bool:
    """Whether a text can name a place. It is shown in terminals, pages and plots."""
    plain = (unicodedata.category(char)[0] in "LMN" or char in _PUNCTUATION for char in text)
    return len(text) <= _LONGEST_NAME and any(map(str.isalnum, text)) and all(plain)


def limited_place(places: Iterable[HotPlace], cells: Iterable[Cell]) -> HotPlace | None:
    """Return the place that a fire in some cells would show to be above its `up_to`, if any."""
    burning = set(cells)
    limited = (place for place in places if place.up_to is not None)
    return next((place for place in limited if not burning.isdisjoint(place.cells)), None)


def cells_of(places: Iterable[HotPlace], shape: tuple[int, ...]) -> Mask:
    """Return the cells that stand for some places."""
    cells = np.zeros(shape, np.bool_)
    for place in places:
        cells[tuple(np.array(place.cells, np.intp).reshape(-1, 2).T)] = True
    return cells
