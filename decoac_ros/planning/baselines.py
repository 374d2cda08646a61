"""The planners that the paper compares DecOAC-OL with."""

from decoac_ros.planning.actions import sure_enough
from decoac_ros.planning.decision import Decision, Reason
from decoac_ros.planning.decoac import reasons_that_hold
from decoac_ros.planning.distributions import Distribution
from decoac_ros.planning.model import Outlook


def mpomdp(outlook: Outlook, close: bool) -> Decision:
    """Plan on full information. The protocol has shared every reading beforehand."""
    action = outlook.best()
    optimal = Distribution([(action, 1.0)])
    certain = 1.0 if outlook.exact else None
    return Decision(
        action,
        optimal=optimal,
        peer={action: 1.0},
        own_move=outlook.my_part(optimal),
        p_optimal=certain,
        p_consistent=1.0,
        p_mroac=certain,
        exact=outlook.exact,
    )


def decpomdp(outlook: Outlook, close: bool) -> Decision:
    """Plan on my own belief, and talk only where the collision rule demands it."""
    action = outlook.best()
    unsafe = close and not outlook.best_for(outlook.history.peer).is_certain(action)
    return Decision(action, reasons_that_hold((Reason.COLLISION, unsafe)), exact=outlook.exact)


def rverifyac(outlook: Outlook, close: bool) -> Decision:
    """Plan on my own belief, and verify from the common history that both robots would.

    Epsilon 0 is VerifyAC (Kundu, Rafaeli and Indelman); the relaxed rule is a reconstruction.
    Its likelihoods ignore my own readings, so none of them is reported as a guarantee.
    """
    action = outlook.best()
    theirs = outlook.best_for(outlook.history.peer)
    mine = outlook.best_for(outlook.history.me)
    likelihood = min(theirs.at_least(action), mine.at_least(action))
    return Decision(
        action,
        reasons_that_hold(
            (Reason.CONSISTENCY, not sure_enough(likelihood, outlook.settings.epsilon)),
            (Reason.COLLISION, close and not theirs.is_certain(action)),
        ),
        peer=dict(theirs.items()),
        exact=outlook.exact and theirs.samples is None and mine.samples is None,
    )
