"""What stands in Gazebo's world: walls, hot things and robots. Units are metres and radians."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from decoac_ros._arrays import Mask
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.hot_bodies import BODY, FIRE_CELSIUS, hot_bodies
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Raster
from decoac_ros.floor.obstacles import Obstacle, squares_in
from decoac_ros.scenario.scenario import Scenario

_FIRE_SIDE, _FIRE_HEIGHT, _LASER_HEIGHT, _BODY_HEIGHT, _WALL_HEIGHT = 0.4, 0.6, 0.24, 2.0, 3.0
"""In cells, so that a floor of any scale has the same views."""
_EMBERS = 0.002
"""The height of a fire under a camera's start."""
_OVERHEAD, _OVERHEAD_FOV = 2 * _FIRE_HEIGHT, math.radians(67)
"""A robot that senses underfoot looks down from this height, at the tops of fires in its cell."""

_Heat = Mapping[Obstacle, float]
"""The degrees Celsius of the walls within some zones."""


@dataclass(frozen=True)
class Box:
    """A thing that stands still."""

    centre: Pose
    size: tuple[float, float, float]
    """Along the centre's heading, across it, and up."""
    bottom: float = 0.0
    celsius: float | None = None
    """None: as warm as the room."""
    solid: bool = True
    """If not, robots and their lasers pass through it."""


@dataclass(frozen=True)
class Vehicle:
    """A round robot on two wheels, with a laser at its centre and a thermal camera."""

    name: str
    start: Pose
    radius: float
    laser_height: float
    camera_pose: tuple[float, ...]
    """x, y, z, yaw, pitch and perhaps roll, as the driver's setting has them."""
    camera_fov: float
    odometry_turn: float | None = None
    """What the wheels' odometry reports for a turn of 1. None: the odometry is the true pose."""
    camera_reach: float | None = None
    """How far the camera sees. None: as far as the laser."""


@dataclass(frozen=True)
class Scene:
    """A whole world. `dataclasses.replace` makes a variation of it."""

    boxes: tuple[Box, ...]
    vehicles: tuple[Vehicle, ...]
    speedup: float = 1.0
    """The most by which it runs faster than life."""


def build_scene(
    scenario: Scenario, walls: Obstacle, seed: int, drivers: Sequence[DriverSettings]
) -> Scene:
    """Return a building, a seed's fires, and the robot that each driver expects."""
    grid_map, size, vehicles = GridMap(scenario), scenario.frame.cell_size, []
    for robot, (name, each) in enumerate(zip(scenario.mission.names, drivers, strict=True)):
        body = name, grid_map.start(robot), each.radius(grid_map), _LASER_HEIGHT * size
        if each.detector == "thermal":
            assert each.camera_pose is not None
            assert each.camera_fov is not None
            vehicles.append(Vehicle(*body, each.camera_pose, each.camera_fov))
        else:
            down, reach = (0, 0, _OVERHEAD * size, 0, math.pi / 2), 1.1 * _FIRE_HEIGHT * size
            vehicles.append(Vehicle(*body, down, _OVERHEAD_FOV, camera_reach=reach))
    boxes, hot_walls = _hot_things(scenario, walls, seed)
    boxes += _walls(walls, hot_walls, _WALL_HEIGHT * size)
    return Scene(tuple(boxes), tuple(vehicles))


def _hot_things(scenario: Scenario, walls: Obstacle, seed: int) -> tuple[list[Box], _Heat]:
    """Return a box for each fire on the floor and each known-hot place, and the hot walls."""
    grid_map, truth = GridMap(scenario), scenario.truth
    cells = Raster(grid_map.frame, truth.grid.free.shape)
    walled, hot, boxes = np.zeros(cells.shape, np.bool_), np.zeros(cells.shape, np.bool_), []
    for _, holders in cells.gather(walls.raster, walls.mask):
        walled[holders] = True
    # A fire in metres is where it is said to be, whichever cell a simulator would give it.
    fires = replace(truth, points=())(seed).fires
    by_cell, bodies = fires - {point.cell for point in truth.points}, hot_bodies(scenario, fires)
    in_places = {cell for body in bodies for cell in body.place.cells}
    drawn = [(_middle(grid_map, cell), cell, not truth.grid.free[cell]) for cell in sorted(by_cell)]
    given = [(Pose(p.x, p.y, grid_map.frame.yaw), p.cell, False) for p in truth.points]
    for place, cell, is_blocked in (*drawn, *given):
        if cell in in_places:
            continue
        if cell and walled[cell] and (is_blocked or _touches(walls, place, 0)):
            hot[cell] = True
        else:
            boxes.append(_fire(grid_map, walls, place))
    heat, size = {Obstacle(cells, hot): FIRE_CELSIUS}, grid_map.frame.cell_size
    for each, celsius, flames in bodies:
        side, centre = math.sqrt(2) * BODY * each.radius, Pose(each.x, each.y, grid_map.frame.yaw)
        boxes.append(Box(centre, (side, side, _BODY_HEIGHT * size), celsius=celsius))
        boxes += (_fire(grid_map, walls, flame) for flame in flames)
        # The map may show the thing itself. Only pixels that lie wholly in the place are taken.
        rows, cols = squares_in(each, walls.raster)
        gaps = each.gaps(*walls.raster.position(rows + 0.5, cols + 0.5))
        part = np.zeros_like(walls.mask)
        part[rows, cols] = gaps < -walls.raster.frame.cell_size / math.sqrt(2)
        heat[Obstacle(walls.raster, part)] = celsius
    return boxes, heat


