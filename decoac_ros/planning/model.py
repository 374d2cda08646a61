"""All that the planner and the protocol need to know about a problem."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Container, Sequence

from decoac_ros.planning.actions import JointAction, Moves
from decoac_ros.planning.distributions import Distribution, Gap, PeerView
from decoac_ros.planning.history import History, Site
from decoac_ros.planning.settings import PlannerSettings


class Model(ABC):
    """A cooperative problem for two robots.

    By default a robot's site is the action it last took, which is how actions become known to both.
    """

    @abstractmethod
    def moves(self, robot: int) -> Sequence[str]:
        """Return the names of a robot's moves, in tie-breaking order."""

    @abstractmethod
    def outlook(self, history: History, settings: PlannerSettings) -> Outlook:
        """Return the planning problem that a robot faces with this history."""

    def check(self, settings: PlannerSettings) -> None:  # noqa: B027
        """Raise `InputError` if the settings lie past what this model can plan with."""

    def start(self, robot: int) -> Site:
        """Return a robot's site at step 0."""
        return None

    def site_after(self, site: Site, move: str) -> Site:
        """Return the site that a move leads to."""
        return move

    def has_site(self, site: Site) -> bool:
        """Whether a robot can be at this site."""
        return site is None or any(site in self.moves(robot) for robot in (0, 1))

    def history(self, me: int) -> History:
        """Return a robot's empty history."""
        return History(me, [self.start(0), self.start(1)])

    def relevant_sites(self, history: History, settings: PlannerSettings) -> Container[Site] | None:
        """Return the sites whose readings can affect the choice at hand, or None for all."""
        return None

    def could_collide(self, history: History, settings: PlannerSettings) -> bool:
        """Whether the robots might collide if each carried out a different joint action."""
        return False

    def score(self, history: History) -> float | None:
        """Return what a robot's final belief is worth, or None if returns are sums of rewards."""
        return None

    def describe(self) -> dict[str, str]:
        """Return the settings that two robots must share, as short texts."""
        return {"model": type(self).__name__}


class Outlook(ABC):
    """The questions that one robot asks at one planning step.

    "The optimum" is always the full-information planner's action, ties broken by order.
    """

    exact = True
    """False if even the values of actions are estimates."""

    def __init__(self, model: Model, history: History, settings: PlannerSettings) -> None:
        self.model = model
        self.history = history
        self.settings = settings

    @abstractmethod
    def best(self) -> JointAction:
        """Return the best joint action on my own belief."""

    @abstractmethod
    def value(self, action: JointAction) -> float:
        """Return the objective J of an action on my own belief."""

    @abstractmethod
    def begins_best(self, moves: JointAction) -> bool:
        """Whether some best action on my own belief, ties included, begins with these moves."""

    @abstractmethod
    def optimal(self) -> Distribution[JointAction]:
        """Return the optimum's distribution over the peer's unshared values, given my history.

        The peer must be able to reproduce it, samples and all, for any values that I may hold.
        """

    @abstractmethod
    def peer_views(self, action: JointAction) -> tuple[Sequence[PeerView], int | None]:
        """Return what `optimal` may give the peer, and the number of draws if this is a sample."""

    @abstractmethod
    def gap(self, action: JointAction) -> Gap:
        """Return the performance gap of an action's first `execute` moves."""

    @abstractmethod
    def best_for(self, robot: int) -> Distribution[JointAction]:
        """Return the distribution of a robot's `best`, as seen from the common history alone."""

    def own_move(self) -> tuple[Distribution[Moves], Distribution[JointAction]]:
        """Return the distribution of my part of the optimum, and that of the whole optimum.

        The peer need not reproduce these, so a model may work harder here than in `optimal`.
        """
        optimal = self.optimal()
        return self.my_part(optimal), optimal

    def my_part(self, optimal: Distribution[JointAction]) -> Distribution[Moves]:
        """Sum a distribution over all but my own first `execute` moves."""
        me, execute = self.history.me, self.settings.execute
        parts: dict[Moves, float] = {}
        for action, probability in optimal.items():
            part = action[me][:execute]
            parts[part] = parts.get(part, 0.0) + probability
        items = list(parts.items())
        if len(items) > 1:
            order = self.model.moves(me).index
            items.sort(key=lambda item: [order(move) for move in item[0]])
        return Distribution(items, optimal.samples)
