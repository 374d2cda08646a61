"""The mathematics of one cell.

Readings of a cell matter only through how many of each sensor's said Fire and how many said Empty,
so everything here is a function of a prior and those counts. The results are cached, which is how
one step reuses the work of the last.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import lru_cache, reduce, wraps
from typing import NamedTuple, ParamSpec, TypeVar

import numpy as np

from decoac_ros._arrays import Floats, Mask
from decoac_ros.fire.counts import Counts, counts_of, every, number_of, numbers_within, size

P = ParamSpec("P")
T = TypeVar("T")


_LOG_ZERO = -1e9
"""Stands for log 0, so that 0 log 0 and certain cells need no special case."""
_SETTLED = 60.0
"""Past these log-odds a cell's entropy is below 1e-24, and counts as zero."""

ROUNDING = 1e-13
"""Values that differ by less are equal on some other CPU, so nothing may depend on it."""
MANY = 32
"""More outcomes of one cell's unknown readings than this make its tables large."""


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

    sensors: tuple[Sensor, ...]
    """The team's different sensors."""
    prior: float
    said_fire: Counts
    said_empty: Counts

    @classmethod
    def unread(cls, sensors: tuple[Sensor, ...], prior: float) -> CellBelief:
        """Return the belief before any reading."""
        none = (0,) * len(sensors)
        return cls(sensors, prior, none, none)

    def after(self, fires: Counts, of: Counts) -> CellBelief:
        """Return the belief after `of` more readings, `fires` of which said Fire."""
        sensors, prior, said_fire, said_empty = self
        empties = map(operator.add, said_empty, map(operator.sub, of, fires))
        return CellBelief(
            sensors, prior, tuple(map(operator.add, said_fire, fires)), tuple(empties)
        )

    def read(self, sensor: int, fire: bool, times: int = 1) -> CellBelief:
        """Return the belief after a reading by one of the `sensors`. -1 takes it out again."""
        of = tuple([times * (each == sensor) for each in range(len(self.sensors))])
        return self.after(of if fire else (0,) * len(of), of)

    @property
    def fires(self) -> int:
        """How many readings said Fire."""
        return sum(self.said_fire)

    @property
    def empties(self) -> int:
        """How many readings said Empty."""
        return sum(self.said_empty)

    @property
    def readings(self) -> Counts:
        """How many readings each sensor took."""
        return tuple(map(operator.add, self.said_fire, self.said_empty))

    @property
    def entropy(self) -> float:
        """In nats."""
        odds = self.log_odds
        if abs(odds) > _SETTLED:
            return 0.0
        return (_sigmoid(odds) + _sigmoid(-odds)) * _entropy(odds)  # As `entropies` rounds it.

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
        return _probability(self)

    def settles_within(self, readings: Counts, margin: float = 0.0) -> bool:
        """Whether that many unseen readings leave no entropy, but for a chance below 1e-10.

        Each reading multiplies the expected sqrt(p (1 - p)) by the sensor's Bhattacharyya
        coefficient, and Markov's inequality does the rest. Without this shortcut, robots that pace
        a finished map would reason about thousands of readings that cannot matter.
        """
        overlaps = [math.sqrt(a * b) + math.sqrt((1 - a) * (1 - b)) for a, b in self.sensors]
        shrinking = sum(map(operator.mul, readings, map(_log, overlaps)))
        return bool(shrinking - abs(self.log_odds) / 2 < -40 - margin)


def _cached_when_small(function: Callable[P, T]) -> Callable[P, T]:
    """Cache on a second argument that holds counts, unless they make the result large."""
    small, large = lru_cache(maxsize=2048)(function), lru_cache(maxsize=32)(function)

    @wraps(function)
    def lookup(*args: P.args, **kwargs: P.kwargs) -> T:
        return small(*args) if size(args[1]) <= MANY + 1 else large(*args)

    def cache_clear() -> None:
        small.cache_clear()
        large.cache_clear()

    lookup.cache_clear = cache_clear  # type: ignore[attr-defined]
    return lookup


