"""How much floor there is, and where: in each cell, outside the grid, or closed to the robots."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from decoac_ros._arrays import Floats, Mask
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.masks import grow, holding
from decoac_ros.floor.sight import Camera, Sight
from decoac_ros.floor.survey import Survey
from decoac_ros.scenario.board import Board


class Reach:
    """The floor of a board, as robots find it from their starts."""

    def __init__(self, board: Board, starts: Iterable[Cell], camera: Camera) -> None:
        self._board, self.camera = board, camera
        labels = board.waypoints.parts
        self.reachable = holding(labels, np.array([labels[cell] for cell in starts], np.int32))
        self.survey = None
        if board.map:
            self.survey = Survey(board.obstacles, board.radius or 0, board.frame.cell_size)

    @cached_property
    def swept(self) -> Mask:
        """The survey's pixels that are floor, whether or not they are in `grid.area`."""
        assert self.survey
        return self.survey.swept_from(
            *self._board.waypoints.positions(self._board.cells, self.reachable)
        )

    @cached_property
    def floor(self) -> Floor:
        """What the model keeps of the board."""
        board, survey, size = self._board, self.survey, self._board.frame.cell_size
        floor = Floor(size, board.radius, board.waypoints.walls, board.waypoints.offsets)
        if not survey:
            if not board.area:
                return floor
            areas = board.free * (size * size)
            outside = round(float(areas[~board.in_area].sum()), 6)
            return replace(floor, areas=areas * board.in_area, outside_area=outside)
        wanted = survey.pixels.within(board.area) if board.area else np.True_
        areas, off_grid = survey.areas(self.swept, board.cells)
        # With `unknown: free`, free cells may lie past the map's edge.
        areas[self.reachable & ~survey.pixels.under(board.cells)[0]] = size * size
        kept_out = board.keepout.covers(survey.pixels) & ~survey.walls if board.keepout else None
        outside = float(areas[~board.in_area].sum()) + survey.area(off_grid & ~wanted)
        return replace(
            floor,
            areas=areas * board.in_area,
            beyond=survey.area(survey.space & ~self.swept & wanted),
            off_grid=survey.area(off_grid & wanted),
            kept_out=0.0 if kept_out is None else survey.area(kept_out & wanted),
            outside_area=round(outside, 6),
            opaque=survey.opaque(board.cells) if self.camera.range else None,
        )

    @cached_property
    def areas(self) -> Floats:
        """The square metres of floor in each cell."""
        areas, size = self.floor.areas, self.floor.cell_size
        return np.where(self._board.free, size * size, 0.0) if areas is None else areas

    @property
    def total(self) -> float:
        """The square metres of floor."""
        return round(float(self.areas.sum()) + self.floor.off_grid, 6)

    @property
    def in_reach(self) -> float:
        """The square metres of floor in the cells that a robot can reach."""
        return round(float(self.areas[self.reachable].sum()), 6)

    @cached_property
    def visible(self) -> Mask:
        """The cells that some view reaches."""
        return Sight(self._board.free, self.floor, self.camera).beside(self.reachable)

    @property
    def in_sight(self) -> float:
        """The square metres of floor in those cells."""
        return round(float(self.areas[self.visible].sum()), 6)

    @property
    def near(self) -> Mask:
        """The reachable cells, and those that touch one by a side or a corner."""
        return grow(self.reachable, 1.5)

    @property
    def near_reach(self) -> float:
        """The square metres of floor in or beside a cell that a robot can reach."""
        return round(float(self.areas[self.near].sum()), 6)
