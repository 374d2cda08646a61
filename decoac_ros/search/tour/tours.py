"""The team's tours, in a form in which some edges are quickly exchanged for others."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Ints
from decoac_ros.search.tour.prices import Edge, Prices, start_port
from decoac_ros.search.tour.ways import HEADINGS, MOVE, node_of, opposite

_EXITS, _ENTRIES = slice(0, None, 2), slice(1, None, 2)
"""The ports of a tour through which its robot leaves, and those through which it arrives."""
_PLACES = 2**21
"""More than the ports of any tour. A port's *place* is `robot * _PLACES` plus its index there."""


class Rejoined(NamedTuple):
    """One robot's tour as an exchange would leave it."""

    robot: int
    pieces: list[tuple[int, int]]
    """The first and the last port of each stretch of the present tours that it takes."""
    kept: int
    """What those stretches cost."""
    edges: list[Edge]
    """The new edges between them."""


class Tours:
    """Each robot's tour as a row of ports: its start, each cell's entry and exit, and its end."""

    def __init__(self, prices: Prices, tiers: bytes, poses: Iterable[Sequence[int]]) -> None:
        self.prices, self.tiers, ways = prices, tiers, prices.ways
        # The starts and the ends are negative, so they index the last columns.
        tables = np.zeros((4, HEADINGS * len(tiers) + 2 * len(prices.starts)), dtype=np.int32)
        # NumPy is quick for whole tours, and views of the same memory for single ports.
        _, self._all_prices, self._all_places, self._all_totals = tables
        self.mate = tables[0].data
        """The port at the other end of each port's edge, or 0 if the port is in no tour."""
        self.price = self._all_prices.data
        """What each port's edge costs."""
        self._place, self._total = self._all_places.data, self._all_totals.data
        self.ports: dict[int, Ints] = {}
        self.costs = [0] * len(prices.starts)
        for robot, tour in enumerate(poses):
            inner = (port for pose in tour for port in (opposite(pose), pose))
            ports = [start_port(robot), *inner, prices.end_port(robot)]
            for a, b in zip(ports[_EXITS], ports[_ENTRIES], strict=True):
                straight = a >= 0 and b >= 0 and ways.goes_straight_on(a, opposite(b))
                self._join(a, b, MOVE if straight else prices.price(a, b))
            self._lay(robot, np.array(ports))
            ways.work += 2 * len(tour)

    def robot(self, port: int) -> int:
        """Return whose tour has a port."""
        return self._place[port] // _PLACES

    def totals(self, robot: int) -> Ints:
        """Return the cost of a tour up to each of its ports."""
        return self._all_totals[self.ports[robot]].astype(np.intp)

    def bends(self) -> list[int]:
        """Return the ports of all edges but those that go straight on into the next cell."""
        ports = np.concatenate(list(self.ports.values()))
        return list(ports[self._all_prices[ports] != MOVE].tolist())

    def rejoined(self, edges: list[Edge]) -> list[Rejoined]:
        """Return the tours that change if these edges replace those that their ports have.

        Return none if that would leave a loop, join two starts, or put the tiers out of order.
        """
        place, total = self._place, self._total
        mates = dict(edges) | {b: a for a, b in edges}
        # The cuts part each tour into a head, and pieces that each begin at an entry.
        heads: dict[int, int] = {}
        far_ends: dict[int, int] = {}
        begun = 0
        for port in sorted(mates, key=place.__getitem__):
            robot, is_entry = place[port] // _PLACES, place[port] % 2
            if is_entry:
                begun, far_ends[port] = port, self.ports[robot].item(-1)
            elif robot in heads:
                far_ends[begun], far_ends[port] = port, begun
            else:
                heads[robot] = port
        changed, unused = [], len(edges)
        for robot, head in heads.items():
            last, kept = head, total[head]
            pieces = [(start_port(robot), head)]
            joins: list[Edge] = []
            while not joins or not self.prices.is_end(last):
                if (first := mates[last]) not in far_ends:
                    return []
                joins.append((last, first))
                last = far_ends[first]
                pieces.append((first, last))
                kept += abs(total[last] - total[first])
            unused -= len(joins)
            changed.append(Rejoined(robot, pieces, kept, joins))
        return changed if not unused and all(map(self._in_order, changed)) else []

    def exchange(self, changed: list[Rejoined]) -> None:
        """Make an exchange."""
        rows = [np.concatenate([self._piece(*ends) for ends in new.pieces]) for new in changed]
        for new, ports in zip(changed, rows, strict=True):
            for edge in new.edges:
                self._join(*edge, self.prices.price(*edge))
            self._lay(new.robot, ports)

    def _in_order(self, tour: Rejoined) -> bool:
        tiers = [self.tiers[node_of(port)] for ends in tour.pieces for port in ends if port >= 0]
        return tiers == sorted(tiers, reverse=True)

    def _piece(self, first: int, last: int) -> Ints:
        ports = self.ports[self.robot(first)]
        begin, end = self._place[first] % _PLACES, self._place[last] % _PLACES
        return ports[begin : end + 1] if begin <= end else ports[end : begin + 1][::-1]

    def _join(self, a: int, b: int, price: int) -> None:
        self.mate[a], self.mate[b] = b, a
        self.price[a] = self.price[b] = price

    def _lay(self, robot: int, ports: Ints) -> None:
        paid = self._all_prices[ports]
        paid[_EXITS] = 0  # An edge is paid for on arrival.
        self._all_totals[ports] = paid.cumsum()
        self._all_places[ports] = np.arange(robot * _PLACES, robot * _PLACES + len(ports))
        self.ports[robot], self.costs[robot] = ports, self._total[ports[-1]]
        self.prices.ways.work += 20 + len(ports) // 64


def poses_of(ports: Ints) -> Ints:
    """Return the poses in which a tour passes through its cells: its exits, but for the start."""
    return ports[_EXITS][1:]
