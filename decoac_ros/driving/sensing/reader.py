"""A step's readings: one from a detector, or a view in as many frames as the camera needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from decoac_ros.driving.detector import DetectorRecord, Readings
from decoac_ros.driving.geometry import GridMap, Pose, wrap
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.sensing.flips import FlipCheck
from decoac_ros.driving.sensing.heat import HeatMemory
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.projection import EDGE, eye_of, sight
from decoac_ros.driving.sensing.scanner import Scanner, Scene
from decoac_ros.driving.sensing.thermal import NO_CROP, Pixels, Screen, Thermogram
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import SCANNED, Found, ScanReport

_RIM = 0.05
"""The share of a frame's width that is allowed for a turn that falls short or goes too far."""
_NOT_WORTH_A_TURN = 0.25
"""The share of a move's view that may be left out, as its edges are by any error of heading."""
_SMEAR = 0.05
"""Radians. A frame is smeared if the robot has turned this far since it was taken."""


class Shot(NamedTuple):
    """A frame that can be trusted, with the camera that took it, the robot's pose and its stamp."""

    frame: Thermogram
    optics: Optics
    pose: Pose
    taken_at: float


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
        self._warn = warn
        self._detector = settings.fire_detector
        self._screen = Screen(
            settings.hot,
            settings.thermal_scale,
            settings.thermal_offset,
            settings.camera_crop or NO_CROP,
            settings.camera_mirrored,
        )
        self._look: Look | None = None
        self._memory = HeatMemory()
        self._scanned: dict[Cell, Found] = {}
        self._openings = set[Cell]()
        self.scanner = Scanner(grid_map, settings)
        self.flips = FlipCheck()
        self.record = DetectorRecord()

    def screen(self, pixels: Pixels, optics: Optics, taken_at: float) -> Shot | None:
        """Return a frame's shot, if it shows what is before the robot now.

        Call it with every frame. It raises `InputError` if the camera cannot be trusted.
        """
        pose, present = self._locator.pose_at(taken_at), self._locator.pose
        frame = self._screen(pixels, pose)
        if pose:
            self.flips.take(frame, optics, pose)
        if self.flips.fault:
            raise InputError(self.flips.fault)
        if not (pose and present) or abs(pose.to(present).yaw) >= _SMEAR:
            return None
        from_here = self._grid_map.cell(pose) == self._grid_map.nearest_free(present)
        return Shot(frame, optics, pose, taken_at) if from_here else None

    def look(self, shot: Shot, before: Cell, cell: Cell) -> float | None:
        """Add a shot to the look that follows a move. Return the heading to face next, if any."""
        if self._look is None or self._look.cell != cell:
            self._look = Look(self._grid_map, before, cell)
        scene = self._scan(shot.taken_at, cell)
        assert scene or not self.scanner.is_in_use, "a frame needs its scan"
        return self._look.take(shot, scene, self._memory)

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
        return self._end_step(readings, heard=value is not None)

    def _scan(self, time: float, cell: Cell) -> Scene | None:
        # A laser that does not see all round shows another part with each frame of a look.
        if scene := self.scanner.scene(time, cell):
            self._scanned |= scene.cells
            self._openings.update(scene.openings)
        return scene

    def _end_step(self, readings: Readings, heard: bool) -> Readings:
        self.record.note(readings, heard)
        self._look = None
        return readings


class Look:
    """One step's view: the cone ahead after a move, and all round after a stay or a failed move."""

    def __init__(self, grid_map: GridMap, before: Cell, cell: Cell) -> None:
        self._grid_map = grid_map
        self.cell = cell
        self._view = grid_map.grid.view(cell)
        """Whatever a frame shows of the view all round is worth reporting."""
        self._unfaced = set(grid_map.grid.view_after(before, cell)) - {cell}
        self._enough = 0 if before == cell else _NOT_WORTH_A_TURN * len(self._unfaced)
        self._found: dict[Cell, bool] = {}
        self._turned = 0.0

    @property
    def readings(self) -> Readings:
        """One for each cell that has been seen, in the order of the view."""
        return tuple((cell, self._found[cell]) for cell in self._view if cell in self._found)

    def take(self, shot: Shot, scene: Scene | None, memory: HeatMemory) -> float | None:
        """Take a shot. Return the heading to face next, if the look is not over."""
        frame, optics, pose, _ = shot
        around = set(self._view) - {self.cell}
        for cell, fire in sight(frame, optics, pose, self._grid_map, around, scene, memory).items():
            self._found[cell] = fire or self._found.get(cell, False)
        eye, (right, left) = eye_of(optics, pose), optics.edges[[0, -1]].tolist()
        if not self._enough:
            right, left = right + EDGE, left - EDGE
        bearings = {
            cell: (self._grid_map.centre(cell).reached_from(eye).yaw - eye.yaw - right) % math.tau
            for cell in self._unfaced
        }
        width = left - right
        self._unfaced = {cell for cell in bearings if bearings[cell] > width}
        # A base that does not turn as it is told must not keep the look going for ever.
        self._turned += max(width, EDGE)
        if len(self._unfaced) <= self._enough or self._turned > 2 * math.tau:
            return None
        first, *_, last = sorted(2 * [bearings[cell] for cell in self._unfaced])
        if last - first <= (1 - 2 * _RIM) * width:
            return wrap(pose.yaw + (first + last - width) / 2)
        return wrap(pose.yaw + first - _RIM * width)
