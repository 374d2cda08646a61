"""First routes along the lanes, of which the most promising go on to be improved."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence

import numpy as np

from decoac_ros.models.fire.tour.division import divisions
from decoac_ros.models.fire.tour.lanes import lanes
from decoac_ros.models.fire.tour.routes import Routes
from decoac_ros.models.fire.tour.ways import Ways
from decoac_ros.planning.actions import Ints

_CELLS = 20_000
"""Beyond the first two drafts, more are made only up to this many cells in all."""
_QUIET = 6
"""What it is worth, in quarter turns, to spare each pair of robots one exchange."""
_SAMPLES = 64

_Lines = list[list[int]]
"""Lanes or routes, as poses."""
_Order = Callable[[Ways, int, _Lines], list[int]]


def drafts(ways: Ways, cells: Ints, sites: Sequence[int], tiers: bytes) -> Iterator[_Lines]:
    """Yield routes that take the lanes of each robot's region, one tier after another."""
    tier = np.frombuffer(tiers, dtype=np.uint8).astype(np.intp)
    orders: Sequence[_Order] = [_nearest_first, _dead_ends_first, _back_from_far_end]
    wanted = min(2 + _CELLS // len(cells), 3 + len(sites))
    for regions in divisions(ways.plan, cells, sites, ways.closed):
        groups = np.zeros_like(tier)
        for robot, region in regions.items():
            groups[region] = tier[region] * len(sites) + robot
        by_group = defaultdict(list)
        for lane in lanes(ways.plan, groups):
            by_group[groups.item(lane[0] >> 2)].append(lane)
        for order in orders:
            routes: _Lines = [[] for _ in sites]
            for group in sorted(by_group, reverse=True):
                route = routes[robot := group % len(sites)]
                route += order(ways, route[-1] >> 2 if route else sites[robot], by_group[group])
            yield routes
            if not (wanted := wanted - 1):
                return
        # Each further division is tried in fewer orders.
        orders = [_nearest_first, _back_from_far_end][: max(len(orders) - 1, 1)]


def promise(draft: Routes) -> int:
    """Score a draft, the lower the better.

    Work is easier to move between routes than to save, and a bend is harder to lose than a detour.
    """
    robots = len(draft.costs)
    mean = sum(draft.costs) // robots
    # Under `on_demand`, two robots talk about once in as many steps as they are cells apart.
    lines = [line[2::2] >> 2 for line in draft.lines.values() if len(line) > 2]
    nodes = np.array([line[np.arange(_SAMPLES) * len(line) // _SAMPLES] for line in lines])
    rows, cols = np.divmod(nodes, draft.links.ways.plan.moves[1])
    apart = (abs(rows[:, None] - rows) + abs(cols[:, None] - cols))[np.triu_indices(len(lines), 1)]
    talk = int((_QUIET * mean // np.maximum(apart - 1, 1)).sum()) // max(apart.size, 1)
    return max(draft.costs) + 2 * mean + 2 * len(draft.bends()) // robots + talk


def _nearest_first(ways: Ways, node: int, lanes: _Lines) -> list[int]:
    """Always take the lane with the nearest end."""
    entries = {}
    for lane in lanes:
        entries[lane[-1] >> 2] = _reverse(lane)
        entries[lane[0] >> 2] = lane
    route: list[int] = []
    while entries:
        route += entries.pop(_nearest(ways, node, entries))
        entries.pop(node := route[-1] >> 2, None)
    return route


def _back_from_far_end(ways: Ways, node: int, lanes: _Lines) -> list[int]:
    return _reverse(_nearest_first(ways, _far_end(ways, node, lanes), lanes))


def _dead_ends_first(ways: Ways, node: int, lanes: _Lines) -> list[int]:
    """Go cell by cell, and leave a lane for any cell that lies farther from the far end."""
    plan, left = ways.plan, {pose >> 2: pose for lane in lanes for pose in lane}
    from_far_end = plan.distances([_far_end(ways, node, lanes)], ways.closed).item
    route = []
    while left:
        if node not in left and (beside := [n for n in plan.neighbours(node) if n in left]):
            onward = max(beside, key=from_far_end)
            left[onward] = 4 * onward + plan.moves.index(onward - node)
            node = onward
        route.append(left.pop(node := _nearest(ways, node, left)))
    return route


def _far_end(ways: Ways, node: int, lanes: _Lines) -> int:
    ends = (pose >> 2 for lane in lanes for pose in (lane[0], lane[-1]))
    return max(ends, key=ways.plan.distances([node], ways.closed).item)


def _nearest(ways: Ways, node: int, nodes: Container[int]) -> int:
    if node in nodes:
        return node
    return next(near for near, _ in ways.plan.outward(node, ways.closed) if near in nodes)


def _reverse(poses: list[int]) -> list[int]:
    return [pose ^ 2 for pose in reversed(poses)]
