"""The planner's questions, answered from a model's hypotheses."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Ints
from decoac_ros.method.actions import JointAction, Moves
from decoac_ros.method.distributions import Distribution, Gap, PeerView, normalize
from decoac_ros.method.model import Model
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.sampling import CONFIDENCE
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.models.general.history import FilteredHistory
from decoac_ros.models.general.hypotheses import BATCH, ROUNDING, Completions, Hypotheses, Objective


class GeneralProblem(PlanningProblem):
    """Past every budget it guesses, and `samples=0` makes each bound on the guess zero."""

    history: FilteredHistory

    def __init__(self, model: Model, history: FilteredHistory, settings: PlannerSettings) -> None:
        super().__init__(model.moves(history.me), history, settings)
        self._own = history.own_belief()
        self.exact = self._own.exact
        self._names = model.moves(0), model.moves(1)
        self._actions: dict[int, JointAction] = {}

    def best(self) -> JointAction:
        return self._action(int(self._tied.argmax()))

    def value(self, action: JointAction) -> float:
        objective = self._own.objective(len(action[0]))
        return float(objective.value(self._own.weights[None], self._number(action))[0])

    def begins_best(self, moves: JointAction) -> bool:
        first, second = (len(names) ** len(moves[0]) for names in self._names)
        rest = len(self._names[0]) ** (self.settings.horizon - len(moves[0]))
        a, b = divmod(self._number(moves), second)
        return bool(self._tied.reshape(first, rest, second, -1)[a, :, b].any())

    def optimal(self) -> Distribution[JointAction]:
        # Without nested hypotheses the peer claims nothing about me, so need not reproduce this.
        return self._optimal(self._nested or self._single)

    def own_move(self) -> tuple[Distribution[Moves], Distribution[JointAction]]:
        optimal = self._optimal(self._single)
        return self.my_part(optimal), optimal

    def peer_views(self, action: JointAction) -> tuple[Sequence[PeerView], int | None]:
        nested, peer = self._nested, self.history.peer
        if nested is None:
            return [PeerView(1.0, self.optimal(), 0.0)], 0
        objective = nested.objective(self.settings.horizon)
        histories, weights, samples = nested.possible(peer, given_mine=True)
        optima = objective.winners(nested.beliefs(peer, histories, given_mine=True))
        hits = (optima == self._number(action)).astype(np.float64)
        theirs = self._optima(objective, nested.completions(peer, histories))
        return list(map(PeerView, weights.tolist(), theirs, hits.tolist())), samples

    def best_for(self, robot: int) -> Distribution[JointAction]:
        nested = self._nested
        if nested is None:
            return self._optimal(None)
        histories, weights, samples = nested.possible(robot, given_mine=False)
        beliefs = nested.beliefs(robot, histories, given_mine=False)
        winners = nested.objective(self.settings.horizon).winners(beliefs)
        return self._tally(winners, weights, samples)

    def gap(self, action: JointAction) -> Gap:
        single, me, moves = self._single, self.history.me, self.settings.execute
        number = self._number(JointAction(part[:moves] for part in action))
        if single is None:
            objective, own = self._own.objective(moves), self._own.weights[None]
            beliefs, weights, samples = Completions(own, np.ones(1), 0)
        else:
            objective = single.objective(moves)
            own = single.beliefs(me, single.mine, given_mine=False)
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
        objective = self._own.objective(self.settings.horizon)
        return objective.tied_for_best(self._own.weights[None]).ravel()

    @cached_property
    def _nested(self) -> Hypotheses | None:
        return self.history.common_belief().hypotheses(self.history, self.settings.horizon, True)

    @cached_property
    def _single(self) -> Hypotheses | None:
        # A sampled model has one set of samples, whatever the question.
        if not self.exact:
            return self._nested
        return self.history.common_belief().hypotheses(self.history, self.settings.horizon, False)

    def _optimal(self, hypotheses: Hypotheses | None) -> Distribution[JointAction]:
        if hypotheses is None:
            return Distribution([(self.best(), 1.0)], samples=0)
        completions = hypotheses.completions(self.history.me, hypotheses.mine)
        return next(self._optima(hypotheses.objective(self.settings.horizon), completions))

    def _optima(
        self, objective: Objective, completions: Iterable[Completions]
    ) -> Iterator[Distribution[JointAction]]:
        """Yield the optimal-action distribution of each item, valuing many items in one product."""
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
        actions = map(self._action, numbers.tolist())
        return Distribution(zip(actions, (mass / mass.sum()).tolist(), strict=True), samples)

    def _action(self, number: int) -> JointAction:
        if number not in self._actions:
            horizon, rest, moves = self.settings.horizon, number, []
            for names in [self._names[1]] * horizon + [self._names[0]] * horizon:
                rest, digit = divmod(rest, len(names))
                moves.append(names[digit])
            moves.reverse()
            self._actions[number] = JointAction((tuple(moves[:horizon]), tuple(moves[horizon:])))
        return self._actions[number]

    def _number(self, action: JointAction) -> int:
        number = 0
        for names, moves in zip(self._names, action, strict=True):
            for move in moves:
                number = number * len(names) + names.index(move)
        return number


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
