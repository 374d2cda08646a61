"""What tabular and sampled models share: their interface, and the answers to the planner."""

from __future__ import annotations

import hashlib
import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Ints
from decoac_ros.errors import InputError
from decoac_ros.method.actions import JointAction, Moves
from decoac_ros.method.distributions import Distribution, Gap, PeerView, PeerViews, normalize
from decoac_ros.method.history import History
from decoac_ros.method.model import Model
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.sampling import CONFIDENCE
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.world import World
from decoac_ros.models.history import B, Belief, Completions, Draws, FilteredHistory, Hypotheses
from decoac_ros.models.objective import BATCH, ROUNDING, Objective

MAX_HORIZON = 32


class GeneralModel(Model):
    """A Dec-POMDP: the robots act, the state moves, and each observes. All know the actions."""

    actions: Sequence[Sequence[str]]
    """The names of each robot's actions, in tie-breaking order."""
    discount: float = 1.0
    is_grid = False

    @abstractmethod
    def prior(self) -> Belief:
        """Return the belief at step 0."""

    @abstractmethod
    def world(self, seed: int) -> World:
        """Return a hidden truth that follows this model."""

    @abstractmethod
    def past_limit(self, horizon: int) -> str | None:
        """Return the limit that a horizon breaks, in words, or None."""

    def moves(self, robot: int) -> Sequence[str]:
        return self.actions[robot]

    @property
    def team_size(self) -> int:
        return len(getattr(self, "actions", ()))  # `check` says what is wrong with a model of none.

    def history(self, me: int) -> FilteredHistory[Belief]:
        return FilteredHistory(me, self.actions, self.prior())

    def check(self, settings: PlannerSettings) -> None:
        check_basics(getattr(self, "actions", ()), self.discount)
        if settings.weighting != "bayes":
            raise InputError(
                "weighting: paper weights a reading by the belief in its cell, which only the "
                "fire grid has; use bayes"
            )
        for horizon in range(1, settings.horizon + 1):
            limit = f"{MAX_HORIZON} moves" if horizon > MAX_HORIZON else self.past_limit(horizon)
            if limit:
                raise InputError(
                    f"horizon: {settings.horizon} is past the limit, which is {horizon - 1} on "
                    f"this model (at most {limit})"
                )

    def describe(self) -> dict[str, str]:
        actions = " + ".join(map(", ".join, self.actions))
        if len(actions) > 200:
            actions = f"{actions[:200]}... ({checksum(np.array(list(actions.encode())))})"
        discount = repr(float(self.discount))
        return {"model": type(self).__name__, "actions": actions, "discount": discount}

    def sequences(self, horizon: int) -> int:
        """Return how many joint actions there are at a horizon."""
        return Numbering(self.actions, horizon).count


def checksum(*arrays: NDArray[Any]) -> str:
    """Spell some numbers briefly, whatever a processor makes of their last digits."""
    digest = hashlib.blake2b(digest_size=4)
    for array in arrays:
        if array.dtype.kind in "biuf":
            with np.errstate(over="ignore"):
                digest.update(np.ascontiguousarray(array, dtype="<f4").data)
        else:
            digest.update(repr(array.tolist()).encode())
    return f"checksum {digest.hexdigest()}"


def check_basics(actions: Sequence[Sequence[str]], discount: float) -> None:
    """Raise `InputError` unless these are a team's action names, and a discount."""
    if not len(actions) or any(isinstance(names, str) for names in actions):
        raise InputError("actions: should be lists of names, one for each robot")
    for robot, names in enumerate(actions, 1):
        if not names or not all(isinstance(name, str) and name for name in names):
            raise InputError(f"actions: robot {robot} needs one or more names, as text")
        if len(set(names)) < len(names):
            raise InputError(f"actions: robot {robot} has two actions of the same name")
        if any(mark in name for name in names for mark in "+,"):
            raise InputError("actions: a name cannot hold + or a comma, which join them in labels")
    if not 0 <= discount <= 1:
        raise InputError(f"discount: {discount} is not between 0 and 1")


class Numbering:
    """Joint actions in tie-breaking order: by the first robot's moves, then by the second's."""

    def __init__(self, names: Sequence[Sequence[str]], horizon: int) -> None:
        self.names = names
        self.parts = [int(len(each) ** horizon) for each in names]
        """How many sequences each robot has."""
        self.count = math.prod(self.parts)
        self._horizon = horizon
        self._actions: dict[int, JointAction] = {}

    def action(self, number: int) -> JointAction:
        """Return the joint action of a number."""
        if number not in self._actions:
            rest, parts = number, []
            for names in reversed(self.names):
                moves = []
                for _ in range(self._horizon):
                    rest, digit = divmod(rest, len(names))
                    moves.append(names[digit])
                parts.append(tuple(reversed(moves)))
            self._actions[number] = JointAction(reversed(parts))
        return self._actions[number]

    def number(self, action: JointAction) -> int:
        """Return the number of a joint action, among those of its length."""
        number = 0
        for names, moves in zip(self.names, action, strict=True):
            for move in moves:
                number = number * len(names) + names.index(move)
        return number


