"""Which floor a search has covered, and why it left out the rest."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable
from enum import Enum

import numpy as np

from decoac_ros._arrays import Mask
from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import FAR, Cell
from decoac_ros.floor.known import Finding, KnownFloor
from decoac_ros.floor.masks import grow

Visit = tuple[int, Cell]
"""A step, and a cell."""

ALMOST = math.nextafter(1, 0)
"""Rounding takes no share or probability past this, unless it really is 1."""


class Omission(Enum):
    """Why a piece of floor was not searched."""

    UNREAD = "not read"
    BEHIND_OBSTACLE = "behind an obstacle"
    OFF_GRID = "outside the grid"
    OUT_OF_REACH = "out of reach"
    ALONG_WALLS = "out of reach along the walls"
    """It lies in a cell that no robot can stand in, beside one that it can."""
    EXCLUDED = "excluded by the scenario"
    """Its prior is 0 or 1, so it needs no reading."""


class Coverage:
    """The floor that a search has read, and the rest by the cause of its omission.

    It rests on where the robots have been and read, and on no reading's value.
    """

    def __init__(
        self,
        grid: Grid,
        read: Iterable[Cell] = (),
        findings: Iterable[Finding] = (),
        paths: Iterable[Iterable[Visit]] = (),
        absent: Container[int] = (),
    ) -> None:
        """A cell is within reach if a robot that is not `absent` could go there."""
        self.grid, floor = grid, grid.floor
        self.areas = grid.free * floor.cell_size**2 if floor.areas is None else floor.areas
        """The square metres of floor in each cell."""
        self.floor_area = self._area(self.areas > 0) + floor.off_grid
        wanted = grid.in_doubt & grid.visible
        standing, within_reach = _obstructed(grid, findings, paths, absent)
        self.searched = np.zeros_like(wanted)
        for cell in read:
            self.searched[cell] = wanted[cell]
        self.searched_area = self._area(self.searched)
        self.searchable: Mask = self.searched | (wanted & grid.sight.beside(within_reach))
        has_floor = grid.free | (self.areas > 0)
        strips = has_floor & ~grid.free & ~grid.visible & grow(grid.reachable, 1.5)
        self.left_out: dict[Omission, Mask] = {
            Omission.UNREAD: self.searchable & ~self.searched,
            Omission.BEHIND_OBSTACLE: wanted & ~self.searchable,
            Omission.OFF_GRID: np.zeros_like(wanted),
            Omission.OUT_OF_REACH: has_floor & ~grid.visible & ~strips,
            Omission.ALONG_WALLS: strips,
            Omission.EXCLUDED: has_floor & grid.visible & ~grid.in_doubt,
        }
        self.left_out_areas = {why: self._area(cells) for why, cells in self.left_out.items()}
        self.left_out_areas[Omission.OFF_GRID] = floor.off_grid
        self.obstacles = self._in_the_way(standing, within_reach)
        """Those that cut off unread floor, the one with the most behind it first."""

    @classmethod
    def of(cls, history: GridHistory, absent: Container[int] = ()) -> Coverage:
        """Return the coverage as far as a history tells it."""
        lost = history.withheld(absent) | history.void
        read = (slot.site for slots in history.slots for slot in slots if slot not in lost)
        return cls(history.grid, read, history.findings, map(enumerate, history.paths), absent)

    @property
    def causes(self) -> list[Omission]:
        """Why floor was left out. A cell that a robot could read counts, however small."""
        return [
            why
            for why, cells in self.left_out.items()
            if self.left_out_areas[why] or (cells & self.grid.visible & self.grid.in_doubt).any()
        ]

    @property
    def share(self) -> float:
        """The share of the floor that was searched."""
        return min(self.searched_area / (self.floor_area or 1), ALMOST) if self.causes else 1.0

    def _area(self, cells: Mask) -> float:
        return math.fsum(self.areas[cells].tolist())

    def _in_the_way(self, standing: list[Cell], within_reach: Mask) -> list[Cell]:
        plan, cut_off = self.grid.floorplan, self.left_out[Omission.BEHIND_OBSTACLE]
        if not cut_off.any():
            return []
        lost, reached = plan.by_node(cut_off), plan.by_node(within_reach)
        closed = set(np.flatnonzero(reached).tolist())
        behind = {
            node: int(lost[[node, *(near for near, _ in plan.outward(node, closed))]].sum())
            for node in map(plan.node, standing)
            if reached[plan.neighbours(node)].any()
        }
        return [plan.cell(n) for n in sorted(behind, key=lambda n: -behind[n]) if behind[n]]


def _obstructed(
    grid: Grid,
    findings: Iterable[Finding],
    paths: Iterable[Iterable[Visit]],
    absent: Container[int],
) -> tuple[list[Cell], Mask]:
    """Return the obstacles that stand, and the cells that they leave open."""
    known = KnownFloor()
    known.note(findings)
    if not known.obstacles:
        return [], grid.reachable
    plan, ends = grid.floorplan, {}
    for robot, path in enumerate(map(sorted, paths)):
        known.note(visits=path)
        if path:
            ends[robot] = plan.node(path[-1][1])
    # With nobody left, the result tells what was within reach when they stopped.
    present = [node for robot, node in ends.items() if robot not in absent] or ends.values()
    walks = plan.distances(present, map(plan.node, known.obstacles))
    return sorted(known.obstacles), plan.by_cell(walks) < FAR
