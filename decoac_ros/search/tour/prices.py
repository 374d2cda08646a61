"""What it costs to join two pieces of a tour, worked out only as far as it is needed.

A tour passes straight through each of its cells, so a cell has two *ports*. Each is named by the
pose in which a robot would leave through it, and is entered in the `opposite` pose. An *edge* joins
two ports, and costs the same both ways. A negative port is no cell's: those just below zero are the
robots' starts, and below those are the ends, to which an edge is free.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence

from decoac_ros.floor.floorplan import FAR
from decoac_ros.search.tour.ways import HEADINGS, MOVE, Ways, node_of, opposite, pose_of

_NEAR = 4
"""A port is offered edges to this many of the nearest cells, and to any that are as near."""
_REMEMBERED = 40_000
"""For how many ports the prices are kept, which bounds the memory."""

Edge = tuple[int, int]


def start_port(robot: int) -> int:
    """Return the port at which a robot's tour begins."""
    return -1 - robot


class Prices:
    """The prices of the edges among some cells, and from the poses in which the robots start."""

    def __init__(self, ways: Ways, cells: Collection[int], starts: Sequence[int]) -> None:
        self.ways, self.cells, self.starts = ways, cells, starts
        self._starts_at = defaultdict(list)
        for robot, pose in enumerate(starts):
            self._starts_at[node_of(pose)].append(start_port(robot))
        self.bounds: dict[int, dict[int, int]] = defaultdict(dict)
        """What `at_least` has answered so far."""
        self._exact: set[Edge] = set()
        self._near: dict[int, list[tuple[int, int]]] = {}

    def end_port(self, robot: int) -> int:
        """Return the port at which a robot's first tour ends. Exchanges may swap the ends."""
        return start_port(robot) - len(self.starts)

    def is_end(self, port: int) -> bool:
        """Return whether a port ends a tour."""
        return port < -len(self.starts)

    def pose(self, port: int) -> int:
        """Return the pose in which a robot leaves through a port."""
        return port if port >= 0 else self.starts[start_port(0) - port]

    def at_least(self, a: int, b: int) -> int:
        """Return the best bound so far on an edge's price."""
        price = self.bounds[a].get(b)
        if price is None:
            self.ways.work += 3
            low, high = (a, b) if a < b else (b, a)
            if self.is_end(low):
                price = FAR if self.is_end(high) else 0
            else:
                price = FAR if high < 0 else self.ways.at_least(self.pose(low), opposite(high))
            self.bounds[a][b] = price
        return price

    def price(self, a: int, b: int, most: int = FAR) -> int:
        """Return an edge's price, or if that is above `most`, a bound that is too."""
        low, high = edge = (a, b) if a < b else (b, a)
        if edge not in self._exact and not self.is_end(low):
            price, way = self.ways.find(self.pose(low), opposite(high), most)
            self.bounds[a][b] = self.bounds[b][a] = price
            if way:
                self._exact.add(edge)
        return self.at_least(a, b)

    def near(self, port: int) -> list[tuple[int, int]]:
        """Return the ports that are worth edgeing to a port, cheapest first, after their bounds."""
        if (found := self._near.get(port)) is None:
            found = self._near[port] = [] if self.is_end(port) else sorted(self._around(port))
        return found

    def tidy(self) -> None:
        """Forget the prices if there are too many."""
        if len(self._near) > _REMEMBERED:
            for remembered in (self._near, self.bounds, self._exact):
                remembered.clear()

    def _around(self, port: int) -> list[tuple[int, int]]:
        ways, pose = self.ways, self.pose(port)
        here = node_of(pose)
        found = [(MOVE, start) for start in self._starts_at.get(here, ())]
        walks, wanted, farthest = {here: 0}, min(_NEAR, len(self.cells)), 0
        for node, before in ways.plan.outward(here, ways.closed):
            moves = walks[node] = walks[before] + 1
            if wanted <= 0 and moves > farthest:
                break
            found += [(MOVE * moves, start) for start in self._starts_at.get(node, ())]
            if node in self.cells:
                wanted, farthest = wanted - 1, moves
                arrivals = range(first := pose_of(node, 0), first + HEADINGS)
                found += [(ways.at_least(pose, each, moves), opposite(each)) for each in arrivals]
        ways.work += len(walks) + len(found)
        return found
