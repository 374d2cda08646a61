"""What stands in Gazebo's world: walls, fires and robots. Units are metres and radians."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from decoac_ros._arrays import Mask
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Raster
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.scenario.scenario import Scenario

FIRE_CELSIUS = 300.0
_FIRE_SIDE, _FIRE_HEIGHT, _LASER_HEIGHT, _WALL_HEIGHT = 0.4, 0.6, 0.24, 3.0
"""In cells, so that a floor of any scale has the same views."""
_EMBERS = 0.002
"""The height of a fire under a robot's start."""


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


@dataclass(frozen=True)
class Scene:
    """A whole world. `dataclasses.replace` makes a variation of it."""

    boxes: tuple[Box, ...]
    vehicles: tuple[Vehicle, ...]
    speedup: float = 1.0
    """The most by which it runs faster than life."""


def build_scene(
    scenario: Scenario, seed: int, drivers: Sequence[DriverSettings], speedup: float
) -> Scene:
    """Return a scenario's building, a seed's fires, and the robot that each driver expects."""
    grid_map, vehicles = GridMap(scenario), []
    for robot, (name, each) in enumerate(zip(scenario.mission.names, drivers, strict=True)):
        assert each.camera_pose is not None
        assert each.camera_fov is not None
        start, laser = grid_map.start(robot), _LASER_HEIGHT * grid_map.frame.cell_size
        camera = each.camera_pose, each.camera_fov
        vehicles.append(Vehicle(name, start, each.radius(grid_map), laser, *camera))
    boxes = _building(grid_map, _walls(scenario), sorted(scenario.truth(seed).fires))
    return Scene(tuple(boxes), tuple(vehicles), speedup)


def _walls(scenario: Scenario) -> list[Obstacle]:
    """Return what is built of bricks. A keep-out zone is only a rule."""
    walls = [each for each in scenario.obstacles if each is not scenario.keepout]
    cells = Raster(scenario.frame, scenario.truth.grid.free.shape)
    if all(each.raster == cells for each in walls):
        return [Obstacle(cells, ~scenario.truth.grid.free, rim=True)]
    return walls


def _building(
    grid_map: GridMap, walls: Sequence[Obstacle], fires: Collection[Cell]
) -> Iterator[Box]:
    """Yield the walls and the fires. A fire is a box on the floor, or else its cell's wall."""
    grid, size = grid_map.grid, grid_map.frame.cell_size
    cells = Raster(grid_map.frame, grid.free.shape)
    walled, hot_walls = np.zeros_like(grid.free), np.zeros_like(grid.free)
    for wall in walls:
        for _, holders in cells.gather(wall.raster, wall.mask):
            walled[holders] = True
    for cell in fires:
        box = _fire(grid_map, cell)
        x, y = np.array([box.centre[:2]]).T
        has_room = grid.has_site(cell) and not any(wall.holds(x, y)[0] for wall in walls)
        if has_room or not walled[cell]:
            yield box
        else:
            hot_walls[cell] = True
    for wall in walls:
        mask = np.pad(wall.mask, 1, constant_values=wall.rim)
        raster = wall.raster.window(len(wall.mask) + 1, -1, mask.shape)
        hot = mask & Obstacle(cells, hot_walls).covers(raster)
        # What no ray can reach needs no box, and most of a map's unknown space is such.
        floor = np.pad(~mask, 1)
        faces = floor[2:, 1:-1] | floor[:-2, 1:-1] | floor[1:-1, 2:] | floor[1:-1, :-2]
        for squares, needed, celsius in ((mask & ~hot, faces, None), (hot, hot, FIRE_CELSIUS)):
            for top, left, rows, cols in rectangles(squares, needed):
                x, y = raster.position(np.array(top + rows / 2), np.array(left + cols / 2))
                centre, side = Pose(float(x), float(y), raster.frame.yaw), raster.frame.cell_size
                yield Box(centre, (cols * side, rows * side, _WALL_HEIGHT * size), celsius=celsius)


def _fire(grid_map: GridMap, cell: Cell) -> Box:
    """Return a hot box that lies wholly in a cell, as near to its waypoint as that allows."""
    size, centre = grid_map.frame.cell_size, grid_map.centre(cell)
    side, room = _FIRE_SIDE * size, (1 - _FIRE_SIDE) * size / 2.5
    x, y = np.clip(centre.to(grid_map.waypoint(cell))[:2], -room, room).tolist()
    solid = cell not in grid_map.grid.starts
    height = _FIRE_HEIGHT * size if solid else _EMBERS
    return Box(centre.then(Pose(x, y)), (side, side, height), celsius=FIRE_CELSIUS, solid=solid)


def rectangles(mask: Mask, needed: Mask) -> Iterator[tuple[int, int, int, int]]:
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
