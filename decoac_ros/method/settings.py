"""The planner's settings, which both robots must share."""

from dataclasses import dataclass
from functools import cached_property

from decoac_ros.errors import InputError
from decoac_ros.method.algorithms import ALGORITHMS, Algorithm
from decoac_ros.method.parameters import Parameters

CHOICES = {
    "algorithm": tuple(ALGORITHMS),
    "weighting": ("bayes", "paper"),
    "share": ("all", "relevant"),
    "search": ("local", "sweep", "tour"),
}


@dataclass(frozen=True)
class PlannerSettings(Parameters):
    """The `planner` section of a scenario, and strategies to use in place of the paper's."""

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            if getattr(self, key) not in choices:
                raise InputError(f"{key}: {getattr(self, key)!r} is none of {', '.join(choices)}")
        super().__post_init__()

    @cached_property
    def traits(self) -> Algorithm:
        """The algorithm's entry in the registry."""
        return ALGORITHMS[self.algorithm]

    @property
    def always_shares(self) -> bool:
        """Whether every step has an exchange, asked for or not."""
        return self.traits.always_shares

    @property
    def shares_at_end(self) -> bool:
        """Whether the run closes with a full exchange."""
        return self.always_shares or (self.share == "relevant" and not self.traits.never_talks)
