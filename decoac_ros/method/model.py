"""All that the planner and the protocol need to know about a problem."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from decoac_ros.errors import InputError
from decoac_ros.method.history import History, Site
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.settings import PlannerSettings


class Solved(Protocol):
    """The best policy that was found for a team that shares every observation."""

    @property
    def value(self) -> float:
        """Its expected return is at least this."""

    @property
    def bound(self) -> float:
        """No policy's is more than this."""


class Model(ABC):
    """A cooperative problem for a team of robots: the Dec-POMDP of Section III.

    By default a robot's site is the action it last took, which is how actions become known to all.
    """

    avoid_collisions = False
    most_readings = 1
    """How many readings a robot can take after one move."""
    why_not_tables = "this model has none"

    @property
    def policy(self) -> Solved | None:
        """With a closed loop, the policy that gives J."""
        return None

    @property
    def team_size(self) -> int:
        """How many robots there are."""
        return 2

    @abstractmethod
    def moves(self, robot: int) -> Sequence[str]:
        """Return the names of a robot's moves, in tie-breaking order."""

    @abstractmethod
    def problem(self, history: History, settings: PlannerSettings) -> PlanningProblem:
        """Return the planning problem that a robot faces with this history."""

    def check(self, settings: PlannerSettings) -> None:  # noqa: B027
        """Raise `InputError` if the settings lie past what this model can plan with."""

    def for_run(self, settings: PlannerSettings, steps: int) -> Model:
        """Return the model that plans a run with the settings' loop."""
        if settings.loop == "closed":
            raise InputError(f"loop: closed needs tables, and {self.why_not_tables}")
        return self

    def return_bound(self, settings: PlannerSettings, steps: int) -> float | None:
        """Return the least expected return of a run, where `max_loss` bounds more than one step."""
        return None

    def save_policy(self, path: Path) -> None:  # noqa: B027
        """Write the policy, if there is one, as the setting `policy` reads it."""

    def start(self, robot: int) -> Site:
        """Return a robot's site at step 0."""
        return None

    def site_after(self, site: Site, move: str) -> Site:
        """Return the site that a move leads to."""
        return move

    def can_move(self, start: Site, end: Site) -> bool:
        """Whether one move can take a robot from one site to another."""
        return True

    def has_site(self, site: Site) -> bool:
        """Whether a robot can be at this site."""
        return site is None or any(site in self.moves(robot) for robot in range(self.team_size))

    def can_read(self, site: Site) -> bool:
        """Whether a reading can be of this site."""
        return self.has_site(site)

    def example_observation(self, robot: int, site: Site) -> NDArray[Any]:
        """Return an array of the shape and type of a robot's readings of a site."""
        return np.zeros((), np.bool_)

    def objection_to(self, robot: int, site: Site, value: Any) -> str:
        """Say why a robot cannot have read this value, if it cannot."""
        return ""

    def view(self, site: Site) -> Sequence[Site]:
        """Return all that a robot can read from a site."""
        return (site,)

    def history(self, me: int) -> History:
        """Return a robot's empty history."""
        return History(me, [self.start(robot) for robot in range(self.team_size)])

    def score(self, history: History) -> float | None:
        """Return what a robot's final belief is worth, or None if returns are sums of rewards."""
        return None

    def describe(self) -> dict[str, str]:
        """Return the settings that all robots must share, as short texts."""
        return {"model": type(self).__name__}
