"""The fire grid as a model for the planner."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from decoac_ros.errors import InputError
from decoac_ros.fire import plans
from decoac_ros.fire.counts import columns, size
from decoac_ros.fire.grid import MAX_HORIZON, Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.fire.problem import GridProblem
from decoac_ros.floor.floorplan import FAR, Cell
from decoac_ros.floor.hot import HotPlace
from decoac_ros.floor.sight import STEPS
from decoac_ros.method.history import History, Site
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.search.grid_search import GridSearch
from decoac_ros.team.mission import Mission
from decoac_ros.team.search import Terrain

MAX_WALKS = 1024
"""The most move sequences from any one cell: horizon 5 on open ground, or 4 with the stay move."""
MAX_TERMS = 2**21
"""The most readings in all the joint actions of two robots with cameras."""
MAX_COUNTS = 256
"""The most combinations of how often each sensor could read one cell within the horizon."""


class FireGrid(Grid, Terrain):
    """Independent cells that may be on fire. A site is a cell, `(row, col)`."""

    is_grid = True
    why_not_tables = "a fire grid has a state for every pattern of fires, and rewards a belief"

    @property
    def team_size(self) -> int:
        return len(self.starts)

    def moves(self, robot: int) -> Sequence[str]:
        return plans.MOVES

    def problem(self, history: History, settings: PlannerSettings) -> GridProblem:
        return self.search(history, settings).problem(settings)

    def check_ending(self, until: str) -> None:
        if until == "confident" and any(hit == false_alarm for hit, false_alarm in self.sensors):
            raise InputError(
                "until: confident cannot be reached with a sensor that says Fire as often in an "
                "empty cell as in a burning one"
            )

    def check(self, settings: PlannerSettings) -> None:
        if settings.evidence:
            raise InputError(
                "evidence: works only on tables; on a fire grid it would tie together the cells "
                "that the planner treats one by one"
            )
        self._check_leaders()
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
            self._check_sensors(horizon, settings.horizon)
            terms = int(walks.max()) ** 2 * 2 * horizon * self.most_readings
            if self.camera.range and terms > MAX_TERMS:
                raise InputError(
                    f"horizon: {settings.horizon} is past the limit, which is {horizon - 1} on "
                    f"this grid with a range of {self.camera.range:g} m"
                )

    def _check_sensors(self, horizon: int, asked: int) -> None:
        if size(columns(self.carried, len(self.sensors), horizon).most) <= MAX_COUNTS:
            return
        team = f"a team of {self.team_size} with {len(self.sensors)} sensors of different rates"
        if horizon == 1:
            raise InputError(f"robots: {team} is past the limit; give more of them the same rates")
        raise InputError(f"horizon: {asked} is past the limit, which is {horizon - 1} for {team}")

    def _check_leaders(self) -> None:
        plan, leaders = self.floorplan, self.leaders(range(self.team_size))
        if len(leaders) == self.team_size:
            return
        walks = plan.distances([plan.node(self.starts[robot]) for robot in leaders])
        if apart := [start for start in self.starts if walks[plan.node(start)] == FAR]:
            raise InputError(
                f"robots: the one at {list(apart[0])} sees too little to be given a region, and "
                "no teammate that is given one can get there; search that part on its own"
            )

    def start(self, robot: int) -> Cell:
        return self.starts[robot]

    def site_after(self, site: Cell, move: str) -> Cell:
        down, right = STEPS[move]
        return site[0] + down, site[1] + right

    def has_site(self, site: Site) -> bool:
        row, col = site
        return 0 <= row < self.rows and 0 <= col < self.cols and bool(self.free[row, col])

    def can_read(self, site: Site) -> bool:
        row, col = site
        return 0 <= row < self.rows and 0 <= col < self.cols and bool(self.readable[row, col])

    @property
    def most_readings(self) -> int:  # type: ignore[override]
        """The size of a view with nothing in the way."""
        return len(self.sight.offsets)

    def history(self, me: int) -> GridHistory:
        return GridHistory(self, me)

    def search(
        self,
        history: History,
        settings: PlannerSettings,
        until: str = Mission.until,
        confidence: float = Mission.confidence,
    ) -> GridSearch:
        history = _on_grid(history)
        key = settings.search, settings.horizon, settings.execute, until, confidence
        if key not in history.searches:
            history.searches[key] = GridSearch(history, settings, until, confidence)
        search: GridSearch = history.searches[key]
        return search

    def score(self, history: History) -> float:
        return 0.0 - _on_grid(history).entropy

    def describe(self) -> dict[str, str]:
        priors = np.unique(self.prior[self.free | (self.prior > 0)])
        places = self.floor.known_hot
        sensors = list(map(self.sensor_of, range(self.team_size)))
        camera = {
            "range": _of_each(f"{each.range:.12g}" for each in self.cameras),
            "fov": _of_each(f"{each.fov:.12g}" for each in self.cameras),
        }
        return {
            "grid": f"{self.rows}x{self.cols}",
            "blocked": f"{int((~self.free).sum())} cells (checksum {_checksum(self.free)})",
            "prior": str(priors[0])
            if len(priors) == 1
            else f"a map (checksum {_checksum(self.prior)})",
            "detection": _of_each(str(round(float(s.detection), 12)) for s in sensors),
            "false_alarm": _of_each(str(round(float(s.false_alarm), 12)) for s in sensors),
            "starts": " and ".join(str(list(start)) for start in self.starts),
            "stay": str(self.stay).lower(),
            "avoid_collisions": str(self.avoid_collisions).lower(),
            **(camera if self.camera.range else {}),
            **self.describe_floor(),
            **({"known_hot": _spell_known_hot(places)} if places else {}),
        }

    def describe_floor(self) -> dict[str, str]:
        """Return what must be equal for two robots to be on the same floor, whatever its frame."""
        floor = self.floor
        radius = "none" if floor.robot_radius is None else f"{floor.robot_radius:.6g}"
        terms = {"cell_size": f"{floor.cell_size:.6g}", "robot_radius": radius}
        if floor.walls:
            terms["walls"] = f"{len(floor.walls)} (checksum {_checksum(self.floorplan.allowed)})"
        if floor.offsets is not None and floor.offsets[self.free].any():
            terms["waypoints"] = f"moved (checksum {_checksum(floor.offsets[self.free])})"
        if floor.opaque is not None:
            terms["sight"] = f"limited by a map (checksum {_checksum(np.packbits(floor.opaque))})"
        return terms


def _on_grid(history: History) -> GridHistory:
    if not isinstance(history, GridHistory):
        raise TypeError("a FireGrid plans on the history that its own history() returns")
    return history


def _of_each(values: Iterable[str]) -> str:
    """Spell a setting that each robot has: once, if all have the same."""
    each = list(values)
    return each[0] if len(set(each)) == 1 else " and ".join(each)


def _spell_known_hot(places: Sequence[HotPlace]) -> str:
    text = " ".join(f"{p} {p.x:.6f} {p.y:.6f} {p.radius:.6f} {p.up_to or 0:.6f}" for p in places)
    count = f"{len(places)} place{'s' * (len(places) > 1)}"
    return f"{count} (checksum {_checksum(list(text.encode()))})"


def _checksum(array: ArrayLike) -> str:
    return hashlib.blake2b(np.asarray(array, dtype="<f8").tobytes(), digest_size=4).hexdigest()
