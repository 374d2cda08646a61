"""A transition table that is too large to hold whole, but is mostly zeros."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from decoac_ros._arrays import Floats, Ints

Index = tuple[int | slice, ...]

_BLOCK = 2**22
"""How many entries to write out at once."""


@dataclass(frozen=True, eq=False)
class SparseTransitions:
    """The nonzero entries of `[a1, ..., s, s']`. Indexing writes out one matrix, or one row."""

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
        agents, states = len(shape) - 2, shape[-1]
        rows = max(_BLOCK * states // math.prod(shape), 1)
        places, values, count = [], [], 0
        for first in range(0, states, rows):
            block = np.zeros((*shape[:agents], min(rows, states - first), states))
            for index, numbers in writes:
                if len(index) == agents and np.ndim(numbers):
                    block[index] = np.asarray(numbers)[first : first + rows]
                elif len(index) == agents or isinstance(state := index[agents], slice):
                    block[index] = numbers
                elif first <= state < first + rows:
                    shifted = (*index[:agents], state - first, *index[agents + 1 :])
                    block[shifted] = numbers
            *action, before, after = found = np.nonzero(block)
            if (count := count + len(after)) > most:
                return None
            places.append(np.ravel_multi_index((*action, before + first, after), shape))
            values.append(block[found])
        order = np.argsort(flat := np.concatenate(places))
        return cls(shape, flat[order], np.concatenate(values)[order])

    def __getitem__(self, index: tuple[int, ...]) -> Floats:
        part = np.zeros(self.shape[len(index) :])
        start = int(np.ravel_multi_index(index, self.shape[: len(index)])) * part.size
        found = slice(*self.places.searchsorted([start, start + part.size]))
        part.flat[self.places[found] - start] = self.values[found]
        return part

    def sum(self, axis: tuple[int, ...]) -> Floats:
        """Return the sum of each row, as an array would for its last axis."""
        sums = np.bincount(self.places // self.shape[-1], self.values, math.prod(self.shape[:-1]))
        return sums.astype(np.float64).reshape(self.shape[:-1])

    def normalized(self) -> SparseTransitions:
        """Return a copy whose rows sum to one."""
        sums = self.sum(axis=(-1,)).ravel()
        return replace(self, values=self.values / sums[self.places // self.shape[-1]])


Transitions = Floats | SparseTransitions
