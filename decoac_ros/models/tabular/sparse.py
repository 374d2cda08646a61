"""A transition table that is too large to hold whole, but is mostly zeros."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from decoac_ros._arrays import Floats, Ints

Index = tuple[int | slice, ...]

_BLOCK = 2**22
"""How many entries to write out at once."""


@dataclass(frozen=True, eq=False)
class SparseTransitions:
    """The nonzero entries of `[a1, a2, s, s']`. Indexing writes out one matrix, or one row."""

    shape: tuple[int, ...]
    places: Ints
    """Where each entry lies in the flattened table, in rising order."""
    values: Floats

    @classmethod
    def written(
        cls, shape: tuple[int, ...], writes: Sequence[tuple[Index, Floats | float]], most: int
    ) -> SparseTransitions | None:
        """Return the table that these assignments leave, or None past `most` nonzero entries.

        An index holds whole numbers and full slices. The table is written out for a few states s
        at a time, so that a later assignment overwrites an earlier one just as in an array.
        """
        states = shape[2]
        rows = max(_BLOCK * states // math.prod(shape), 1)
        places, values, count = [], [], 0
        for first in range(0, states, rows):
            block = np.zeros((*shape[:2], min(rows, states - first), states))
            for index, numbers in writes:
                if len(index) == 2 and np.ndim(numbers):
                    block[index] = np.asarray(numbers)[first : first + rows]
                elif len(index) == 2 or isinstance(state := index[2], slice):
                    block[index] = numbers
                elif first <= state < first + rows:
                    shifted = (*index[:2], state - first, *index[3:])
                    block[shifted] = numbers
            a, b, before, after = found = np.nonzero(block)
            if (count := count + len(a)) > most:
                return None
            places.append(np.ravel_multi_index((a, b, before + first, after), shape))
            values.append(block[found])
        order = np.argsort(flat := np.concatenate(places))
        return cls(shape, flat[order], np.concatenate(values)[order])

    def __getitem__(self, index: tuple[int, ...]) -> Floats:
        part = np.zeros(self.shape[len(index) :])
        start = int(np.ravel_multi_index(index, self.shape[: len(index)])) * part.size
        found = slice(*self.places.searchsorted([start, start + part.size]))
        part.flat[self.places[found] - start] = self.values[found]
        return part

    def sum(self, axis: Literal[3]) -> Floats:
        """Return the sum of each row, as an array would."""
        sums = np.bincount(self.places // self.shape[3], self.values, math.prod(self.shape[:3]))
        return sums.astype(np.float64).reshape(self.shape[:3])

    def normalized(self) -> SparseTransitions:
        """Return a copy whose rows sum to one."""
        sums = self.sum(axis=3).ravel()
        return replace(self, values=self.values / sums[self.places // self.shape[3]])


Transitions = Floats | SparseTransitions
