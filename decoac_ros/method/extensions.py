"""The algorithms that this package adds to the paper's."""

import math
from dataclasses import replace

from decoac_ros.method.actions import sure_enough
from decoac_ros.method.baselines import mpomdp
from decoac_ros.method.decision import Decision, Reason
from decoac_ros.method.decoac import gap_is_wide, reasons_that_hold
from decoac_ros.method.distributions import Distribution
from decoac_ros.method.loss import exceeds
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.sampling import lower_bound


def own_move(problem: PlanningProblem) -> Decision:
    """Select my likeliest part of the optimum, whatever my teammates' parts may be.

    This is Equation 6, summed over their parts. It needs no prediction of their choices.
    """
    settings, me = problem.settings, problem.me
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
            (Reason.BUDGET, problem.outgrown),
        ),
        optimal=optimal,
        own_move=parts,
        p_optimal=None if problem.approximate else p_optimal,
        gap=gap,
        exact=problem.solved_exactly and optimal.samples is None and optimal.complete,
    )


def within_loss(problem: PlanningProblem) -> Decision:
    """Select the action of least expected loss, and ask if the team's moves may lose too much.

    This is `decoac` under `max_loss`.
    """
    stake = problem.stake()
    if stake is None:
        return Decision(problem.best(), (Reason.BUDGET,), exact=False)
    action, loss, optimal, peer, both = stake
    p_optimal, p_consistent = optimal.at_least(action), peer.at_least(action)
    p_mroac = min(lower_bound(both, peer.samples), p_optimal, p_consistent)
    gap = problem.gap(action)
    return Decision(
        action,
        reasons_that_hold(
            (Reason.LOSS, bool(exceeds(loss, problem.settings.max_loss or 0))),
            (Reason.GAP, gap_is_wide(gap, problem.settings)),
            (Reason.COLLISION, problem.could_collide() and not peer.is_certain(action)),
        ),
        optimal=optimal,
        peer=peer,
        own_move=problem.my_part(optimal),
        p_optimal=None if problem.approximate else p_optimal,
        p_consistent=p_consistent,
        p_mroac=None if problem.approximate else p_mroac,
        gap=gap,
        exact=problem.solved_exactly,
        expected_loss=None if problem.approximate or math.isinf(loss) else loss,
    )


def on_demand(problem: PlanningProblem) -> Decision:
    """Plan as `mpomdp`. The protocol has fetched all that could bear on my part beforehand."""
    return replace(mpomdp(problem), peer={}, p_consistent=None, p_mroac=None)
