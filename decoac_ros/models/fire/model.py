"""The fire grid as a model for the planner."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from decoac_ros.errors import InputError
from decoac_ros.models.fire import plans
from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.grid import MAX_HORIZON, Grid
from decoac_ros.models.fire.history import GridHistory
from decoac_ros.models.fire.problem import GridProblem
from decoac_ros.planning.history import History, Site
from decoac_ros.planning.model import Model
from decoac_ros.planning.settings import PlannerSettings

MAX_WALKS = 1024
"""The most move sequences from any one cell: horizon 5 on open ground, or 4 with the stay move."""


class FireGrid(Grid, Model):
    """Independent cells that may be on fire. A site is a cell, `(row, col)`."""

    def moves(self, robot: int) -> Sequence[str]:
        return plans.MOVES

    def problem(self, history: History, settings: PlannerSettings) -> GridProblem:
        return GridProblem(_on_grid(history), settings)

    def check(self, settings: PlannerSettings) -> None:
        walks = self.free.astype(np.int64)
        for horizon in range(1, min(settings.horizon, MAX_HORIZON + 1) + 1):
            around = np.pad(walks, 1)
            onward = around[2:, 1:-1] + around[:-2, 1:-1] + around[1:-1, 2:] + around[1:-1, :-2]
            walks = (onward + walks * self.stay) * self.free
            if horizon > MAX_HORIZON or walks.max() > MAX_WALKS:
                raise InputError(
                    f"horizon: {settings.horizon} is past the limit, which is {horizon - 1} on "
                    f"this grid (at most {MAX_HORIZON} moves, and {MAX_WALKS} sequences a robot)"
                )

    def start(self, robot: int) -> Cell:
        return self.starts[robot]

    def site_after(self, site: Cell, move: str) -> Cell:
        down, right = plans.STEPS[move]
        return site[0] + down, site[1] + right

    def has_site(self, site: Site) -> bool:
        row, col = site
        return 0 <= row < self.rows and 0 <= col < self.cols and bool(self.free[row, col])

    def history(self, me: int) -> GridHistory:
        return GridHistory(self, me)

    def relevant_sites(self, history: History, settings: PlannerSettings) -> Collection[Cell]:
        return {
            (row + down, col + right)
            for row, col in history.sites
            for down, right in plans.walks(self._around((row, col), settings.horizon)).reach[-1]
        }

    def could_collide(self, history: History, settings: PlannerSettings) -> bool:
        return self.avoid_collisions and plans.overlap(
            *self._arrangement(history.sites, settings.horizon), settings.execute
        )

    def score(self, history: History) -> float:
        return 0.0 - _on_grid(history).entropy

    def describe(self) -> dict[str, str]:
        priors = np.unique(self.prior[self.free])
        return {
            "grid": f"{self.rows}x{self.cols}",
            "blocked": f"{int((~self.free).sum())} cells (checksum {_checksum(self.free)})",
            "prior": str(priors[0])
            if len(priors) == 1
            else f"a map (checksum {_checksum(self.prior)})",
            "detection": str(round(float(self.sensor.detection), 12)),
            "false_alarm": str(round(float(self.sensor.false_alarm), 12)),
            "starts": " and ".join(str(list(start)) for start in self.starts),
            "stay": str(self.stay).lower(),
            "avoid_collisions": str(self.avoid_collisions).lower(),
        }


def _on_grid(history: History) -> GridHistory:
    if not isinstance(history, GridHistory):
        raise TypeError("a FireGrid plans on the history that its own history() returns")
    return history


def _checksum(array: ArrayLike) -> str:
    return hashlib.blake2b(np.asarray(array, dtype="<f8").tobytes(), digest_size=4).hexdigest()
