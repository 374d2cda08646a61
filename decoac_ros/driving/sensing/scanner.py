"""The last few seconds of scans, and what they say of the floor around the robot."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from decoac_ros._arrays import Floats, Mask, Points
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.sensing.laser import RangeScan
from decoac_ros.driving.sensing.openings import Openings
from decoac_ros.driving.sensing.outlook import Outlook, Thing
from decoac_ros.driving.sensing.walls import NearbyWalls
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import Found

_LEAST_REACH = 5.0
"""Metres. Walls this far away help to check the pose, however short the sensor's range."""
_OPENINGS_WITHIN = 3.5
_SAME_PLACE = 0.12
"""Metres by which two scans may disagree about something that stands still."""
_MARGIN = 0.03
"""Metres between in the way and clear, so that noise does not turn one into the other."""
_LEG = 0.025
"""Metres. Rays that are further apart may pass a leg on both sides."""


@dataclass
class _Taken:
    """A scan with its stamp. Most are never looked at, so the outlook is made on demand."""

    time: float
    scan: RangeScan
    pose: Pose
    outlook: Outlook | None = None


@dataclass(frozen=True)
class Scene:
    """What the scans up to some moment show."""

    outlook: Outlook
    lasting: Mask
    """Which of its rays end on something that stands there, and is no teammate."""
    cells: dict[Cell, Found]
    """Those that can be judged: `SOLID`, `THIN` or `CLEAR`."""
    openings: list[Cell]


