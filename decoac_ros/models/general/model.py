"""What tabular and sampled models have in common."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

from decoac_ros.errors import InputError
from decoac_ros.method.history import History
from decoac_ros.method.model import Model
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.world import World
from decoac_ros.models.general.history import Belief, FilteredHistory
from decoac_ros.models.general.problem import GeneralProblem

MAX_HORIZON = 32


class GeneralModel(Model):
    """Both robots act, the state moves, and each robot observes. Actions are known to both."""

    actions: Sequence[Sequence[str]]
    """The names of each robot's actions, in tie-breaking order."""
    discount: float = 1.0
    is_grid = False

    @abstractmethod
    def prior(self) -> Belief:
        """Return the belief at step 0."""

    @abstractmethod
    def world(self, seed: int) -> World:
        """Return a hidden truth that follows this model."""

    @abstractmethod
    def past_limit(self, horizon: int) -> str | None:
        """Return the limit that a horizon breaks, in words, or None."""

    def moves(self, robot: int) -> Sequence[str]:
        return self.actions[robot]

    def history(self, me: int) -> FilteredHistory:
        return FilteredHistory(me, self.actions, self.prior())

    def problem(self, history: History, settings: PlannerSettings) -> GeneralProblem:
        if not isinstance(history, FilteredHistory):
            raise TypeError("this model plans on the history that its own history() returns")
        return GeneralProblem(self, history, settings)

    def check(self, settings: PlannerSettings) -> None:
        check_basics(getattr(self, "actions", ()), self.discount)
        if settings.weighting != "bayes":
            raise InputError(
                "weighting: paper weights a reading by the belief in its cell, which only the "
                "fire grid has; use bayes"
            )
        for horizon in range(1, settings.horizon + 1):
            limit = f"{MAX_HORIZON} moves" if horizon > MAX_HORIZON else self.past_limit(horizon)
            if limit:
                raise InputError(
                    f"horizon: {settings.horizon} is past the limit, which is {horizon - 1} on "
                    f"this model (at most {limit})"
                )

    def describe(self) -> dict[str, str]:
        return {"model": type(self).__name__, "discount": repr(float(self.discount))}

    def sequences(self, horizon: int) -> int:
        """Return how many joint actions there are at a horizon."""
        return int((len(self.actions[0]) * len(self.actions[1])) ** horizon)


def check_basics(actions: Sequence[Sequence[str]], discount: float) -> None:
    """Raise `InputError` unless these are two robots' action names, and a discount."""
    if len(actions) != 2 or any(isinstance(names, str) for names in actions):
        raise InputError("actions: should be two lists of names, one for each robot")
    for robot, names in enumerate(actions, 1):
        if not names or not all(isinstance(name, str) and name for name in names):
            raise InputError(f"actions: robot {robot} needs one or more names, as text")
        if len(set(names)) < len(names):
            raise InputError(f"actions: robot {robot} has two actions of the same name")
        if any(mark in name for name in names for mark in "+,"):
            raise InputError("actions: a name cannot hold + or a comma, which join them in labels")
    if not 0 <= discount <= 1:
        raise InputError(f"discount: {discount} is not between 0 and 1")
