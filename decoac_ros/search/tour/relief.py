"""Stretches of a long tour that a teammate could walk to, once it has finished its own.

The local search tries only short edges, so it leaves a robot idle whose tour ends in a side room.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from decoac_ros._arrays import Ints
from decoac_ros.search.tour.tours import Tours, poses_of
from decoac_ros.search.tour.ways import MOVE, node_of

_HELPERS = 3
"""How many of the shortest tours are asked to help."""
_OFFERS = 3
"""How many stretches each of them offers to take."""
_TURNS = 2
"""The quarter turns that a new edge is taken to have."""


def reliefs(tours: Tours) -> list[list[int]]:
    """Return chains that each move a stretch of the longest tour to the end of a short one.

    Those that promise the earliest finish come first. Their prices are only estimated.
    """
    costs = tours.costs
    long, ranked = costs.index(max(costs)), sorted(range(len(costs)), key=costs.__getitem__)
    helpers = [robot for robot in ranked[:_HELPERS] if costs[long] - costs[robot] > 3 * MOVE]
    return [chain for _, chain in sorted(_offers(tours, long, helpers))] if helpers else []


def _offers(tours: Tours, long: int, helpers: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Yield each helper's best chains, each after the cost of the longer of the two tours."""
    ways, ports, totals = tours.prices.ways, tours.ports[long], tours.totals(long)
    before, after = _shortcuts(tours, long)
    firsts, lasts = node_of(ports[before + 1]), node_of(ports[after - 1])
    bridged = after < len(ports) - 1
    saved = totals[after] - totals[before] - (MOVE + _TURNS) * bridged
    within = totals[after - 1] - totals[before + 1]

    for helper in helpers:
        tip, end = tours.ports[helper][-2:].tolist()
        walks = ways.plan.distances([node_of(tours.prices.pose(tip))], ways.closed)
        ways.work += 60 + len(ports) // 8 + len(walks) // 4
        to_first, to_last = walks[firsts], walks[lasts]
        added = within + MOVE * np.minimum(to_first, to_last) + _TURNS
        longer = np.maximum(tours.costs[long] - saved, tours.costs[helper] + added)
        for at in np.argsort(2 * longer + added - saved, kind="stable")[:_OFFERS]:
            if longer[at] < tours.costs[long]:
                backwards = to_last[at] < to_first[at]
                chain = ports[before[at] : before[at] + 2].tolist()
                chain += [end, tip] if backwards else [tip, end]
                if bridged[at] or backwards:
                    chain += ports[after[at] - 1 : after[at] + 1].tolist()
                yield int(longer[at]), chain


def _shortcuts(tours: Tours, robot: int) -> tuple[Ints, Ints]:
    """Return the indices of the ports just before and just after each stretch that a tour can skip.

    Such a stretch comes back to a cell beside the one that it left from, or else ends the tour.
    """
    plan, ports = tours.prices.ways.plan, tours.ports[robot]
    nodes = node_of(np.append(tours.prices.starts[robot], poses_of(ports)))
    entries = np.zeros(len(plan.free), dtype=np.intp)
    entries[nodes[1:]] = np.arange(1, len(ports) - 1, 2)
    beside = entries[nodes + np.array(plan.moves)[:, None]] * plan.allowed[:, nodes]
    after = np.vstack([beside, np.full_like(nodes, len(ports) - 1)])
    before = np.broadcast_to(np.arange(0, len(ports), 2), after.shape)
    return before[after > before + 1], after[after > before + 1]
