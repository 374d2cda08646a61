"""The paper's two replaceable strategies.

Any callable of the right shape will do. A selection strategy must be a pure function, and the same
on both robots, because each robot also runs it in its teammate's place.
"""

from collections.abc import Callable
from dataclasses import dataclass

from decoac_ros.planning.actions import TIE, JointAction, sure_enough
from decoac_ros.planning.distributions import Distribution, Gap

SelectionStrategy = Callable[[Distribution[JointAction]], JointAction | None]
"""Takes the optimal-action distribution. Returns an action, or None to communicate."""

GapStrategy = Callable[[Gap], bool]
"""Takes the performance-gap distribution. Returns whether to communicate."""


@dataclass(frozen=True)
class MLOAS:
    """Take the likeliest optimal action, if its probability is at least 1 - epsilon."""

    epsilon: float

    def __call__(self, optimal: Distribution[JointAction]) -> JointAction | None:
        action = optimal.likeliest()
        return action if sure_enough(optimal.at_least(action), self.epsilon) else None


@dataclass(frozen=True)
class NEPG:
    """Communicate if the normalized expected performance gap may be above delta."""

    delta: float | None

    def __call__(self, gap: Gap) -> bool:
        return self.delta is not None and gap.at_most > self.delta + TIE
