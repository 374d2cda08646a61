"""The real building under a grid: which moves it stops, and what a camera and a laser see in it."""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Ints, Mask, Points
from decoac_ros.fire.grid import Grid
from decoac_ros.floor.changes import Changes
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import NUDGE, Raster, cos_sin
from decoac_ros.floor.known import ScanReport
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.floor.rays import LASER_RANGE, ray_lengths

_BODY = 0.3
"""The radius in cells of a robot whose scenario gives none, as the driver takes it."""
_SIDES = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])
"""In the order of `Floorplan.moves`."""
_AT_WAYPOINT = 1 << len(_SIDES)
_MOST_LOOKS_KEPT = 2048


class Look(NamedTuple):
    """What a robot's sensors make of the building from one waypoint."""

    hidden: frozenset[Cell]
    """The cells to which the map has a line, and the building has none."""
    scan: ScanReport


class Building:
    """The building as it is at one time. Only a simulator has one."""

    def __init__(self, grid: Grid, cells: Raster, mapped: Obstacle, walls: Obstacle) -> None:
        self.walls = walls
        self._grid, self._cells, self._size = grid, cells, cells.frame.cell_size
        self._radius = grid.floor.robot_radius or _BODY * self._size
        self._changes = Changes(mapped, walls, self._radius, self._size)
        self._touching, self._touched, self._contacts = self._find_contacts()
        """Points of new things, the cell in which a robot would touch each, and where in it."""
        self._in_the_way = np.zeros(grid.free.shape, np.uint8)
        """A bit for each side whose half of a move is barred, and one for the waypoint."""
        np.bitwise_or.at(self._in_the_way, tuple(self._touched.T), self._contacts)
        self._openings = self._find_openings()
        self._looks: dict[Cell, Look] = {}

    def covers(self, cell: Cell) -> bool:
        """Whether a cell's waypoint lies in a wall, or in anything else."""
        return bool(_holds(self.walls, self._waypoints(np.array([cell])))[0])

    def stops(self, start: Cell, end: Cell) -> bool:
        """Whether a move would run into something. A robot may leave what it already touches."""
        step = [end[0] - start[0], end[1] - start[1]]
        if step not in _SIDES.tolist():
            return False
        side = _SIDES.tolist().index(step)
        arriving = _AT_WAYPOINT | 1 << (side ^ 2)
        return bool(self._in_the_way[start] & 1 << side or self._in_the_way[end] & arriving)

    def look(self, cell: Cell) -> Look:
        """Return what is seen from a free cell."""
        if cell not in self._looks:
            if len(self._looks) == _MOST_LOOKS_KEPT:
                del self._looks[next(iter(self._looks))]
            self._looks[cell] = Look(self._hidden(cell), self._scan(cell))
        return self._looks[cell]

    def cells_facing(self, x: float, y: float) -> list[Cell]:
        """Return the free cells around a point that have an open line to it, nearest first."""
        around = self._free_around(self._cells.frame.cell_at(x, y, self._grid.rows), 1.5)
        places = self._waypoints(around)
        order = np.argsort(abs(places - complex(x, y)).round(6), kind="stable")
        return _listed(around[order][self._sees(complex(x, y), places[order])])

    def _hidden(self, cell: Cell) -> frozenset[Cell]:
        view = np.array([each for each in self._grid.view(cell) if each != cell], np.intp)
        if not len(view):
            return frozenset()
        eye, places = self._waypoints(np.array([cell]))[0], self._waypoints(view)
        free = self._grid.free[tuple(view.T)]
        filled = free & _holds(self._changes.opaque, places)
        seen = free & ~filled
        seen[seen] = self._sees(eye, places[seen])
        seen[~free] = self._sees_wall(eye, view[~free])
        seen[filled] = self._sees_thing(eye, view[filled])
        return frozenset(_listed(view[~seen]))

    def _sees_wall(self, eye: complex, cells: Ints) -> Mask:
        """Return the blocked cells with a face in sight, wherever the real wall has it."""
        aims, outwards = self._faces(cells)
        ways = aims - eye
        short = np.maximum(abs(ways) - self._lengths(eye, aims), 0)
        facing = -(ways / abs(ways) / outwards).real
        fronts = self._is_free(cells[:, None] + _SIDES)
        near = short * facing <= self._changes.slack + self._changes.pixel
        return np.asarray((fronts & (facing > 0) & near).any(axis=1))

    def _sees_thing(self, eye: complex, cells: Ints) -> Mask:
        """Return the filled cells in which, or just before which, a line meets what fills them."""
        places = self._waypoints(cells)[:, None]
        aims = np.hstack([places, self._faces(cells)[0]])
        lengths = np.minimum(self._lengths(eye, aims), abs(aims - eye))
        hits = eye + (aims - eye) / abs(aims - eye) * lengths
        inwards = hits[..., None] + (places - hits)[..., None] * np.linspace(0.1, 1, 19)
        unbroken = _holds(self._changes.opaque, inwards).all(axis=2)
        return np.asarray((unbroken & (abs(places - hits) < self._size)).any(axis=1))

    def _scan(self, cell: Cell) -> ScanReport:
        eye, reach = self._waypoints(np.array([cell]))[0], max(self._grid.sight.radius, 1)
        apart = np.hypot(*(self._touched - cell).T)
        near = np.flatnonzero((apart > 0) & (apart <= reach))
        points = self._changes.things[self._touching[near]]
        near = near[self._sees(eye, points, self._changes.pixel)]
        cells, is_thin = [self._touched[near]], [self._changes.thin[self._touching[near]]]
        for side, step in enumerate(_SIDES):
            ahead = (apart == 0) & (self._contacts & 1 << side > 0)
            cells.append(self._touched[ahead] + step)
            is_thin.append(self._changes.thin[self._touching[ahead]])
        found, hides = np.concatenate(cells), ~np.concatenate(is_thin)
        solid, thin = set(_listed(found[hides])), set(_listed(found[~hides]))

        around = self._free_around(cell, reach)
        around = around[self._in_the_way[tuple(around.T)] == 0]
        clear = set(_listed(around[self._sees(eye, self._waypoints(around))]))
        gaps, beside = self._openings
        in_range = abs(gaps - eye) <= LASER_RANGE
        openings = set(_listed(beside[in_range][self._sees(eye, gaps[in_range])]))
        lists = solid, thin - solid, clear - solid - thin - {cell}, openings
        return ScanReport(*(tuple(sorted(each)) for each in lists))

    def _find_contacts(self) -> tuple[Ints, Ints, NDArray[np.uint8]]:
        things, plan = self._changes.things, self._grid.floorplan
        along, up = self._cells.offsets(things.real, things.imag)
        homes = np.floor([self._grid.rows - up, along]).T.astype(np.intp)
        most, found = math.ceil(self._radius / self._size + 0.25), []
        for shift in product(range(-most, most + 1), repeat=2):
            points = np.flatnonzero(self._is_free(homes + shift))
            cells = homes[points] + shift
            places = self._waypoints(cells)
            offsets = things[points] - places
            close = abs(offsets) < self._radius
            contacts = close * np.uint8(_AT_WAYPOINT)
            for side, step in enumerate(_SIDES):
                moves = plan.by_cell(plan.allowed[side])[tuple(cells.T)]
                half = (self._waypoints(cells[moves] + step) - places[moves]) / 2
                share = offsets[moves] / half
                in_lane = (share.real <= 1) & (abs(share.imag * half) < self._radius)
                contacts[moves] |= ((share.real > 0) & (in_lane | close[moves])) * np.uint8(
                    1 << side
                )
            found.append([each[contacts > 0] for each in (points, cells, contacts)])
        points, cells, contacts = map(np.concatenate, zip(*found, strict=True))
        return points, cells, contacts

    def _find_openings(self) -> tuple[Points, Ints]:
        """Return the points of the gaps, and for each the cell by which its gap is known."""
        gaps, beside = self._changes.gaps, []
        cells = np.argwhere(self._grid.free)
        places, detour = self._waypoints(cells), ~self._grid.reachable[self._grid.free]
        for gap in gaps:
            middle = gap[abs(gap - gap.mean()).argmin()]
            nearest = (abs(places - middle) + 2 * self._size * detour).round(6).argmin()
            beside += [nearest] * len(gap)
        return np.concatenate([places[:0], *gaps]), cells[beside]

    def _sees(self, eye: complex, points: Points, depth: float = NUDGE) -> Mask:
        """Return the points to which the line is open, but for its last `depth` metres."""
        return self._lengths(eye, points) >= abs(points - eye) - depth

    def _lengths(self, eye: complex, aims: Points) -> Floats:
        ways = aims.ravel() - eye
        lengths = ray_lengths(self._changes.opaque, eye, ways, abs(ways).max(initial=0))
        return lengths.reshape(aims.shape)

    def _waypoints(self, cells: Ints) -> Points:
        x, y = self._cells.position(*(cells + self._grid.floor.shifts(cells) + 0.5).T)
        return x + 1j * y

    def _faces(self, cells: Ints) -> tuple[Points, Points]:
        """Return the middle of each side of some cells, and the way in which each side faces."""
        x, y = self._cells.position(*(cells[:, None] + 0.5 + _SIDES / 2).transpose(2, 0, 1))
        return x + 1j * y, _SIDES @ [-1j, 1] * complex(*cos_sin(self._cells.frame.yaw))

    def _is_free(self, cells: Ints) -> Mask:
        free = np.asarray(((cells >= 0) & (cells < self._grid.free.shape)).all(axis=-1))
        free[free] = self._grid.free[tuple(cells[free].T)]
        return free

    def _free_around(self, cell: Cell, reach: float) -> Ints:
        most = int(reach)
        steps = np.mgrid[-most : most + 1, -most : most + 1].reshape(2, -1).T
        cells: Ints = steps[np.hypot(*steps.T) <= reach] + cell
        return cells[self._is_free(cells)]


def _holds(obstacle: Obstacle, points: Points) -> Mask:
    return obstacle.holds(points.real, points.imag)


def _listed(cells: Ints) -> list[Cell]:
    return [(row, col) for row, col in cells.tolist()]
