"""The planners that the paper compares DecOAC-OL with."""

from decoac_ros.method.actions import sure_enough
from decoac_ros.method.decision import Decision, Reason
from decoac_ros.method.decoac import reasons_that_hold
from decoac_ros.method.distributions import Distribution
from decoac_ros.method.problem import PlanningProblem


def mpomdp(problem: PlanningProblem) -> Decision:
    """Plan on full information, by Equation 3. Every reading has been shared beforehand."""
    action = problem.best()
    optimal = Distribution([(action, 1.0)])
    exact = problem.solved_exactly
    certain = 1.0 if exact else None
    return Decision(
        action,
        optimal=optimal,
        peer={action: 1.0},
        own_move=problem.my_part(optimal),
        p_optimal=certain,
        p_consistent=1.0,
        p_mroac=certain,
        exact=exact,
    )


def decpomdp(problem: PlanningProblem) -> Decision:
    """Plan on my own belief, and talk only where the collision rule demands it."""
    action = problem.best()
    unsafe = problem.could_collide() and not problem.is_agreed(action)
    reasons = reasons_that_hold((Reason.COLLISION, unsafe))
    return Decision(action, reasons, exact=problem.solved_exactly)


def rverifyac(problem: PlanningProblem) -> Decision:
    """Plan on my own belief, and verify from the common history that both robots would.

    Epsilon 0 is VerifyAC (Kundu, Rafaeli and Indelman); the relaxed rule is a reconstruction.
    Its likelihoods ignore my own readings, so none of them is reported as a guarantee.
    """
    action = problem.best()
    theirs = problem.best_for(problem.history.peer)
    mine = problem.best_for(problem.history.me)
    likelihood = min(theirs.at_least(action), mine.at_least(action))
    return Decision(
        action,
        reasons_that_hold(
            (Reason.CONSISTENCY, not sure_enough(likelihood, problem.settings.epsilon)),
            (Reason.COLLISION, problem.could_collide() and not theirs.is_certain(action)),
        ),
        peer=dict(theirs.items()),
        exact=problem.exact and theirs.samples is None and mine.samples is None,
    )
