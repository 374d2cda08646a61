"""DecOAC-OL, step by step as in Sections IV-B to IV-D of the paper."""

from decoac_ros.method.actions import JointAction, sure_enough
from decoac_ros.method.decision import Decision, Reason
from decoac_ros.method.distributions import Distribution, Gap
from decoac_ros.method.parameters import Parameters
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.sampling import lower_bound
from decoac_ros.method.strategies import MLOAS, NEPG, SelectionStrategy


def decoac(problem: PlanningProblem) -> Decision:
    """Select the likeliest optimum, predict the peer's selection, and weigh the gap."""
    settings = problem.settings
    select = settings.selection or MLOAS(settings.epsilon)

    # 1. Which joint action is the optimum? Equation 6 gives its distribution, the strategy φ of
    # Definition 4.3 selects from it, and its probability is the guarantee of Definition 4.1.
    optimal = problem.optimal()
    selected = select(optimal)
    action = optimal.likeliest() if selected is None else selected
    p_optimal = optimal.at_least(action)

    # 2. Will the peer select it too? That is MRAC, Definition 3.1, by Equation 12.
    peer, p_mroac = _predict_peer(problem, select, action)
    p_consistent = peer.at_least(action)
    if settings.weighting == "paper":
        # Lemma 4.5, Equation 8. It takes the two events as independent, which `bayes` does not.
        p_mroac = p_optimal * p_consistent

    # 3. Would the peer's readings change what it earns? Equation 13 gives the performance gap.
    gap = problem.gap(action)
    return Decision(
        action,
        reasons_that_hold(
            (Reason.OPTIMALITY, selected is None),
            (Reason.CONSISTENCY, not sure_enough(p_consistent, settings.epsilon)),
            (Reason.GAP, gap_is_wide(gap, settings)),
            (Reason.COLLISION, problem.could_collide() and not peer.is_certain(action)),
        ),
        optimal=optimal,
        peer=peer,
        own_move=problem.my_part(optimal),
        p_optimal=p_optimal,
        p_consistent=p_consistent,
        p_mroac=min(p_mroac, p_optimal, p_consistent),
        gap=gap,
        exact=problem.exact and optimal.samples is None and peer.samples is None,
    )


def reasons_that_hold(*tests: tuple[Reason, bool]) -> tuple[Reason, ...]:
    """Return the reasons whose test came out true."""
    return tuple([reason for reason, holds in tests if holds])


def _predict_peer(
    problem: PlanningProblem, select: SelectionStrategy, action: JointAction
) -> tuple[Distribution[JointAction | None], float]:
    """Return what the peer selects, and how likely my action is both that and the optimum.

    The first is Equation 12. The second is the probability of MROAC, Definition 3.2.
    """
    views, samples = problem.peer_views(action)
    peer: Distribution[JointAction | None] = Distribution(samples=samples)
    both = 0.0
    for view in views:
        choice = select(view.optimal)  # φ, on the distribution of Equation 11
        peer[choice] = peer.get(choice, 0.0) + view.weight
        if choice == action:
            both += view.weight * view.mine_is_optimal
    return peer, lower_bound(both, samples)


def gap_is_wide(gap: Gap, settings: Parameters) -> bool:
    """Whether the gap test asks for an exchange."""
    return (settings.gap_test or NEPG(settings.delta))(gap)
