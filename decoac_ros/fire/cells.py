"""The mathematics of one cell.

Readings of a cell matter only through how many said Fire and how many said Empty, so everything
here is a function of a prior and two counts. The results are cached, which is how one step reuses
the work of the last.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import NamedTuple, ParamSpec, TypeVar

import numpy as np

from decoac_ros._arrays import Floats

P = ParamSpec("P")
T = TypeVar("T")


_LOG_ZERO = -1e9
"""Stands for log 0, so that 0 log 0 and certain cells need no special case."""
_SETTLED = 60.0
"""Past these log-odds a cell's entropy is below 1e-24, and counts as zero."""

ROUNDING = 1e-13
"""Values that differ by less are equal on some other CPU, so nothing may depend on it."""
MANY = 32
"""More unknown readings of one cell than this make its tables large."""


class Sensor(NamedTuple):
    """The chance of reading Fire in a cell that has one, and in a cell that has none."""

    detection: float
    false_alarm: float

    def chance(self, reads_fire: bool, burning: bool) -> float:
        """Return the probability of a reading in a cell whose state is known."""
        p = self.detection if burning else self.false_alarm
        return p if reads_fire else 1 - p


class CellBelief(NamedTuple):
    """The belief about one cell: its prior and its readings. Equation 1 is the product of all."""

    sensor: Sensor
    prior: float
    fires: int
    empties: int

    def after(self, fires: int, of: int) -> CellBelief:
        """Return the belief after `of` more readings, `fires` of which said Fire."""
        return CellBelief(self.sensor, self.prior, self.fires + fires, self.empties + of - fires)

    @property
    def possible(self) -> bool:
        """Whether the model allows these readings."""
        return max(_log_weights(self)) > _LOG_ZERO / 2

    @property
    def log_odds(self) -> float:
        """The log-odds of fire."""
        burning, clear = _log_weights(self)
        return burning - clear

    @property
    def probability(self) -> float:
        """The probability of fire."""
        return _sigmoid(self.log_odds)

    def settles_within(self, readings: int, margin: float = 0.0) -> bool:
        """Whether that many unseen readings leave no entropy, but for a chance below 1e-10.

        Each reading multiplies the expected sqrt(p (1 - p)) by the sensor's Bhattacharyya
        coefficient, and Markov's inequality does the rest. Without this shortcut, robots that pace
        a finished map would reason about thousands of readings that cannot matter.
        """
        hit, false_alarm = self.sensor
        overlap = math.sqrt(hit * false_alarm) + math.sqrt((1 - hit) * (1 - false_alarm))
        return readings * _log(overlap) - abs(self.log_odds) / 2 < -40 - margin


def _cached_when_small(function: Callable[P, T]) -> Callable[P, T]:
    """Cache on a second argument that is a count, unless the count makes the result large."""
    small, large = lru_cache(maxsize=2048)(function), lru_cache(maxsize=32)(function)

    @wraps(function)
    def lookup(*args: P.args, **kwargs: P.kwargs) -> T:
        return small(*args) if args[1] <= MANY else large(*args)  # type: ignore[operator]

    def cache_clear() -> None:
        small.cache_clear()
        large.cache_clear()

    lookup.cache_clear = cache_clear  # type: ignore[attr-defined]
    return lookup


@lru_cache(maxsize=4096)
def entropies(belief: CellBelief, depth: int) -> tuple[float, ...]:
    """Return the expected entropy, in nats, after 0, 1, ... `depth` more readings."""
    odds = belief.log_odds
    if abs(odds) > _SETTLED:
        return (0.0,) * (depth + 1)
    burning, clear = _sigmoid(odds), _sigmoid(-odds)
    return tuple(
        [
            sum([(burning * a + clear * b) * _entropy(odds + shift) for a, b, shift in outcomes])
            for outcomes in _futures(belief.sensor, depth)
        ]
    )


class Gains(NamedTuple):
    """What the first, second, ... further reading of a cell is expected to take off its entropy."""

    table: Floats
    """One row for each number of Fires among the cell's unknown readings."""
    least: tuple[float, ...]
    most: tuple[float, ...]
    varies: bool
    """Whether the unknown readings make a difference."""


@_cached_when_small
def gains(belief: CellBelief, unknown: int, depth: int) -> Gains:
    """Return the gains of `depth` further readings, for each outcome of `unknown` earlier ones."""
    rows, possible = [], []
    for fires in range(unknown + 1):
        after = belief.after(fires, unknown)
        h = entropies(after, depth)
        rows.append([h[k] - h[k + 1] for k in range(depth)])
        if not unknown or after.possible:
            possible.append(rows[-1])
    columns = list(zip(*possible, strict=True))
    least, most = tuple(map(min, columns)), tuple(map(max, columns))
    return Gains(np.array(rows), least, most, max(map(operator.sub, most, least)) > ROUNDING)


@_cached_when_small
def chances(belief: CellBelief, unknown: int, weighting: str) -> Floats:
    """Return the chance that 0, 1, ... of `unknown` readings said Fire, as Equation 6 needs."""
    odds = belief.log_odds
    burning, clear = _sigmoid(odds), _sigmoid(-odds)
    if weighting == "bayes":
        hit, false_alarm = belief.sensor
        return burning * _binomial(hit, unknown) + clear * _binomial(false_alarm, unknown)
    weights = _binomial(burning, unknown)
    if {0.0, 1.0} & set(belief.sensor):
        # Treating readings as independent would let a perfect sensor contradict itself.
        weights = weights * [belief.after(k, unknown).possible for k in range(unknown + 1)]
        weights = weights / weights.sum() if weights.any() else chances(belief, unknown, "bayes")
    return weights


@_cached_when_small
def _binomial(p: float, n: int) -> Floats:
    k = np.arange(n + 1)
    log_ways = np.concatenate([[0.0], np.cumsum(np.log(k[:0:-1] / k[1:]))])
    weights: Floats = np.exp(log_ways + k * _log(p) + (n - k) * _log(1 - p))
    return weights


@lru_cache(maxsize=64)
def _futures(sensor: Sensor, depth: int) -> list[list[tuple[float, float, float]]]:
    """For each number of readings, list each outcome's two likelihoods and its shift in odds."""
    return [
        [
            (
                float(_binomial(sensor.detection, n)[k]),
                float(_binomial(sensor.false_alarm, n)[k]),
                CellBelief(sensor, 0.5, k, n - k).log_odds,
            )
            for k in range(n + 1)
        ]
        for n in range(depth + 1)
    ]


def _log_weights(belief: CellBelief) -> tuple[float, float]:
    sensor, prior, fires, empties = belief
    hit, miss, false_alarm, all_clear = _log_chances(sensor)
    return (
        _log(prior) + fires * hit + empties * miss,
        _log(1 - prior) + fires * false_alarm + empties * all_clear,
    )


@lru_cache(maxsize=64)
def _log_chances(sensor: Sensor) -> tuple[float, ...]:
    return tuple(_log(q) for p in sensor for q in (p, 1 - p))


def _log(p: float) -> float:
    return math.log(p) if p > 0 else _LOG_ZERO


def _sigmoid(odds: float) -> float:
    tail = math.exp(-abs(odds))
    return (1 if odds > 0 else tail) / (1 + tail)


def _entropy(odds: float) -> float:
    tail = math.exp(-abs(odds))
    return math.log1p(tail) + abs(odds) * tail / (1 + tail)
