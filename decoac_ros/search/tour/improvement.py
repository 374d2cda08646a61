"""Shortening and balancing the tours by chains of exchanges, as Lin and Kernighan do."""

from __future__ import annotations

from functools import partial
from random import Random

from decoac_ros.floor.floorplan import FAR
from decoac_ros.search.tour.relief import reliefs
from decoac_ros.search.tour.tours import Rejoined, Tours, poses_of
from decoac_ros.search.tour.ways import MOVE, heading_of, node_of, opposite, pose_of

_WORK = 560
"""The budget for each move that counts, in the units of `Ways.work`."""
_SHORT = 500
"""Below this many spare moves, times the number of robots, that shrinks in proportion."""
_DETOUR = 32
"""Each end of a long edge between two cells counts there as this many spare moves."""
_CLUTTER = 12
"""Each such end also earns the budget of this many moves, which open floor does not need."""
_LONG = 4000
"""Beyond this many moves, each adds only a sixteenth as much."""
_FOCUS = 8
"""One pass in this many looks at every tour, and the others at the longest."""
_CORNERS = 4
"""A pass looks at every long edge, but at only one in this many of the plain corners."""
_STALE = 24
"""The search gives up after this many passes that find nothing better."""
_BREADTH = 3, 1, 0
"""How many chains are carried on after each new edge."""
_TRIES = 10
"""How many of a port's chains are tried, the most promising first."""
_SHEDDING = 2 * MOVE
"""A long tour's chain counts as this much cheaper if it takes in a shorter tour."""
_LEEWAY = 2 * MOVE
"""A tour begins to strain when it is this much shorter than the mean."""
_KICKS = 16
"""At first, one port in this many may make the tours a move longer. At last, none may."""


