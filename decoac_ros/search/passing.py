"""Getting robots past each other.

Under the collision rule, two robots that meet in a door cannot pass. But either can do the other's
work. So a robot hands its region to the teammate in its way, if that teammate has nothing to do or
is waiting for it in turn. Each handover shortens the team's total walk to its regions, so the team
cannot lock up. The idea is that of TSWAP (Okumura and Défago, ICAPS 2022).

A robot that takes no work has to be passed in earnest: one of the two steps aside.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice, product

from decoac_ros.floor.floorplan import Floorplan
from decoac_ros.search.duty import Duty, Errand

_LOOK_AHEAD = 64
"""How much of a teammate's route a robot clears."""
_SLACK = 8
"""How many steps a robot that has stepped aside waits, beyond those that the two need."""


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
    """A robot has come to a meeting once it stands behind another that has, or that is home."""
    arrived = [r for r, route in routes.items() if not route and duties[r].places is not None]
    for ahead in arrived:
        for node, robot in standing.items():
            behind = routes[robot] and standing.get(routes[robot][0]) == ahead
            if behind and duties[robot].heads_for_meeting(node):
                duties[robot].queued_at, routes[robot] = node, []
                arrived.append(robot)


def _hand_over(ring: list[Duty]) -> None:
    tasks = [(duty.searcher.remainder, duty.errand, duty.places) for duty in ring]
    if any(duty.places is not None for duty in ring):
        # If one knew of an obstacle that the other did not, they might swap back for ever.
        for duty, node in product(ring, set[int]().union(*(d.searcher.closed for d in ring))):
            duty.searcher.avoid(node)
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
