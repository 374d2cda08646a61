"""What a robot decided, how sure it was, and why it asked to talk."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from decoac_ros.method.actions import JointAction, Moves
from decoac_ros.method.distributions import Gap


class Stage(IntEnum):
    """When in a step a decision was made. The robot acts on the step's highest stage."""

    FIRST = 0
    EXCHANGED = 1
    UNGUARANTEED = 2
    """Made without some teammate, or withdrawn after a stray."""

    @property
    def label(self) -> str:
        """Its name in results, which is that of the constant in `Decision.msg`."""
        return "alone" if self is Stage.UNGUARANTEED else self.name.lower()


class Reason(IntEnum):
    """Why a robot wants an exchange."""

    OPTIMALITY = 0
    CONSISTENCY = 1
    GAP = 2
    COLLISION = 3
    ALWAYS = 4
    REJOIN = 5
    NEARBY = 6
    """A teammate could have come near enough to change my move."""
    MEETING = 7
    """The run starts or ends, or the regions are redrawn."""
    MID_PLAN = 8
    """A teammate's failed move could have ended the plan that I am carrying out."""
    STRAY = 9
    """A move ended more than one cell from where it began."""
    PROBE = 10
    """The teammate is absent, and may be within range again. Only a request has this reason."""
    LOSS = 11
    """The expected loss is above `max_loss`."""
    BUDGET = 12
    """The hypotheses are too many to weigh, to keep the evidence, or to bound the loss."""


class ExpectedLoss(NamedTuple):
    """A decision's `expected_loss`, which is published and recorded apart from the rest of it."""

    step: int
    stage: Stage
    expected_loss: float


@dataclass(frozen=True)
class Decision:
    """One robot's decision. A figure that its algorithm does not claim is None."""

    action: JointAction
    """The robot carries out its own part. Under `own_move` the peer's part is only a guess.

    A robot that is not one of a pair in lockstep gives no moves to robots outside its cluster.
    """
    reasons: tuple[Reason, ...] = ()
    optimal: dict[JointAction, float] = field(default_factory=dict)
    peer: dict[JointAction | None, float] = field(default_factory=dict)
    """What the peers select: None if any would communicate, else the first that is not `action`.

    If all agree it is `action`. Where that chance is only bounded, no other outcome is listed.
    """
    own_move: dict[Moves, float] = field(default_factory=dict)
    p_optimal: float | None = None
    """That `action` is the optimum; under `own_move`, that my part of it is."""
    p_consistent: float | None = None
    p_mroac: float | None = None
    gap: Gap | None = None
    exact: bool = True
    """If False, the distributions are estimates and the three probabilities are lower bounds."""
    step: int = 0
    """How many moves came before."""
    stage: Stage = Stage.FIRST
    common_digest: int = 0
    planning_time: float = 0.0
    """Seconds, where the caller measured them."""
    expected_loss: float | None = None
    """Under `max_loss`, by how much J of the team's moves falls short of the optimum's, on average.

    That is if I stay silent. Nothing is lost where a robot before me asks.
    """

    @property
    def communicate(self) -> bool:
        """Whether the robot wants an exchange."""
        return bool(self.reasons)

    @property
    def guaranteed(self) -> bool:
        """False for a decision that was made without a teammate, or that has been withdrawn."""
        return self.stage != Stage.UNGUARANTEED