class GeneralProblem(PlanningProblem, Generic[B]):
    """The planner's questions, answered from a model's hypotheses.

    Past every budget it guesses, and `samples=0` makes each bound on the guess zero.
    """

    history: FilteredHistory[B]

    def __init__(
        self, actions: Sequence[Sequence[str]], history: History, settings: PlannerSettings
    ) -> None:
        if not isinstance(history, FilteredHistory):
            raise TypeError("this model plans on the history that its own history() returns")
        super().__init__(actions[history.me], history, settings)
        self._numbering = Numbering(actions, settings.horizon)
        self._own = history.own_belief().weights[None]

    @abstractmethod
    def _objective(self, moves: int) -> Objective:
        """Return J over so many moves, for any weights on the points of my own belief."""

    @property
    @abstractmethod
    def _nested(self) -> Hypotheses | None:
        """Hypotheses that all robots build alike, or None past every budget.

        With them each robot can reason in another's place.
        """

    @property
    def _single(self) -> Hypotheses | None:
        """Hypotheses that need serve only for the completions of my own readings."""
        return self._nested

    def best(self) -> JointAction:
        return self._numbering.action(int(self._tied.argmax()))

    def value(self, action: JointAction) -> float:
        return float(
            self._objective(len(action[0])).value(self._own, self._numbering.number(action))[0]
        )

    def begins_best(self, moves: JointAction) -> bool:
        tied = self._tied
        for names, part in zip(self._numbering.names, moves, strict=True):
            for move in part:
                tied = tied.reshape(len(names), -1)[names.index(move)]
            endings = len(names) ** (self.settings.horizon - len(part))
            tied = np.asarray(tied.reshape(endings, -1).any(axis=0))
        return bool(tied.any())

    def optimal(self) -> Distribution[JointAction]:
        # Without nested hypotheses my peers claim nothing about me, so need not reproduce this.
        return self._optimal(self._nested or self._single)

    def own_move(self) -> tuple[Distribution[Moves], Distribution[JointAction]]:
        optimal = self._optimal(self._single)
        return self.my_part(optimal), optimal

    def peer_views(self, action: JointAction) -> list[PeerViews]:
        nested = self._nested
        if not isinstance(nested, Draws):
            return [PeerViews([PeerView(1.0, (self.optimal(),), 0.0)], 0)]
        objective = nested.objective(self.settings.horizon)
        held, (beliefs, weights, samples) = nested.teammates()
        hits = (objective.winners(beliefs) == self._numbering.number(action)).astype(np.float64)
        theirs = [
            self._optima(objective, nested.completions(robot, histories))
            for robot, histories in zip(self.history.teammates, held, strict=True)
        ]
        rows = zip(weights.tolist(), hits.tolist(), *theirs, strict=True)
        return [PeerViews([PeerView(p, tuple(each), hit) for p, hit, *each in rows], samples)]

    def best_for(self, robot: int) -> Distribution[JointAction]:
        nested = self._nested
        if nested is None:
            return self._optimal(None)
        histories, weights, samples = nested.possible(robot)
        winners = nested.objective(self.settings.horizon).winners(nested.beliefs(robot, histories))
        return self._tally(winners, weights, samples)

    def gap(self, action: JointAction) -> Gap:
        single, me, moves = self._single, self.me, self.settings.execute
        number = self._numbering.number(JointAction(part[:moves] for part in action))
        if single is None:
            objective, own = self._objective(moves), self._own
            beliefs, weights, samples = Completions(own, np.ones(1), 0)
        else:
            objective = single.objective(moves)
            own = single.beliefs(me, single.mine)
            beliefs, weights, samples = next(single.completions(me, single.mine))
        own_value = float(objective.value(own, number)[0])
        changes = objective.value(beliefs, number) - own_value
        scale = float(own[0] @ objective.scales[:, number]) or 1.0
        # Divided by a small J, a change that is only rounding would pass for a real gap.
        changes[np.abs(changes) <= ROUNDING * scale] = 0.0
        if samples is None:
            return Gap.of(changes, weights, own_value, scale)
        bound, largest = objective.gap_bounds(own[0], number)
        if bound <= ROUNDING * scale:
            bound = 0.0
        mean = float(np.abs(changes) @ weights) if samples else bound
        if samples:  # Hoeffding's inequality.
            bound = min(bound, mean + largest * math.sqrt(-math.log(1 - CONFIDENCE) / 2 / samples))
        estimate, at_most = (normalize(gap, own_value, scale) for gap in (min(mean, bound), bound))
        return Gap(changes, weights, own_value, estimate, at_most, exact=False, scale=scale)

    @cached_property
    def _tied(self) -> NDArray[np.bool_]:
        return self._objective(self.settings.horizon).tied_for_best(self._own).ravel()

    def _optimal(self, hypotheses: Hypotheses | None) -> Distribution[JointAction]:
        if hypotheses is None:
            return Distribution([(self.best(), 1.0)], samples=0)
        completions = hypotheses.completions(self.me, hypotheses.mine)
        return next(self._optima(hypotheses.objective(self.settings.horizon), completions))

    def _optima(
        self, objective: Objective, completions: Iterable[Completions]
    ) -> Iterator[Distribution[JointAction]]:
        """Yield each item's optimal-action distribution, valuing many items in one product.

        That is Equation 6 for my own local history, and Equation 11 for one of a peer's.
        """
        for batch in _batches(completions):
            winners = objective.winners(np.concatenate([each.beliefs for each in batch]))
            for _, weights, samples in batch:
                yield self._tally(winners[: len(weights)], weights, samples)
                winners = winners[len(weights) :]

    def _tally(
        self, winners: Ints, weights: Floats, samples: int | None
    ) -> Distribution[JointAction]:
        numbers, which = np.unique(winners, return_inverse=True)
        mass = np.bincount(which, weights)
        actions = map(self._numbering.action, numbers.tolist())
        return Distribution(zip(actions, (mass / mass.sum()).tolist(), strict=True), samples)


def _batches(completions: Iterable[Completions]) -> Iterator[list[Completions]]:
    batch, size = [], 0
    for each in completions:
        batch.append(each)
        size += each.beliefs.size
        if size >= BATCH:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
