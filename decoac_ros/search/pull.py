"""The pull: what a move sequence loses by falling behind its robot's route."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from decoac_ros._arrays import Floats
from decoac_ros.fire import plans
from decoac_ros.fire.cells import Sensor
from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import Cell
from decoac_ros.search.routes import Routes

STRENGTH = 0.45
"""What one move of progress is worth, in first readings of a whole view of average cells."""


def pull(routes: Routes, robot: int, site: Cell, around: plans.Surroundings) -> Floats:
    """Return the pull on each of a robot's move sequences."""

    def seen_from_site(cells: list[Cell]) -> tuple[Cell, ...]:
        return tuple([(row - site[0], col - site[1]) for row, col in cells])

    route = seen_from_site(routes.route(robot, around.horizon))
    behind, astray = _deviation(around, route)
    # No reading gains a whole nat, so nothing that the team could read is worth this much.
    most = len(routes.grid.starts) * around.horizon * (around.horizon + 1) / 2
    most *= len(routes.grid.sight.offsets)
    if routes.is_binding(robot):
        return -most * (behind + most * astray)
    chances = None if routes.round.chances is None else routes.round.chances.tobytes()
    strength = _strength(routes.grid, routes.grid.sensor_of(robot), chances)
    lost = strength * around.view_size * (behind + astray)
    if route and (checks := routes.may_check(robot)) is not None:
        lost = lost + most * _elsewhere(around, route, frozenset(seen_from_site(checks)))
    return -lost


@lru_cache(maxsize=16)
def _strength(grid: Grid, sensor: Sensor, chances: bytes | None) -> float:
    """Return `STRENGTH` in nats. A reading's gain is its mutual information with the cell."""

    def entropy(p: Floats | float) -> Floats:
        p = np.clip(p, 1e-12, 1 - 1e-12)
        return np.asarray(-p * np.log(p) - (1 - p) * np.log1p(-p))

    prior = grid.prior[grid.in_doubt] if chances is None else np.frombuffer(chances)
    hit, false_alarm = sensor
    gain = entropy(prior * hit + (1 - prior) * false_alarm)
    gain -= prior * entropy(hit) + (1 - prior) * entropy(false_alarm)
    return STRENGTH * max(float(gain.sum()) / max(len(gain), 1), 1e-6)


@lru_cache(maxsize=1024)
def _deviation(around: plans.Surroundings, route: tuple[Cell, ...]) -> tuple[Floats, Floats]:
    """Return, summed over each walk's moves, how far it lags, and how often it is off the route."""
    line = ((0, 0), *route)
    totals = []
    for cells in plans.walks(around).cells:
        reached = behind = astray = 0
        for moves, cell in enumerate(cells, 1):
            if reached < len(route):
                reached += cell == line[reached + 1]
                astray += cell != line[reached]
                behind += min(moves, len(route)) - reached
        totals.append((behind, astray))
    lag, off = np.array(totals, dtype=np.float64).T
    return lag, off


@lru_cache(maxsize=1024)
def _elsewhere(
    around: plans.Surroundings, route: tuple[Cell, ...], checks: frozenset[Cell]
) -> Floats:
    """Return how often each walk is in none of these cells, for as long as the route lasts."""
    allowed = checks.union(route)
    walks = plans.walks(around).cells
    return np.array([sum(cell not in allowed for cell in walk[: len(route)]) for walk in walks])
