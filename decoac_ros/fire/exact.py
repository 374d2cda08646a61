"""Exact distributions over one candidate set's winner, from a single tensor of winners."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce
from itertools import product, starmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Ints
from decoac_ros.fire.candidates import Candidates, Contest, UncertainCell
from decoac_ros.fire.counts import Counts, counts_of, every, number_of
from decoac_ros.method.actions import Moves

MAX_HYPOTHESES = 2**16
MAX_VALUES = 2**21
"""The budget: how many (hypothesis, plan) values one tensor may hold."""
MAX_JOINT = 2**12
"""How many histories several peers may hold between them, for all to be listed together."""
_MAX_MATRIX = 2**14

Odds = list[tuple[tuple[Moves, ...], float]]
"""The moves of each plan that may win, in order, with its probability."""


class View(NamedTuple):
    """A `PeerView` of one candidate set."""

    weight: float
    odds: tuple[Odds, ...]
    mine_is_optimal: float


def affordable(candidates: Candidates) -> bool:
    """Whether the candidate set can be enumerated. All robots reach the same verdict."""
    size = candidates.size
    if size > MAX_HYPOTHESES or size * len(candidates.alive) > MAX_VALUES:
        return not candidates.uncertain_cells
    return all(
        min(held, sum(unknown) - held) * sum(unknown) <= _MAX_MATRIX
        for _, unknown, _ in candidates.uncertain_cells
        for held in unknown
    )


class GridEnumeration:
    """One robot's reasoning about a candidate set.

    `fires` counts, for each uncertain cell, that robot's own Fires among the unknown readings.
    """

    def __init__(self, candidates: Contest, me: int, fires: list[int], weighting: str) -> None:
        self._candidates = candidates
        self._cells = candidates.uncertain_cells
        self._me = me
        self._fires = fires
        self._weighting = weighting
        self.is_settled = not self._cells
        """Whether no unknown reading can change the winner."""
        if self._cells:
            self._winners = candidates.all_winners()
            self._lacked = [cell.lacked_by(me) for cell in self._cells]
            window = [slice(k, k + n + 1) for k, n in zip(fires, self._lacked, strict=True)]
            self._truth = self._winners[tuple(window)].ravel()
            """The winner, given what I hold, for each count of my teammates' Fires in each cell."""

    def optimal(self) -> Odds:
        """Return the winner's distribution over my teammates' unknown readings: Equation 6."""
        if self.is_settled:
            return [(self._candidates.moves(0), 1.0)]
        return self._odds(self._truth, self._chances(self._own_beliefs, self._lacked))

    def histories(self, peers: Sequence[int]) -> int:
        """Return how many combinations of counts of Fire some peers may hold."""
        return math.prod([cell.ways(held) for cell in self._cells for held in cell.held_by(peers)])

    def views(self, peers: Sequence[int], mine: tuple[Moves, ...]) -> list[View]:
        """Return each combination of distributions that some peers may compute: Equation 11."""
        if not any(cell.lacked_by(peer) for cell in self._cells for peer in peers):
            # They lack nothing that matters here, so they know the winner.
            return [
                View(p, ([(moves, 1.0)],) * len(peers), float(moves == mine))
                for moves, p in self.optimal()
            ]
        if len(self._truth) == 1:
            # Only I hold anything that matters here, so I know both the winner and their view.
            held = [cell.unknown[self._me] for cell in self._cells]
            odds = self._odds(self._winners.ravel(), self._chances(self._cells, held))
            right = self._candidates.moves(self._truth[0]) == mine
            return [View(1.0, (odds,) * len(peers), float(right))]
        return self._nested_views(peers, mine)

    def _nested_views(self, peers: Sequence[int], mine: tuple[Moves, ...]) -> list[View]:
        winners = np.flatnonzero(np.bincount(self._winners.ravel()))
        moves = [self._candidates.moves(winner) for winner in winners]
        wins = (self._winners[..., None] == winners).astype(np.float64)

        # A joint history gives each peer a count of Fires in each cell. The counts add, and the
        # sensors alone decide their sum: given that, a sensor's Fires may fall on any reading.
        held = [cell.held_by(peers) for cell in self._cells]
        together = list(map(sum, held))
        counts, shares = zip(*map(splits, held, [c.most for c in self._cells]), strict=True)
        sums = _flat_index([each.sum(axis=0) for each in counts], together)
        beliefs = self._own_beliefs if self._weighting == "bayes" else self._cells
        weights = self._chances(beliefs, together)[sums] * _product(shares)
        right = self._truth == (winners[moves.index(mine)] if mine in moves else -1)
        hits = weights * self._given(right, self._own_beliefs, self._lacked, together)[sums, 0]

        possible, totals = weights > 0, [sum(cell.unknown) for cell in self._cells]
        each_peer = []
        for i, its in enumerate(zip(*held, strict=True)):
            histories = _flat_index([each[i] for each in counts], its)[possible]
            table = self._given(wins, self._cells, totals, its)
            each_peer.append(_distinct_odds(table, histories.tolist(), moves))

        merged: dict[tuple[int, ...], list[float]] = {}
        keys = zip(*[labels for labels, _ in each_peer], strict=True)
        for key, weight, hit in zip(
            keys, weights[possible].tolist(), hits[possible].tolist(), strict=True
        ):
            mass = merged.setdefault(key, [0.0, 0.0])
            mass[0] += weight
            mass[1] += hit
        distinct = [odds for _, odds in each_peer]
        return [
            View(weight, tuple(map(list.__getitem__, distinct, key)), hit / weight)
            for key, (weight, hit) in merged.items()
        ]

    def _odds(self, winners: Ints, weights: Floats) -> Odds:
        mass = np.bincount(winners, weights).tolist()
        return [(self._candidates.moves(winner), p) for winner, p in enumerate(mass) if p > 0]

    @cached_property
    def _own_beliefs(self) -> list[UncertainCell]:
        return [
            cell.after(fires, cell.unknown[self._me])
            for cell, fires in zip(self._cells, self._fires, strict=True)
        ]

    def _chances(self, beliefs: Sequence[UncertainCell], readings: Sequence[int]) -> Floats:
        """Return the probability of each combination of counts of Fire in so many readings."""
        each = zip(beliefs, readings, strict=True)
        return _product([belief.chances(count, self._weighting) for belief, count in each])

    def _given(
        self,
        table: NDArray[Any],
        beliefs: Sequence[UncertainCell],
        readings: Sequence[int],
        known: Sequence[int],
    ) -> Floats:
        """Average a table over the Fires in each cell's `readings`, given those in `known` of them.

        It has a row for each combination of counts in the former, and the result in the latter.
        """
        columns = table.size // math.prod([count + 1 for count in readings])
        # Each product turns one leading axis of sums into a trailing axis of known counts.
        for belief, count, given in zip(beliefs, readings, known, strict=True):
            table = table.reshape(count + 1, -1).T
            if given < count:
                matrix = np.zeros((count + 1, given + 1))
                for fires in belief.outcomes(given):
                    rest = belief.after(fires, given).chances(count - given, self._weighting)
                    matrix[fires : fires + len(rest), fires] = rest
                table = table @ matrix
        return table.reshape(columns, -1).T


