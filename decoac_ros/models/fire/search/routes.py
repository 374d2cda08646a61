"""Each robot's route, and the handovers that get robots past each other.

Under the collision rule, two robots that meet in a door cannot pass. But either can do the other's
work. So a robot hands its region to the teammate in its way, if that teammate has nothing to do or
is waiting for it in turn. Each handover shortens the team's total walk to its regions, so the team
cannot lock up. The idea is that of TSWAP (Okumura and Défago, ICAPS 2022).
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.grid import Grid
from decoac_ros.models.fire.search.contacts import Contacts
from decoac_ros.models.fire.search.regions import Region, divide
from decoac_ros.models.fire.search.rounds import Round, Rounds
from decoac_ros.models.fire.search.searcher import Searcher
from decoac_ros.planning.history import History

PATIENCE = 24
"""After this many moves without a new cell, the pull outweighs any gain in entropy."""


class Routes:
    """Follows each robot only as far as it is asked to, since some may not have been heard."""

    def __init__(self, grid: Grid, history: History, rounds: Rounds) -> None:
        self.grid, self._plan = grid, grid.floorplan
        self._history = history
        self._rounds = rounds
        self._contacts = Contacts(self._plan, history.paths)
        self._begun = 0
        self._searchers: list[Searcher] = []
        self._to_read = b""
        self._last_progress = [0] * len(history.paths)

    def route(self, robot: int, length: int) -> list[Cell]:
        """Return the cells that a robot should visit next."""
        self._follow(robot, self._catch_up())
        route = self._searchers[robot].route(self._plan.node(self._history.sites[robot]), length)
        return list(map(self._plan.cell, route))

    def is_binding(self, robot: int) -> bool:
        """Whether a robot must keep to its route, whatever it could read elsewhere."""
        return self._history.moves_made - self._last_progress[robot] >= PATIENCE

    def encounters(self, events: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        """Return these (robot, step) pairs, and every earlier one that their routes still rest on.

        Those are the handovers, and the last place before a stray. A teammate that could have been
        near any other place on a path could also be near its end.
        """
        self._catch_up()
        found = list(events)
        for robot, step in found:
            path = self._history.paths[robot]
            for at in range(self._searchers[robot].step + 1, step + 1):
                group = self._contacts.group(robot, at)
                found += [(r, at) for r in group if r != robot and (r, at) not in found]
                if not self.grid.can_move(path[at - 1], path[at]) and (robot, at - 1) not in found:
                    found.append((robot, at - 1))
        return found

    def _catch_up(self) -> int:
        """Begin every round that is due, and return the present step."""
        step = self._history.moves_made
        if self.grid.avoid_collisions:
            self._contacts.update()
        self._rounds.at(step)
        for round_ in self._rounds.drawn[self._begun :]:
            for robot in range(len(self._searchers)):
                self._follow(robot, round_.start)
            self._begin(round_)
        return step

    def _begin(self, round_: Round) -> None:
        # Regions that were drawn afresh after every fruitless round might never be reached.
        if self._begun and _same_task(round_, self._round):
            shares = tuple(searcher.region.share for searcher in self._searchers)
        else:
            shares = divide(self._plan, round_)
        self._searchers = [
            Searcher(self.grid, Region(self.grid, share), round_.closed, round_.start)
            for share in shares
        ]
        to_read = np.zeros_like(self._plan.free)
        to_read[round_.to_read] = True
        self._to_read = to_read.tobytes()
        self._begun += 1

    @property
    def _round(self) -> Round:
        return self._rounds.drawn[self._begun - 1]

    def _follow(self, robot: int, step: int) -> None:
        searcher, step = self._searchers[robot], min(step, len(self._history.paths[robot]) - 1)
        while (at := searcher.step + 1) <= step:
            group = self._contacts.group(robot, at)
            if len(group) == 1:
                self._visit(robot, at)
                continue
            for member in group:
                self._follow(member, at - 1)
            self._hand_over(
                {self._visit(m, at): m for m in group if self._searchers[m].step == at - 1}
            )

    def _visit(self, robot: int, step: int) -> int:
        plan, searcher = self._plan, self._searchers[robot]
        node = plan.node(self._history.paths[robot][step])
        if self._to_read[node] and node not in searcher.visited:
            self._last_progress[robot] = step
        searcher.visit(node)
        # Until the next redraw, a route avoids only the obstacles that its robot has stood beside.
        for at, cell in self._history.obstacles:
            if self._round.start < at <= step and plan.node(cell) in plan.neighbours(node):
                searcher.avoid(plan.node(cell))
        return node

    def _hand_over(self, standing: dict[int, int]) -> None:
        searchers = self._searchers
        routes = {robot: searchers[robot].route(node, 1) for node, robot in standing.items()}
        in_the_way = {
            robot: standing[route[0]]
            for robot, route in routes.items()
            if route and standing.get(route[0], robot) != robot
        }
        done: set[int] = set()
        for robot, ahead in in_the_way.items():
            ring = [robot, ahead]
            while (following := in_the_way.get(ring[-1])) is not None and following not in ring:
                ring.append(following)
            if (following == robot or not routes[ahead]) and done.isdisjoint(ring):
                done.update(ring)
                regions = [searchers[member].region for member in ring]
                for member, region in zip([*ring[1:], robot], regions, strict=True):
                    searchers[member].take_over(region)


def _same_task(first: Round, second: Round) -> bool:
    alike = (first.closed, first.readers) == (second.closed, second.readers)
    return alike and np.array_equal(first.to_read, second.to_read)
