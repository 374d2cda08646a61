"""What a robot is to do next: make way for a teammate, search its region, or go to a meeting.

Under the collision rule, two robots that meet in a door cannot pass. But either can do the other's
work. So a robot hands its region to the teammate in its way, if that teammate has nothing to do or
is waiting for it in turn. Each handover shortens the team's total walk to its regions, so the team
cannot lock up. The idea is that of TSWAP (Okumura and Défago, ICAPS 2022).

A robot that takes no work has to be passed in earnest: one of the two steps aside.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Ints
from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import FAR, Distances, Floorplan
from decoac_ros.search.searcher import Searcher

_LOOK_AHEAD = 64
"""How much of a teammate's route a robot clears."""
_SLACK = 8
"""How many steps a robot that has stepped aside waits, beyond those that the two need."""


class Errand(NamedTuple):
    """A robot is to step aside to a node, and wait there for a teammate to come past."""

    node: int
    until: int


class Duty:
    """One robot's errand, region and meeting place, in that order. Places are nodes."""

    def __init__(self, grid: Grid, searcher: Searcher, takes_work: bool) -> None:
        self._grid, self._plan = grid, grid.floorplan
        self.searcher = searcher
        self.takes_work = takes_work
        """False if its detector is dead or short-sighted, or if it has been recalled."""
        self.errand: Errand | None = None
        self.places: Ints | None = None
        """Once its region is done, it goes to the first of these that it can reach."""
        self.queued_at = -1
        """The node at which it has stopped behind a robot that is at the meeting."""
        self._way: tuple[object, Distances] | None = None

    def route(self, node: int, length: int) -> list[int]:
        """Return the next nodes: fewer than `length` if the robot then has nothing to do."""
        if self.errand:
            route = self._toward(np.array([self.errand.node]), node, length)
            return (route + [(route or [node])[-1]] * length)[:length]
        route = self.searcher.route(node, length)
        if route or self.places is None or self.queued_at == node:
            return route
        return self._toward(self.places, node, length)

    def heads_for_meeting(self, node: int) -> bool:
        """Whether it has nothing to do but to get near the meeting place."""
        meets = self.places is not None and len(self.places) > 1
        return meets and not (self.errand or self.searcher.route(node, 1))

    def is_cut_off(self, node: int) -> bool:
        """Whether it would go to the meeting, but can reach none of the places near it."""
        closed = self.searcher.closed
        if self.places is None or not closed or not self.heads_for_meeting(node):
            return False
        walks = self._plan.distances([node], closed)
        return bool(walks[self.places[: len(self._grid.starts)]].min() == FAR)

    def _toward(self, goals: Ints, node: int, length: int) -> list[int]:
        plan, closed = self._plan, self.searcher.closed
        key = goals.item(0), len(goals), len(closed)
        if self._way is None or self._way[0] != key:
            within_reach = goals[plan.distances([node], closed)[goals] < FAR]
            self._way = key, plan.distances(within_reach[:1], closed)
        walks, route = self._way[1], list[int]()
        while len(route) < length and walks[node]:
            node = min(plan.neighbours(node), key=walks.item, default=node)
            if walks[node] == FAR:
                break
            route.append(node)
        return route


@lru_cache(maxsize=4)
def meeting_places(grid: Grid) -> Ints:
    """Return the nodes in order of their walk from the first robot's start."""
    walks = grid.floorplan.distances([grid.floorplan.node(grid.starts[0])])
    return np.argsort(walks, kind="stable")[: np.count_nonzero(walks < FAR)]


def make_way(plan: Floorplan, duties: Sequence[Duty], standing: dict[int, int]) -> dict[int, int]:
    """Sort out robots that touch, given by node. Return the taken node that each one wanted."""
    for node, robot in standing.items():
        if (errand := duties[robot].errand) and errand.node == node:
            duties[robot].errand = None
    routes = {robot: duties[robot].route(node, 1) for node, robot in standing.items()}
    _queue_up(duties, standing, routes)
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
            if all(duties[member].takes_work for member in ring):
                _hand_over([duties[member] for member in ring])
            else:
                node = next(node for node in standing if standing[node] == robot)
                _step_aside(plan, duties[robot], node, duties[ahead], routes[robot][0], standing)
    return {robot: routes[robot][0] for robot in in_the_way}


def _queue_up(
    duties: Sequence[Duty], standing: dict[int, int], routes: dict[int, list[int]]
) -> None:
    """Stop each robot on its way to a meeting that stands behind one that is there, or at home."""
    arrived = [r for r, route in routes.items() if not route and duties[r].places is not None]
    for ahead in arrived:
        for node, robot in standing.items():
            behind = routes[robot] and standing.get(routes[robot][0]) == ahead
            if behind and duties[robot].heads_for_meeting(node):
                duties[robot].queued_at, routes[robot] = node, []
                arrived.append(robot)


def _hand_over(ring: list[Duty]) -> None:
    tasks = [(duty.searcher.remainder, duty.errand, duty.places) for duty in ring]
    # If one knew of an obstacle that the other did not, they might swap back for ever.
    homing = any(duty.places is not None for duty in ring)
    for first, second in permutations([duty.searcher for duty in ring], 2):
        first.avoid(second.seen, seen=True)
        first.avoid(second.closed if homing else ())
    for duty, (remainder, errand, places) in zip([*ring[1:], ring[0]], tasks, strict=True):
        duty.searcher.take_over(remainder)
        duty.errand, duty.places, duty.queued_at = errand, places, -1


def _step_aside(
    plan: Floorplan, mover: Duty, at: int, ahead: Duty, taken: int, standing: dict[int, int]
) -> None:
    """Send the robot ahead off the mover's route. If it is cornered, both go back to a fork."""
    step, closed = mover.searcher.step, mover.searcher.closed | ahead.searcher.closed
    route = set(mover.route(at, _LOOK_AHEAD))
    for others in (standing.keys(), {at}):
        nearby = islice(plan.outward(taken, closed | others), 4 * _LOOK_AHEAD)
        for far, (node, _) in enumerate(nearby):
            if node not in route:
                ahead.errand = Errand(node, step + 2 * far + _SLACK)
                return
    branches: dict[int, int] = {}
    for far, (node, fork) in enumerate(plan.outward(at, closed | {taken})):
        if branches.setdefault(fork, node) != node:
            until = step + 2 * far + _SLACK
            mover.errand, ahead.errand = Errand(branches[fork], until), Errand(node, until)
            return
