"""The performance gap on the grid: a sum of independent terms, one for each cell the peer read."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from decoac_ros.models.fire.cells import Belief, chances, entropies
from decoac_ros.planning.actions import Floats
from decoac_ros.planning.distributions import Gap, normalize

MAX_OUTCOMES = 2**14
_MOST_TERMS = 14
_QUANTILES = np.array([NormalDist().inv_cdf((i + 0.5) / 21) for i in range(21)])
_EVEN = np.full(21, 1 / 21)
_NONE = np.zeros(1), np.ones(1)


class Term(NamedTuple):
    """How much the peer's readings of one cell would add to the value of some moves."""

    values: Floats
    probabilities: Floats
    mean: float
    variance: float


def term(belief: Belief, unknown: int, visits: tuple[int, ...], weighting: str) -> Term:
    """Return a cell's term. `visits` counts our readings of it after each executed move."""
    build = _cached_term if unknown <= 32 else _term
    return build(belief, unknown, visits, weighting)


def _term(belief: Belief, unknown: int, visits: tuple[int, ...], weighting: str) -> Term:
    def cost(belief: Belief) -> float:
        expected = entropies(belief, visits[-1])
        return sum([expected[count] for count in visits])

    own, probabilities = cost(belief), chances(belief, unknown, weighting)
    values = np.array([own - cost(belief.after(k, unknown)) for k in range(unknown + 1)])
    mean = float(values @ probabilities)
    return Term(values, probabilities, mean, float((values - mean) ** 2 @ probabilities))


_cached_term = lru_cache(maxsize=8192)(_term)


def add_up(terms: Iterable[Term], count: int, own_value: float) -> Gap | None:
    """Return the exact gap from `count` terms, or None if it has too many outcomes."""
    if count > _MOST_TERMS:
        return None
    values, probabilities = _NONE
    for each in terms:
        if len(values) * len(each.values) > MAX_OUTCOMES:
            return None
        values = (each.values[:, None] + values).ravel()
        probabilities = (each.probabilities[:, None] * probabilities).ravel()
    return Gap.of(values, probabilities, own_value)


def estimate(mean: float, variance: float, own_value: float) -> Gap:
    """Treat a sum of many terms as normal. The bound holds regardless: E|X| <= sqrt(E X^2)."""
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
