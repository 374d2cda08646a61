"""The values that an algorithm plans with."""

import math
from dataclasses import dataclass
from pathlib import Path

from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.settings import (
    FLAG,
    Reader,
    at_least,
    check_settings,
    one_of,
    setting,
    such_that,
)
from decoac_ros.method.strategies import MLOAS, GapStrategy, SelectionStrategy, checked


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
    loop: str = setting(
        "open",
        one_of("open", "closed"),
        "`open` values a fixed sequence of moves, as the paper does; `closed`, on tables, values "
        "one move and the best policy after it",
    )
    policy: str | Path | None = setting(  # noqa: RUF009
        None,
        Reader(Value.text, "FILE", lambda x: "" if isinstance(x, str | Path) else "is not a path"),
        "the closed loop's policy: read from this file, or solved and written if there is none",
        shown="`none`",
    )
    time_limit: float = setting(
        60.0,
        such_that(Value.number, lambda x: x > 0, "more than 0 seconds"),
        "how long to search for a policy before taking the best so far",
    )
    evidence: bool | None = setting(
        None,
        FLAG._replace(fault=lambda x: "" if x in (True, False) else f"{x!r} is not true or false"),
        "on tables, whether the robots learn from each other's silence and moves",
        shown="true with a closed loop, else false",
    )
    max_loss: float | None = setting(
        None,
        such_that(Value.number, lambda x: 0 <= x < math.inf, "a finite number of 0 or more"),
        "in place of epsilon, a `decoac` robot talks when the expected loss of a step is above it",
        shown="`none`",
        commands=("replay",),
    )

    def __post_init__(self) -> None:
        check_settings(self)
        for key, strategy in (("selection", self.selection), ("gap_test", self.gap_test)):
            if isinstance(strategy, type) or not (strategy is None or callable(strategy)):
                raise InputError(
                    f"{key}: should be a function, or an object that can be called, "
                    f"not {str(strategy)[:60]}"
                )
        if self.max_loss is not None and self.selection:
            raise InputError(
                "max_loss: selects by expected loss, so it takes no selection strategy"
            )
        if self.max_loss is not None and self.weighting != "bayes":
            raise InputError(
                "max_loss: needs true probabilities, which weighting: paper does not give; "
                "set weighting to bayes"
            )
        if self.policy and self.loop == "open":
            raise InputError("policy: only a closed loop has one; set loop to closed")
        if not 1 <= self.execute <= self.horizon:
            raise InputError(
                f"execute: {self.execute} is not between 1 and the horizon, {self.horizon}"
            )

    @property
    def select(self) -> SelectionStrategy:
        """The paper's φ."""
        return checked(self.selection) if self.selection else MLOAS(self.epsilon)
