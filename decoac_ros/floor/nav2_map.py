"""A map: Nav2's YAML file and its image, or a file of the MovingAI pathfinding benchmarks."""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np

from decoac_ros._arrays import Floats, Mask
from decoac_ros._resources import config_dir
from decoac_ros.errors import InputError
from decoac_ros.floor.floorplan import MAX_SIDE
from decoac_ros.floor.frame import NUDGE, Frame, Raster
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.inputs.document import Sources, Value, read_document
from decoac_ros.inputs.files import expand_path, read_text
from decoac_ros.inputs.image import Bytes, is_image, read_image

FREE, OCCUPIED, UNKNOWN = range(3)
_MODES = ("trinary", "scale", "raw")
_UNEXPLORED = 205
"""The shade in which every map saver writes unknown space."""
_MOST_BYTES = 8 * 2**20
_PASSABLE, _IMPASSABLE = ".GS", "@OTW"
_HEADER = re.compile(r"(type|height|width)\s+(\S{1,9})|map", re.IGNORECASE)


def locate_map(source: str | Path, key: str = "") -> Path:
    """Return the map that a path or a bundled map's name stands for."""
    path = expand_path(source, key)
    names = {file.stem: file for file in (config_dir() / "maps").glob("*.yaml")}
    return names[str(source)] if str(source) in names and not path.is_file() else path


