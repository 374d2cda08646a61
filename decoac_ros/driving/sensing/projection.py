"""Which cells a thermal frame shows to be on fire, and which to be empty.

A hot pixel gives a bearing and no distance. So the ray of each column's lowest hot pixel is cast to
the nearest of the floor, the map's wall and the laser's echo. That cell is on fire, those before it
are empty, and those behind it are hidden. A ray that could end in many cells gives none of them a
reading, and the robots must look from somewhere else. With a laser, a cell is empty only if the
scan shows the line to it open. The heat of known-hot places is taken out first.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from decoac_ros._arrays import Ints, Mask
from decoac_ros.driving.geometry import GridMap, Pose, wrap
from decoac_ros.driving.sensing.heat import Glimpse, HeatMemory
from decoac_ros.driving.sensing.known_hot import sift
from decoac_ros.driving.sensing.optics import PITCH_ERROR, YAW_ERROR, Optics
from decoac_ros.driving.sensing.outlook import Depths
from decoac_ros.driving.sensing.scanner import Scene
from decoac_ros.driving.sensing.thermal import Thermogram
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import Found
from decoac_ros.floor.rays import ray_lengths
from decoac_ros.floor.sight import GRAZING
from decoac_ros.search.model import FireGrid

EDGE = 2 * YAW_ERROR
"""A cell this close to the side of a frame may have a fire just outside it, so it is not Empty."""
_VAGUEST = 1.5
"""In cells. A ray that could end anywhere along more than this places no fire."""
_NEXT = 1.3
"""In cells. A cell whose centre is nearer than this is one that the robot could enter."""
_SAMPLES_PER_CELL = 8
_SOUND = 0.75
"""The share of a column's pixels that must work."""
_TABLE = 0.8
"""Metres. A place that has two legs this near may be under a table."""
_INTO = 0.2
"""In cells. A thing is taken to be this far behind its echo."""


class _Crossing(NamedTuple):
    """Where a hot column meets the heat of earlier frames."""

    distance: float = math.inf
    is_in_the_open: bool = False
    """Whether it is short of the column's end, which an earlier frame showed cold."""


def sight(
    frame: Thermogram,
    camera: Optics,
    pose: Pose,
    grid_map: GridMap,
    view: Collection[Cell],
    scene: Scene | None = None,
    memory: HeatMemory | None = None,
) -> dict[Cell, bool]:
    """Return a reading for each cell of a view that a robot at this pose has really seen.

    `scene` is the laser's at the frame's stamp. The frame is added to the `memory`.
    """
    pose = scene.outlook.corrected(pose) if scene else pose
    projection = _Projection(frame, camera, pose, grid_map, view, scene, memory or HeatMemory())
    fires = projection.find_fires()
    empty = [cell for cell in view if cell not in fires and projection.is_empty(cell)]
    if scene and memory:
        memory.keep(projection.glimpse)
    return dict.fromkeys(empty, False) | dict.fromkeys(fires, True)


