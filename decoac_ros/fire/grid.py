"""The grid itself: its walls, its prior, its sensors, and where the robots start."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from decoac_ros.fire import plans
from decoac_ros.fire.cells import CellBelief, Sensor
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.floorplan import FAR, Cell, Floorplan
from decoac_ros.floor.sight import STEPS, Camera, Sight

MAX_HORIZON = 10
_PEER = 0.6
"""The least share of the longest range with which a robot is given a region."""
_MOVE_BY = {step: move for move, step in STEPS.items()}

G = TypeVar("G", bound="Grid")


class Grid:
    """All that is known of the grid before any reading."""

    def __init__(
        self,
        prior: ArrayLike,
        sensor: Sensor | Sequence[Sensor],
        starts: Sequence[Cell],
        blocked: Iterable[Cell] = (),
        *,
        stay: bool = False,
        avoid_collisions: bool = False,
        floor: Floor | None = None,
        camera: Camera | Sequence[Camera] | None = None,
    ) -> None:
        """`sensor` and `camera` are those of every robot, or one for each."""
        self.prior = np.array(prior, dtype=np.float64)
        self.free = np.ones(self.prior.shape, dtype=np.bool_)
        for cell in blocked:
            self.free[cell] = False
        self.rows, self.cols = self.prior.shape
        self.starts = tuple(starts)
        each = [sensor] * len(self.starts) if isinstance(sensor, Sensor) else sensor
        self.sensors = tuple(dict.fromkeys(each))
        """The different sensors in the team."""
        self.carried = tuple(map(self.sensors.index, each))
        """Which of them each robot has."""
        self.avoid_collisions = avoid_collisions
        self.floor = floor or Floor()
        camera = camera or Camera()
        self.cameras = (camera,) * len(self.starts) if isinstance(camera, Camera) else tuple(camera)
        """Each robot's."""
        self.camera = camera = max(self.cameras)
        """The one that sees farthest, unless the grid is `seen_by` another. The views are its."""
        self.sight = Sight(self.free, self.floor, camera)
        self._seen_by = {camera: self}
        for other in self.cameras:
            other.cells(self.floor.cell_size)
        self.stay = stay or avoid_collisions or bool(camera.range)
        self.readable = self.sight.beside(self.free)
        """The cells that a view could hold, wherever the robots were."""
        self.prior[~(self.free | self.visible if camera.range else self.free)] = 0
        marks = self.free * np.uint8(plans.FREE)
        for first, second in map(sorted, self.floor.walls):
            marks[first] |= plans.WALL_RIGHT if first[0] == second[0] else plans.WALL_BELOW
        self._marks = np.pad(marks, MAX_HORIZON)

    @property
    def sensor(self) -> Sensor:
        """The first robot's sensor."""
        return self.sensors[0]

    def sensor_of(self, robot: int) -> Sensor:
        """Return a robot's sensor."""
        return self.sensors[self.carried[robot]]

    def seen_by(self: G, robot: int) -> G:
        """Return the grid with a robot's own `camera`, `sight` and views."""
        camera = self.cameras[robot]
        if camera not in self._seen_by:
            grid = copy.copy(self)
            grid.camera, grid.sight = camera, Sight(self.free, self.floor, camera)
            grid.floorplan, grid.visible = self.floorplan, self.visible
            self._seen_by.setdefault(camera, grid)
        return self._seen_by[camera]  # type: ignore[return-value]

    def leaders(self, robots: Sequence[int]) -> tuple[int, ...]:
        """Return those of some robots that share out a search: all but the short-sighted.

        Viewpoints must suit each of them, so one that sees half as far would double the way.
        """
        farthest = max((self.cameras[robot].range for robot in robots), default=0)
        return tuple(robot for robot in robots if self.cameras[robot].range >= _PEER * farthest)

    def unread(self, cell: Cell) -> CellBelief:
        """Return the belief about a cell before any reading."""
        return CellBelief.unread(self.sensors, self.prior.item(cell))

    @property
    def blocked(self) -> list[Cell]:
        """The cells that no robot can enter."""
        return [(row, col) for row, col in np.argwhere(~self.free).tolist()]

    @cached_property
    def floorplan(self) -> Floorplan:
        """The free cells as a graph."""
        return Floorplan(self.free, self.floor.walls)

    @cached_property
    def in_doubt(self) -> NDArray[np.bool_]:
        """The cells that are worth reading: those whose prior is neither 0 nor 1."""
        return (self.prior > 0) & (self.prior < 1)

    @cached_property
    def reachable(self) -> NDArray[np.bool_]:
        """The cells that some robot can walk to from its start."""
        plan = self.floorplan
        return plan.by_cell(plan.distances(map(plan.node, self.starts)) < FAR)

    @cached_property
    def visible(self) -> NDArray[np.bool_]:
        """The cells that some view reaches. Sight follows the moves, so none is far from a walk."""
        return self.sight.beside(self.reachable)

    @cached_property
    def readable_count(self) -> int:
        """How many cells a view could hold."""
        return int(self.readable.sum())

    @cached_property
    def prior_entropy(self) -> float:
        """The entropy of the grid before any reading, in nats."""
        p = self.prior[self.in_doubt]
        return -float((p * np.log(p) + (1 - p) * np.log1p(-p)).sum())

    def can_move(self, start: Cell, end: Cell) -> bool:
        """Whether one move, or staying, takes a robot from one free cell to another cell."""
        plan, apart = self.floorplan, abs(start[0] - end[0]) + abs(start[1] - end[1])
        return apart == 0 or (apart == 1 and plan.node(end) in plan.neighbours(plan.node(start)))

    def view(self, cell: Cell, move: str = "S") -> tuple[Cell, ...]:
        """Return the cells that a robot reads when a move ends in a cell. A stay sees all round."""
        return self.sight.view(cell, move)

    def view_after(self, before: Cell, cell: Cell) -> tuple[Cell, ...]:
        """Return the view of a step from one cell to another. A failed move sees all round."""
        return self.view(cell, _MOVE_BY.get((cell[0] - before[0], cell[1] - before[1]), "S"))

    def surroundings(
        self, cell: Cell, horizon: int, closed: Iterable[Cell], solid: Iterable[Cell] = ()
    ) -> plans.Surroundings:
        """Return the walls near a robot in this cell, with what bars its way and its sight."""
        top, left = cell[0] + MAX_HORIZON - horizon, cell[1] + MAX_HORIZON - horizon
        side = 2 * horizon + 1
        marks = bytearray(self._marks[top : top + side, left : left + side].tobytes())
        for row, col in closed:
            down, right = row - cell[0], col - cell[1]
            if 0 < abs(down) + abs(right) <= horizon:
                marks[(down + horizon) * side + right + horizon] = 0
        viewer = (self.sight, cell, frozenset(solid)) if self.camera.range else None
        return plans.Surroundings(bytes(marks), horizon, self.stay, viewer)
