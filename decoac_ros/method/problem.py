"""The planning problem of one robot at one step: what an algorithm may ask of a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from decoac_ros.method.actions import JointAction, Moves
from decoac_ros.method.distributions import Distribution, Gap, PeerViews
from decoac_ros.method.history import History
from decoac_ros.method.loss import Stake
from decoac_ros.method.parameters import Parameters


class PlanningProblem(ABC):
    """The questions that one robot asks at one planning step.

    "The optimum" is always the full-information planner's action, Equation 3, with ties broken by
    order.
    """

    exact = True
    """False if even the values of actions are estimates."""

    def __init__(self, moves: Sequence[str], history: History, settings: Parameters) -> None:
        self._my_moves = moves
        self.me = history.me
        self.history = history
        self.settings = settings

    @property
    def approximate(self) -> bool:
        """Whether a search so far ran out of budget, so that the optimum may have been missed."""
        return False

    @property
    def solved_exactly(self) -> bool:
        """Whether the answers so far rest on neither estimated values nor an approximate search."""
        return self.exact and not self.approximate

    @property
    def outgrown(self) -> bool:
        """Whether the hypotheses have become too many to keep the evidence about them."""
        return False

    @abstractmethod
    def best(self) -> JointAction:
        """Return the best joint action on my own belief."""

    @abstractmethod
    def value(self, action: JointAction) -> float:
        """Return the objective J of an action on my own belief: Equation 2."""

    @abstractmethod
    def begins_best(self, moves: JointAction) -> bool:
        """Whether some best action on my own belief, ties included, begins with these moves."""

    @abstractmethod
    def optimal(self) -> Distribution[JointAction]:
        """Return the optimum's distribution over the peers' unshared values: Equations 5 and 6.

        Each peer must be able to reproduce it, samples and all, for any values that I may hold.
        """

    @abstractmethod
    def peer_views(self, action: JointAction) -> Sequence[PeerViews]:
        """Return what `optimal` may give my peers, by Equations 9 to 11, for their histories.

        My peers are the teammates that choose among the same joint actions as I do. Each is in one
        of the groups returned. One group gives the true chance that all agree with me. Several cost
        less, since their histories need not be combined, and give a lower bound. A robot with no
        peers returns one group, whose views hold no distributions.
        """

    @abstractmethod
    def gap(self, action: JointAction) -> Gap:
        """Return the performance gap of an action's first `execute` moves, M: Equation 13."""

    @abstractmethod
    def best_for(self, robot: int) -> Distribution[JointAction]:
        """Return the distribution of a robot's `best`, as seen from the common history alone."""

    def stake(self) -> Stake | None:
        """Return my action of least expected loss and what it risks, or None past the budget."""
        return None

    def could_collide(self) -> bool:
        """Whether the robots might collide if each carried out a different joint action."""
        return False

    def is_agreed(self, action: JointAction) -> bool:
        """Whether, going by the common history, my cluster's `best` is certain to be this."""
        return all(self.best_for(robot).is_certain(action) for robot in self.history.teammates)

    def own_move(self) -> tuple[Distribution[Moves], Distribution[JointAction]]:
        """Return the distribution of my part of the optimum, and that of the whole optimum.

        A peer need not reproduce these, so a model may work harder here than in `optimal`.
        """
        optimal = self.optimal()
        return self.my_part(optimal), optimal

    def my_part(self, optimal: Distribution[JointAction]) -> Distribution[Moves]:
        """Sum a distribution over all but my own first `execute` moves."""
        me, execute = self.me, self.settings.execute
        parts: dict[Moves, float] = {}
        for action, probability in optimal.items():
            part = action[me][:execute]
            parts[part] = parts.get(part, 0.0) + probability
        items = list(parts.items())
        if len(items) > 1:
            order = self._my_moves.index
            items.sort(key=lambda item: [order(move) for move in item[0]])
        mine = Distribution(items, optimal.samples)
        mine.complete = optimal.complete
        return mine
