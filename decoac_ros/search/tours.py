"""The regions of `search: tour`, in which every cell has its place in a planned route."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import FAR, Floorplan
from decoac_ros.search.regions import Region, tiers
from decoac_ros.search.rounds import Round
from decoac_ros.search.tour.planner import Tour, plan_tours


class TourRegion(Region):
    """Each cell has a rank of its own, so a robot heads for the first that it has not visited."""

    def __init__(self, plan: Floorplan, tour: Tour, site: int, closed: frozenset[int]) -> None:
        self.poses, self._ways = np.array(tour.poses, dtype=np.intp), tour.ways
        super().__init__(plan, self.poses >> 2, site, closed)

    def ranks(self, grid: Grid) -> NDArray[np.unsignedinteger]:
        return np.arange(len(self.cells), 0, -1, dtype=np.min_scalar_type(len(self.cells)))

    def way_to(self, rank: int) -> Sequence[int]:
        return self._ways.get(self.cells.item(-rank), ()) if rank else ()

    def cut_off(self, node: int, closed: set[int]) -> list[int]:
        if closed == self._closed:
            return []
        walks = self._plan.distances([node], closed)
        return list(self.cells[walks[self.cells] == FAR].tolist())


def draw_tours(grid: Grid, round_: Round, before: Sequence[Region]) -> tuple[TourRegion, ...]:
    """Return each robot's tour of a round's cells. `before` are their regions of the last round."""
    starts = tuple(4 * round_.sites[robot] + round_.headings[robot] for robot in round_.readers)
    earlier = tuple(region for region in before if isinstance(region, TourRegion))
    task = round_.to_read.tobytes(), round_.closed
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
        regions[robot] = TourRegion(plan, tour, start >> 2, closed)
    return tuple(regions)