@lru_cache(maxsize=64)
def splits(held: tuple[int, ...], most: Counts) -> tuple[Ints, Floats]:
    """List the counts of Fire of robots that hold so many readings of a cell, one row for each.

    Also return how likely each column is, given its sum: the hypergeometric distribution.
    """
    hands = [counts_of(readings, most) for readings in held]
    columns, shares = [], []
    for fires in product(*map(every, hands)):
        columns.append([number_of(each, most) for each in fires])
        by_sensor = zip(zip(*hands, strict=True), zip(*fires, strict=True), strict=True)
        shares.append(math.prod(starmap(_share, by_sensor)))
    return np.array(columns).T, np.array(shares)


def _share(held: Sequence[int], fires: Sequence[int]) -> float:
    return math.prod(map(math.comb, held, fires)) / math.comb(sum(held), sum(fires))


def _flat_index(counts: Sequence[Ints], most: Sequence[int]) -> Ints:
    """Return where each combination of counts, one from each cell, lies in a flattened tensor."""
    index = counts[0]
    for each, highest in zip(counts[1:], most[1:], strict=True):
        index = np.add.outer(index * (highest + 1), each).ravel()
    return index


def _distinct_odds(
    table: Floats, rows: list[int], moves: list[tuple[Moves, ...]]
) -> tuple[list[int], list[Odds]]:
    """Return which distribution each of some rows holds, and the distinct ones among them."""
    keys = table.round(13)
    key_of = {row: keys[row].tobytes() for row in dict.fromkeys(rows)}
    row_of = {key: row for row, key in key_of.items()}
    number = {key: i for i, key in enumerate(row_of)}
    odds = [
        [(plan, p) for plan, p in zip(moves, table[row].tolist(), strict=True) if p > 0]
        for row in row_of.values()
    ]
    return [number[key_of[row]] for row in rows], odds


def _product(factors: Sequence[Floats]) -> Floats:
    return reduce(np.multiply.outer, factors).ravel()
