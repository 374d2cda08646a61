"""The grid itself: its walls, its prior, its sensor, and the plans that its walls allow."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from decoac_ros.models.fire import plans
from decoac_ros.models.fire.cells import Cell, Sensor
from decoac_ros.models.fire.floorplan import FAR, Floorplan

MAX_SIDE = 512
MAX_HORIZON = 10


class Grid:
    """All that is known of the grid before any reading."""

    def __init__(
        self,
        prior: ArrayLike,
        sensor: Sensor,
        starts: Sequence[Cell],
        blocked: Iterable[Cell] = (),
        *,
        stay: bool = False,
        avoid_collisions: bool = False,
    ) -> None:
        self.prior = np.array(prior, dtype=np.float64)
        self.free = np.ones(self.prior.shape, dtype=np.bool_)
        for cell in blocked:
            self.free[cell] = False
        self.prior[~self.free] = 0
        self.rows, self.cols = self.prior.shape
        self.sensor = sensor
        self.starts = tuple(starts)
        self.stay = stay or avoid_collisions
        self.avoid_collisions = avoid_collisions
        self._padded = np.pad(self.free, MAX_HORIZON)

    @property
    def blocked(self) -> list[Cell]:
        """The cells that no robot can enter."""
        return [(row, col) for row, col in np.argwhere(~self.free).tolist()]

    @cached_property
    def floorplan(self) -> Floorplan:
        """The free cells as a graph."""
        return Floorplan(self.free)

    @cached_property
    def in_doubt(self) -> NDArray[np.bool_]:
        """The cells that are worth reading: the free ones whose prior is neither 0 nor 1."""
        return (self.prior > 0) & (self.prior < 1)

    @cached_property
    def reachable(self) -> NDArray[np.bool_]:
        """The cells that some robot can walk to from its start."""
        plan = self.floorplan
        return plan.by_cell(plan.distances(map(plan.node, self.starts)) < FAR)

    @cached_property
    def prior_entropy(self) -> float:
        """The entropy of the grid before any reading, in nats."""
        p = self.prior[self.in_doubt]
        return -float((p * np.log(p) + (1 - p) * np.log1p(-p)).sum())

    def layout(self, sites: Sequence[Cell], horizon: int) -> list[tuple[plans.Plans, list[Cell]]]:
        """Return the plans open to robots at these cells, each with the cells that it can read."""
        first, second, offset = self._arrangement(sites, horizon)
        if plans.overlap(first, second, offset, horizon):
            parts = [plans.joint_plans(first, second, offset, self.avoid_collisions)]
        else:
            parts = [plans.lone_plans(0, first), plans.lone_plans(1, second)]
        return [
            (part, [(row + down, col + right) for down, right in part.cells])
            for part, (row, col) in zip(parts, sites, strict=False)
        ]

    def _arrangement(
        self, sites: Sequence[Cell], horizon: int
    ) -> tuple[plans.Surroundings, plans.Surroundings, Cell]:
        first, second = sites
        offset = second[0] - first[0], second[1] - first[1]
        return self._around(first, horizon), self._around(second, horizon), offset

    def _around(self, cell: Cell, horizon: int) -> plans.Surroundings:
        top, left = cell[0] + MAX_HORIZON - horizon, cell[1] + MAX_HORIZON - horizon
        window = self._padded[top : top + 2 * horizon + 1, left : left + 2 * horizon + 1]
        return plans.Surroundings(window.tobytes(), horizon, self.stay)