@lru_cache(maxsize=4096)
def entropies(belief: CellBelief, most: Counts) -> tuple[float, ...]:
    """Return the expected entropy, in nats, after each count of more readings up to `most`."""
    odds = belief.log_odds
    if abs(odds) > _SETTLED:
        return (0.0,) * size(most)
    burning, clear = _sigmoid(odds), _sigmoid(-odds)
    return tuple(
        [
            sum([(burning * a + clear * b) * _entropy(odds + shift) for a, b, shift in outcomes])
            for outcomes in _futures(belief.sensors, most)
        ]
    )


def _entropies_after(belief: CellBelief, unknown: Counts, most: Counts) -> tuple[Floats, Mask]:
    """Return `entropies` for every outcome of many unknown readings, and which are possible.

    Two sensors' outcomes multiply, and are soon too many to take one by one.
    """
    fires = np.indices(np.add(unknown, 1).tolist()).reshape(len(unknown), -1)
    said = np.add(belief.said_fire, fires.T), np.add(belief.said_empty, unknown - fires.T)
    logs = np.array(_log_chances(belief.sensors))
    burning = _log(belief.prior) + said[0] @ logs[:, 0] + said[1] @ logs[:, 1]
    clear = _log(1 - belief.prior) + said[0] @ logs[:, 2] + said[1] @ logs[:, 3]
    table, unsettled = np.zeros((len(clear), size(most))), abs(burning - clear) <= _SETTLED
    odds = (burning - clear)[unsettled, None]
    for number, outcomes in enumerate(_futures(belief.sensors, most)):
        a, b, shifts = np.transpose(outcomes)
        then = abs(odds + shifts)
        tail = np.exp(-then)
        entropy = np.log1p(tail) + then * tail / (1 + tail)
        table[unsettled, number] = (
            (a / (1 + np.exp(-odds)) + b / (1 + np.exp(odds))) * entropy
        ).sum(1)
    return table, np.maximum(burning, clear) > _LOG_ZERO / 2


Visits = tuple[tuple[int, int], ...]
"""The move and the sensor of each planned reading of a cell."""


def foresee(belief: CellBelief, visits: Visits, moves: int, horizon: int) -> list[float]:
    """Return a cell's entropy now, and the expected one after each of some moves."""
    most, numbers = _schedule(visits, len(belief.sensors), moves, horizon)
    expected = entropies(belief, most)
    return [expected[number] for number in numbers]


def foresee_after(belief: CellBelief, unknown: Counts, visits: Visits, moves: int) -> Floats:
    """Return a row of `foresee` for each outcome of many unknown readings."""
    most, numbers = _schedule(visits, len(belief.sensors), moves, 0)
    return _entropies_after(belief, unknown, most)[0][:, numbers]


