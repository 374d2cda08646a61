"""The gap of Equation 13: a sum of independent terms, one for each cell the peer read."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats
from decoac_ros.fire.cells import MANY, CellBelief, Visits, chances, foresee, foresee_after
from decoac_ros.fire.counts import Counts, every, size
from decoac_ros.method.distributions import Gap, normalize

MAX_OUTCOMES = 2**14
_MOST_TERMS = 14
_QUANTILES = np.array([NormalDist().inv_cdf((i + 0.5) / 21) for i in range(21)])
_EVEN = np.full(21, 1 / 21)


class Term(NamedTuple):
    """How much the peer's readings of one cell would add to the value of some moves."""

    values: Floats
    probabilities: Floats
    mean: float
    variance: float


_NOTHING = Term(np.zeros(1), np.ones(1), 0.0, 0.0)


def term(belief: CellBelief, unknown: Counts, visits: Visits, moves: int, weighting: str) -> Term:
    """Return a cell's term. `visits` are our readings of it in the executed `moves`."""
    if size(unknown) <= MANY + 1:
        return _small_term(belief, unknown, visits, moves, weighting)
    own = _cost(belief, visits, moves)
    if weighting == "bayes" and belief.settles_within(unknown):
        return Term(np.array([own]), np.ones(1), own, 0.0)
    values = own - foresee_after(belief, unknown, visits, moves)[:, 1:].sum(axis=1)
    probabilities = chances(belief, unknown, weighting)
    mean = float(values @ probabilities)
    return Term(values, probabilities, mean, float((values - mean) ** 2 @ probabilities))


def _cost(belief: CellBelief, visits: Visits, moves: int) -> float:
    return sum(foresee(belief, visits, moves, moves)[1:])


@lru_cache(maxsize=2048)
def _small_term(
    belief: CellBelief, unknown: Counts, visits: Visits, moves: int, weighting: str
) -> Term:
    own, probabilities = _cost(belief, visits, moves), chances(belief, unknown, weighting)
    values = [own - _cost(belief.after(k, unknown), visits, moves) for k in every(unknown)]
    pairs = list(zip(values, probabilities.tolist(), strict=True))
    mean = sum([value * p for value, p in pairs])
    variance = sum([(value - mean) ** 2 * p for value, p in pairs])
    return Term(np.array(values), probabilities, mean, variance)


def add_up(terms: Iterable[Term], count: int, own_value: float) -> Gap | None:
    """Return the exact gap from `count` terms, or None if it has too many outcomes."""
    if count > _MOST_TERMS:
        return None
    rest = iter(terms)
    values, probabilities, _, _ = next(rest, _NOTHING)
    for each in rest:
        if len(values) * len(each.values) > MAX_OUTCOMES:
            return None
        values = np.add.outer(each.values, values).ravel()
        probabilities = np.multiply.outer(each.probabilities, probabilities).ravel()
    return Gap.of(values, probabilities, own_value)


def estimate(mean: float, variance: float, own_value: float) -> Gap:
    """Return the gap of many terms, taken as normal. Its bound always holds: E|X| <= √E[X²]."""
    spread = math.sqrt(max(variance, 1e-30))
    z = mean / spread
    folded = spread * math.sqrt(2 / math.pi) * math.exp(-z * z / 2) + mean * math.erf(z / 2**0.5)
    return Gap(
        mean + spread * _QUANTILES,
        _EVEN,
        own_value,
        normalize(folded, own_value),
        normalize(math.hypot(mean, spread), own_value),
        exact=False,
    )
