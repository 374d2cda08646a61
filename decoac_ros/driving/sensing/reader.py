"""A step's readings: one from a detector, or a view in as many frames as the camera needs."""

from __future__ import annotations

import statistics
from collections import deque
from collections.abc import Callable, Collection
from itertools import pairwise

from decoac_ros.driving.detector import DetectorRecord, Readings
from decoac_ros.driving.geometry import GridMap, Turn
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.sensing.flips import FlipCheck
from decoac_ros.driving.sensing.heat import HeatMemory
from decoac_ros.driving.sensing.look import Look, Shot, width_of
from decoac_ros.driving.sensing.optics import YAW_ERROR, Optics
from decoac_ros.driving.sensing.scanner import Scanner, Scene
from decoac_ros.driving.sensing.thermal import NO_CROP, Pixels, Screen
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import SCANNED, Found, ScanReport
from decoac_ros.search.alarms import Snapshot

_SMEAR = 0.05
"""Radians. A frame is smeared if the robot has turned this far since it was taken."""
_USUAL_LAG = 0.05
"""Seconds by which a stamp may be late at any rate, unless `camera_delay` vouches for it."""
_SLOWEST = 0.35
"""Radians a second. To turn more slowly would take longer than to stop at each heading."""


class Reader:
    """The part of a driver that turns values, frames and scans into readings. It moves nothing."""

    def __init__(
        self,
        locator: Locator,
        grid_map: GridMap,
        settings: DriverSettings,
        warn: Callable[[str], None],
    ) -> None:
        self._locator = locator
        self._grid_map = grid_map
        self._settings = settings
        self._warn = warn
        self._detector = settings.fire_detector
        self._screen = Screen(
            settings.hot,
            settings.thermal_scale,
            settings.thermal_offset,
            settings.camera_crop or NO_CROP,
            settings.camera_mirrored,
        )
        self._stamps: deque[float] = deque(maxlen=6)
        self._look: Look | None = None
        self._memory = HeatMemory()
        self._scanned: dict[Cell, Found] = {}
        self._openings = set[Cell]()
        self.scanner = Scanner(grid_map, settings)
        self.flips = FlipCheck()
        self.record = DetectorRecord()
        self.snapshots: list[Snapshot] = []
        """What the detector showed of the cells that read Fire at the latest step."""

    def screen(
        self,
        pixels: Pixels,
        optics: Optics,
        taken_at: float,
        age: float = 0.0,
        turning: bool = False,
    ) -> Shot | None:
        """Return a frame's shot, if it shows what is before the robot now, or was as it turned.

        Call it with every frame. It raises `InputError` if the camera cannot be trusted.
        """
        pose, present = self._locator.pose_at(taken_at), self._locator.pose
        frame = self._screen(pixels, pose)
        if pose:
            self.flips.take(frame, optics, pose)
        if self.flips.fault:
            raise InputError(self.flips.fault)
        self._stamps.append(taken_at)
        if not (pose and present):
            return None
        doubt, rate = self._timing(optics, age)
        if turning:
            # The rate leaves a margin for a base that turns unevenly.
            is_placed = self._locator.swing(taken_at, doubt) <= 1.25 * YAW_ERROR
        else:
            is_placed = abs(pose.to(present).yaw) < _SMEAR
        from_here = self._grid_map.cell(pose) == self._grid_map.nearest_free(present)
        return Shot(frame, optics, pose, taken_at, rate) if is_placed and from_here else None

    def has_use_for(self, shot: Shot) -> bool:
        """Whether a shot from the middle of a turn is worth adding to the look."""
        return not self._look or self._look.has_use_for(shot)

    def look(
        self, shot: Shot, before: Cell, cell: Cell, sights: Collection[Cell] | None, turning: bool
    ) -> Turn | None:
        """Add a shot to the look that follows a move. Return the turn that it needs, if any."""
        if self._look is None or self._look.cell != cell:
            self._look = Look(self._grid_map, before, cell, sights)
        scene = self._scan(shot.taken_at, cell)
        assert scene or not self.scanner.is_in_use, "a frame needs its scan"
        return self._look.take(shot, scene, self._memory, turning)

    def end_scans(self, cell: Cell, now: float) -> ScanReport | None:
        """Return what the laser has shown in the step that ends, if there is a laser."""
        self._scan(now, cell)
        found = [*self._scanned.items(), *((each, Found.OPENING) for each in self._openings)]
        self._scanned, self._openings = {}, set()
        lists = (tuple(sorted(c for c, what in found if what is kind)) for kind in SCANNED)
        return ScanReport(*lists) if self.scanner.is_in_use else None

    def forget_step(self) -> None:
        """Drop all that this step has shown so far, because the pose was wrong."""
        self._look, self._scanned, self._openings = None, {}, set()

    def end_look(self) -> Readings:
        """End the step with all that the look has seen."""
        assert self._look is not None
        return self._end_step(self._look.readings, heard=True)

    def read(self, cell: Cell, value: float | None, move_failed: bool) -> Readings:
        """End the step with the detector's value in the robot's cell, or with its silence."""
        pose = self._locator.pose
        assert pose is not None
        readings: Readings = ()
        if self._look and self._look.cell == cell:
            readings = self._look.readings
        elif value is not None:
            readings = ((cell, self._detector.is_fire(value)),)
        if self._grid_map.cell(pose) != cell:
            readings = ()
            self._warn(
                f"the robot is off the grid or on a blocked cell; reporting {list(cell)}, the "
                "nearest free one, with no reading"
            )
        elif value is None:
            self._warn(
                f"the detector is silent; going on with no {'further ' * bool(readings)}reading"
            )
        elif move_failed and not self._grid_map.is_well_inside(pose, cell):
            self._warn(
                f"the failed move ended near the edge of {list(cell)}, so the robot may really be "
                "outside the cell that its reading is filed under"
            )
        return self._end_step(readings, heard=value is not None, value=value)

    def _timing(self, optics: Optics, age: float) -> tuple[float, float]:
        """Return the seconds by which a stamp may be off, and so how fast the robot may turn."""
        settings, gaps = self._settings, [b - a for a, b in pairwise(self._stamps)]
        if not gaps or (period := statistics.median(gaps)) <= 0:
            return _USUAL_LAG, 0.0
        # A camera's driver often stamps a frame only once it has read all of it.
        doubt = period / 2 + max(age, _USUAL_LAG) if settings.camera_delay is None else period / 10
        width = width_of(float(optics.edges[-1] - optics.edges[0]))
        rate = min(YAW_ERROR / doubt, width / 2 / period)
        # Nav2 cannot be told to turn slowly.
        needed = settings.max_turn_rate if settings.motion == "nav2" else _SLOWEST
        return doubt, rate if rate >= needed and self._locator.ever_heard else 0.0

    def _scan(self, time: float, cell: Cell) -> Scene | None:
        # A laser that does not see all round shows another part with each frame of a look.
        if scene := self.scanner.scene(time, cell):
            self._scanned |= scene.cells
            self._openings.update(scene.openings)
        return scene

    def _end_step(self, readings: Readings, heard: bool, value: float | None = None) -> Readings:
        fires = [cell for cell, fire in readings if fire]
        self.snapshots = self._look.snapshots() if fires and self._look else []
        if fires and self._detector.kind == "temperature":
            self.snapshots = [Snapshot(dict.fromkeys(fires, value))]
        self.record.note(readings, heard)
        self._look = None
        return readings
