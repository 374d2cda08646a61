"""Giving a simulator the building as it really is: its map, its doors and the fires in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from decoac_ros.errors import InputError
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Raster
from decoac_ros.floor.nav2_map import Nav2Map
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.inputs.document import Sources
from decoac_ros.inputs.files import expand_path
from decoac_ros.search.building import Building
from decoac_ros.search.world import FireTruth


def read_real_map(
    source: str | Path,
    sources: Sources,
    cells: Raster,
    mapped: Obstacle,
    starts: Mapping[str, tuple[float, float]],
) -> Obstacle:
    """Return a real map's walls. Its unknown space is what that of the scenario's map is."""
    path = expand_path(source, "real_map")
    try:
        real = Nav2Map(path, sources, cells.frame.cell_size)
    except InputError as error:
        raise InputError(f"real_map: {error}") from None
    walls, where = real.walls(mapped.rim), f"real_map: {path}"
    advice = "its `origin` and `resolution` must place it in the scenario's frame"
    if not real.pixels.under(cells)[0].any():
        raise InputError(
            f"{where}: does not overlap the scenario: it covers {_extent(real.pixels)}, and the "
            f"grid covers {_extent(cells)}; {advice}"
        )
    for name, (x, y) in starts.items():
        point = np.array([x]), np.array([y])
        if walls.holds(*point)[0]:
            place = "inside a wall" if real.pixels.find(*point)[0][0] else "off the map"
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
    building, grid = truth.building(0), truth.grid
    if not (building and truth.points):
        return truth
    fires = [cell for cell in truth.fires or () if all(cell != p.cell for p in truth.points)]
    sealed, refused = [], []
    for point in truth.points:
        at, own = (
            (np.array([point.x]), np.array([point.y])),
            cells.frame.cell_at(*point[:2], grid.rows),
        )
        if building.walls.holds(*at)[0]:
            fires += [point.cell] if point.cell else []
            refused += [] if point.cell else [point]
        elif not (facing := building.cells_facing(point.x, point.y)):
            sealed.append(own)
        elif own in facing or (own == point.cell and not grid.free[own]):
            fires.append(own)
        elif mapped.holds(*at)[0]:
            sealed.append(own)
        else:
            fires.append(point.cell if point.cell in facing else facing[0])
    taken = np.zeros(cells.shape, np.bool_)
    for cell in fires:
        taken[cell] = True
    unseen = []
    for cell in dict.fromkeys(sealed):
        # A result names a fire by a cell, so one that is off the grid gets the nearest.
        spare = np.argwhere(~taken | taken.all())
        row, col = spare[np.hypot(*(spare - cell).T).argmin()].tolist()
        taken[row, col] = True
        unseen.append((row, col))
    return replace(
        truth, fires=tuple(dict.fromkeys(fires)), out_of_sight=tuple(unseen), points=tuple(refused)
    )


def _extent(raster: Raster) -> str:
    rows, cols = raster.shape
    x, y = raster.position(np.repeat([0, rows], 2), np.tile([0, cols], 2))
    return f"x = {x.min():.4g} to {x.max():.4g} m and y = {y.min():.4g} to {y.max():.4g} m"
