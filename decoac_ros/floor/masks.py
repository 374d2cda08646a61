"""Growing a mask, and finding its connected parts. A robot has no SciPy to do it."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Mask
from decoac_ros.floor.frame import NUDGE

Labels = NDArray[np.int32]


def grow(mask: Mask, radius: float, rim: bool = False, edges: bool = False) -> Mask:
    """Add the squares whose centres are under `radius` squares from the centre of one in the mask.

    With `edges`, measure from its edges. With `rim`, all around the array counts as in the mask.
    """
    gaps = np.maximum(np.arange(math.ceil(max(radius, 0)) + 1) - 0.5 * edges, 0)
    widths = (gaps[:, None] * gaps[:, None] + gaps * gaps < radius * abs(radius) - NUDGE).sum(1) - 1
    reach, (rows, cols) = int(widths[0]), mask.shape
    if reach < 1:
        return mask.copy()
    padded = np.pad(mask, reach, constant_values=rim)
    grown, wide, width = np.zeros(mask.shape, np.bool_), padded[:, reach : reach + cols].copy(), 0
    # A disc is a stack of rows, which widen toward its middle.
    for down in range(reach, -1, -1):
        while width < widths[down]:
            width += 1
            for left in (reach - width, reach + width):
                wide |= padded[:, left : left + cols]
        for top in {reach - down, reach + down}:
            grown |= wide[top : top + rows]
    return grown


def parts(mask: Mask, right: Mask | None = None, down: Mask | None = None) -> Labels:
    """Number a mask's connected parts from 1, with gaps. All else is 0.

    `right` and `down` say which squares are joined to their next neighbour. By default, all are.
    """
    right = mask[:, :-1] & mask[:, 1:] if right is None else right
    down = mask[:-1] & mask[1:] if down is None else down
    # Squares in a run along a row need no joining, which leaves little to do on a large map.
    begins = mask.copy()
    begins[:, 1:] &= ~right
    runs = np.cumsum(begins, dtype=np.int32).reshape(mask.shape)
    runs *= mask
    joins = down.copy()
    joins[:, 1:] &= ~(down[:, :-1] & right[:-1] & right[1:])
    upper, lower = runs[:-1][joins], runs[1:][joins]
    roots: Labels = np.arange(np.count_nonzero(begins) + 1, dtype=np.int32)
    while len(upper):
        np.minimum.at(roots, np.maximum(upper, lower), np.minimum(upper, lower))
        while not np.array_equal(higher := roots[roots], roots):
            roots = higher
        apart = roots[upper] != roots[lower]
        upper, lower = roots[upper[apart]], roots[lower[apart]]
    labels: Labels = roots[runs]
    return labels


def holding(labels: Labels, chosen: Labels) -> Mask:
    """Return the parts that have one of the chosen labels."""
    table = np.zeros(labels.max(initial=0) + 1, np.bool_)
    table[chosen] = True
    table[0] = False
    held: Mask = table[labels]
    return held


def largest_beside(values: Floats) -> Floats:
    """Return the largest value among each square's four neighbours. Past the edge, all are 0."""
    padded = np.pad(values, 1)
    beside = [np.roll(padded, shift, axis)[1:-1, 1:-1] for shift in (1, -1) for axis in (0, 1)]
    largest: Floats = np.max(beside, axis=0)
    return largest
