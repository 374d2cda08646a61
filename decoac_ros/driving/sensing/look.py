"""One step's look: which way the camera must still turn, and what its frames have shown."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from decoac_ros.driving.detector import Readings
from decoac_ros.driving.geometry import GridMap, Pose, Turn, wrap
from decoac_ros.driving.sensing.heat import HeatMemory
from decoac_ros.driving.sensing.known_hot import sift
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.picture import peak_at, picture
from decoac_ros.driving.sensing.projection import EDGE, eye_of, sight
from decoac_ros.driving.sensing.scanner import Scene
from decoac_ros.driving.sensing.thermal import Thermogram
from decoac_ros.floor.floorplan import Cell
from decoac_ros.search.alarms import Snapshot

_RIM = 0.05
"""The share of a frame's width that is allowed for a turn that falls short or goes too far."""
_NOT_WORTH_A_TURN = 0.25
"""The share of a move's view that may be left out, as its edges are by any error of heading."""
_STRIDE = 1 / 3
"""The share of a frame's width by which the robot turns before another frame is of use."""
_LEAD, _LEAST_LEAD = 2.6, 1.5
"""Radians. A long turn is aimed this far ahead, and aimed anew before the base would brake."""


class Shot(NamedTuple):
    """A frame that can be trusted, with the camera that took it, the robot's pose and its stamp."""

    frame: Thermogram
    optics: Optics
    pose: Pose
    taken_at: float
    turn_rate: float
    """How fast the robot may turn while this camera looks. 0: it must stop at each heading."""


def width_of(fov: float) -> float:
    """Return the angle within which a frame is sure to read a cell."""
    return max((1 - 2 * _RIM) * (fov - 2 * EDGE), EDGE)


def shortest_turns(bearings: Iterable[float], width: float) -> list[float]:
    """Return the headings, left of the present one, by way of which a frame passes some bearings.

    There are two if it is quickest to turn one way, and then back and on the other way.
    """
    ordered = [0.0, *sorted(bearing % math.tau for bearing in bearings), math.tau]
    reaches = (
        (max(left - width / 2, 0), min(right - math.tau + width / 2, 0))
        for left, right in zip(ordered[-2::-1], ordered[:0:-1], strict=True)
    )
    best = min(reaches, key=lambda ends: round(ends[0] - ends[1] + min(ends[0], -ends[1]), 6))
    return sorted(filter(None, best), key=abs)


