"""Shortening and balancing the routes by chains of exchanges, as Lin and Kernighan do."""

from __future__ import annotations

from random import Random

from decoac_ros.floor.floorplan import FAR
from decoac_ros.search.tour.relief import reliefs
from decoac_ros.search.tour.tours import Lines, Rejoined, poses
from decoac_ros.search.tour.ways import MOVE

_WORK = 560
"""The budget for each move that counts, in the units of `Ways.work`."""
_SHORT = 500
"""Below this many spare moves, times the number of robots, that shrinks in proportion."""
_DETOUR = 32
"""Each end of a long link between two cells counts there as this many spare moves."""
_CLUTTER = 12
"""Each such end also earns the budget of this many moves, which open floor does not need."""
_LONG = 4000
"""Beyond this many moves, each adds only a sixteenth as much."""
_FOCUS = 8
"""One pass in this many looks at every route, and the others at the longest."""
_CORNERS = 4
"""A pass looks at every long link, but at only one in this many of the plain corners."""
_STALE = 24
"""The search gives up after this many passes that find nothing better."""
_BREADTH = 3, 1, 0
"""How many chains are carried on after each new link."""
_TRIES = 10
"""How many of a port's chains are tried, the most promising first."""
_SHEDDING = 2 * MOVE
"""A long route's chain counts as this much cheaper if it takes in a shorter route."""
_LEEWAY = 2 * MOVE
"""A route begins to strain when it is this much shorter than the mean."""
_KICKS = 16
"""At first, one port in this many may make the routes a move longer. At last, none may."""


