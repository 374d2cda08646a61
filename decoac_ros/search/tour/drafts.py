"""First tours for several divisions of the cells, of which the most promising is improved."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Ints
from decoac_ros.search.tour.circuits import Circuits, squares
from decoac_ros.search.tour.division import Division
from decoac_ros.search.tour.prices import Prices
from decoac_ros.search.tour.tours import Tours, poses_of
from decoac_ros.search.tour.ways import DOWN, MOVE, RIGHT, node_of, pose_of

_BORDERS = 2, 8, 0, 4
"""How many moves of walking it is worth to shorten a border by one cell. Maps differ in that."""
_MOVES = 40
"""A small task gets one more draft for each this many moves."""
_NODES = 20_000
"""A large floor gets more than two drafts only up to this many nodes in all."""
_QUIET = 6
"""What it is worth, in quarter turns, to spare each pair of robots one exchange."""
_SAMPLES = 64


class _Draft(NamedTuple):
    tours: Tours
    promise: int
    border: int
    sizes: list[int]
    """How many cells each robot was given."""


def best_draft(prices: Prices, cells: Ints, tiers: bytes, earlier: list[list[int]]) -> Tours:
    """Return the most promising first tours. `earlier` competes, if it has just these cells."""
    fresh = _Drafts(prices, cells, tiers).each()
    drafts = [next(fresh)]
    if len(prices.starts) > 1:
        moves = sum(drafts[0].tours.costs) // MOVE
        drafts += islice(fresh, min(moves // _MOVES, 1 + _NODES // len(tiers)))
    best = _best(drafts).tours
    if sorted(node_of(pose) for tour in earlier for pose in tour) == sorted(prices.cells):
        return min(Tours(prices, tiers, earlier), best, key=_promise)
    return best


class _Drafts:
    def __init__(self, prices: Prices, cells: Ints, tiers: bytes) -> None:
        self._prices, self._tiers = prices, tiers
        self._sites = sites = [node_of(pose) for pose in prices.starts]
        # A robot's own cell counts too, or it would leave a hole among the squares.
        wanted = np.zeros(len(tiers), dtype=np.intp)
        wanted[cells] = wanted[sites] = 1
        self._tier = wanted * np.frombuffer(tiers, dtype=np.uint8)
        self._tiles = tiles = squares(prices.ways.plan, self._tier)
        self._division = Division(prices.ways, np.union1d(cells, tiles), tiles, sites)

    def each(self) -> Iterator[_Draft]:
        """Yield drafts with equal shares, each then balanced, and at last the best one again."""
        made = []
        for border in _BORDERS:
            yield (equal := self._make(border, [1] * len(self._sites)))
            yield (balanced := self._balance(equal))
            made += [equal, balanced]
        yield (balanced := self._balance(_best(made)))
        yield self._balance(balanced)

    def _balance(self, draft: _Draft) -> _Draft:
        """Divide again, with fewer cells for the robots whose tours came out long."""
        costs = draft.tours.costs
        over = [(cost - sum(costs) // len(costs)) // MOVE for cost in costs]
        quotas = [max(size - moves, 1) for size, moves in zip(draft.sizes, over, strict=True)]
        return self._make(draft.border, quotas)

    def _make(self, border: int, quotas: Sequence[int]) -> _Draft:
        """Draw tours that go round each robot's region, one tier after another."""
        regions, robots = self._division.regions(border, quotas), len(quotas)
        groups = np.zeros_like(self._tier)
        for robot, region in regions.items():
            groups[region] = self._tier[region] * robots + robot
        groups[self._tiles] = groups[self._tiles[:, :1]]
        circuits = Circuits(self._prices.ways, self._tiles, groups)
        paths = [[site] for site in self._sites]
        for group in sorted(set(groups[groups > 0].tolist()), reverse=True):
            circuits.extend(paths[group % robots], group)
        tours = Tours(self._prices, self._tiers, map(self._poses, paths))
        return _Draft(tours, _promise(tours), border, [len(path) - 1 for path in paths])

    def _poses(self, path: list[int]) -> list[int]:
        """Return the cells after a path's start, each with the heading in which it is passed."""
        headings = {move: heading for heading, move in enumerate(self._prices.ways.plan.moves)}
        nodes = [path[0], *(node for node in path[1:] if node in self._prices.cells), 0]
        return [
            pose_of(node, headings.get(node - before, headings.get(after - node, RIGHT)))
            for before, node, after in zip(nodes, nodes[1:], nodes[2:], strict=False)
        ]


def _best(drafts: list[_Draft]) -> _Draft:
    return min(drafts, key=lambda draft: draft.promise)


def _promise(draft: Tours) -> int:
    """Score a draft, the lower the better.

    Work is easier to move between tours than to save, and a bend is harder to lose than a detour.
    """
    robots = len(draft.costs)
    mean = sum(draft.costs) // robots
    # Under `on_demand`, two robots talk about once in as many steps as they are cells apart.
    paths = [node_of(poses) for poses in map(poses_of, draft.ports.values()) if len(poses)]
    nodes = np.array([path[np.arange(_SAMPLES) * len(path) // _SAMPLES] for path in paths])
    rows, cols = np.divmod(nodes, draft.prices.ways.plan.moves[DOWN])
    apart = (abs(rows[:, None] - rows) + abs(cols[:, None] - cols))[np.triu_indices(len(paths), 1)]
    talk = int((_QUIET * mean // np.maximum(apart - 1, 1)).sum()) // max(apart.size, 1)
    return max(draft.costs) + 2 * mean + 2 * len(draft.bends()) // robots + talk
