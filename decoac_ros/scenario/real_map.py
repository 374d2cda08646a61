"""Giving a simulator the building as it really is: its map, its doors and the fires in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from decoac_ros.errors import InputError
from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Raster
from decoac_ros.floor.nav2_map import Nav2Map, locate_map
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.inputs.document import Sources
from decoac_ros.search.building import Building
from decoac_ros.search.world import FirePoint, FireTruth


def read_real_map(
    source: str | Path,
    sources: Sources,
    cells: Raster,
    mapped: Obstacle,
    starts: Mapping[str, tuple[float, float]],
) -> Obstacle:
    """Return a real map's walls. Its unknown space is what that of the scenario's map is."""
    path = locate_map(source, "real_map")
    try:
        real = Nav2Map(path, sources, cells.frame.cell_size)
    except InputError as error:
        raise InputError(f"real_map: {error}") from None
    walls, where = real.walls(mapped.rim), f"real_map: {path}"
    advice = "its `origin` and `resolution` must place it in the scenario's frame"
    if not real.pixels.under(cells)[0].any():
        raise InputError(
            f"{where}: does not overlap the scenario: it covers {real.pixels.extent}, and the "
            f"grid covers {cells.extent}; {advice}"
        )
    for name, (x, y) in starts.items():
        if _holds(walls, x, y):
            on_map = real.pixels.find(np.array([x]), np.array([y]))[0][0]
            place = "inside a wall" if on_map else "off the map"
            raise InputError(
                f"{where}: puts the start of {name}, at x = {x:.2f} m, y = {y:.2f} m, {place}; "
                f"{real.why_no_floor() or f'move the start, or check the map: {advice}'}"
            )
    return walls


def with_doors(
    truth: FireTruth, cells: Raster, mapped: Obstacle, doors: Mapping[Cell, range]
) -> FireTruth:
    """Return the truth in which each of some cells is filled during its steps."""
    steps = {0, *dict(truth.buildings), *(s for d in doors.values() for s in (d.start, d.stop))}
    buildings = []
    for step in sorted(steps):
        walls = before.walls if (before := truth.building(step)) else mapped
        shut = np.zeros(cells.shape, np.bool_)
        for cell, during in doors.items():
            shut[cell] = step in during
        walls = replace(walls, mask=walls.mask | Obstacle(cells, shut).covers(walls.raster))
        buildings.append((step, Building(truth.grid, cells, mapped, walls)))
    return replace(truth, buildings=tuple(buildings))


def with_fires_placed(truth: FireTruth, cells: Raster, mapped: Obstacle) -> FireTruth:
    """Return the truth with each fire in metres on its own side of the real walls."""
    if not ((building := truth.building(0)) and truth.points):
        return truth
    given = {point.cell for point in truth.points}
    fires, unplaced = [cell for cell in truth.fires or () if cell not in given], []
    for point in truth.points:
        if cell := _cell_of(point, building, truth.grid, cells, mapped):
            fires.append(cell)
        else:
            unplaced.append(point)
    spare = np.ones(cells.shape, np.bool_)
    for cell in fires:
        spare[cell] = False
    refused, unseen = [], []
    for point in unplaced:
        if _holds(building.walls, point.x, point.y):
            refused.append(point)
            continue
        # A result names a fire by a cell, so one that is off the grid gets the nearest.
        choices = np.argwhere(spare | ~spare.any())
        own = cells.frame.cell_at(point.x, point.y, truth.grid.rows)
        row, col = choices[np.hypot(*(choices - own).T).argmin()].tolist()
        spare[row, col] = False
        unseen.append(FirePoint(point.x, point.y, (row, col)))
    unseen += truth.out_of_sight
    return replace(
        truth, fires=tuple(dict.fromkeys(fires)), out_of_sight=tuple(unseen), points=tuple(refused)
    )


def _cell_of(
    point: FirePoint, building: Building, grid: Grid, cells: Raster, mapped: Obstacle
) -> Cell | None:
    """Return the cell in which a fire would be read, if in any."""
    x, y, own = point.x, point.y, cells.frame.cell_at(point.x, point.y, grid.rows)
    if _holds(building.walls, x, y):
        return point.cell
    if not (facing := building.cells_facing(x, y)):
        return None
    if own in facing or (own == point.cell and not grid.free[own]):
        return own
    if _holds(mapped, x, y):
        return None
    return point.cell if point.cell in facing else facing[0]


def _holds(walls: Obstacle, x: float, y: float) -> bool:
    return bool(walls.holds(np.array([x]), np.array([y]))[0])
