"""Which floor a search has covered, and why it left out the rest."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Mask
from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import FAR, Cell
from decoac_ros.floor.known import Found, KnownFloor
from decoac_ros.floor.masks import grow, parts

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


_MAY_HIDE_A_FIRE = (Omission.UNREAD, Omission.BEHIND_OBSTACLE, Omission.OUT_OF_REACH)


class Piece(NamedTuple):
    """A connected piece of floor that should have been searched, and was not."""

    area: float
    why: Omission
    """That of most of it."""
    cell: Cell | None
    """The most central. The floor outside the grid has none, and is taken for one piece."""


class Coverage:
    """The floor that a search has read, and the rest by the cause of its omission.

    It rests on where the robots have been and read, and on no reading's value.
    """

    def __init__(
        self,
        grid: Grid,
        read: Iterable[Cell] = (),
        known: KnownFloor | None = None,
        robots: Iterable[Cell] = (),
    ) -> None:
        """A cell is within reach if one of the `robots` could go there on the known floor."""
        self.grid, floor = grid, grid.floor
        self.areas = grid.free * floor.cell_size**2 if floor.areas is None else floor.areas
        """The square metres of floor in each cell."""
        self.floor_area = self.area(self.areas > 0) + floor.off_grid
        wanted = grid.in_doubt & grid.visible
        self.known = known = known or KnownFloor()
        plan, standing, within_reach = grid.floorplan, sorted(known.obstacles), grid.reachable
        if standing:
            walks = plan.distances(map(plan.node, robots), map(plan.node, standing))
            within_reach = plan.by_cell(walks) < FAR
        self.searched = np.zeros_like(wanted)
        for cell in read:
            self.searched[cell] = wanted[cell]
        self.searched_area = self.area(self.searched)
        in_view = grid.sight.beside(within_reach)
        # What a laser found may hide its own cell, and then no search can wait for a reading.
        for cell, what in known.obstacles.items():
            in_view[cell] &= what is Found.BLOCKED or self.searched[cell]
        self.searchable: Mask = self.searched | (wanted & in_view)
        self.cut_off_since: Mask = self.searched & ~in_view
        """The cells that were read, and cannot be read again."""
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
        self.left_out_areas = {why: self.area(cells) for why, cells in self.left_out.items()}
        self.left_out_areas[Omission.OFF_GRID] = floor.off_grid
        self._within_reach = within_reach
        self.obstacles = self.in_the_way_of(self.left_out[Omission.BEHIND_OBSTACLE])
        """Those that cut off unread floor, the one with the most behind it first."""

    @classmethod
    def of(cls, history: GridHistory, absent: Container[int] = ()) -> Coverage:
        """Return the coverage as far as a history tells it."""
        lost = history.withheld(absent) | history.void
        read = (slot.site for slots in history.slots for slot in slots if slot not in lost)
        # Not `history.known`, since a view may ask while a plan is being made on another thread.
        known = KnownFloor()
        known.follow(history.findings, history.paths)
        ends = {robot: path[-1] for robot, path in enumerate(history.paths) if path}
        # With nobody left, the result tells what was within reach when they stopped.
        present = [cell for robot, cell in ends.items() if robot not in absent] or ends.values()
        return cls(history.grid, read, known, present)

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

    @cached_property
    def pieces(self) -> list[Piece]:
        """The unsearched floor, largest piece first, less the strips and what is excluded."""
        grid, masks = self.grid, [self.left_out[why] for why in _MAY_HIDE_A_FIRE]
        unseen = np.logical_or.reduce(masks) & (grid.in_doubt | ~grid.free)
        # A room that the map seals off is in no area, and may burn all the same.
        areas = np.where(grid.free & (self.areas == 0), grid.floor.cell_size**2, self.areas)
        unseen &= areas > 0
        pieces = [Piece(grid.floor.off_grid, Omission.OFF_GRID, None)] * bool(grid.floor.off_grid)
        if not unseen.any():
            return pieces
        # Walls between cells part nothing here: most stand for a gap that is too narrow.
        _, labels = np.unique(parts(unseen)[unseen], return_inverse=True)
        cells, sizes = np.argwhere(unseen), np.bincount(labels)
        by_cause = np.array([np.bincount(labels, (areas * mask)[unseen]) for mask in masks])
        middles = np.transpose([np.bincount(labels, axis) / sizes for axis in cells.T])
        order = np.lexsort((((cells - middles[labels]) ** 2).sum(axis=1), labels))
        central = cells[order[sizes.cumsum() - sizes]].tolist()
        pieces += [
            Piece(round(float(each.sum()), 6), _MAY_HIDE_A_FIRE[each.argmax()], (row, col))
            for each, (row, col) in zip(by_cause.T, central, strict=True)
        ]
        return sorted(pieces, key=lambda piece: -piece.area)

    def area(self, cells: Mask) -> float:
        """Return the square metres of floor in some cells."""
        return math.fsum(self.areas[cells].tolist())

    def in_the_way_of(self, cut_off: Mask) -> list[Cell]:
        """Return the obstacles that cut off some cells, the one with the most behind it first."""
        plan, standing = self.grid.floorplan, sorted(self.known.obstacles)
        if not cut_off.any():
            return []
        lost, reached = plan.by_node(cut_off), plan.by_node(self._within_reach)
        closed, behind = set(np.flatnonzero(reached).tolist()), dict[int, int]()
        in_reach = [n for n in map(plan.node, standing) if reached[plan.neighbours(n)].any()]
        for node in in_reach:
            if node not in behind:
                beyond = [node, *(near for near, _ in plan.outward(node, closed))]
                behind |= dict.fromkeys(beyond, int(lost[beyond].sum()))
        return [plan.cell(n) for n in sorted(in_reach, key=lambda n: -behind[n]) if behind[n]]
