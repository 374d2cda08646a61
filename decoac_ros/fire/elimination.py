"""The best joint action of a large cluster, by variable elimination with bounds.

The robots choose one after another. Two partial plans that leave the later robots' cells in the
same state have the same best completion, so only the better one is kept. A partial plan is also
dropped if it could not win even were no later robot in another's way. If more than the budget are
still left, the most valuable are kept, and the result is marked as approximate.

Values are whole multiples of `TIE`, so every robot finds the same plan.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Ints, Mask
from decoac_ros.fire import plans
from decoac_ros.fire.cluster import Cluster
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.actions import TIE, Moves
from decoac_ros.method.sampling import uniforms

BUDGET = 2**19
"""How many times a partial plan may be extended by a move sequence, times a view's size."""

Values = NDArray[np.int64]

_COLLISION = 2**55
"""What a plan loses for each robot that breaks the collision rule. It dwarfs any pull."""


class Solution(NamedTuple):
    """The outcome of one search."""

    moves: tuple[Moves, ...]
    value: int
    exact: bool
    work: int


class _Member(NamedTuple):
    """One robot's walks. A *place* is a cell after some move: `cell * horizon + move`."""

    places: Ints
    """By walk and move."""
    counted: Ints
    """By walk and term of the objective: the place whose count of readings the term depends on."""
    gain_index: Ints
    """By walk and term: the index of its gain, if no other robot has read the cell."""
    readings: NDArray[np.signedinteger]
    """By walk and place: how often the walk has read the cell by then, times its stride."""
    claims: NDArray[np.int8]
    """By walk and place: 1 where the collision rule then keeps other robots out."""


