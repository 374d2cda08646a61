"""The team's routes, in a form in which some links are quickly exchanged for others."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Ints
from decoac_ros.search.tour.prices import Prices
from decoac_ros.search.tour.ways import MOVE

_PLACES = 1 << 21
"""More than the ports of any route."""

Link = tuple[int, int]


class Rejoined(NamedTuple):
    """One robot's route as an exchange would leave it."""

    robot: int
    pieces: list[Link]
    """The first and the last port of each stretch of the present routes that it takes."""
    kept: int
    """What those stretches cost."""
    links: list[Link]
    """The new links between them."""


class Lines:
    """Each route is a *line* of ports: its start, the two ports of each cell, and an end."""

    def __init__(self, links: Prices, tiers: bytes, routes: Iterable[Sequence[int]]) -> None:
        self.links, self.tiers = links, tiers
        ports = 4 * len(tiers) + 2 * len(links.starts)
        tables = np.zeros((4, ports), dtype=np.int32)
        _, self._prices, self._places, self._totals = tables
        # NumPy is quick for whole lines, and these views of the same memory for single ports.
        self.mate, self.price, self._place, self._total = (table.data for table in tables)
        self.lines: dict[int, Ints] = {}
        self.costs = [0] * len(links.starts)
        for robot, route in enumerate(routes):
            line = [~robot, *(port for pose in route for port in (pose ^ 2, pose))]
            line.append(~robot - len(links.starts))
            for a, b in zip(line[::2], line[1::2], strict=True):
                self._join(a, b, MOVE if self._straight_on(a, b) else links.price(a, b))
            self._lay(robot, np.array(line))
            links.ways.work += 2 * len(route)

    def robot(self, port: int) -> int:
        """Return whose route has a port."""
        return self._place[port] // _PLACES

    def totals(self, robot: int) -> Ints:
        """Return the cost of a route up to each of its ports."""
        return self._totals[self.lines[robot]].astype(np.intp)

    def bends(self) -> list[int]:
        """Return the ports of all links but those that go straight on into the next cell."""
        ports = np.concatenate(list(self.lines.values()))
        return list(ports[self._prices[ports] != MOVE].tolist())

    def rejoined(self, links: list[Link]) -> list[Rejoined]:
        """Return the routes that change if these links replace those that their ports have.

        Return none if that would leave a loop, join two starts, or put the tiers out of order.
        """
        place, total = self._place, self._total
        mates = dict(links) | {b: a for a, b in links}
        # The cuts part each route into a head, and pieces that each begin at an odd place.
        heads: dict[int, int] = {}
        far_ends: dict[int, int] = {}
        begun = 0
        for port in sorted(mates, key=place.__getitem__):
            robot = place[port] // _PLACES
            if place[port] & 1:
                begun, far_ends[port] = port, self.lines[robot].item(-1)
            elif robot in heads:
                far_ends[begun], far_ends[port] = port, begun
            else:
                heads[robot] = port
        changed, unused = [], len(links)
        for robot, head in heads.items():
            last, pieces, kept, joins = head, [(~robot, head)], total[head], list[Link]()
            while not joins or not self.links.is_end(last):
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
        lines = [np.concatenate([self._piece(*ends) for ends in new.pieces]) for new in changed]
        for new, line in zip(changed, lines, strict=True):
            for link in new.links:
                self._join(*link, self.links.price(*link))
            self._lay(new.robot, line)

    def _in_order(self, route: Rejoined) -> bool:
        tiers = [self.tiers[port >> 2] for ends in route.pieces for port in ends if port >= 0]
        return tiers == sorted(tiers, reverse=True)

    def _straight_on(self, a: int, b: int) -> bool:
        plan = self.links.ways.plan
        return a >= 0 and b ^ 2 == a + 4 * plan.moves[a & 3] and plan.allowed.item(a & 3, a >> 2)

    def _piece(self, first: int, last: int) -> Ints:
        line = self.lines[self.robot(first)]
        begin, end = self._place[first] % _PLACES, self._place[last] % _PLACES
        return line[begin : end + 1] if begin <= end else line[end : begin + 1][::-1]

    def _join(self, a: int, b: int, price: int) -> None:
        self.mate[a], self.mate[b] = b, a
        self.price[a] = self.price[b] = price

    def _lay(self, robot: int, line: Ints) -> None:
        prices = self._prices[line]
        prices[::2] = 0
        self._totals[line] = prices.cumsum()
        self._places[line] = np.arange(robot * _PLACES, robot * _PLACES + len(line))
        self.lines[robot], self.costs[robot] = line, self._total[line[-1]]
        self.links.ways.work += 20 + len(line) // 64


def poses(line: Ints) -> list[int]:
    """Return the poses in which a line passes through its cells."""
    return list(line[2::2].tolist())
