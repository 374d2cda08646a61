"""The values that an algorithm plans with."""

import math
from dataclasses import dataclass

from decoac_ros.errors import InputError
from decoac_ros.method.strategies import GapStrategy, SelectionStrategy


@dataclass(frozen=True)
class Parameters:
    """The fields of `PlannerSettings`, kept apart because that class imports the algorithms."""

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
    search: str = "local"

    def __post_init__(self) -> None:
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
