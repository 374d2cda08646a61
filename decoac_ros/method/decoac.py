"""DecOAC-OL, step by step as in Sections IV-B to IV-D of the paper."""

from decoac_ros.method.actions import JointAction, sure_enough
from decoac_ros.method.decision import Decision, Reason
from decoac_ros.method.distributions import Distribution, Gap, PeerViews
from decoac_ros.method.parameters import Parameters
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.sampling import lower_bound
from decoac_ros.method.strategies import NEPG, SelectionStrategy


def decoac(problem: PlanningProblem) -> Decision:
    """Select the likeliest optimum, predict my peers' selections, and weigh the gap."""
    settings, select = problem.settings, problem.settings.select

    # 1. Which joint action is the optimum? Equation 6 gives its distribution, the strategy φ of
    # Definition 4.3 selects from it, and its probability is the guarantee of Definition 4.1.
    optimal = problem.optimal()
    selected = select(optimal)
    action = optimal.likeliest() if selected is None else selected
    p_optimal = optimal.at_least(action)

    # 2. Will every peer select it too? That is MRAC, Definition 3.1, by Equation 12.
    peer, p_mroac = _predict_peers(problem, select, action)
    p_consistent = peer.at_least(action)
    if settings.weighting == "paper":
        # Lemma 4.5, Equation 8. It takes the two events as independent, which `bayes` does not.
        p_mroac = p_optimal * p_consistent

    # 3. Would my teammates' readings change what it earns? Equation 13 gives the performance gap.
    gap = problem.gap(action)
    return Decision(
        action,
        reasons_that_hold(
            (Reason.OPTIMALITY, selected is None),
            (Reason.CONSISTENCY, not sure_enough(p_consistent, settings.epsilon)),
            (Reason.GAP, gap_is_wide(gap, settings)),
            (Reason.COLLISION, problem.could_collide() and not peer.is_certain(action)),
            (Reason.BUDGET, problem.outgrown or (selected is None and not optimal.complete)),
        ),
        optimal=optimal,
        peer=peer,
        own_move=problem.my_part(optimal),
        p_optimal=None if problem.approximate else p_optimal,
        p_consistent=p_consistent,
        p_mroac=None if problem.approximate else min(p_mroac, p_optimal, p_consistent),
        gap=gap,
        exact=problem.solved_exactly
        and all(odds.samples is None and odds.complete for odds in (optimal, peer)),
    )


def reasons_that_hold(*tests: tuple[Reason, bool]) -> tuple[Reason, ...]:
    """Return the reasons whose test came out true."""
    return tuple([reason for reason, holds in tests if holds])


def _predict_peers(
    problem: PlanningProblem, select: SelectionStrategy, action: JointAction
) -> tuple[Distribution[JointAction | None], float]:
    """Return what my peers select, and how likely my action is both that and the optimum.

    The first is Equation 12. The second is the probability of MROAC, Definition 3.2.
    """
    groups = [_predict_group(views, select, action) for views in problem.peer_views(action)]
    doubtful = [(peer, both) for peer, both in groups if not peer.is_certain(action)] or groups[:1]
    if len(doubtful) == 1:
        peer, both = doubtful[0]
        return peer, lower_bound(both, peer.samples)

    # Boole's inequality: that some group differs is at most as likely as the sum for each.
    count = len(doubtful)
    differs = [1 - lower_bound(peer.get(action, 0.0), peer.samples, count) for peer, _ in doubtful]
    agree, (first, both) = 1 - sum(differs), doubtful[0]
    bound: Distribution[JointAction | None] = Distribution([(action, agree)] if agree > 0 else [])
    bound.complete = False
    return bound, max(lower_bound(both, first.samples, count) - sum(differs[1:]), 0.0)


def _predict_group(
    group: PeerViews, select: SelectionStrategy, action: JointAction
) -> tuple[Distribution[JointAction | None], float]:
    """Return what some peers select, and the weight of their all selecting my action, rightly.

    The outcome is None if any of them selects nothing, and else the first action that is not mine.
    """
    peer: Distribution[JointAction | None] = Distribution(samples=group.samples)
    distinct = {id(optimal): optimal for view in group.views for optimal in view.optimal}
    selected = {key: select(optimal) for key, optimal in distinct.items()}  # φ, on Equation 11
    both = 0.0
    for view in group.views:
        others = [choice for each in view.optimal if (choice := selected[id(each)]) != action]
        outcome = action if not others else None if None in others else others[0]
        peer[outcome] = peer.get(outcome, 0.0) + view.weight
        if not others:
            both += view.weight * view.mine_is_optimal
    return peer, both


def gap_is_wide(gap: Gap, settings: Parameters) -> bool:
    """Whether the gap test asks for an exchange."""
    return (settings.gap_test or NEPG(settings.delta))(gap)