def _middle(grid_map: GridMap, cell: Cell) -> Pose:
    """Return the place nearest to a cell's waypoint at which a fire lies wholly in the cell."""
    centre, room = grid_map.centre(cell), 0.4 * (1 - _FIRE_SIDE) * grid_map.frame.cell_size
    return centre.then(Pose(*np.clip(centre.to(grid_map.waypoint(cell))[:2], -room, room).tolist()))


def _fire(grid_map: GridMap, walls: Obstacle, place: Pose) -> Box:
    """Return a hot box. Beside a wall it is narrow, so that it does not show on the other side."""
    size = grid_map.frame.cell_size
    side = _FIRE_SIDE * size / (2 if _touches(walls, place, _FIRE_SIDE * size) else 1)
    robots = zip(grid_map.grid.starts, grid_map.grid.cameras, strict=True)
    cameras = [grid_map.waypoint(start) for start, camera in robots if camera.range]
    clear = all(place.distance(at) > 0.6 * grid_map.clearance + 0.75 * side for at in cameras)
    height = _FIRE_HEIGHT * size if clear else _EMBERS
    # A robot that senses underfoot finds a fire by driving into it.
    solid = clear and len(cameras) == len(grid_map.grid.starts)
    return Box(place, (side, side, height), celsius=FIRE_CELSIUS, solid=solid)


def _touches(walls: Obstacle, centre: Pose, side: float) -> bool:
    """Whether a corner of a square is in a wall."""
    corners = [centre.then(Pose(x * side, y * side)) for x in (-0.5, 0.5) for y in (-0.5, 0.5)]
    x, y, _ = np.array(corners).T
    return bool(walls.holds(x, y).any())


def _walls(walls: Obstacle, heat: _Heat, height: float) -> Iterator[Box]:
    mask = np.pad(walls.mask, 1, constant_values=walls.rim)
    raster = walls.raster.window(len(walls.mask) + 1, -1, mask.shape)
    cold, layers, side = mask, [], raster.frame.cell_size
    for zone, degrees in heat.items():
        hot = cold & zone.covers(raster)
        cold = cold & ~hot
        layers.append((hot, hot, degrees))
    # What no ray can reach needs no box, and most of a map's unknown space is such.
    floor = np.pad(~mask, 1)
    faces = floor[2:, 1:-1] | floor[:-2, 1:-1] | floor[1:-1, 2:] | floor[1:-1, :-2]
    for squares, needed, celsius in ((cold, faces, None), *layers):
        for top, left, rows, cols in _rectangles(squares, needed):
            x, y = raster.position(np.array(top + rows / 2), np.array(left + cols / 2))
            centre = Pose(float(x), float(y), raster.frame.yaw)
            yield Box(centre, (cols * side, rows * side, height), celsius=celsius)


def _rectangles(mask: Mask, needed: Mask) -> Iterator[tuple[int, int, int, int]]:
    """Cover a mask's needed squares with few rectangles inside it: top, left, rows and columns."""
    left_over = mask & needed
    for row, col in np.argwhere(left_over).tolist():
        if left_over[row, col]:
            options = _grown(mask, row, col), _grown(mask.T, col, row)[::-1]
            down, across = max(options, key=lambda each: np.count_nonzero(left_over[each]))
            left_over[down, across] = False
            yield down.start, across.start, down.stop - down.start, across.stop - across.start


def _grown(mask: Mask, row: int, col: int) -> tuple[slice, slice]:
    """Return the rectangle that grows from a square: along its row first, then up and down."""
    across = _run(mask[row], col)
    return _run(np.asarray(mask[:, across].all(axis=1)), row), across


def _run(line: Mask, index: int) -> slice:
    gaps = [-1, *np.flatnonzero(~line).tolist(), len(line)]
    after = int(np.searchsorted(gaps, index))
    return slice(gaps[after - 1] + 1, gaps[after])