class Elimination:
    """The search problem of one cluster. It can be solved for any table of gains."""

    def __init__(self, cluster: Cluster, pulls: Sequence[Floats] | None, avoid: bool) -> None:
        self._walks = list(map(plans.walks, cluster.around))
        self._horizon = horizon = cluster.around[0].horizon
        self.cells: list[Cell]
        self.cells, trails = plans.number_cells(self._walks, cluster.sites)
        self.further, self.depth, firsts, strides = cluster.columns
        self._counter: type[np.signedinteger] = np.int8 if self.depth < 2**7 else np.int16
        self._avoid = avoid
        # The objective has a term for each reading, at its own move and at each later one.
        self._terms = np.triu_indices(horizon)
        self._members = list(map(self._member, trails, firsts, strides))
        self._view_size = max(trail.reads.shape[1] for trail in trails)
        self._starts = [self.cells.index(s) if s in self.cells else -1 for s in cluster.sites]
        self._pulls = [np.zeros(len(w.moves)) for w in self._walks] if pulls is None else pulls

        # Going along the cluster's longer side keeps few cells undecided at a time.
        rows, cols = zip(*cluster.sites, strict=True)
        wide = max(cols) - min(cols) > max(rows) - min(rows)
        self._order = sorted(
            range(len(trails)), key=lambda i: cluster.sites[i][:: -1 if wide else 1]
        )
        # A plan's rank is its position in the list of all plans, scaled down if that overflows.
        counts = [len(walks.moves) for walks in self._walks]
        scale = 1 + math.prod(counts) // 2**62
        self._ranks = [
            np.arange(count) * (math.prod(counts[i + 1 :]) // scale)
            for i, count in enumerate(counts)
        ]
        self._keys = self._state_keys()
        self._trespasses = {
            moves: [self._trespass(i, moves) for i in range(len(trails))] for moves in {1, horizon}
        }

    def solve(self, gains: Floats, beginning: Sequence[Moves] = ()) -> Solution:
        """Return the best plan, or the best that has this beginning for each robot.

        `gains` is by cell and reading. A leading axis can vary it by the move that it pays for.
        """
        units = np.broadcast_to(_units(gains), (self._horizon, len(self.cells) + 1, self.depth))
        constants = [_units(pull) for pull in self._pulls]
        for i, begun in enumerate(beginning):
            constants[i][[walk[: len(begun)] != begun for walk in self._walks[i].moves]] -= (
                _COLLISION
            )
        # With every start kept clear throughout, standing still is always possible.
        greedy = self._search(units, constants, self._horizon, 1, -(2**62))
        width = BUDGET // sum(len(walks.moves) * self._view_size for walks in self._walks)
        best = self._search(units, constants, 1, max(width, 1), greedy.value)
        return best if best.moves else greedy._replace(exact=False, work=best.work)

    def taken(self, plan: Sequence[Moves]) -> Mask:
        """Return the gains that make up a plan's value, by move, cell and column."""
        taken = np.zeros((self._horizon, len(self.cells) + 1, self.depth), dtype=np.bool_)
        readings = np.zeros(self._keys.shape[1], dtype=np.intp)
        for i in self._order:
            member, walk = self._members[i], self._walks[i].moves.index(plan[i])
            taken.put(member.gain_index[walk] + readings[member.counted[walk]], True)
            readings += member.readings[walk]
        return taken

    def _search(
        self, table: Values, constants: list[Values], kept_clear: int, width: int, to_beat: int
    ) -> Solution:
        members, size = self._members, self._keys.shape[1]
        constants = list(map(np.subtract, constants, self._trespasses[kept_clear]))
        # `most` is what a reading can gain at best, however many other robots read the cell first.
        gains, most = table.ravel(), np.maximum.accumulate(table[..., ::-1], 2)[..., ::-1].ravel()
        alone = [(c + most[m.gain_index].sum(1)).max() for m, c in zip(members, constants)]  # noqa: B905
        readings, claims = np.zeros((2, 1, size), dtype=self._counter)
        values, ranks = np.zeros((2, 1), dtype=np.int64)
        choices = np.zeros((1, len(members)), dtype=np.intp)
        exact, work = True, 0
        for position, i in enumerate(self._order):
            member, later = members[i], self._order[position + 1 :]
            total = gains[member.gain_index + readings[:, member.counted]].sum(2)
            total += values[:, None] + constants[i]
            if self._avoid:
                total -= _COLLISION * claims[:, member.places].any(2)
            work += total.size * self._view_size
            slack = len(later) * member.counted.shape[1]  # For rounding.
            plan, walk = np.nonzero(total + (sum(alone[j] for j in later) + slack) >= to_beat)
            if not len(plan):
                return Solution((), to_beat, False, work)
            values, ranks = total[plan, walk], ranks[plan] + self._ranks[i][walk]

            keys = self._keys[position]
            state = (readings @ keys)[plan] + (member.readings @ keys)[walk]
            if self._avoid and self._view_size > 1:  # Then readings do not tell where a robot is.
                state += (claims @ (keys // 3))[plan] + (member.claims @ (keys // 3))[walk]
            best_first = np.lexsort((ranks, -values))
            keep = best_first[np.sort(np.unique(state[best_first], return_index=True)[1])]
            exact &= len(keep) <= width
            plan, walk, values, ranks = (a[keep[:width]] for a in (plan, walk, values, ranks))
            readings = readings[plan] + member.readings[walk]
            claims = claims[plan] | member.claims[walk]
            choices = choices[plan]
            choices[:, i] = walk
        moves = tuple([w.moves[c] for w, c in zip(self._walks, choices[0], strict=True)])
        return Solution(moves, int(values[0]), exact, work)

    def _state_keys(self) -> Values:
        """Return, for each robot's turn, a random key for each place that a later one reads."""
        reached = np.zeros((len(self._order), len(self.cells) + 1), dtype=np.bool_)
        for position, i in enumerate(self._order):
            reached[:position, self._members[i].counted // self._horizon] = True
        places = reached.repeat(self._horizon, axis=1)
        return (uniforms((places.shape[1],), "elimination") * 2**53).astype(np.int64) * places

    def _trespass(self, i: int, moves: int) -> Values:
        """Return what each walk loses by entering another robot's start within some moves."""
        taken = np.zeros(len(self.cells) + 1, dtype=np.int64)
        taken[self._starts] = self._avoid
        taken[self._starts[i]] = 0
        lost: Values = _COLLISION * taken[self._members[i].places[:, :moves] // self._horizon].max(
            1
        )
        return lost

    def _member(self, trail: plans.Trail, first: int, stride: int) -> _Member:
        stands, reads = trail.stands.T.astype(np.intp), trail.reads.transpose(2, 1, 0)
        horizon, walks = self._horizon, np.arange(len(stands))
        times, readings = np.arange(horizon), trail.readings.transpose(1, 2, 0)
        at = np.zeros(readings.shape, dtype=np.int8)
        at[walks[:, None], stands, times] = 1
        claims = at.copy()
        claims[..., 1:] |= at[..., :-1]
        claims[..., :-1] |= at[..., 1:]
        taken, paid = self._terms
        counts = readings.astype(self._counter) * stride
        earlier = first + np.maximum(counts[walks[:, None, None], reads, times] - stride, 0)
        table_size = (len(self.cells) + 1) * self.depth
        return _Member(
            stands * horizon + times,
            (reads[..., taken] * horizon + paid).reshape(len(walks), -1),
            ((reads * self.depth + earlier)[..., taken] + paid * table_size).reshape(
                len(walks), -1
            ),
            counts.reshape(len(walks), -1),
            claims.reshape(len(walks), -1),
        )


def _units(values: Floats) -> Values:
    return np.asarray(np.rint(values / TIE), dtype=np.int64)
