"""First routes for several divisions of the cells, of which the most promising is improved."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Ints
from decoac_ros.search.tour.circuits import Circuits, squares
from decoac_ros.search.tour.division import Division
from decoac_ros.search.tour.prices import Prices
from decoac_ros.search.tour.tours import Lines
from decoac_ros.search.tour.ways import MOVE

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
    routes: Lines
    promise: int
    border: int
    sizes: list[int]
    """How many cells each robot was given."""


def best_draft(links: Prices, cells: Ints, tiers: bytes, earlier: list[list[int]]) -> Lines:
    """Return the most promising first routes. `earlier` competes, if it has just these cells."""
    fresh = _Drafts(links, cells, tiers).each()
    drafts = [next(fresh)]
    if len(links.starts) > 1:
        moves = sum(drafts[0].routes.costs) // MOVE
        drafts += islice(fresh, min(moves // _MOVES, 1 + _NODES // len(tiers)))
    best = _best(drafts).routes
    if sorted(pose >> 2 for route in earlier for pose in route) == sorted(links.cells):
        return min(Lines(links, tiers, earlier), best, key=_promise)
    return best


class _Drafts:
    def __init__(self, links: Prices, cells: Ints, tiers: bytes) -> None:
        self._links, self._tiers = links, tiers
        self._sites = sites = [pose >> 2 for pose in links.starts]
        # A robot's own cell counts too, or it would leave a hole among the squares.
        wanted = np.zeros(len(tiers), dtype=np.intp)
        wanted[cells] = wanted[sites] = 1
        self._tier = wanted * np.frombuffer(tiers, dtype=np.uint8)
        self._tiles = tiles = squares(links.ways.plan, self._tier)
        self._division = Division(links.ways, np.union1d(cells, tiles), tiles, sites)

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
        """Divide again, with fewer cells for the robots whose routes came out long."""
        costs = draft.routes.costs
        over = [(cost - sum(costs) // len(costs)) // MOVE for cost in costs]
        quotas = [max(size - moves, 1) for size, moves in zip(draft.sizes, over, strict=True)]
        return self._make(draft.border, quotas)

    def _make(self, border: int, quotas: Sequence[int]) -> _Draft:
        """Draw routes that go round each robot's region, one tier after another."""
        regions, robots = self._division.regions(border, quotas), len(quotas)
        groups = np.zeros_like(self._tier)
        for robot, region in regions.items():
            groups[region] = self._tier[region] * robots + robot
        groups[self._tiles] = groups[self._tiles[:, :1]]
        circuits = Circuits(self._links.ways, self._tiles, groups)
        paths = [[site] for site in self._sites]
        for group in sorted(set(groups[groups > 0].tolist()), reverse=True):
            circuits.extend(paths[group % robots], group)
        routes = Lines(self._links, self._tiers, map(self._poses, paths))
        return _Draft(routes, _promise(routes), border, [len(path) - 1 for path in paths])

    def _poses(self, path: list[int]) -> list[int]:
        """Return the cells after a path's start, each with the heading in which it is passed."""
        headings = {move: heading for heading, move in enumerate(self._links.ways.plan.moves)}
        nodes = [path[0], *(node for node in path[1:] if node in self._links.cells), 0]
        return [
            4 * node + headings.get(node - before, headings.get(after - node, 0))
            for before, node, after in zip(nodes, nodes[1:], nodes[2:], strict=False)
        ]


def _best(drafts: list[_Draft]) -> _Draft:
    return min(drafts, key=lambda draft: draft.promise)


def _promise(draft: Lines) -> int:
    """Score a draft, the lower the better.

    Work is easier to move between routes than to save, and a bend is harder to lose than a detour.
    """
    robots = len(draft.costs)
    mean = sum(draft.costs) // robots
    # Under `on_demand`, two robots talk about once in as many steps as they are cells apart.
    lines = [line[2::2] >> 2 for line in draft.lines.values() if len(line) > 2]
    nodes = np.array([line[np.arange(_SAMPLES) * len(line) // _SAMPLES] for line in lines])
    rows, cols = np.divmod(nodes, draft.links.ways.plan.moves[1])
    apart = (abs(rows[:, None] - rows) + abs(cols[:, None] - cols))[np.triu_indices(len(lines), 1)]
    talk = int((_QUIET * mean // np.maximum(apart - 1, 1)).sum()) // max(apart.size, 1)
    return max(draft.costs) + 2 * mean + 2 * len(draft.bends()) // robots + talk
