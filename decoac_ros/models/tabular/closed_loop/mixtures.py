"""Writing beliefs as mixtures of known ones, whose mean value is as low as it can be.

The optimal value is convex, so any such mixture bounds it from above. The best is a linear program.
The simplex method solves many at once, with a matrix product for each pivot. That costs about as
much as the sawtooth rule of HSVI and SARSOP, which mixes in only one belief that is not a corner.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from decoac_ros._arrays import Floats, Ints

MAX_PIVOTS = 24
NEGLIGIBLE = 1e-12
"""A mixture may miss each probability by this share of it."""
_BATCH = 2**18


def mixtures(
    beliefs: Floats, points: Floats, values: Floats
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Yield (belief, point, weight) in batches. The first points are the corners, in order."""
    states = beliefs.shape[1]
    gains = points @ values[:states] - values
    useful = np.flatnonzero(gains > NEGLIGIBLE * np.abs(values))
    held = beliefs > 0
    needs = (points[useful] > 0).astype(np.float32)
    # Beliefs on the same states can use the same points, so they share a batch.
    order = np.lexsort(np.packbits(held, axis=1).T)
    size = max(_BATCH // max(len(useful), 4 * states), 16)
    for first in range(0, len(order), size):
        rows = order[first : first + size]
        used = np.flatnonzero(held[rows].any(axis=0))
        fits = (~held[rows]).astype(np.float32) @ needs.T == 0
        fitting = fits.any(axis=0)
        columns, wanted = useful[fitting], beliefs[np.ix_(rows, used)]
        offered = points[np.ix_(columns, used)]
        row, column, weight = _simplex(
            wanted, offered, np.where(fits[:, fitting], gains[columns], -np.inf)
        )
        # Whatever rounding did to the pivots, the mixture must not hold more than the belief.
        mixed = np.zeros(wanted.shape)
        firsts = np.flatnonzero(np.diff(row, prepend=-1))
        mixed[row[firsts]] = np.add.reduceat(weight[:, None] * offered[column], firsts)
        excess = (mixed / np.where(wanted > 0, wanted, 1)).max(axis=1, initial=1)
        yield rows[row], columns[column], weight / excess[row]
        rest = wanted - mixed / excess[:, None]
        row, corner = np.nonzero(rest > NEGLIGIBLE * wanted)
        yield rows[row], used[corner], rest[row, corner]


def _simplex(wanted: Floats, points: Floats, gains: Floats) -> tuple[Ints, Ints, Floats]:
    """For each row, maximize gains · w subject to w · points <= wanted. Return the w above 0.

    Each constraint is divided by its right side, and each column by its largest entry, so that a
    tiny probability is met as exactly as a large one. The inverse of the basis is I - etasᵀ · rows,
    which gains a term at each pivot.
    """
    count, states = wanted.shape
    pivots = min(2 * int(np.count_nonzero(wanted, axis=1).max()), MAX_PIVOTS) if len(points) else 0
    scale = np.divide(1, wanted, out=np.zeros(wanted.shape), where=wanted > 1e-100)
    basis, (weights, units) = np.full(wanted.shape, -1), np.ones((2, count, states))
    enough = 1e-9 * gains.max(axis=1, initial=0)
    going, prices = np.arange(count), np.zeros(wanted.shape)
    etas, rows = np.zeros((2, count, pivots, states))
    for done in range(pivots):
        profits = prices @ points.T
        np.subtract(gains, profits, out=profits)
        entering = profits.argmax(axis=1)
        each = np.arange(len(going))
        profit = profits[each, entering]
        column = points[entering] * scale
        unit = np.maximum(column.max(axis=1), 1)
        column /= unit[:, None]
        column -= ((rows[:, :done] @ column[:, :, None]).swapaxes(1, 2) @ etas[:, :done])[:, 0]
        limits = column > 1e-9
        ratios = np.divide(weights[going], column, out=np.full(column.shape, np.inf), where=limits)
        leaving = ratios.argmin(axis=1)
        moves = (profit > enough) & limits.any(axis=1)
        if not moves.any():
            break
        at, leaving, column = each[moves], leaving[moves], column[moves]
        pivot = column[np.arange(len(at)), leaving][:, None]
        row = -(etas[each, :done, ratios.argmin(axis=1)][:, None] @ rows[:, :done])[at, 0]
        row[np.arange(len(at)), leaving] += 1
        column[np.arange(len(at)), leaving] -= 1
        etas[at, done], rows[at, done] = column / pivot, row
        prices[at] += (profit / unit)[at, None] / pivot * row * scale[at]
        moved = going[at]
        stepped = weights[moved] - etas[at, done] * weights[moved, leaving][:, None]
        weights[moved], basis[moved, leaving] = np.maximum(stepped, 0), entering[at]
        units[moved, leaving] = unit[at]
        if 3 * len(at) < 2 * len(going):
            going, prices, gains, scale = going[at], prices[at], gains[at], scale[at]
            enough, etas, rows = enough[at], etas[at], rows[at]
    belief, place = np.nonzero((basis >= 0) & (weights > 0))
    return belief, basis[belief, place], (weights / units)[belief, place]
