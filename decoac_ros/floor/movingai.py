"""A map in the format of the MovingAI pathfinding benchmarks: a header, and a letter a square."""

import re
from pathlib import Path

import numpy as np

from decoac_ros._arrays import Mask
from decoac_ros.errors import InputError
from decoac_ros.floor.floorplan import MAX_SIDE
from decoac_ros.inputs.files import read_text

_MOST_BYTES = 8 * 2**20
_PASSABLE, _IMPASSABLE = ".GS", "@OTW"
_HEADER = re.compile(r"(type|height|width)\s+(\S{1,9})|map", re.IGNORECASE)


def is_movingai(path: Path) -> bool:
    """Return whether a file is named like such a map."""
    return path.suffix.lower() == ".map"


def read_movingai(path: Path) -> Mask:
    """Return the squares that a robot on land can enter."""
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
