"""The planner's settings, which all robots must share."""

from dataclasses import dataclass
from functools import cached_property

from decoac_ros.inputs.settings import one_of, setting
from decoac_ros.method.algorithms import ALGORITHMS, Algorithm
from decoac_ros.method.parameters import Parameters


@dataclass(frozen=True)
class PlannerSettings(Parameters):
    """The `planner` section of a scenario, and strategies to use in place of the paper's."""

    algorithm: str = setting(
        "decoac",
        one_of(*ALGORITHMS),
        "how the robots choose, and when they talk; `rverifyac` takes at most two",
        shown="`decoac`; for three or more robots, `own_move`",
        commands=("replay",),
    )

    @cached_property
    def traits(self) -> Algorithm:
        """The algorithm's entry in the registry."""
        return ALGORITHMS[self.algorithm]

    @property
    def uses_evidence(self) -> bool:
        """Whether the robots learn from each other's silence and moves."""
        wanted = self.loop == "closed" if self.evidence is None else self.evidence
        return self.traits.takes_evidence and wanted

    @property
    def bounds_loss(self) -> bool:
        """Whether `max_loss` takes the place of epsilon."""
        return self.max_loss is not None and self.traits.within_loss is not None

    @property
    def strategies(self) -> tuple[str, ...]:
        """Those that the algorithm would call. Under `max_loss` the loss selects."""
        return tuple(k for k in self.traits.strategies if k != "selection" or not self.bounds_loss)

    @property
    def threshold(self) -> float | None:
        """How sure a robot must be to stay silent, where epsilon decides that."""
        return 1 - self.epsilon if self.traits.takes and not self.bounds_loss else None

    @property
    def always_shares(self) -> bool:
        """Whether every step has an exchange, asked for or not."""
        return self.traits.always_shares

    @property
    def shares_at_end(self) -> bool:
        """Whether the run closes with a full exchange."""
        return self.always_shares or (self.share == "relevant" and not self.traits.never_talks)
