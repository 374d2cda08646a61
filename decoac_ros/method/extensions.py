"""The algorithms that this package adds to the paper's."""

from dataclasses import replace

from decoac_ros.method.actions import sure_enough
from decoac_ros.method.baselines import mpomdp
from decoac_ros.method.decision import Decision, Reason
from decoac_ros.method.decoac import gap_is_wide, reasons_that_hold
from decoac_ros.method.distributions import Distribution
from decoac_ros.method.problem import PlanningProblem


def own_move(problem: PlanningProblem) -> Decision:
    """Select my likeliest part of the optimum, whatever my teammates' parts may be.

    This is Equation 6, summed over their parts. It needs no prediction of their choices.
    """
    settings, me = problem.settings, problem.history.me
    parts, optimal = problem.own_move()
    part = parts.likeliest()
    p_optimal = parts.at_least(part)
    # The gap is that of a joint action: take the likeliest one that contains my part.
    action = Distribution(
        item for item in optimal.items() if item[0][me][: settings.execute] == part
    ).likeliest()

    gap = problem.gap(action)
    return Decision(
        action,
        reasons_that_hold(
            (Reason.OPTIMALITY, not sure_enough(p_optimal, settings.epsilon)),
            (Reason.GAP, gap_is_wide(gap, settings)),
            # If no robot asks, all carry out parts of the one optimum, which is safe.
            (Reason.COLLISION, problem.could_collide() and not parts.is_certain(part)),
        ),
        optimal=optimal,
        own_move=parts,
        p_optimal=None if problem.approximate else p_optimal,
        gap=gap,
        exact=problem.solved_exactly and optimal.samples is None and optimal.complete,
    )


def on_demand(problem: PlanningProblem) -> Decision:
    """Plan as `mpomdp`. The protocol has fetched all that could bear on my part beforehand."""
    return replace(mpomdp(problem), peer={}, p_consistent=None, p_mroac=None)
