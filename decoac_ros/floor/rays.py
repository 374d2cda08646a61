"""How far rays go in a building."""

from __future__ import annotations

import numpy as np

from decoac_ros._arrays import Floats, Points
from decoac_ros.floor.frame import cos_sin
from decoac_ros.floor.obstacles import Obstacle

LASER_RANGE = 12.0
"""The metres that a simulated laser sees."""
_STRIDE = 48
"""How many squares the rays advance before those that have ended are dropped."""
_ASIDE = complex(1.3e-7, 0.7e-7)
"""Keeps a ray off the very corner at which two squares of a wall meet."""
_ASKEW = np.exp(1e-11j)
"""Keeps a ray from being parallel to the squares' sides."""


def ray_lengths(walls: Obstacle, origin: complex, ways: Points, reach: float) -> Floats:
    """Return the metres at which each ray enters a wall, or inf if it does not within `reach`."""
    frame, (rows, cols) = walls.raster.frame, walls.mask.shape
    turn = complex(*cos_sin(frame.yaw))
    start = (origin - complex(*frame.origin)) / turn / frame.cell_size + _ASIDE
    ways = np.exp(1j * np.angle(ways)) * (_ASKEW / turn)
    lengths, going = np.full(len(ways), np.inf), np.arange(len(ways))
    squares = reach / frame.cell_size
    for done in range(0, int(squares) + 1, _STRIDE):
        lines = np.arange(done, min(done + _STRIDE, int(squares) + 1))
        for at, speeds in ((start.real, ways.real[going]), (start.imag, ways.imag[going])):
            # A ray enters a new square wherever it crosses a line of the raster.
            first = np.where(speeds > 0, 1 - at % 1, at % 1)
            crossings = (first[:, None] + lines) / abs(speeds)[:, None]
            entered = start + ways[going, None] * (np.minimum(crossings, squares) + 1e-9)
            up, along = np.floor(entered.imag), np.floor(entered.real)
            inside = (up >= 0) & (up < rows) & (along >= 0) & (along < cols)
            index = ((rows - 1 - up) * cols + along).astype(np.intp)
            hit = np.where(inside, walls.mask.take(index, mode="clip"), walls.rim)
            nearest = np.where(hit, crossings, np.inf).min(axis=1)
            lengths[going] = np.minimum(lengths[going], nearest)
        going = going[lengths[going] > done + _STRIDE]
        if not len(going):
            break
    return np.where(lengths <= squares, lengths * frame.cell_size, np.inf)
