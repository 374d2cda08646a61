"""A table of probabilities for each joint action, and products that skip its zeros."""

from __future__ import annotations

import numpy as np

from decoac_ros._arrays import Floats, Ints


class Tables:
    """`whole[a, i, j]`. Each product takes many rows, and the action of each."""

    def __init__(self, whole: Floats) -> None:
        self.whole = whole
        self.most = int(np.count_nonzero(whole, axis=2).max())
        """How many entries of a row can be above zero."""
        self._is_sparse = 24 * self.most < whole.shape[2]
        self._entries: tuple[Ints, Floats] | None = None

    def entries(self, actions: Ints) -> tuple[Ints, Floats]:
        """Return [row, i, entry] twice: each j that i can lead to, and its probability."""
        if self._entries is None:
            orders = (np.argsort(table == 0, kind="stable") for table in self.whole)
            places = np.array([order[:, : self.most].copy() for order in orders])
            self._entries = places, np.take_along_axis(self.whole, places, axis=2)
        return self._entries[0][actions], self._entries[1][actions]

    def forward(self, rows: Floats, actions: Ints) -> Floats:
        """Return [row, j]: where probabilities over i go."""
        if not self._is_sparse:
            return _times(rows, actions, self.whole)
        (places, odds), width = self.entries(actions), self.whole.shape[2]
        places += width * np.arange(len(rows))[:, None, None]
        odds *= rows[:, :, None]
        return sums(places, odds, len(rows) * width).reshape(-1, width)

    def backward(self, rows: Floats, actions: Ints) -> Floats:
        """Return [row, i]: the mean of values over j."""
        if not self._is_sparse:
            return _times(rows, actions, self.whole.swapaxes(1, 2))
        places, odds = self.entries(actions)
        places += rows.shape[1] * np.arange(len(rows))[:, None, None]
        means: Floats = np.einsum("nik,nik->ni", rows.take(places), odds)
        return means

    def means(self, values: Floats) -> Floats:
        """Return [a, i]: the mean of one set of values over j."""
        if not self._is_sparse:
            return self.whole @ values
        return self.backward(np.tile(values, (len(self.whole), 1)), np.arange(len(self.whole)))


def sums(places: Ints, terms: Floats, count: int) -> Floats:
    """Return the sum of the terms at each of so many places."""
    return np.bincount(places.ravel(), terms.ravel(), count).astype(np.float64, copy=False)


def _times(rows: Floats, actions: Ints, tables: Floats) -> Floats:
    if len(rows) * tables[0].size < 4096 * len(tables):  # Then copying beats a loop.
        return (rows[:, None] @ tables[actions])[:, 0]
    products = np.empty((len(rows), tables.shape[2]))
    for action in np.unique(actions):
        mine = np.flatnonzero(actions == action)
        products[mine] = rows[mine] @ tables[action]
    return products