class Scanner:
    """The part of a driver that compares scans with the map. Each is placed by its own stamp."""

    def __init__(self, grid_map: GridMap, settings: DriverSettings) -> None:
        self._grid_map, self._settings = grid_map, settings
        size, grid = grid_map.frame.cell_size, grid_map.grid
        self._reach = max(grid.camera.range + 2 * size, _LEAST_REACH)
        self._body, self._guarded = settings.radius(grid_map), settings.guarded(grid_map)
        width = 2 * (grid.floor.robot_radius or self._body)
        self._openings = Openings(grid_map, width, max(_OPENINGS_WITHIN, grid.camera.range + size))
        self._taken: deque[_Taken] = deque()
        self._walls: tuple[complex, NearbyWalls] | None = None
        self._legs = set[Cell]()
        self._has_come = False

    @property
    def is_in_use(self) -> bool:
        """Whether a laser checks the readings. Nav2's own does from its first scan on."""
        return self._settings.check_map and (self._has_come or bool(self._settings.scan_topic))

    def take(self, scan: RangeScan, pose: Pose | None, taken_at: float) -> None:
        """Take a scan, with the robot's pose at its stamp."""
        self._has_come = True
        if pose:
            self._taken.append(_Taken(taken_at, scan, pose))
            kept = self._settings.detector_timeout + 2 * self._settings.obstacle_time
            while self._taken[0].time < taken_at - kept:
                self._taken.popleft()

    def outlook(self, time: float) -> Outlook | None:
        """Return the scan that is nearest to a time, unless even that one is stale."""
        taken = self._nearest(time)
        return self._outlook(taken) if taken else None

    def scene(self, time: float, cell: Cell) -> Scene | None:
        """Return what a robot in this cell knows at a time, unless it has no scan or is lost."""
        taken = self._nearest(time)
        if not taken or (outlook := self._outlook(taken)).contradicts_the_map:
            return None
        earlier = self._earlier(taken)
        lasting, thin, solid = np.zeros((3, len(outlook.rays)), np.bool_)
        for thing in outlook.things:
            thin[thing.rays], solid[thing.rays] = thing.is_thin, thing.is_solid
            stands = _stands(outlook.echoes[thing.rays], earlier)
            lasting[thing.rays] = stands and not self._could_be_a_teammate(outlook, thing)
        cells = self._judge(outlook, lasting & solid, lasting & thin, cell)
        openings = self._openings.find(outlook, earlier) if self._grid_map.has_map else []
        return Scene(outlook, lasting, cells, openings)

    def _nearest(self, time: float) -> _Taken | None:
        taken = min(self._taken, key=lambda each: abs(each.time - time), default=None)
        return taken if taken and abs(taken.time - time) <= self._settings.scan_timeout else None

    def _earlier(self, latest: _Taken) -> list[Outlook]:
        """Return the scans of half of `obstacle_time` and of all of it before, or none."""
        found = []
        for share in (0.5, 1):
            before = latest.time - share * self._settings.obstacle_time
            if taken := next((t for t in reversed(self._taken) if t.time < before + 1e-6), None):
                found.append(self._outlook(taken))
        return found if len(found) == 2 else []

    def _outlook(self, taken: _Taken) -> Outlook:
        if taken.outlook is None:
            grid_map, here = self._grid_map, complex(*taken.pose[:2])
            if self._walls is None or abs(here - self._walls[0]) > 1:
                square = max(0.05, self._reach / 200)
                self._walls = here, NearbyWalls(grid_map.walls, here, self._reach + 2, square)
            parts = self._walls[1], self._reach, grid_map.has_map
            taken.outlook = Outlook(taken.scan, taken.pose, *parts)
        return taken.outlook

    def _could_be_a_teammate(self, outlook: Outlook, thing: Thing) -> bool:
        """Whether a thing is no larger than this robot, and stands where robots do."""
        grid_map, nearest = self._grid_map, thing.rays[outlook.ranges[thing.rays].argmin()]
        if len(grid_map.grid.starts) < 2 or not thing.open_sides:
            return False
        if thing.width - thing.blur > 2.4 * self._body or thing.width + thing.blur < self._body:
            return False
        centre = outlook.echoes[thing.rays].mean() + 0.75 * self._body * outlook.rays[nearest]
        place = Pose(centre.real, centre.imag)
        cell = grid_map.cell(place)
        is_free = grid_map.grid.has_site(cell)
        return is_free and grid_map.off_waypoint(place, cell) < grid_map.clearance

    def _judge(self, outlook: Outlook, solid: Mask, thin: Mask, here: Cell) -> dict[Cell, Found]:
        grid, rays = self._grid_map.grid, np.flatnonzero(outlook.unmapped)
        cells = [c for c in {*grid.view(here), *self._moves(here)} - {here} if grid.has_site(c)]
        if not cells:
            return {}
        echoes, starts = outlook.echoes[rays], np.array([self._waypoint(c) for c in cells])
        # Each cell's halves of its four moves. One that cannot be made has no length.
        ends = [[self._waypoint(end) for end in self._moves(cell)] for cell in cells]
        ways = (np.array(ends) - starts[:, None]) / 2
        gaps = _gaps(starts[:, None], ways, echoes).min(axis=1)
        for i, cell in enumerate(cells):
            if grid.can_move(here, cell):
                start, way = self._waypoint(here), (starts[i] - self._waypoint(here)) / 2
                ahead = ((echoes - start) * way.conjugate()).real > 0
                gaps[i, ahead] = np.minimum(gaps[i], _gaps(start, np.array(way), echoes))[ahead]
        in_the_way = gaps < self._guarded

        rim = self._guarded * np.append(np.exp(1j * np.arange(8) * math.tau / 8), 0)
        points = (starts[:, None] + np.hstack([ways, 0 * ways[:, :1]]))[..., None] + rim
        ranges = abs(points - outlook.origin)
        seen = (outlook.clearance(points) > 0) | outlook.walls.explain(points, ranges)
        is_clear = seen.all(axis=(1, 2)) & (gaps > self._guarded + _MARGIN).all(axis=1)

        found = {}
        for i, cell in enumerate(cells):
            if solid[rays[in_the_way[i]]].any():
                found[cell] = Found.SOLID
            elif thin[rays[in_the_way[i]]].any():
                found[cell] = Found.THIN
            elif is_clear[i] and (cell not in self._legs or outlook.step * ranges[i].min() < _LEG):
                found[cell] = Found.CLEAR
        self._legs = self._legs - set(found) | {c for c in found if found[c] is Found.THIN}
        return found

    def _moves(self, cell: Cell) -> list[Cell]:
        """Return where each of the four moves from a cell ends."""
        plan = self._grid_map.grid.floorplan
        ends = [plan.cell(node) for node in plan.neighbours(plan.node(cell))]
        return ends + [cell] * (4 - len(ends))

    def _waypoint(self, cell: Cell) -> complex:
        return complex(*self._grid_map.frame.waypoint(cell, self._grid_map.grid))


def _stands(echoes: Points, earlier: list[Outlook]) -> bool:
    """Whether every earlier scan met a thing in the same place, and saw through little of it."""
    for before in earlier:
        again = (abs(echoes[:, None] - before.echoes[before.met]) < _SAME_PLACE).any(axis=1)
        through = ~again & (before.clearance(echoes) > _SAME_PLACE)
        if again.mean() < 0.3 or through.mean() > 0.15:
            return False
    return bool(earlier)


def _gaps(starts: Points | complex, ways: Points, points: Points) -> Floats:
    """Return the distance from each of some straight lines to each point, along a new last axis."""
    seen, ways = points - np.asarray(starts)[..., None], ways[..., None]
    shares = (seen * ways.conj()).real / np.maximum(abs(ways) ** 2, 1e-12)
    return np.asarray(abs(seen - shares.clip(0, 1) * ways))
