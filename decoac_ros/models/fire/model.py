"""The fire grid as a model for the planner."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from decoac_ros.errors import InputError
from decoac_ros.models.fire import plans
from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.cluster import Reach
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

    is_grid = True

    def moves(self, robot: int) -> Sequence[str]:
        return plans.MOVES

    def problem(self, history: History, settings: PlannerSettings) -> GridProblem:
        return GridProblem(_on_grid(history), settings)

    def check(self, settings: PlannerSettings) -> None:
        plan = self.floorplan
        walks = plan.free.astype(np.int64)
        for horizon in range(1, min(settings.horizon, MAX_HORIZON + 1) + 1):
            onward = plan.allowed * [np.roll(walks, -move) for move in plan.moves]
            walks = onward.sum(axis=0) + walks * self.stay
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
        reach = Reach(_on_grid(history), settings)
        return {
            (row + down, col + right)
            for robot, (row, col) in enumerate(history.sites)
            for down, right in plans.walks(reach.around(robot)).reach[-1]
        }

    def could_collide(self, history: History, settings: PlannerSettings) -> bool:
        if not self.avoid_collisions:
            return False
        reach = Reach(_on_grid(history), settings)
        return bool(reach.overlaps(history.me, range(len(self.starts)), settings.execute))

    def covered(self, history: History, settings: PlannerSettings) -> bool:
        return _on_grid(history).rounds(settings.search).at(history.moves_made).covered

    def awaited_at_redraw(self, history: History, settings: PlannerSettings) -> list[int]:
        return _on_grid(history).rounds(settings.search).awaited(history.moves_made)

    def could_be_near(self, history: History, settings: PlannerSettings) -> list[int]:
        history, step, paths = _on_grid(history), history.step, history.paths
        heard = [robot for robot, path in enumerate(paths) if len(path) > step]
        cluster = Reach(history, settings).cluster(history.me, heard)
        # These robots' routes also depend on those that they have met, and so on whom those met.
        events = [(robot, step) for robot in cluster.robots]
        if settings.search == "sweep":
            events = history.sweep.encounters(events)
        places = [(paths[robot][at], at) for robot, at in events]
        return [
            other
            for other, path in enumerate(paths)
            if len(path) <= step
            and history.whereabouts(other).could_be_near(places, 2 * settings.horizon)
        ]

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
