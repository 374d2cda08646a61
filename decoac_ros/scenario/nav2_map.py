"""Blocked cells from a Nav2 map: a YAML file and its image. Pixels read as in Nav2's map_server."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from decoac_ros.errors import InputError
from decoac_ros.models.fire.cells import Cell
from decoac_ros.planning.actions import Floats
from decoac_ros.scenario.document import Value, read_document
from decoac_ros.scenario.frame import Frame

MAX_PIXELS = 64_000_000
_MODES = ("trinary", "scale", "raw")
_FREE, _OCCUPIED, _UNKNOWN = range(3)
_PIXELS_AT_ONCE = 2**18
_NUDGE = 1e-6
"""Decides on which side of an edge a point on it falls, whatever the rounding."""

Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class _Raster:
    """Squares in the plane: the map's pixels, or the grid's cells. Row 0 is the top one."""

    frame: Frame
    shape: tuple[int, ...]

    def position(self, rows: Floats, cols: Floats) -> tuple[Floats, Floats]:
        """Return x and y for points given in squares from the top-left corner."""
        size, cos, sin = self.frame.cell_size, math.cos(self.frame.yaw), math.sin(self.frame.yaw)
        along, up = cols * size, (self.shape[0] - rows) * size
        x, y = self.frame.origin
        return x + along * cos - up * sin, y + along * sin + up * cos

    def find(
        self, x: Floats, y: Floats
    ) -> tuple[NDArray[np.bool_], tuple[NDArray[np.int64], NDArray[np.int64]]]:
        """Return which points are inside, and the rows and columns of those that are."""
        size, cos, sin = self.frame.cell_size, math.cos(self.frame.yaw), math.sin(self.frame.yaw)
        east, north = x - self.frame.origin[0], y - self.frame.origin[1]
        cols = np.floor((east * cos + north * sin) / size + _NUDGE)
        rows = self.shape[0] - 1 - np.floor((north * cos - east * sin) / size + _NUDGE)
        inside = (rows >= 0) & (rows < self.shape[0]) & (cols >= 0) & (cols < self.shape[1])
        return inside, (rows[inside].astype(np.int64), cols[inside].astype(np.int64))


def blocked_cells(
    path: Path, frame: Frame, shape: tuple[int, int], unknown_is_blocked: bool
) -> set[Cell]:
    """Return the cells that hold the centre of an occupied pixel, or whose centre lies in one.

    With `unknown_is_blocked`, unknown pixels count too, and so does all beyond the map's edge.
    """
    document = read_document(path).mapping()
    x, y, yaw = (item.number() for item in document["origin"].exactly(3, "[x, y, yaw]"))
    placed = Frame(frame.id, (x, y), yaw, document["resolution"].number(1e-6, 1e6))
    states = _read_states(document, path.parent)
    bad = states != _FREE if unknown_is_blocked else states == _OCCUPIED
    grid, image = _Raster(frame, shape), _Raster(placed, bad.shape)

    blocked = np.zeros(shape, dtype=np.bool_)
    rows, cols = np.indices(shape)
    on_map, pixels = image.find(*grid.position(rows + 0.5, cols + 0.5))
    if not on_map.any():
        raise InputError(f"{path}: no cell of the grid lies on this map; check frame.origin")
    blocked[on_map] = bad[pixels]
    if unknown_is_blocked:
        for down, right in ((0.01, 0.01), (0.01, 0.99), (0.99, 0.01), (0.99, 0.99)):
            blocked |= ~image.find(*grid.position(rows + down, cols + right))[0]
    band = max(1, _PIXELS_AT_ONCE // bad.shape[1])
    for top in range(0, bad.shape[0], band):
        rows, cols = bad[top : top + band].nonzero()
        blocked[grid.find(*image.position(rows + (top + 0.5), cols + 0.5))[1]] = True
    return {(row, col) for row, col in np.argwhere(blocked).tolist()}


def _read_states(document: Value, folder: Path) -> Bytes:
    mode = document["mode"].text().lower() if document["mode"] else "trinary"
    if mode not in _MODES:
        document["mode"].fail(f"{mode[:40]!r} is not one of {', '.join(_MODES)}")
    free, occupied = (document[f"{key}_thresh"].probability() for key in ("free", "occupied"))
    if free > occupied:
        document["free_thresh"].fail(f"{free:g} is above occupied_thresh, {occupied:g}")
    negate = document["negate"].flag()

    shades = np.arange(256)
    occupancy = shades / 100 if mode == "raw" else (shades if negate else 255 - shades) / 255
    # Between the thresholds, the other two modes give a cost at which Nav2 still drives.
    table = np.full(256, _UNKNOWN if mode == "trinary" else _FREE, dtype=np.uint8)
    table[occupancy >= occupied] = _OCCUPIED
    table[occupancy <= free] = _FREE
    table[occupancy > 1] = _UNKNOWN
    grey, alpha = _read_image(folder / Path(document["image"].text()).expanduser())
    states: Bytes = table[grey]
    if alpha is not None and mode != "raw":
        states[alpha < 255] = _UNKNOWN
    return states


def _read_image(path: Path) -> tuple[Bytes, Bytes | None]:
    """Return each pixel's shade, and its opacity if the image has any."""
    too_large = InputError(f"{path}: has more than the limit of {MAX_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path, formats=("PPM", "PNG", "BMP"))
        with image:
            if image.width * image.height > MAX_PIXELS:
                raise too_large
            if image.mode.startswith("I"):  # 16 bits, which converting would clip
                return (np.asarray(image) // 257).astype(np.uint8), None
            if "A" not in image.mode and "transparency" not in image.info:
                return np.asarray(image.convert("L")), None
            colour = image.convert("RGBA")
            return np.asarray(colour.convert("L")), np.asarray(colour.getchannel("A"))
    except (InputError, Image.DecompressionBombError):
        raise too_large from None
    except Image.UnidentifiedImageError:
        raise InputError(f"{path}: is not a PGM, PNG or BMP image") from None
    except (OSError, ValueError, SyntaxError) as error:
        cause = getattr(error, "strerror", None) or "the image is damaged or cut short"
        raise InputError(f"{path}: cannot be read: {cause}") from None
