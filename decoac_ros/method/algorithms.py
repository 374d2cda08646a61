"""The registry of algorithms. To add one, write its `decide` function and give it an entry here.

Other modules read an entry's fields, as `settings.traits`, and never test an algorithm's name.
"""

from collections.abc import Callable
from dataclasses import dataclass

from decoac_ros.method import baselines, decoac, extensions
from decoac_ros.method.decision import Decision
from decoac_ros.method.problem import PlanningProblem


@dataclass(frozen=True)
class Algorithm:
    """All that the rest of the package knows about one algorithm."""

    decide: Callable[[PlanningProblem], Decision]
    description: str
    """For the top of the report."""
    takes: tuple[str, ...] = ()
    """The thresholds that it uses: none, epsilon, or epsilon and then delta."""
    strategies: tuple[str, ...] = ()
    """Those that a user may replace: `selection`, `gap_test`."""
    within_loss: Callable[[PlanningProblem], Decision] | None = None
    """Replaces `decide` where `max_loss` is set."""
    takes_evidence: bool = False
    """Its probabilities can allow for what silence and moves give away."""
    baseline: bool = False
    """Comparisons list the baselines first."""
    always_shares: bool = False
    """Every step has an exchange, asked for or not."""
    never_talks: bool = False
    """It has no exchange but those that the collision rule or an outage forces."""
    pairs_only: bool = False
    """It is not defined for more than two robots."""
    lockstep: bool = True
    """If False, the robots go at their own pace, and ask for each other's logs when they must."""
    own_part_only: bool = False
    """A robot chooses, and makes claims about, only its own part of the joint action."""
    quiet_reason: str | None = None
    """Why a robot did not ask to talk, if not that its claims passed the thresholds.

    `{threshold}` stands for 1 - epsilon.
    """
    quiet_reason_in_report: str | None = None
    """Replaces `quiet_reason` on the page, where a figure would read as a guarantee."""


# An algorithm's colour in the plots follows from its position, so add new ones at the end.
ALGORITHMS = {
    "decoac": Algorithm(
        decoac.decoac,
        "DecOAC-OL: a robot asks to talk when it is too unsure that its joint action is "
        "optimal and is also the choice of the robots that it plans with.",
        takes=("epsilon", "delta"),
        strategies=("selection", "gap_test"),
        within_loss=extensions.within_loss,
        takes_evidence=True,
    ),
    "own_move": Algorithm(
        extensions.own_move,
        "A robot asks to talk when it is too unsure that its own move is part of the "
        "optimum. It claims nothing about its teammates' choices.",
        takes=("epsilon", "delta"),
        strategies=("gap_test",),
        takes_evidence=True,
        own_part_only=True,
    ),
    "mpomdp": Algorithm(
        baselines.mpomdp,
        "A baseline: the robots share every reading, so all plan on full information.",
        baseline=True,
        always_shares=True,
    ),
    "decpomdp": Algorithm(
        baselines.decpomdp,
        "A baseline: each robot plans on its own belief, and claims nothing.",
        baseline=True,
        never_talks=True,
        quiet_reason="this algorithm does not talk",
    ),
    "rverifyac": Algorithm(
        baselines.rverifyac,
        "A baseline: each robot checks from the common history that both would choose "
        "alike, and claims nothing.",
        takes=("epsilon",),
        pairs_only=True,
        baseline=True,
        quiet_reason="the common history put agreement at {threshold} or more",
        quiet_reason_in_report="its check of the common history passed",
    ),
    "on_demand": Algorithm(
        extensions.on_demand,
        "A robot asks for a teammate's log only when that teammate could have come near enough "
        "to change its move. It makes the full-information planner's moves.",
        lockstep=False,
        own_part_only=True,
        quiet_reason="no unheard teammate could be near enough to change its move",
    ),
}


def decide(problem: PlanningProblem) -> Decision:
    """Return a robot's decision, by the algorithm that the problem's settings name."""
    algorithm, max_loss = ALGORITHMS[problem.settings.algorithm], problem.settings.max_loss
    if algorithm.within_loss and max_loss is not None:
        return algorithm.within_loss(problem)
    return algorithm.decide(problem)
