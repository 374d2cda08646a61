"""Stretches of a long route that a teammate could walk to, once it has finished its own.

The local search tries only short links, so it leaves a robot idle whose route ends in a side room.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from decoac_ros._arrays import Ints
from decoac_ros.search.tour.tours import Lines
from decoac_ros.search.tour.ways import MOVE

_HELPERS = 3
"""How many of the shortest routes are asked to help."""
_OFFERS = 3
"""How many stretches each of them offers to take."""
_TURNS = 2
"""The quarter turns that a new link is taken to have."""


def reliefs(routes: Lines) -> list[list[int]]:
    """Return chains that each move a stretch of the longest route to the end of a short one.

    Those that promise the earliest finish come first. Their prices are only estimated.
    """
    costs = routes.costs
    long, ranked = costs.index(max(costs)), sorted(range(len(costs)), key=costs.__getitem__)
    helpers = [robot for robot in ranked[:_HELPERS] if costs[long] - costs[robot] > 3 * MOVE]
    offers = sorted(offer for helper in helpers for offer in _offers(routes, long, helper))
    return [chain for _, chain in offers]


def _offers(routes: Lines, long: int, helper: int) -> Iterator[tuple[int, list[int]]]:
    """Yield the best chains for one helper, each after the cost of the longer of the two routes."""
    ways, line, totals = routes.links.ways, routes.lines[long], routes.totals(long)
    tip, free = routes.lines[helper][-2:].tolist()
    walks = ways.plan.distances([routes.links.pose(tip) >> 2], ways.closed)
    ways.work += 60 + len(line) // 8 + len(walks) // 4

    before, after = _shortcuts(routes, long)
    bridged = after < len(line) - 1
    saved = totals[after] - totals[before] - (MOVE + _TURNS) * bridged
    to_first, to_last = walks[line[before + 1] >> 2], walks[line[after - 1] >> 2]
    added = totals[after - 1] - totals[before + 1] + MOVE * np.minimum(to_first, to_last) + _TURNS
    longer = np.maximum(routes.costs[long] - saved, routes.costs[helper] + added)

    for at in np.argsort(2 * longer + added - saved, kind="stable")[:_OFFERS]:
        if longer[at] < routes.costs[long]:
            chain = line[before[at] : before[at] + 2].tolist()
            chain += [free, tip] if to_last[at] < to_first[at] else [tip, free]
            if bridged[at] or to_last[at] < to_first[at]:
                chain += line[after[at] - 1 : after[at] + 1].tolist()
            yield int(longer[at]), chain


def _shortcuts(routes: Lines, robot: int) -> tuple[Ints, Ints]:
    """Return the places in a line just before and just after each stretch that it could skip.

    Such a stretch comes back to a cell beside the one that it left from, or else ends the route.
    """
    plan, line = routes.links.ways.plan, routes.lines[robot]
    nodes = np.append(routes.links.starts[robot], line[2::2]) >> 2
    entries = np.zeros(len(plan.free), dtype=np.intp)
    entries[nodes[1:]] = np.arange(1, len(line) - 1, 2)
    beside = entries[nodes + np.array(plan.moves)[:, None]] * plan.allowed[:, nodes]
    after = np.vstack([beside, np.full_like(nodes, len(line) - 1)])
    before = np.broadcast_to(np.arange(0, len(line), 2), after.shape)
    return before[after > before + 1], after[after > before + 1]
