"""Which cells a thermal frame shows to be on fire, and which to be empty.

A hot pixel gives a bearing and no distance. So the ray of each column's lowest hot pixel is cast to
the floor or the first wall. That cell is on fire, those before it are empty, and those behind it
are hidden. A ray that runs nearly along the floor or a wall could end in many cells: then none of
them gets a reading, and the robots must look from somewhere else.
"""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from decoac_ros.driving.geometry import GridMap, Pose, wrap
from decoac_ros.driving.optics import Optics
from decoac_ros.driving.thermal import Frame
from decoac_ros.models.fire.cells import Cell

_YAW_ERROR, _PITCH_ERROR = math.radians(3), math.radians(0.5)
EDGE = 2 * _YAW_ERROR
"""A cell this close to the side of a frame may have a fire just outside it, so it is not Empty."""
_VAGUEST = 1.5
"""In cells. A ray that could end anywhere along more than this places no fire."""
_SAMPLES_PER_CELL = 8
_SOUND = 0.75
"""The share of a column's pixels that must work."""


def sight(
    frame: Frame, camera: Optics, pose: Pose, grid_map: GridMap, view: Collection[Cell]
) -> dict[Cell, bool]:
    """Return a reading for each cell of a view that a robot at this pose has really seen."""
    eye, size = eye_of(camera, pose), grid_map.frame.cell_size
    places = {cell: eye.to(grid_map.centre(cell)) for cell in view}
    reach = max((math.hypot(x, y) for x, y, _ in places.values()), default=0) + size
    count, height = len(camera.edges) - 1, camera.mount.position[2]
    bearings = (camera.edges[1:] + camera.edges[:-1]) / 2
    # A hot thing may reach well into the pixel below its lowest hot one.
    above, below = camera.pixel / 2 + _PITCH_ERROR, camera.pixel + _PITCH_ERROR

    (hidden_from, hidden_near), fires = np.full((2, count), np.inf), set()
    hot, placed, bottom = map(camera.lowest, (frame.hot, frame.hot & frame.sound, frame.sound))
    for column in np.flatnonzero(hot > -np.inf):
        turns = (0, -_YAW_ERROR, _YAW_ERROR)
        rays = [cast(grid_map, eye.then(Pose(yaw=bearings[column] + t)), reach) for t in turns]
        walls = [wall for _, wall in rays]
        # The side of a thing is seldom upright in a frame, so its foot may be in a column nearby.
        foot = hot[abs(bearings - bearings[column]) <= _YAW_ERROR + camera.pixel].max()
        # A hot thing that reaches the frame's lower edge may stand anywhere before that.
        nearest = 0 if foot >= bottom[column] else _to_floor(height, foot + below)
        # Close by, an error of the heading cannot hide a whole cell behind a door frame.
        hidden_near[column] = min(nearest, walls[0])
        hidden_from[column] = nearest = min(nearest, *walls)
        furthest = min(_to_floor(height, foot - above), max(walls))
        nearest = max(nearest, min(size / 2, furthest))
        if placed[column] != hot[column] or furthest >= min(nearest + _VAGUEST * size, reach):
            continue
        (cells, wall), distance = rays[0], (nearest + furthest) / 2
        if furthest >= wall and nearest > wall - size / 2:
            # The wall itself is hot. If the view leaves it out, the cell before it takes the fire,
            # because no later view may show that face.
            candidates = cells[:-_SAMPLES_PER_CELL:-1]
        else:
            candidates = cells[: int(distance / size * _SAMPLES_PER_CELL) + 1][-1:]
        if fire := next((cell for cell in candidates if cell in places), None):
            fires.add(fire)
            hidden_from[column] = hidden_near[column] = distance + size / 4

    working = np.bincount(camera.columns[frame.sound], minlength=count)
    is_sound = working >= _SOUND * np.maximum(np.bincount(camera.columns.ravel()), 1)
    readings = dict.fromkeys(fires, True)
    for cell, (x, y, _) in places.items():
        distance, bearing = math.hypot(x, y), math.atan2(y, x)
        column = int(np.searchsorted(camera.edges, bearing)) - 1
        inside = camera.edges[0] + EDGE < bearing < camera.edges[-1] - EDGE
        if cell in fires or not (inside and is_sound[column]):
            continue
        across = abs(bearings - bearing) <= math.atan2(size / 2, distance) + camera.pixel / 2
        in_frame = _to_floor(height, bottom[column]) <= distance + size / 2
        hidden = hidden_near if distance < 1.3 * size else hidden_from
        if not in_frame or hidden[across].min() <= distance + size / 2:
            continue
        # A view is drawn from the cell's centre, and from where the camera is a wall may intervene.
        if cell in cast(grid_map, eye.then(Pose(yaw=bearing)), distance + size / 4)[0]:
            readings[cell] = False
    return readings


def eye_of(camera: Optics, pose: Pose) -> Pose:
    """Return the pose of a camera's axis, for a robot at this pose."""
    return pose.then(Pose(*camera.mount.position[:2], wrap(camera.yaw)))


def _to_floor(height: float, dip: float) -> float:
    return max(height / math.tan(dip), 0) if dip > 0 else math.inf


def cast(grid_map: GridMap, ray: Pose, reach: float) -> tuple[list[Cell], float]:
    """Return the cell at each sample along a ray, up to the first wall, and its distance."""
    grid, step = grid_map.grid, grid_map.frame.cell_size / _SAMPLES_PER_CELL
    cells = [grid_map.cell(ray)]
    while (distance := len(cells) * step) < reach:
        before, cell = cells[-1], grid_map.cell(ray.then(Pose(distance)))
        if cell != before:
            if not grid.has_site(cell):
                return [*cells, cell], distance
            corners = (before[0], cell[1]), (cell[0], before[1])
            ways = (grid.can_move(before, c) and grid.can_move(c, cell) for c in corners)
            if grid.has_site(before) and not any(ways):
                return cells, distance
        cells.append(cell)
    return cells, math.inf