class Look:
    """The cone ahead after a move. After a stay or a failed move, the `sights`, or else all round.

    However many frames show a cell, it gets one reading, which is Fire if any of them says so.
    """

    def __init__(
        self, grid_map: GridMap, before: Cell, cell: Cell, sights: Collection[Cell] | None
    ) -> None:
        self._grid_map = grid_map
        self.cell = cell
        self._view = grid_map.grid.view(cell)
        """Whatever a frame shows of the view all round is worth reporting."""
        self._unfaced = set(grid_map.grid.view_after(before, cell))
        self._enough = 0 if before == cell else _NOT_WORTH_A_TURN * len(self._unfaced)
        self._spare = set[Cell]()
        """Cells to turn to if nothing else gets a reading, or the camera would seem dead."""
        if before == cell and sights is not None:
            self._spare = self._unfaced.difference(sights)
            self._unfaced -= self._spare
        self._found: dict[Cell, bool] = {}
        self._best: dict[Cell, Shot] = {}
        """Of the frames that read a cell as Fire, the one that has it nearest the middle."""
        self._turned = self._heading = 0.0
        self._turn: Turn | None = None
        self._must_stop = False

    @property
    def readings(self) -> Readings:
        """One for each cell that has been seen, in the order of the view."""
        return tuple((cell, self._found[cell]) for cell in self._view if cell in self._found)

    def snapshots(self) -> list[Snapshot]:
        """Return the frames that show the cells which have read Fire."""
        snapshots = []
        for shot in {id(shot): shot for shot in self._best.values()}.values():
            peaks = {cell: self._peak(cell, by) for cell, by in self._best.items() if by is shot}
            snapshots.append(Snapshot(peaks, picture(shot.frame, shot.optics)))
        return snapshots

    def take(
        self, shot: Shot, scene: Scene | None, memory: HeatMemory, turning: bool
    ) -> Turn | None:
        """Take a shot. Return the turn to make or to go on with, if the look is not over."""
        frame, optics, pose, *_ = shot
        seen = sight(frame, optics, pose, self._grid_map, set(self._view), scene, memory)
        for cell, fire in seen.items():
            self._found[cell] = fire or self._found.get(cell, False)
            if fire:
                shots = self._best.get(cell, shot), shot
                self._best[cell] = min(shots, key=lambda each: abs(self._bearing(cell, each)))
        width = self._width(shot)
        for cells in (self._unfaced, self._spare):
            held = {cell for cell in cells if abs(self._bearing(cell, shot)) <= width / 2}
            cells.difference_update(held, seen)
        # A base that does not turn as it is told must not keep the look going for ever.
        self._turned += width * (_STRIDE / 2 if turning else 1)
        # A turn comes to its end only if frames were lost on the way, and they might be again.
        self._must_stop |= bool(self._turn and self._turn.rate and not turning)
        self._heading = pose.yaw
        bearings = [self._bearing(cell, shot) for cell in self._unfaced]
        if self._spare and not (bearings or self._found):
            bearings = [min((self._bearing(cell, shot) for cell in self._spare), key=abs)]
        if len(bearings) <= self._enough or self._turned > 2 * math.tau:
            return None
        self._turn = self._aim(shot, bearings, turning)
        return self._turn

    def has_use_for(self, shot: Shot) -> bool:
        """Whether a shot from the middle of a turn shows enough that the last one did not."""
        width, turned = self._width(shot), abs(wrap(shot.pose.yaw - self._heading))
        if self._turn is None or turned >= _STRIDE * width:
            return True
        is_ending = abs(wrap(self._turn.heading - shot.pose.yaw)) < width / 2
        return is_ending and any(abs(self._bearing(c, shot)) <= width / 2 for c in self._unfaced)

    def _aim(self, shot: Shot, bearings: list[float], turning: bool) -> Turn:
        width, yaw = self._width(shot), shot.pose.yaw
        least = shortest_turns(bearings, width)[0]
        way = math.copysign(1, least)
        # With the last cell in the middle of the frame, the look is over before the base brakes.
        angle = abs(least) + width / 2
        if self._must_stop or not shot.turn_rate:
            first = min(way * bearing % math.tau for bearing in bearings)
            angle = min((first + angle) / 2, first + (1 - _RIM) * width / 2)
            return Turn(wrap(yaw + way * angle))
        if turning and self._turn:
            ahead = way * wrap(self._turn.heading - yaw)
            if min(angle - width / 4, _LEAST_LEAD) < ahead < angle + width / 4:
                return self._turn
        return Turn(wrap(yaw + way * min(angle, _LEAD)), shot.turn_rate)

    def _peak(self, cell: Cell, shot: Shot) -> float | None:
        eye, centre = eye_of(shot.optics, shot.pose), self._grid_map.centre(cell)
        spread = math.atan2(self._grid_map.frame.cell_size / math.sqrt(2), eye.distance(centre))
        bearing = wrap(centre.reached_from(eye).yaw - eye.yaw)
        frame = sift(shot.frame, shot.optics, eye, self._grid_map).frame
        return peak_at(frame, shot.optics, bearing, spread + EDGE / 2)

    def _width(self, shot: Shot) -> float:
        fov = float(shot.optics.edges[-1] - shot.optics.edges[0])
        return fov if self._enough else width_of(fov)

    def _bearing(self, cell: Cell, shot: Shot) -> float:
        """Return how far to the left of the middle of a frame a cell is."""
        eye, middle = eye_of(shot.optics, shot.pose), float(shot.optics.edges[[0, -1]].mean())
        return wrap(self._grid_map.centre(cell).reached_from(eye).yaw - eye.yaw - middle)