class Improvement:
    """A local search that minimizes the tours' `_strain`, and keeps the best that it has seen."""

    def __init__(self, tours: Tours) -> None:
        self._tours, self._prices, self._ways = tours, tours.prices, tours.prices.ways
        bits = Random(0).getrandbits
        self._coin, self._byte = partial(bits, 1), partial(bits, 8)
        self._mean = 0

    def run(self) -> list[list[int]]:
        """Return the tours whose longest was shortest."""
        ways, budget = self._ways, self._budget()
        end, best, kept = ways.work + budget, self._score(), dict(self._tours.ports)
        passes = best_pass = 0
        while (left := end - ways.work) > 0 and passes - best_pass < _STALE:
            tours = self._tours
            self._mean = sum(tours.costs) // len(tours.costs)
            waiting = self._ports(every_tour=passes % _FOCUS == 0) + self._relieve()
            passes += 1
            while waiting and ways.work < end:
                kick = self._byte() * _KICKS * budget < 256 * left
                waiting += self._improve(waiting.pop(), MOVE if kick else 0)
                if self._score() < best:
                    best, kept, best_pass = self._score(), dict(tours.ports), passes
            if ways.work < end:
                self._tours = Tours(self._prices, tours.tiers, self._retraced())
        return [poses_of(ports).tolist() for ports in kept.values()]

    def _ports(self, every_tour: bool) -> list[int]:
        """Return the ports to look at in a pass, those of long edges last."""
        tours = self._tours
        long = 0 if every_tour else (self._mean + max(tours.costs)) // 2
        ports = [p for p in tours.bends() if p < 0 or tours.costs[tours.robot(p)] >= long]
        ports = [
            port
            for port in ports
            if port < 0 or tours.price[port] > 2 * MOVE or not self._byte() % _CORNERS
        ]
        return sorted(ports, key=lambda port: tours.price[port] // (4 * MOVE))

    def _relieve(self) -> list[int]:
        """Give part of the longest tour to a short one, and return the ports to look at again."""
        chains = reliefs(self._tours)
        return next((chain for chain in chains if self._attempt(chain, FAR // 2, 1)), [])

    def _budget(self) -> int:
        """Return the work to spend. The *spare* moves, which reach no cell, are all it can gain."""
        tours, costs = self._tours, self._tours.costs
        moves, spare = sum(costs) // MOVE, max(costs) * len(costs) // MOVE - len(self._prices.cells)
        # A tour that doubles back on its way has much to gain, however small the task.
        inner = (tours.price[port] for port in tours.bends() if min(port, tours.mate[port]) >= 0)
        detours = sum(price > 2 * MOVE for price in inner)
        short = moves * (spare * len(costs) + _DETOUR * detours) // _SHORT
        long = _LONG + (moves - _LONG) // 16
        return _WORK * min(2 * moves, short, long, 3 * spare // 2 + _CLUTTER * detours)

    def _improve(self, port: int, kick: int) -> list[int]:
        """Exchange a port's edge if that does no harm, and return the ports to look at again."""
        tours = self._tours
        if tours.price[port] == MOVE:
            return []
        self._prices.tidy()
        # The team may pay more to take work off a long tour, and the more the longer that is.
        over = tours.costs[tours.robot(port)] - self._mean
        slack = kick + MOVE * ((over > 0) + 2 * (over > _LEEWAY)) + max(over - _LEEWAY, 0) // 2
        # Exchanges that gain nothing lead to ones that do, but each takes time.
        least = self._coin() - 2 * _LEEWAY * kick
        for chain in self._chains(port, slack):
            if (gain := self._attempt(chain, slack, least)) is not None:
                return chain if gain > 0 else []
        return []

    def _score(self) -> tuple[int, int]:
        return max(self._tours.costs), sum(self._tours.costs)

    def _strain(self, cost: int) -> int:
        """Weigh a tour's cost the more, the longer the tour is."""
        return cost + max(cost - self._mean + _LEEWAY, 0) ** 2

    def _chains(self, first: int, slack: int) -> list[list[int]]:
        """Return chains that begin by cutting a port's edge, and cost at most `slack` more.

        A chain lists the two ports of each edge that it cuts. Each cut's second port is joined to
        the next cut's first, and the last to the first of all.
        """
        prices, tours = self._prices, self._tours
        mate, paid, closing = tours.mate, tours.price, prices.bounds[first]
        costs, robot, closed = tours.costs, tours.robot, []
        own = costs[robot(first)]
        shorter = own - 2 * MOVE if own > self._mean + MOVE else 0

        def extend(chain: list[int], gain: int, options: list[tuple[int, int]], shed: bool) -> None:
            onward = []
            for price, port in options:
                if price > gain:
                    break
                if (freed := mate[port]) and port not in chain:
                    left = gain - price + paid[port]
                    sheds = shed or costs[robot(port)] < shorter
                    onward.append((-left - _SHEDDING * sheds, port, freed, left, sheds))
                    if (spare := left - (closing.get(freed) or prices.at_least(first, freed))) >= 0:
                        rank = -spare - _SHEDDING * sheds
                        closed.append((rank, self._byte(), [*chain, port, freed]))
            self._ways.work += 2 + len(onward)
            if breadth := _BREADTH[len(chain) // 2 - 1]:
                for _, port, freed, left, sheds in sorted(onward)[:breadth]:
                    extend([*chain, port, freed], left, prices.near(freed), sheds)

        loose = mate[first]
        own_end = [(0, tours.ports[robot(loose)].item(-1))]
        extend([first, loose], paid[first] + slack, own_end + prices.near(loose), False)
        return [chain for _, _, chain in sorted(closed)[:_TRIES]]

    def _attempt(self, chain: list[int], slack: int, least: int) -> int | None:
        """Make an exchange and return the strain that it takes off, if that is at least `least`."""
        prices, tours = self._prices, self._tours
        self._ways.work += 3 * len(chain)
        joins = list(zip(chain[1::2], [*chain[2::2], chain[0]], strict=True))
        changed = tours.rejoined(joins)
        if not changed or self._gain(changed) < least:
            return None
        # So far the prices were only bounds.
        spare = slack + sum(tours.price[a] - prices.at_least(a, b) for a, b in joins)
        for edge in (edge for new in changed for edge in new.edges):
            bound = prices.at_least(*edge)
            if spare < 0 or (spare := spare + bound - prices.price(*edge, bound + spare)) < 0:
                return None
        if (gain := self._gain(changed)) < least:
            return None
        tours.exchange(changed)
        return gain

    def _gain(self, changed: list[Rejoined]) -> int:
        at_least, costs = self._prices.at_least, self._tours.costs
        return sum(
            self._strain(costs[robot]) - self._strain(kept + sum([at_least(*j) for j in joins]))
            for robot, _, kept, joins in changed
        )

    def _retraced(self) -> list[list[int]]:
        """Return the tours after some edges have taken over the cells that they cross.

        That makes no tour longer, and it is how a cell comes to be passed in another direction.
        """
        prices, tiers, coin = self._prices, self._tours.tiers, self._coin
        tours: list[list[int]] = []
        taken = {}
        for robot, ports in self._tours.ports.items():
            tours.append(tour := [])
            for pose in poses_of(ports).tolist():
                if self._tours.price[opposite(pose)] == MOVE or coin():
                    tour.append(pose)
                    continue
                _, way = self._ways.find(tour[-1] if tour else prices.starts[robot], pose)
                if tour and coin():
                    tour[-1] = pose_of(node_of(tour[-1]), heading_of(way[0]))
                for crossed in way[:-1]:
                    node = node_of(crossed)
                    if node in prices.cells and tiers[node] == tiers[node_of(pose)]:
                        taken[node] = robot, len(tour)
                        tour.append(crossed)
                tour.append(way[-1] if coin() else pose)
        return [
            [p for at, p in enumerate(tour) if taken.get(node_of(p)) in (None, (robot, at))]
            for robot, tour in enumerate(tours)
        ]
