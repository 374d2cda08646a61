"""Counts of readings, one for each of the team's sensors, and how they are numbered.

Readings by one sensor are exchangeable, and those by different sensors are not. So a table has a
row for each combination of counts, up to the `most` that there can be. The rows are numbered as
digits are, so the numbers add as the counts do. With one sensor, a number is the count itself.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate, product
from typing import NamedTuple

Counts = tuple[int, ...]


def every(most: Counts) -> Iterable[Counts]:
    """Return all counts up to `most`, in the order of their numbers."""
    return product(*[range(count + 1) for count in most])


@lru_cache(maxsize=1024)
def size(most: Counts) -> int:
    """Return how many counts there are up to `most`."""
    return math.prod([count + 1 for count in most])


def number_of(counts: Iterable[int], most: Counts) -> int:
    """Return the number of some counts."""
    number = 0
    for count, highest in zip(counts, most, strict=True):
        number = number * (highest + 1) + count
    return number


@lru_cache(maxsize=4096)
def counts_of(number: int, most: Counts) -> Counts:
    """Return the counts that have a number."""
    return tuple([int(number) // size(most[i + 1 :]) % (n + 1) for i, n in enumerate(most)])


@lru_cache(maxsize=256)
def numbers_within(number: int, most: Counts) -> tuple[int, ...]:
    """Return the numbers of all counts up to those that have a number."""
    return tuple([number_of(counts, most) for counts in every(counts_of(number, most))])


class Columns(NamedTuple):
    """Where a table of a cell's gains has each further reading by the members of a cluster.

    A reading's column is its robot's `first`, plus the `stride` of each reading before it.
    """

    most: Counts
    depth: int
    """How many columns there are."""
    firsts: tuple[int, ...]
    strides: tuple[int, ...]


@lru_cache(maxsize=256)
def columns(carried: tuple[int, ...], sensors: int, horizon: int) -> Columns:
    """Return the columns for robots that carry some of the team's sensors, given by index."""
    # A robot that is alone uses a pair's tables, which are then more often cached.
    each = horizon * (2 if len(carried) == 1 else 1)
    most = tuple([each * carried.count(sensor) for sensor in range(sensors)])
    firsts = [0, *accumulate((size(most) - 1) * bool(count) for count in most)]
    strides = tuple([size(most[sensor + 1 :]) for sensor in carried])
    return Columns(most, firsts[-1], tuple([firsts[sensor] for sensor in carried]), strides)
