"""Each robot's region of the cells to read: ranked by the prior in a sweep, in order in a tour."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Ints
from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import FAR, Distances, Floorplan
from decoac_ros.search.rounds import Round
from decoac_ros.search.tour.planner import Tour, plan_tours
from decoac_ros.search.tour.ways import node_of, pose_of

_SMOOTHING = 6
"""How many times each prior is averaged with its neighbours'."""
_TIERS = 6
"""On either side of the median prior."""


class Region:
    """The cells that one robot is given at a redraw."""

    is_ordered = False
    """Whether each cell has a rank of its own."""

    def __init__(self, plan: Floorplan, cells: Ints, site: int, closed: frozenset[int]) -> None:
        self.cells, self.closed = cells, closed
        self._plan, self._site = plan, site

    def ranks(self, grid: Grid) -> NDArray[np.unsignedinteger]:
        """Return each cell's rank, from 1 up. The highest come first."""
        return tiers(grid)[self.cells]

    def way_to(self, rank: int) -> Sequence[int]:
        """Return the nodes of the way that is planned to a rank, if one is."""
        return ()

    @cached_property
    def from_far_end(self) -> Distances:
        """The walk from the cell that lies farthest from the robot, where the sweep should end."""
        walks = self._plan.distances([self._site], self.closed)
        return self._plan.distances([_farthest(self.cells, walks)], self.closed)


def divide(plan: Floorplan, round_: Round) -> tuple[Region, ...]:
    """Return each robot's region of a round's cells, for a sweep."""
    task = round_.to_read.tobytes(), round_.sites, round_.closure.nodes
    return _divide(plan, *task, round_.readers)


@lru_cache(maxsize=4)  # The robots of a simulated run all ask the same.
def _divide(
    plan: Floorplan,
    to_read: bytes,
    sites: tuple[int, ...],
    closed: frozenset[int],
    readers: tuple[int, ...],
) -> tuple[Region, ...]:
    cells = np.frombuffer(to_read, dtype=np.intp)
    regions = dict.fromkeys(range(len(sites)), cells[:0])

    def halve(cells: Ints, robots: list[int], walks: Distances) -> None:
        """Cut across the cells' longest walk, and give each side to the robots nearer to it."""
        if len(robots) == 1 or not len(cells):
            regions[robots[0]] = cells
            return
        if len(cells) == 1:
            walks = plan.distances(cells.tolist(), closed)
            regions[min(robots, key=lambda robot: walks.item(sites[robot]))] = cells
            return
        walks = plan.distances([_farthest(cells, walks)], closed)
        from_last = plan.distances([_farthest(cells, walks)], closed)
        from_first = plan.distances([_farthest(cells, from_last)], closed)
        along = from_first - from_last
        robots = sorted(robots, key=lambda robot: along.item(sites[robot]))
        cells = cells[np.lexsort((from_first[cells], along[cells]))]
        half = len(robots) // 2
        cut = (len(cells) * half + half) // len(robots)
        halve(cells[:cut], robots[:half], from_first)
        halve(cells[cut:], robots[half:], from_last)

    # Walls or obstacles may have parted the team.
    waiting = list(readers)
    while waiting:
        walks = plan.distances([sites[waiting[0]]], closed - {sites[r] for r in readers})
        together = [robot for robot in waiting if walks[sites[robot]] < FAR]
        waiting = [robot for robot in waiting if robot not in together]
        halve(cells[walks[cells] < FAR], together, walks)
    return tuple(Region(plan, regions[robot], site, closed) for robot, site in enumerate(sites))


def _farthest(cells: Ints, walks: Distances) -> int:
    return int(cells[walks[cells].argmax()])


@lru_cache(maxsize=4)
def tiers(grid: Grid) -> NDArray[np.uint8]:
    """Return each node's tier, from 1 up. Each tier's prior is twice that of the one below.

    A cell leaves the median's tier only as far as its neighbourhood does too. Otherwise priors that
    differ at random from cell to cell would send the robots over the whole map once for each tier.
    """
    plan = grid.floorplan
    counted = plan.by_node(grid.in_doubt).astype(np.float64)
    prior = smooth = plan.by_node(grid.prior) * counted
    priors = prior[prior > 0]
    if not len(priors) or priors.min() == priors.max():
        return np.ones(len(prior), dtype=np.uint8)
    neighbours = 1 + sum(np.roll(counted, move) for move in plan.moves)
    for _ in range(_SMOOTHING):
        smooth = sum((np.roll(smooth, move) for move in plan.moves), smooth) / neighbours * counted
    # The exponent is exact, where a logarithm could differ between processors.
    own, near = (np.frexp(p / np.median(priors) / math.sqrt(2))[1] for p in (prior, smooth))
    tier = np.median([own, near, np.zeros_like(own)], axis=0).clip(-_TIERS, _TIERS)
    return np.asarray(tier + _TIERS + 1, dtype=np.uint8)


class TourRegion(Region):
    """A region that is ranked in a tour's order, so a robot heads for the first cell left."""

    is_ordered = True

    def __init__(self, plan: Floorplan, tour: Tour, site: int, closed: frozenset[int]) -> None:
        self.poses, self._ways = np.array(tour.poses, dtype=np.intp), tour.ways
        super().__init__(plan, node_of(self.poses), site, closed)

    def ranks(self, grid: Grid) -> NDArray[np.unsignedinteger]:
        return np.arange(len(self.cells), 0, -1, dtype=np.min_scalar_type(len(self.cells)))

    def way_to(self, rank: int) -> Sequence[int]:
        return self._ways.get(self.cells.item(-rank), ()) if rank else ()


def draw_tours(grid: Grid, round_: Round, before: Sequence[Region]) -> tuple[TourRegion, ...]:
    """Return each robot's tour of a round's cells. `before` are the last round's regions."""
    starts = tuple(pose_of(round_.sites[r], round_.headings[r]) for r in round_.readers)
    earlier = tuple(region for region in before if isinstance(region, TourRegion))
    task = round_.to_read.tobytes(), round_.closure.nodes
    return _draw(grid, *task, round_.readers, starts, earlier)


# The robots of a simulated run all ask the same, and a robot that was alone asks it all again.
@lru_cache(maxsize=64)
def _draw(
    grid: Grid,
    to_read: bytes,
    closed: frozenset[int],
    readers: tuple[int, ...],
    starts: tuple[int, ...],
    before: tuple[TourRegion, ...],
) -> tuple[TourRegion, ...]:
    plan, cells = grid.floorplan, np.frombuffer(to_read, dtype=np.intp)
    left = [region.poses[np.isin(region.cells, cells)].tolist() for region in before]
    earlier = [left[robot] for robot in readers if left]
    tours = plan_tours(
        plan, cells, starts, closed=closed, tiers=tiers(grid), may_stay=grid.stay, earlier=earlier
    )
    regions = [TourRegion(plan, Tour([], {}), 0, closed)] * len(grid.starts)
    for robot, start, tour in zip(readers, starts, tours, strict=True):
        regions[robot] = TourRegion(plan, tour, node_of(start), closed)
    return tuple(regions)
