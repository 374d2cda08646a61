"""From the cells that are to be read, to one tour for each robot."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Ints
from decoac_ros.floor.floorplan import FAR, Distances, Floorplan
from decoac_ros.search.tour.drafts import best_draft
from decoac_ros.search.tour.improvement import Improvement
from decoac_ros.search.tour.prices import Prices
from decoac_ros.search.tour.ways import Ways, heading_of, node_of, pose_of

_LANDMARKS = 6


class Tour(NamedTuple):
    """One robot's way through its cells."""

    poses: list[int]
    """Its cells in order, each with the heading in which it passes through."""
    ways: dict[int, list[int]]
    """For each cell that is not next to the one before, the nodes from that one to it."""


def plan_tours(
    plan: Floorplan,
    cells: Ints,
    starts: Sequence[int],
    *,
    closed: Collection[int] = (),
    tiers: NDArray[np.uint8] | None = None,
    may_stay: bool = False,
    earlier: Sequence[list[int]] = (),
) -> list[Tour]:
    """Return a tour from each robot's pose.

    Every open cell that a robot can reach is in exactly one tour, and no tour has a cell after one
    of a lower tier. Tiers count from 1. `earlier` may hold each robot's poses in another draft.
    """
    tiers = np.ones_like(plan.free, dtype=np.uint8) if tiers is None else tiers
    cells = cells[~np.isin(cells, list(closed))]
    tours = [Tour([], {}) for _ in starts]
    waiting = dict(_in_the_open(plan, cells, starts, closed))
    while waiting:  # Walls or obstacles may have parted the team.
        walks = plan.distances([node_of(min(waiting.values()))], closed)
        party = {r: waiting.pop(r) for r in list(waiting) if walks[node_of(waiting[r])] < FAR}
        theirs = cells[walks[cells] < FAR]
        ways = Ways(plan, closed, may_stay, _landmarks(plan, theirs, walks, closed))
        prices = Prices(ways, set(theirs.tolist()), list(party.values()))
        left = [earlier[robot] for robot in party if earlier]
        planned = Improvement(best_draft(prices, theirs, tiers.tobytes(), left)).run()
        for (robot, start), poses in zip(party.items(), planned, strict=True):
            tours[robot] = Tour(poses, dict(_ways_between(ways, [start, *poses])))
    return tours


def _in_the_open(
    plan: Floorplan, cells: Ints, starts: Sequence[int], closed: Collection[int]
) -> Iterator[tuple[int, int]]:
    """Yield the robots that can reach a cell, and their poses once off any closed node."""
    walks = plan.distances(cells, closed)
    for robot, pose in enumerate(starts):
        site = node_of(pose)
        nodes = plan.neighbours(site) if site in closed else [site]
        if nodes and walks[node := min(nodes, key=walks.item)] < FAR:
            yield robot, pose_of(node, heading_of(pose))


def _ways_between(ways: Ways, poses: list[int]) -> Iterator[tuple[int, list[int]]]:
    for start, goal in pairwise(poses):
        if node_of(goal) not in ways.plan.neighbours(node_of(start)):
            yield node_of(goal), [node_of(pose) for pose in (start, *ways.find(start, goal)[1])]


def _landmarks(
    plan: Floorplan, cells: Ints, walks: Distances, closed: Collection[int]
) -> list[Distances]:
    """Return the walks from a few cells that lie far apart."""
    found: list[Distances] = []
    for _ in range(_LANDMARKS):
        found.append(plan.distances([int(cells[walks[cells].argmax()])], closed))
        walks = np.minimum.reduce(found)
    return found
