"""The values that an algorithm plans with."""

import math
from dataclasses import dataclass

from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.settings import Reader, at_least, check_settings, one_of, setting, such_that
from decoac_ros.method.strategies import GapStrategy, SelectionStrategy


@dataclass(frozen=True)
class Parameters:
    """The fields of `PlannerSettings`, kept apart because that class imports the algorithms.

    Each `setting` is a key under `planner`, a flag, a launch argument and a node parameter.
    """

    algorithm: str
    epsilon: float = setting(
        0.3,
        such_that(Value.number, lambda x: 0 <= x <= 1, "between 0 and 1"),
        "a robot talks when it is less sure of its choice than 1 - epsilon",
        commands=("replay",),
    )
    delta: float | None = setting(
        None,
        such_that(Value.number, lambda x: 0 <= x < math.inf, "a finite number of 0 or more"),
        "a robot talks when the normalized performance gap is above delta",
        shown="`none`",
        commands=("replay",),
    )
    horizon: int = setting(1, at_least(1), "how many moves to look ahead")
    execute: int = setting(
        1, Reader(Value.integer, "1 to `horizon`"), "moves between plans; a failed move ends a plan"
    )
    weighting: str = setting(
        "bayes",
        one_of("bayes", "paper"),
        "`bayes` gives true probabilities; `paper` reproduces the publication, and does not",
    )
    share: str = setting(
        "all",
        one_of("all", "relevant"),
        "whether an exchange carries all readings, or only those that can affect the choice",
    )
    selection: SelectionStrategy | None = None
    """Replaces `MLOAS(epsilon)` in `decoac`."""
    gap_test: GapStrategy | None = None
    """Replaces `NEPG(delta)` in `decoac` and `own_move`."""
    search: str = setting(
        "local",
        one_of("local", "sweep", "tour"),
        "`local` is the paper's objective; `sweep` also heads for unread cells; `tour` does so "
        "along planned routes",
    )

    def __post_init__(self) -> None:
        check_settings(self)
        if not 1 <= self.execute <= self.horizon:
            raise InputError(
                f"execute: {self.execute} is not between 1 and the horizon, {self.horizon}"
            )
