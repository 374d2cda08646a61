"""The planner's settings, which both robots must share."""

import math
from dataclasses import dataclass

from decoac_ros.errors import InputError
from decoac_ros.planning.strategies import GapStrategy, SelectionStrategy

CHOICES = {
    "algorithm": ("decoac", "own_move", "mpomdp", "decpomdp", "rverifyac"),
    "weighting": ("bayes", "paper"),
    "share": ("all", "relevant"),
}


@dataclass(frozen=True)
class PlannerSettings:
    """The `planner` section of a scenario, and strategies to use in place of the paper's."""

    algorithm: str = "decoac"
    epsilon: float = 0.3
    delta: float | None = None
    horizon: int = 1
    execute: int = 1
    weighting: str = "bayes"
    share: str = "all"
    selection: SelectionStrategy | None = None
    """Replaces `MLOAS(epsilon)` in `decoac`."""
    gap_test: GapStrategy | None = None
    """Replaces `NEPG(delta)` in `decoac` and `own_move`."""

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            if getattr(self, key) not in choices:
                raise InputError(f"{key}: {getattr(self, key)!r} is none of {', '.join(choices)}")
        if not 0 <= self.epsilon <= 1:
            raise InputError(f"epsilon: {self.epsilon} is not between 0 and 1")
        if self.delta is not None and not 0 <= self.delta < math.inf:
            raise InputError(f"delta: {self.delta} is not a finite number of 0 or more")
        if self.horizon < 1:
            raise InputError(f"horizon: {self.horizon} is less than 1")
        if not 1 <= self.execute <= self.horizon:
            raise InputError(
                f"execute: {self.execute} is not between 1 and the horizon, {self.horizon}"
            )

    @property
    def always_shares(self) -> bool:
        """Whether every step has an exchange, asked for or not."""
        return self.algorithm == "mpomdp"

    @property
    def shares_at_end(self) -> bool:
        """Whether the run closes with a full exchange."""
        return self.always_shares or (self.share == "relevant" and self.algorithm != "decpomdp")