class Improvement:
    """A local search that minimizes the routes' `_strain`, and keeps the best that it has seen."""

    def __init__(self, routes: Lines) -> None:
        self._routes, self._links, self._ways = routes, routes.links, routes.links.ways
        self._bits = Random(0).getrandbits
        self._mean = 0

    def run(self) -> list[list[int]]:
        """Return the routes whose longest was shortest."""
        ways, budget = self._ways, self._budget()
        end, best, lines = ways.work + budget, self._score(), dict(self._routes.lines)
        passes = best_pass = 0
        while (left := end - ways.work) > 0 and passes - best_pass < _STALE:
            routes = self._routes
            self._mean = sum(routes.costs) // len(routes.costs)
            waiting = self._ports(every_route=passes % _FOCUS == 0) + self._relieve()
            passes += 1
            while waiting and ways.work < end:
                kick = self._bits(8) * _KICKS * budget < 256 * left
                waiting += self._improve(waiting.pop(), MOVE if kick else 0)
                if self._score() < best:
                    best, lines, best_pass = self._score(), dict(routes.lines), passes
            if ways.work < end:
                self._routes = Lines(self._links, routes.tiers, self._retraced())
        return [poses(line) for line in lines.values()]

    def _ports(self, every_route: bool) -> list[int]:
        """Return the ports to look at in a pass, those of long links last."""
        routes = self._routes
        long = 0 if every_route else (self._mean + max(routes.costs)) // 2
        ports = [p for p in routes.bends() if p < 0 or routes.costs[routes.robot(p)] >= long]
        ports = [
            port
            for port in ports
            if port < 0 or routes.price[port] > 2 * MOVE or not self._bits(8) % _CORNERS
        ]
        return sorted(ports, key=lambda port: routes.price[port] // (4 * MOVE))

    def _relieve(self) -> list[int]:
        """Give part of the longest route to a short one, and return the ports to look at again."""
        chains = reliefs(self._routes)
        return next((chain for chain in chains if self._attempt(chain, FAR // 2, 1)), [])

    def _budget(self) -> int:
        """Return the work to spend. The *spare* moves, which reach no cell, are all it can gain."""
        costs = self._routes.costs
        moves, spare = sum(costs) // MOVE, max(costs) * len(costs) // MOVE - len(self._links.cells)
        # A route that doubles back on its way has much to gain, however small the task.
        routes = self._routes
        inner = (routes.price[port] for port in routes.bends() if min(port, routes.mate[port]) >= 0)
        detours = sum(price > 2 * MOVE for price in inner)
        short = moves * (spare * len(costs) + _DETOUR * detours) // _SHORT
        long = _LONG + (moves - _LONG) // 16
        return _WORK * min(2 * moves, short, long, 3 * spare // 2 + _CLUTTER * detours)

    def _improve(self, port: int, kick: int) -> list[int]:
        """Exchange a port's link if that does no harm, and return the ports to look at again."""
        routes = self._routes
        if routes.price[port] == MOVE:
            return []
        self._links.tidy()
        # The team may pay more to take work off a long route, and the more the longer that is.
        over = routes.costs[routes.robot(port)] - self._mean
        slack = kick + MOVE * ((over > 0) + 2 * (over > _LEEWAY)) + max(over - _LEEWAY, 0) // 2
        # Exchanges that gain nothing lead to ones that do, but each takes time.
        least = self._bits(1) - 2 * _LEEWAY * kick
        for chain in self._chains(port, slack):
            if (gain := self._attempt(chain, slack, least)) is not None:
                return chain if gain > 0 else []
        return []

    def _score(self) -> tuple[int, int]:
        return max(self._routes.costs), sum(self._routes.costs)

    def _strain(self, cost: int) -> int:
        """Weigh a route's cost the more, the longer the route is."""
        return cost + max(cost - self._mean + _LEEWAY, 0) ** 2

    def _chains(self, first: int, slack: int) -> list[list[int]]:
        """Return chains that begin by cutting a port's link, and cost at most `slack` more.

        A chain lists the two ports of each link that it cuts. Each cut's second port is joined to
        the next cut's first, and the last to the first of all.
        """
        links, routes = self._links, self._routes
        mate, prices, closing = routes.mate, routes.price, links.bounds[first]
        costs, robot, closed = routes.costs, routes.robot, []
        own = costs[robot(first)]
        shorter = own - 2 * MOVE if own > self._mean + MOVE else 0

        def extend(chain: list[int], gain: int, options: list[tuple[int, int]], shed: bool) -> None:
            onward = []
            for price, port in options:
                if price > gain:
                    break
                if (freed := mate[port]) and port not in chain:
                    left = gain - price + prices[port]
                    sheds = shed or costs[robot(port)] < shorter
                    onward.append((-left - _SHEDDING * sheds, port, freed, left, sheds))
                    if (spare := left - (closing.get(freed) or links.at_least(first, freed))) >= 0:
                        rank = -spare - _SHEDDING * sheds
                        closed.append((rank, self._bits(8), [*chain, port, freed]))
            self._ways.work += 2 + len(onward)
            if breadth := _BREADTH[len(chain) // 2 - 1]:
                for _, port, freed, left, sheds in sorted(onward)[:breadth]:
                    extend([*chain, port, freed], left, links.near(freed), sheds)

        loose = mate[first]
        own_end = [(0, routes.lines[robot(loose)].item(-1))]
        extend([first, loose], prices[first] + slack, own_end + links.near(loose), False)
        return [chain for _, _, chain in sorted(closed)[:_TRIES]]

    def _attempt(self, chain: list[int], slack: int, least: int) -> int | None:
        """Make an exchange and return the strain that it takes off, if that is at least `least`."""
        links, routes = self._links, self._routes
        self._ways.work += 3 * len(chain)
        joins = list(zip(chain[1::2], [*chain[2::2], chain[0]], strict=True))
        changed = routes.rejoined(joins)
        if not changed or self._gain(changed) < least:
            return None
        # So far the prices were only bounds.
        spare = slack + sum(routes.price[a] - links.at_least(a, b) for a, b in joins)
        for link in (link for new in changed for link in new.links):
            bound = links.at_least(*link)
            if spare < 0 or (spare := spare + bound - links.price(*link, bound + spare)) < 0:
                return None
        if (gain := self._gain(changed)) < least:
            return None
        routes.exchange(changed)
        return gain

    def _gain(self, changed: list[Rejoined]) -> int:
        at_least, costs = self._links.at_least, self._routes.costs
        return sum(
            self._strain(costs[robot]) - self._strain(kept + sum([at_least(*j) for j in joins]))
            for robot, _, kept, joins in changed
        )

    def _retraced(self) -> list[list[int]]:
        """Return the routes after some links have taken over the cells that they cross.

        That makes no route longer, and it is how a cell comes to be passed in another direction.
        """
        links, tiers = self._links, self._routes.tiers
        routes: list[list[int]] = []
        taken = {}
        for robot, line in self._routes.lines.items():
            routes.append(route := [])
            for pose in poses(line):
                if self._routes.price[pose ^ 2] == MOVE or self._bits(1):
                    route.append(pose)
                    continue
                _, way = self._ways.find(route[-1] if route else links.starts[robot], pose)
                if route and self._bits(1):
                    route[-1] = route[-1] & ~3 | way[0] & 3
                for crossed in way[:-1]:
                    if crossed >> 2 in links.cells and tiers[crossed >> 2] == tiers[pose >> 2]:
                        taken[crossed >> 2] = robot, len(route)
                        route.append(crossed)
                route.append(way[-1] if self._bits(1) else pose)
        return [
            [pose for at, pose in enumerate(route) if taken.get(pose >> 2) in (None, (robot, at))]
            for robot, route in enumerate(routes)
        ]