class _Projection:
    """One frame on the floor. `find_fires` also notes what the heat hides, so it comes first."""

    def __init__(
        self,
        frame: Thermogram,
        camera: Optics,
        pose: Pose,
        grid_map: GridMap,
        view: Collection[Cell],
        scene: Scene | None,
        memory: HeatMemory,
    ) -> None:
        self._camera, self._grid_map, self._view = camera, grid_map, view
        self._scene, self._memory = scene, memory
        self._eye = eye = eye_of(camera, pose)
        self._size, self._height = grid_map.frame.cell_size, camera.mount.position[2]
        self._reach = max(map(eye.distance, map(grid_map.centre, view)), default=0) + self._size
        self._bearings, count = camera.bearings, len(camera.bearings)
        self._origin, self._lines = complex(eye.x, eye.y), np.exp(1j * (eye.yaw + self._bearings))

        endless = np.full(count, np.inf)
        self._depths = Depths(endless, endless, endless, endless, endless < 0, endless)
        if scene:
            far = self._reach + self._size
            self._depths = scene.outlook.along(self._origin, self._lines, far, scene.lasting)
        self._sifted = sifted = sift(frame, camera, eye, grid_map, self._depths.echo)
        self._frame = frame = sifted.frame
        self.glimpse = Glimpse(frame, camera, eye, np.minimum(self._depths.open, sifted.shaded))
        self._hidden_from, self._hidden_near = np.full((2, count), np.inf)
        working = np.bincount(camera.columns[frame.sound], minlength=count)
        self._is_sound = working >= _SOUND * np.maximum(np.bincount(camera.columns.ravel()), 1)

    def find_fires(self) -> set[Cell]:
        """Return the cells in which hot columns end."""
        frame, feet = self._frame, self.glimpse.foot
        columns, fires = np.flatnonzero(feet > -np.inf), set[Cell]()
        is_sure = self._camera.lowest(frame.hot & frame.sound) == feet
        for column, crossing in zip(columns, self._cross(columns), strict=True):
            fires.update(self._place(column, crossing, is_sure[column]))
        # A fire in line with a known-hot place passes for it, so the robots must look from nearer.
        self._hidden_from[self._sifted.shaded < np.inf] = 0
        self._hidden_near = np.minimum(self._hidden_near, self._sifted.reflected)
        return fires

    def is_empty(self, cell: Cell) -> bool:
        """Whether the frame shows all of a cell that a reading stands for, and shows it cold."""
        if cell in self._sifted.unchecked:
            return False
        is_cold = self._has_cold_face(cell) or self._has_cold_floor_or_wall(cell)
        return is_cold and self._memory.lets_be_empty(cell, self.glimpse, self._size / 2)

    def _place(self, column: int, crossing: _Crossing, is_sure: bool) -> set[Cell]:
        """Return the cells that a hot column shows to be on fire, and note how much it hides."""
        size, depths, bearing = self._size, self._depths, self._bearings[column]
        turns = (self._eye.then(Pose(yaw=bearing + t)) for t in (0, -YAW_ERROR, YAW_ERROR))
        rays = [cast(self._grid_map, ray, self._reach) for ray in turns]
        (cells, wall), walls = rays[0], [wall for _, wall in rays]
        beside = self._beside(column, self._scene.outlook.step if self._scene else 0)
        things, (nearest, furthest) = depths.thing[beside], self._floor(column)
        # Close by, an error of the heading cannot hide a whole cell behind a door frame.
        self._hidden_near[column] = min(nearest, wall, things.min())
        self._hidden_from[column] = min(nearest, *walls, things.min())
        if not is_sure or self._may_miss_a_place(column, cells[-1], wall):
            return set()

        mirrored = self._mirrored(column, beside, furthest)
        if mirrored:
            nearest = furthest = mirrored if mirrored == things.min() else math.inf
        thing = things.min() if things.min() < min(wall, furthest + size / 4) else math.inf
        # Where the laser passes a wall of the map, so may the heat.
        passed = depths.wall[self._beside(column, YAW_ERROR)].max() + size / 2
        may_pass = depths.open[beside].max() > passed and furthest > wall + size / 4
        if may_pass or nearest > min(thing, wall, self._reach) + size / 4:  # Not on the floor.
            if thing < math.inf:
                # It may be seen past the thing's edge, or over a teammate.
                has_end = things.max() < thing + size and depths.lasting[beside].all()
            else:
                has_end = wall < math.inf and not may_pass
            if crossing.distance < wall + size / 2 and (crossing.is_in_the_open or not has_end):
                self._hidden_from[column] = self._hidden_near[column] = crossing.distance - size / 2
                return self._burn(column, cells, crossing.distance)
            if nearest == math.inf:
                self._suspect_tables(column, cells, min(thing, wall) - size)
            if not has_end:
                if self._scene and nearest == math.inf and min(thing, wall) == math.inf:
                    self._hidden_from[column] = 0  # It could be above any of these cells.
                return set()
        if thing < math.inf and nearest > thing - size / 4:
            return self._burn(column, cells, thing + _INTO * size)

        nearest, furthest = min(nearest, *walls), min(furthest, max(walls))
        nearest = max(nearest, min(size / 2, furthest))
        if furthest >= min(nearest + _VAGUEST * size, self._reach):
            return set()
        distance = (nearest + furthest) / 2
        fires = self._burn(column, cells, distance, furthest >= wall and nearest > wall - size / 2)
        if fires and not mirrored:
            self._hidden_from[column] = self._hidden_near[column] = distance + size / 4
        return fires

    def _may_miss_a_place(self, column: int, end: Cell, face: float) -> bool:
        """Whether a column ends at a known-hot place's cell, but its heat may lie outside it.

        Such a cell is no wall, and a fire near by must not be laid to the place.
        """
        grid_map, line = self._grid_map, self._lines[column]
        place = next((each for each in grid_map.grid.floor.known_hot if end in each.cells), None)
        if not place or self._sifted.on_a_place[column]:
            return False
        ray = self._eye.then(Pose(yaw=self._bearings[column]))
        wall = ray_lengths(grid_map.walls, self._origin, np.array([line]), self._reach)[0]
        nearest, furthest = self._floor(column)
        most = min(furthest, self._reach)
        for end_at, into in ((wall, -1 / _SAMPLES_PER_CELL), (self._depths.thing[column], _INTO)):
            # Heat that could be on the floor behind the hot thing may show past its edge.
            if end_at < most and not (
                furthest < math.inf and place.holds(*ray.then(Pose(end_at))[:2], self._size / 4)
            ):
                most = end_at + into * self._size
        if most < face - self._size / _SAMPLES_PER_CELL:
            return False
        is_vague = nearest < face and face > _NEXT * self._size
        return is_vague or grid_map.cell(ray.then(Pose(most))) not in place.cells

    def _burn(
        self, column: int, cells: list[Cell], distance: float, on_wall: bool = False
    ) -> set[Cell]:
        """Return the cells that take a fire at some distance along a column's `cells`."""
        candidates = cells[: int(distance / self._size * _SAMPLES_PER_CELL) + 1][-1:]
        if on_wall:
            # If the view leaves the wall out, the cell before it takes the fire, because no later
            # view may show that face.
            candidates = cells[:-_SAMPLES_PER_CELL:-1]
        if not (fire := next((cell for cell in candidates if cell in self._view), None)):
            return set()
        fires = {fire} | {*_stand_ins(self._grid_map.grid, fire)}.intersection(
            cells[-2:], self._view
        )
        height = self._height - distance * math.tan(self._aim(column))
        if self._scene and height > 0:
            self._memory.suspect(fire, self._origin + distance * self._lines[column], height)
        return fires

    def _suspect_tables(self, column: int, cells: list[Cell], end: float) -> None:
        """Keep the cells among legs from reading Empty, where a column's heat passes over them."""
        if not self._scene:
            return
        outlook, slope = self._scene.outlook, math.tan(self._aim(column))
        legs = outlook.echoes[[thing.rays[0] for thing in outlook.things if thing.is_thin]]
        for cell in {*cells}.intersection(self._view):
            distance = self._eye.distance(self._grid_map.centre(cell))
            point = self._origin + distance * self._lines[column]
            if distance < end and np.count_nonzero(abs(legs - point) < _TABLE) > 1:
                self._memory.suspect(cell, point, self._height - distance * slope)

    def _beside(self, column: int, angle: float) -> Mask:
        return np.asarray(
            abs(self._bearings - self._bearings[column]) <= angle + self._camera.pixel
        )

    def _aim(self, columns: Any) -> Any:
        """Return the dip of the middle of the heat."""
        return (self.glimpse.foot[columns] + self.glimpse.head[columns]) / 2

    def _floor(self, column: int) -> tuple[float, float]:
        """Return the least and the most distance at which a column's heat could be on the floor."""
        # The side of a thing is seldom upright in a frame, so its foot may be in a column nearby.
        foot, pixel = self.glimpse.foot[self._beside(column, YAW_ERROR)].max(), self._camera.pixel
        furthest = _to_floor(self._height, foot - pixel / 2 - PITCH_ERROR)
        # A hot thing that reaches the frame's lower edge may stand anywhere before that.
        if foot >= self.glimpse.bottom[column]:
            return 0, furthest
        # It may reach well into the pixel below its lowest hot one.
        return _to_floor(self._height, foot + pixel + PITCH_ERROR), furthest

    def _mirrored(self, column: int, beside: Mask, floor: float) -> float | None:
        """If the heat on the floor is the reflection of an echo, return how far that is."""
        glimpse, height, around = self.glimpse, self._height, self._beside(column, YAW_ERROR)
        foot, head = glimpse.foot[around].max(), glimpse.head[around].min()
        for echoes, must_be_cooler in ((self._depths.thing, False), (self._depths.echo, True)):
            if not floor < (echo := float(echoes[beside].min())) < math.inf:
                continue
            # A reflection reaches as far below the floor as its source does above.
            below, above = echo * math.tan(foot) - height, height - echo * math.tan(head)
            if above < 0.6 * below and head > glimpse.top[around].max():
                continue
            # A laser passes through flames, so heat before a wall must also look like a reflection.
            if not must_be_cooler or self._is_cooler_below(around, math.atan2(height, echo)):
                return echo
        return None

    def _is_cooler_below(self, columns: Mask, dip: float) -> bool:
        if self._frame.degrees is None:
            return False
        chosen = self._frame.hot & columns[self._camera.columns]
        degrees, dips = self._frame.degrees[chosen], self._camera.dips[chosen]
        below = degrees[dips > dip + self._camera.pixel + PITCH_ERROR]
        return len(below) > 0 and bool(np.median(below) < 0.6 * degrees.max())

    def _cross(self, columns: Ints) -> list[_Crossing]:
        """Return where earlier frames put the heat of each of some columns."""
        if not (self._scene and len(columns)):
            return [_Crossing()] * len(columns)
        size, depths = self._size, self._depths
        lengths = np.arange(size, self._reach + size, size / _SAMPLES_PER_CELL)
        points = self._origin + self._lines[columns, None] * lengths
        heights = self._height - np.tan(self._aim(columns))[:, None] * lengths
        crossings = []
        recalled = self._memory.recall(points, heights, size / 2)
        for column, hot, cold in zip(columns, *recalled, strict=True):
            end = min(depths.open[column], depths.wall[column])
            found = lengths[hot & ~cold & (lengths < depths.open[column] + size / 2)]
            if len(found) and found[-1] < min(found[0] + _VAGUEST * size, end + size / 2):
                at_end = cold[abs(lengths - end) < size / 4]
                is_in_the_open = found[-1] < end - size / 2 and at_end.any()
                crossings.append(_Crossing(float(found.mean()), bool(is_in_the_open)))
            else:
                crossings.append(_Crossing())
        return crossings

    def _has_cold_face(self, cell: Cell) -> bool:
        """Whether a cell holds something that the map lacks, and its face is cold."""
        if not (self._scene and self._scene.cells.get(cell) is Found.SOLID):
            return False
        columns = np.flatnonzero((self._depths.thing < np.inf) & self._depths.lasting)
        far, centre = self._depths.thing[columns], self._grid_map.centre(cell)
        ends = self._origin + (far + _INTO * self._size / 2) * self._lines[columns]
        seen = (ends - complex(centre.x, centre.y)) * np.exp(-1j * centre.yaw)
        face = columns[np.maximum(abs(seen.real), abs(seen.imag)) < self._size / 2]
        held = [column for column in face if self._is_held(column, self._bearings[column])]
        across = self._across(cell, self._eye.to(centre.reached_from(self._eye)).yaw)
        is_cold = (self.glimpse.foot == -np.inf) & (self._sifted.shaded == np.inf)
        return 2 * len(held) > len(face) and bool(is_cold[across].all())

    def _has_cold_floor_or_wall(self, cell: Cell) -> bool:
        grid_map, grid, eye = self._grid_map, self._grid_map.grid, self._eye
        if not grid.has_site(cell):
            faces = (_face(grid_map, cell, front) for front in grid.sight.fronts(cell))
            return self._is_cold(cell, max(faces, key=lambda face: face.to(eye).x))
        near = (grid.site_after(cell, move) for move in "RDLU")
        walls = [wall for wall in near if cell in _stand_ins(grid, wall)]
        # The robot must be able to go on, so for the next cell its floor is enough.
        for wall in walls if eye.distance(grid_map.centre(cell)) >= _NEXT * self._size else ():
            ahead, aside, _ = (face := _face(grid_map, wall, cell)).to(eye)
            if GRAZING * ahead < abs(aside) or not self._is_cold(wall, face):
                return False
        return self._is_cold(cell, grid_map.waypoint(cell))

    def _is_held(self, column: int, bearing: float) -> bool:
        edges = self._camera.edges
        return bool(edges[0] + EDGE < bearing < edges[-1] - EDGE and self._is_sound[column])

    def _across(self, cell: Cell, bearing: float, width: float = 1) -> Mask:
        """Return the columns that cover some share of a cell's width."""
        half = math.atan2(width * self._size / 2, self._eye.distance(self._grid_map.centre(cell)))
        return np.asarray(abs(self._bearings - bearing) <= half + self._camera.pixel / 2)

    def _is_cold(self, cell: Cell, aim: Pose) -> bool:
        grid_map, eye, size = self._grid_map, self._eye, self._size
        distance, bearing = eye.distance(grid_map.centre(cell)), eye.to(aim.reached_from(eye)).yaw
        column = int(np.searchsorted(self._camera.edges, bearing)) - 1
        if not self._is_held(column, bearing):
            return False
        is_next, far = distance < _NEXT * size, eye.distance(aim)
        hidden = (self._hidden_near if is_next else self._hidden_from)[self._across(cell, bearing)]
        # The map's walls may hide a cell's sides, as the view allows. Nothing else may.
        screen = self._depths.screen[self._across(cell, bearing, 0.4 if is_next else 0.6)]
        needed = far + size / 4 if grid_map.grid.has_site(cell) else far - size / 4
        return bool(
            _to_floor(self._height, self.glimpse.bottom[column]) <= distance + size / 2
            and distance + size / 2 < hidden.min()
            and needed < screen.min(initial=math.inf)
            and far - size / 2 < self._depths.open[column]
            # A view is drawn from the waypoint, and from where the camera is a wall may intervene.
            and cell in cast(grid_map, eye.then(Pose(yaw=bearing)), far + size / 4)[0]
        )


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