@lru_cache(maxsize=1024)
def _schedule(visits: Visits, sensors: int, moves: int, horizon: int) -> tuple[Counts, list[int]]:
    counts = [
        [sum(at < move and by == sensor for at, by in visits) for sensor in range(sensors)]
        for move in range(moves + 1)
    ]
    # As deep as a pair's choice looked, so that the entropies are likely to be cached.
    most = tuple([max(2 * horizon // sensors, count) for count in counts[-1]])
    return most, [number_of(each, most) for each in counts]


class Gains(NamedTuple):
    """What the first, second, ... further reading of a cell is expected to take off its entropy."""

    table: Floats
    """One row for each count of Fires among the cell's unknown readings. See also `Columns`."""
    least: tuple[float, ...]
    most: tuple[float, ...]
    varies: bool
    """Whether the unknown readings make a difference."""


@_cached_when_small
def gains(belief: CellBelief, unknown: Counts, further: Counts, unit: float = 0) -> Gains:
    """Return the gains of `further` readings, for each outcome of `unknown` earlier ones.

    With a `unit`, they are whole multiples of it that add up alike in any order of the sensors.
    """
    rows, possible, changes, is_known = [], [], _changes(further), not any(unknown)
    if size(unknown) > MANY + 1:
        table, can_be = _entropies_after(belief, unknown, further)
        table = np.rint(table / unit) * unit if unit else table
        table = np.subtract(*(table[:, numbers] for numbers in np.transpose(changes)))
        low, high = table[can_be].min(axis=0), table[can_be].max(axis=0)
        return Gains(table, tuple(low), tuple(high), (high - low).max() > ROUNDING)
    for fires in every(unknown):
        after = belief if is_known else belief.after(fires, unknown)
        h = entropies(after, further)
        if unit:
            h = tuple([round(entropy / unit) * unit for entropy in h])
        rows.append([h[before] - h[then] for before, then in changes])
        if is_known or after.possible:
            possible.append(rows[-1])
    columns = list(zip(*possible, strict=True))
    least, most = tuple(map(min, columns)), tuple(map(max, columns))
    return Gains(np.array(rows), least, most, max(map(operator.sub, most, least)) > ROUNDING)


@lru_cache(maxsize=64)
def _changes(most: Counts) -> list[tuple[int, int]]:
    """For each column, list the numbers of the counts before and after its reading."""
    return [
        (before, before + size(most[sensor + 1 :]) * (counts_of(before, most)[sensor] < count))
        for sensor, count in enumerate(most)
        for before in range(size(most) - 1 if count else 0)
    ]


@_cached_when_small
def chances(belief: CellBelief, most: Counts, weighting: str, some: int | None = None) -> Floats:
    """Return the chance of each count of Fires in `most` unknown readings, as Equation 6 needs.

    Or in `some` of them, given by number. A count that those cannot give has a chance of 0.
    """
    unknown = most if some is None else counts_of(some, most)
    odds = belief.log_odds
    burning, clear = _sigmoid(odds), _sigmoid(-odds)
    if weighting != "bayes":
        weights = _binomials((burning,) * len(unknown), unknown)
        if any(p in (0, 1) for sensor in belief.sensors for p in sensor):
            # Treating readings as independent would let a perfect sensor contradict itself.
            weights = weights * [belief.after(k, unknown).possible for k in every(unknown)]
            weights = (
                weights / weights.sum() if weights.any() else chances(belief, unknown, "bayes")
            )
    else:
        hits, false_alarms = zip(*belief.sensors, strict=True)
        weights = burning * _binomials(hits, unknown) + clear * _binomials(false_alarms, unknown)
    if some is None or len(weights) == some + 1:
        return weights
    return np.bincount(numbers_within(some, most), weights)  # type: ignore[return-value]


@_cached_when_small
def _binomials(ps: tuple[float, ...], counts: Counts) -> Floats:
    return reduce(np.multiply.outer, map(_binomial, ps, counts)).ravel()


def _binomial(p: float, n: int) -> Floats:
    k = np.arange(n + 1)
    log_ways = np.concatenate([[0.0], np.cumsum(np.log(k[:0:-1] / k[1:]))])
    weights: Floats = np.exp(log_ways + k * _log(p) + (n - k) * _log(1 - p))
    return weights


@lru_cache(maxsize=64)
def _futures(sensors: tuple[Sensor, ...], most: Counts) -> list[list[tuple[float, float, float]]]:
    """For each count of readings, list each outcome's two likelihoods and its shift in odds."""
    even, futures = CellBelief.unread(sensors, 0.5), []
    for counts in every(most):
        burning, clear = (_binomials(ps, counts).tolist() for ps in zip(*sensors, strict=True))
        shifts = [even.after(fires, counts).log_odds for fires in every(counts)]
        futures.append(list(zip(burning, clear, shifts, strict=True)))
    return futures


@lru_cache(maxsize=4096)
def _probability(belief: CellBelief) -> float:
    return _sigmoid(belief.log_odds)


def _log_weights(belief: CellBelief) -> tuple[float, float]:
    sensors, prior, fires, empties = belief
    burning, clear = _log(prior), _log(1 - prior)
    for i, (hit, miss, false_alarm, all_clear) in enumerate(_log_chances(sensors)):
        burning = burning + fires[i] * hit + empties[i] * miss
        clear = clear + fires[i] * false_alarm + empties[i] * all_clear
    return burning, clear


@lru_cache(maxsize=64)
def _log_chances(sensors: tuple[Sensor, ...]) -> list[list[float]]:
    return [[_log(q) for p in sensor for q in (p, 1 - p)] for sensor in sensors]


def _log(p: float) -> float:
    return math.log(p) if p > 0 else _LOG_ZERO


def _sigmoid(odds: float) -> float:
    tail = math.exp(-abs(odds))
    return (1 if odds > 0 else tail) / (1 + tail)


def _entropy(odds: float) -> float:
    tail = math.exp(-abs(odds))
    return math.log1p(tail) + abs(odds) * tail / (1 + tail)