class Nav2Map:
    """Each pixel's state, as Nav2's map_server reads it, and where the pixels lie."""

    def __init__(self, path: Path, sources: Sources | None = None, square: float = 1.0) -> None:
        """A MovingAI map has no scale, so `square` gives the side of its squares."""
        if is_image(path):
            raise InputError(
                f"{path}: is an image; name the map's YAML file, which gives the image's "
                "resolution and origin"
            )
        self.path = path
        self.transparent = 0.0
        """The share of the pixels that are unknown because they are not opaque."""
        self._free_grey: Mask | None = None
        self.states: Bytes
        if is_movingai(path):
            self._document = Value("", str(path), "", sources)
            self.states = np.where(_read_movingai(path), FREE, OCCUPIED).astype(np.uint8)
            self.pixels = Raster(Frame(cell_size=square), self.states.shape)
            return
        self._document = document = read_document(path, sources).mapping()
        if "image" not in document:
            document.fail("is not a Nav2 map: it has no `image` key at the top level")
        frame = _placement(document["origin"], document["resolution"].number(1e-6, 1e6))
        table = _states_of_shades(document)
        shades, alpha = read_image(document["image"].linked_file())
        self.states = table[shades]
        if alpha is not None and not document["mode"].says("raw"):
            self.states[alpha < 255] = UNKNOWN
            self.transparent = np.count_nonzero(alpha < 255) / alpha.size
            on_humble = table[(3 * shades.astype(np.uint16) + alpha) // 4]
            if not document["mode"].says("scale") and (on_humble != self.states).any():
                document["image"].warn(
                    "has an alpha channel, which Humble's map server averages into each pixel, so "
                    "Nav2 on Humble would read another map; for Humble, save it without one"
                )
        self.pixels = Raster(frame, shades.shape)
        if table[_UNEXPLORED] == FREE and not document["mode"].says("scale", "raw"):
            self._free_grey = shades == _UNEXPLORED

    def walls(self, unknown_is_blocked: bool = True) -> Obstacle:
        """Return the occupied pixels, and if so wanted the unknown ones and all past the edge."""
        mask = self.states != FREE if unknown_is_blocked else self.states == OCCUPIED
        return Obstacle(self.pixels, mask, rim=unknown_is_blocked)

    def why_no_floor(self) -> str | None:
        """Explain a map in which next to nothing is free."""
        if np.count_nonzero(self.states == FREE) > self.transparent * self.states.size / 100:
            return None
        if self.transparent:
            return (
                f"{self.transparent:.0%} of the image is transparent, which Nav2 reads as unknown "
                "space; paint the floor opaque white"
            )
        return "no pixel of the map is free; check its `negate` and `free_thresh`"

    def check_overlap(self, grid: Raster) -> None:
        """Refuse a grid that lies somewhere else."""
        if not self.pixels.under(grid)[0].any():
            raise InputError(
                f"{self.path}: no cell of the grid lies on this map; check frame.origin, or "
                "try a smaller cell size"
            )

    def warn_of_yaw(self) -> None:
        """Warn if the map is turned, since Nav2 would see its walls somewhere else."""
        if abs(yaw := self.pixels.frame.yaw) > NUDGE:
            self._document["origin"].warn(
                f"the yaw of {yaw:g} turns the map here, but Nav2's static layer and AMCL ignore "
                "it, so under Nav2 the grid would miss the walls; to use Nav2, write 0 for the "
                "yaw and run `decoac init` again"
            )

    def warn_of_yaw_as_mask(self) -> None:
        """Warn if a keep-out mask is turned, since Nav2 would forbid other floor."""
        if abs(yaw := self.pixels.frame.yaw) > NUDGE:
            self._document["origin"].warn(
                f"the yaw of {yaw:g} turns the mask here, but Nav2's keep-out filter ignores it, "
                "and would forbid other floor; to use Nav2, draw the mask with a yaw of 0"
            )

    def warn_of_grey(self, grid: Raster, free: Mask) -> None:
        """Warn if unexplored space has made some cells free."""
        if self._free_grey is not None and (
            count := int((self.touched(grid, self._free_grey) & free).sum())
        ):
            threshold = self._document["free_thresh"]
            threshold.warn(
                f"{threshold.text()} makes the grey of unexplored space count as free, as it does "
                f"in Nav2, and that opens {count} of the grid's cells; write 0.196 to block them"
            )

    def blocked(self, grid: Raster, unknown_is_blocked: bool = True) -> Mask:
        """Return the cells that an occupied pixel touches.

        With `unknown_is_blocked`, unknown pixels count too, and so does all beyond the map's edge.
        """
        self.check_overlap(grid)
        blocked = self.touched(grid, self.walls(unknown_is_blocked).mask)
        if unknown_is_blocked:
            for corner in ((0.01, 0.01), (0.01, 0.99), (0.99, 0.01), (0.99, 0.99)):
                blocked |= ~self.pixels.under(grid, *corner)[0]
        return blocked

    def cover(
        self, cell_size: float, origin: tuple[float, float] | None = None, yaw: float | None = None
    ) -> Raster:
        """Return the smallest grid that covers the map, from a given origin and yaw or its own.

        If the whole image needs more cells than a grid may have, its unexplored rim is left out.
        """
        own = self.pixels.frame
        frame = Frame(own.id, origin or own.origin, own.yaw if yaw is None else yaw, cell_size)
        height, width = self.pixels.shape
        grid = self._around(frame, (0, height), (0, width), fixed=origin is not None)
        if max(grid.shape) > MAX_SIDE and (known := self.states != UNKNOWN).any():
            rows, cols = (np.flatnonzero(known.any(axis=axis)).tolist() for axis in (1, 0))
            box = (rows[0], rows[-1] + 1), (cols[0], cols[-1] + 1)
            grid = self._around(frame, *box, fixed=origin is not None)
        return grid

    def touched(self, grid: Raster, chosen: Mask) -> Mask:
        """Return the cells that hold the centre of a chosen pixel, or whose centre lies in one."""
        touched = np.zeros(grid.shape, dtype=np.bool_)
        on_map, pixels = self.pixels.under(grid)
        touched[on_map] = chosen[pixels]
        for _, cells in grid.gather(self.pixels, chosen):
            touched[cells] = True
        return touched

    def _around(
        self, frame: Frame, rows: tuple[int, int], cols: tuple[int, int], fixed: bool
    ) -> Raster:
        """Return the grid around a box of pixels. Unless it is fixed, the origin moves to fit."""
        axes = Raster(frame, (0, 0))
        along, up = axes.offsets(*self.pixels.position(np.repeat(rows, 2), np.tile(cols, 2)))
        if not fixed:
            x, y = axes.position(-up.min(), along.min())
            origin = round(float(x), 9) + 0.0, round(float(y), 9) + 0.0
            frame = Frame(frame.id, origin, frame.yaw, frame.cell_size)
            along, up = along - along.min(), up - up.min()
        return Raster(frame, (_cells_to(up), _cells_to(along)))


def _cells_to(offsets: Floats) -> int:
    return max(1, math.ceil(min(offsets.max(), 1e12) - NUDGE))


def _placement(origin: Value, resolution: float) -> Frame:
    x, y, yaw = origin.exactly(3, "[x, y, yaw]")
    if unset := yaw.says("nan", "-nan", ".nan"):
        yaw.warn(f"the yaw is {yaw.text()}, as ROS 1's map_saver can write it, so 0 is used")
    return Frame(Frame.id, (x.number(), y.number()), 0.0 if unset else yaw.angle(), resolution)


def _states_of_shades(document: Value) -> Bytes:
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
    table = np.full(256, UNKNOWN if mode == "trinary" else FREE, dtype=np.uint8)
    table[occupancy >= occupied] = OCCUPIED
    table[occupancy <= free] = FREE
    table[occupancy > 1] = UNKNOWN
    return table


def is_movingai(path: Path) -> bool:
    """Return whether a file is named like a MovingAI map."""
    return path.suffix.lower() == ".map"


def _read_movingai(path: Path) -> Mask:
    """Read a header, and a letter a square. Return the squares that a robot on land can enter."""
    numbered = enumerate(read_text(path, _MOST_BYTES).split("\n"), 1)
    lines = ((number, line.strip()) for number, line in numbered if line.strip())
    header = {}
    for number, line in lines:
        if not (match := _HEADER.fullmatch(line)):
            raise InputError(
                f"{path}: line {number}: a MovingAI map begins with the lines `type octile`, "
                f"`height N`, `width N` and `map`, but this one is {line[:40]!r}"
            )
        if not match[1]:
            break
        header[match[1].lower()] = match[2]
    for key in ("height", "width"):
        if not re.fullmatch(r"0*[1-9][0-9]*", header.get(key, "")):
            raise InputError(f"{path}: {key}: should be a whole number, on a line before `map`")
        if int(header[key]) > MAX_SIDE:
            raise InputError(f"{path}: {key}: {header[key]} is past the limit of {MAX_SIDE} cells")
    height, width, rows = int(header["height"]), int(header["width"]), []
    for number, line in lines:
        if strange := set(line) - set(_PASSABLE + _IMPASSABLE):
            raise InputError(
                f"{path}: line {number}: {min(strange)!r} is not one of {_PASSABLE}{_IMPASSABLE}"
            )
        if len(line) != width:
            raise InputError(
                f"{path}: line {number}: has {len(line)} squares, but width is {width}"
            )
        rows.append(line)
    if len(rows) != height:
        raise InputError(f"{path}: has {len(rows)} rows, but height is {height}")
    letters = np.frombuffer("".join(rows).encode(), np.uint8).reshape(height, width)
    return np.isin(letters, list(_PASSABLE.encode()))
