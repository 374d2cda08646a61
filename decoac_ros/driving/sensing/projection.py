"""Which cells a thermal frame shows to be on fire, and which to be empty.

A hot pixel gives a bearing and no distance. So the ray of each column's lowest hot pixel is cast to
the floor or the first wall. That cell is on fire, those before it are empty, and those behind it
are hidden. A ray that runs nearly along the floor or a wall could end in many cells: then none of
them gets a reading, and the robots must look from somewhere else.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from decoac_ros.driving.geometry import GridMap, Pose, wrap
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.thermal import Thermogram
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.sight import GRAZING
from decoac_ros.search.model import FireGrid

_YAW_ERROR, _PITCH_ERROR = math.radians(3), math.radians(0.5)
EDGE = 2 * _YAW_ERROR
"""A cell this close to the side of a frame may have a fire just outside it, so it is not Empty."""
_VAGUEST = 1.5
"""In cells. A ray that could end anywhere along more than this places no fire."""
_NEXT = 1.3
"""In cells. A cell whose centre is nearer than this is one that the robot could enter."""
_SAMPLES_PER_CELL = 8
_SOUND = 0.75
"""The share of a column's pixels that must work."""


def sight(
    frame: Thermogram, camera: Optics, pose: Pose, grid_map: GridMap, view: Collection[Cell]
) -> dict[Cell, bool]:
    """Return a reading for each cell of a view that a robot at this pose has really seen."""
    eye, size, grid = eye_of(camera, pose), grid_map.frame.cell_size, grid_map.grid
    reach = max(map(eye.distance, map(grid_map.centre, view)), default=0) + size
    count, height = len(camera.edges) - 1, camera.mount.position[2]
    bearings = (camera.edges[1:] + camera.edges[:-1]) / 2
    # A hot thing may reach well into the pixel below its lowest hot one.
    above, below = camera.pixel / 2 + _PITCH_ERROR, camera.pixel + _PITCH_ERROR

    (hidden_from, hidden_near), fires = np.full((2, count), np.inf), set[Cell]()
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
        if fire := next((cell for cell in candidates if cell in view), None):
            fires |= {fire} | {*_stand_ins(grid, fire)}.intersection(cells[-2:], view)
            hidden_from[column] = hidden_near[column] = distance + size / 4

    working = np.bincount(camera.columns[frame.sound], minlength=count)
    is_sound = working >= _SOUND * np.maximum(np.bincount(camera.columns.ravel()), 1)

    def is_cold(cell: Cell, aim: Pose) -> bool:
        distance, bearing = eye.distance(grid_map.centre(cell)), eye.to(aim.reached_from(eye)).yaw
        column = int(np.searchsorted(camera.edges, bearing)) - 1
        if not (camera.edges[0] + EDGE < bearing < camera.edges[-1] - EDGE and is_sound[column]):
            return False
        across = abs(bearings - bearing) <= math.atan2(size / 2, distance) + camera.pixel / 2
        hidden = hidden_near if distance < _NEXT * size else hidden_from
        return (
            _to_floor(height, bottom[column]) <= distance + size / 2 < hidden[across].min()
            # A view is drawn from the waypoint, and from where the camera is a wall may intervene.
            and cell in cast(grid_map, eye.then(Pose(yaw=bearing)), eye.distance(aim) + size / 4)[0]
        )

    def is_empty(cell: Cell) -> bool:
        if not grid.has_site(cell):
            faces = (_face(grid_map, cell, front) for front in grid.sight.fronts(cell))
            return is_cold(cell, max(faces, key=lambda face: face.to(eye).x))
        near = (grid.site_after(cell, move) for move in "RDLU")
        walls = [wall for wall in near if cell in _stand_ins(grid, wall)]
        # The robot must be able to go on, so for the next cell its floor is enough.
        for wall in walls if eye.distance(grid_map.centre(cell)) >= _NEXT * size else ():
            ahead, aside, _ = (face := _face(grid_map, wall, cell)).to(eye)
            if GRAZING * ahead < abs(aside) or not is_cold(wall, face):
                return False
        return is_cold(cell, grid_map.waypoint(cell))

    return dict.fromkeys(filter(is_empty, view), False) | dict.fromkeys(fires, True)


def _stand_ins(grid: FireGrid, wall: Cell) -> list[Cell]:
    """Return the free cells that answer for the faces of a blocked cell, if it has several.

    Its cold sides read Empty, and would outvote a fire on another side or pass for a look at it.
    """
    fronts = [] if grid.has_site(wall) else grid.sight.fronts(wall)
    return fronts if len(fronts) > 1 else []


def _face(grid_map: GridMap, wall: Cell, front: Cell) -> Pose:
    """Return the middle of a blocked cell's side, facing the free cell in front of it."""
    outwards = math.atan2(wall[0] - front[0], front[1] - wall[1])
    return grid_map.centre(wall, outwards).then(Pose(grid_map.frame.cell_size / 2))


def eye_of(camera: Optics, pose: Pose) -> Pose:
    """Return the pose of a camera's axis, for a robot at this pose."""
    return pose.then(Pose(*camera.mount.position[:2], wrap(camera.yaw)))


def _to_floor(height: float, dip: float) -> float:
    return max(height / math.tan(dip), 0) if dip > 0 else math.inf


def cast(grid_map: GridMap, ray: Pose, reach: float) -> tuple[list[Cell], float]:
    """Return the cell at each sample along a ray, up to the first wall, and its distance."""
    grid, size = grid_map.grid, grid_map.frame.cell_size
    x, y, yaw = grid_map.centre((0, 0)).to(ray)
    lengths = np.arange(0, reach / size, 1 / _SAMPLES_PER_CELL)[:, None]
    points = lengths * [-math.sin(yaw), math.cos(yaw)] + [-y / size, x / size]
    cells = [(row, col) for row, col in np.floor(points + 0.5).astype(int).tolist()]
    if grid.floor.opaque is None:
        walls = [a != b and _is_walled(grid, a, b) for a, b in pairwise(cells)]
    else:
        # A gap that is too narrow for the robot may still show a fire that lies far behind it.
        points = points.clip(-0.499, [grid.rows - 0.501, grid.cols - 0.501])
        walls = grid.floor.is_hidden(points[:-1], points[1:]).tolist()
    for i, (before, cell) in enumerate(pairwise(cells), 1):
        is_blocked = cell != before and not grid.has_site(cell)
        if is_blocked or walls[i - 1]:
            return cells[: i + is_blocked], i * size / _SAMPLES_PER_CELL
    return cells, math.inf


def _is_walled(grid: FireGrid, before: Cell, cell: Cell) -> bool:
    corners = (before[0], cell[1]), (cell[0], before[1])
    ways = (grid.can_move(before, c) and grid.can_move(c, cell) for c in corners)
    return grid.has_site(before) and not any(ways)
