"""Gaps, wide enough for the robot, where the map has a wall."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from decoac_ros._arrays import Ints, Mask, Points
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.sensing.outlook import Outlook, flanks, runs
from decoac_ros.floor.floorplan import Cell

_DEEP = 0.4
"""Metres of open space behind the wall's face. Less is a recess, or an error of the map."""
_SLANT = math.cos(math.radians(72))
"""Along a wall, a small error of the pose lets rays pass it."""
_NARROWEST, _WIDEST_GLINT = math.radians(4), math.radians(20)
_NEAR = 0.3
"""Metres within which two points are of the same place in a wall."""


class Openings:
    """The openings that one robot finds. A report is never withdrawn, so it errs towards none.

    Glass lets rays through too, but throws back those that meet it squarely. A pane that has
    glinted so is remembered, and is an opening only if such rays later pass.
    """

    def __init__(self, grid_map: GridMap, width: float, reach: float) -> None:
        self._grid_map, self._width, self._reach = grid_map, width, reach
        self._glass = set[complex]()
        self._found: dict[Cell, Points] = {}

    def find(self, outlook: Outlook, earlier: Sequence[Outlook]) -> list[Cell]:
        """Return the free cell in front of each opening that the earlier scans show too."""
        depths = np.minimum(outlook.wall_depths, outlook.reach)
        wall = outlook.origin + depths * outlook.rays
        passes = (outlook.wall_depths < np.inf) & (outlook.open > depths + _DEEP)
        joined = abs(wall - np.roll(wall, 1)) < _NEAR / 2 + 4 * outlook.step * depths
        gaps = runs(passes, joined)
        self._note_glass(outlook, wall, gaps)
        cells = []
        # Only walls that fit show that the pose is right.
        for gap in gaps if earlier and outlook.fitting > 0.4 else ():
            seen = gap[depths[gap] <= self._reach]
            for before in earlier:
                seen = seen[before.clearance(wall[seen]) > _DEEP / 2]
            if len(seen) > 1 and (inward := self._way_in(outlook, wall, gap, seen)):
                cells.append(self._cell_before(wall[seen], inward))
        return cells

    def _way_in(self, outlook: Outlook, wall: Points, gap: Ints, seen: Ints) -> complex:
        """Return the direction that leads through a gap, or 0 if it is no opening."""
        chord = wall[seen[-1]] - wall[seen[0]]
        inward = complex(-1j * chord / (abs(chord) or 1))
        facing = (outlook.rays[seen] * inward.conjugate()).real
        behind = (outlook.open[seen] - outlook.wall_depths[seen]) * facing
        sure = seen[(facing > _SLANT) & (behind > _DEEP)]
        if len(sure) * outlook.step < _NARROWEST:
            return 0
        spacing = outlook.step * outlook.wall_depths[sure].min()
        if abs(wall[sure[-1]] - wall[sure[0]]) + spacing < self._width:
            return 0
        aside = (outlook.rays[sure[[0, -1]]] * inward.conjugate()).imag
        is_head_on = aside[0] < -_WIDEST_GLINT / 2 and aside[1] > _WIDEST_GLINT / 2
        if not is_head_on and _are_near(wall[sure], np.array(list(self._glass))).mean() > 0.5:
            return 0
        # A bin or a door's leaf that is gone leaves no gap between two posts, and hides no floor.
        ends, sides = gap[[0, -1]], flanks(gap, len(wall))
        hidden = outlook.open[sides] < outlook.wall_depths[ends]
        posts = np.count_nonzero(_are_near(wall[ends], outlook.echoes[outlook.met]) | hidden)
        leads_off_the_map = outlook.walls.holds(wall[sure] + 2 * _DEEP * inward).mean() > 0.5
        return inward if posts + leads_off_the_map >= 2 else 0

    def _note_glass(self, outlook: Outlook, wall: Points, gaps: list[Ints]) -> None:
        count, depths = len(wall), outlook.wall_depths
        for right, left in zip(gaps, gaps[1:] + gaps[:1], strict=True):
            glint = (right[-1] + np.arange(1, (left[0] - right[-1]) % count)) % count
            pane = np.concatenate([right, left])
            if not (len(glint) * outlook.step < _WIDEST_GLINT and outlook.mapped[glint].any()):
                continue
            if depths[glint].min() <= depths[pane].min() + outlook.walls.square:
                self._glass.update(np.round(wall[pane], 1).tolist())

    def _cell_before(self, points: Points, inward: complex) -> Cell:
        """Return an opening's cell, which stays the same from wherever it is seen."""
        for cell, known in self._found.items():
            if _are_near(points, known).any():
                return cell
        front = (points[0] + points[-1]) / 2 - inward * self._grid_map.frame.cell_size / 2
        cell = self._grid_map.nearest_free(Pose(front.real, front.imag))
        self._found[cell] = points
        return cell


def _are_near(points: Points, others: Points) -> Mask:
    return np.asarray((abs(points[:, None] - others) < _NEAR).any(axis=1))
