"""The planner's questions on tables: hypotheses are listed within the budget, and drawn past it.

The list is common knowledge, and so is the algorithm. So silence is evidence: after a step at which
nobody asked, no robot holds a local history on which it would have asked, or moved otherwise.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from decoac_ros._arrays import Ints
from decoac_ros.method.actions import JointAction, Moves
from decoac_ros.method.algorithms import decide
from decoac_ros.method.distributions import Distribution, Gap, PeerView, PeerViews
from decoac_ros.method.history import History, Silence
from decoac_ros.method.loss import MAX_LOSSES, LossTable, Stake
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.table import NOTHING, HypothesisTable
from decoac_ros.models.general import GeneralProblem
from decoac_ros.models.history import Hypotheses, StepEvidence
from decoac_ros.models.objective import BUDGET, Objective
from decoac_ros.models.tabular.belief import StateBelief, Tables, uncertain_sensor
from decoac_ros.models.tabular.enumeration import TabularEnumeration, Valued
from decoac_ros.models.tabular.smoother import smoother

_NO_GAP = Gap.of(np.zeros(1), np.ones(1), 0.0)


class TabularProblem(GeneralProblem[StateBelief]):
    """One step's problem. Where the hypotheses are listed, they are valued once for all robots."""

    def __init__(self, model: Tables, history: History, settings: PlannerSettings) -> None:
        super().__init__(model.actions, history, settings)
        self._model = model
        self._evidence = settings.uses_evidence

    @property
    def outgrown(self) -> bool:
        return self._evidence and self._nested is None

    def optimal(self) -> Distribution[JointAction]:
        if self._valued is None:
            return super().optimal()
        return self._valued.table.optimal(self.me)[self._local]

    def own_move(self) -> tuple[Distribution[Moves], Distribution[JointAction]]:
        if not self._evidence:
            return super().own_move()
        optimal = self.optimal()
        return self.my_part(optimal), optimal

    def peer_views(self, action: JointAction) -> list[PeerViews]:
        if self._valued is None:
            return super().peer_views(action)
        table = self._valued.table
        selected = {r: self._selected(self._valued, r) for r in self._robots if r != self.me}
        # Views that lead to the same selections look alike, so one of them stands for all.
        views = []
        for each in table.agreements(
            self.me, self._local, self._numbering.number(action), selected
        ):
            optimal = tuple([table.optimal(r)[table.held[r, each.example]] for r in selected])
            views.append(PeerView(each.weight, optimal, each.mine_is_optimal))
        return [PeerViews(views)]

    def stake(self) -> Stake | None:
        table = self._valued and self._valued.table
        return table.stake(self.me, self._local) if isinstance(table, LossTable) else None

    def _objective(self, moves: int) -> Objective:
        return self._model.objective(moves, self.history.step)

    @cached_property
    def _nested(self) -> Hypotheses | None:
        return self._hypotheses(nested=True)

    @cached_property
    def _single(self) -> Hypotheses | None:
        return self._nested if self._evidence else self._hypotheses(nested=False)

    @property
    def _robots(self) -> range:
        return range(len(self._model.actions))

    @property
    def _local(self) -> int:
        assert self._nested
        return int(self._nested.mine[0])

    def _hypotheses(self, nested: bool) -> Hypotheses | None:
        listed, horizon = self._enumerate(nested), self.settings.horizon
        if listed and listed.count <= max(BUDGET // listed.objective(horizon).cost, 1):
            return listed
        # A draw cannot tell what its holder would have done at earlier steps.
        return None if self._evidence else smoother(self._model, self.history, horizon, nested)

    def _enumerate(self, nested: bool) -> TabularEnumeration | None:
        model, history = self._model, self.history

        def begin() -> TabularEnumeration | None:
            common = history.common_belief().weights
            states = np.flatnonzero(common)
            table = common[states].reshape(*[1 for _ in self._robots], -1)
            return TabularEnumeration(model, history.anchor, table, states, self.me, 0)

        def advance(
            listed: TabularEnumeration | None, evidence: StepEvidence
        ) -> TabularEnumeration | None:
            if listed and nested and (silence := history.silences.get(listed.step)):
                listed = _Supposed(model, history, silence).strike_out(listed)
            if listed is None:
                return None
            sensor, mine = uncertain_sensor(model, evidence, self.me, nested)
            return listed.after(model.transition[evidence.action], sensor, mine)

        return history.fold("nested" if nested else "single", begin, advance)

    @property
    def _valued(self) -> Valued | None:
        listed = self._nested
        if not isinstance(listed, TabularEnumeration):
            return None
        if listed.valued is None or listed.valued.settings is not self.settings:
            listed.valued = Valued(self.settings, self._table(listed), {})
        return listed.valued

    def _table(self, listed: TabularEnumeration) -> HypothesisTable:
        held, (beliefs, weights, _) = listed.listed()
        objective, numbering = listed.objective(self.settings.horizon), self._numbering
        max_loss = self.settings.max_loss
        if max_loss is None or len(weights) * numbering.count > MAX_LOSSES:
            return HypothesisTable(held, weights, objective.winners(beliefs), numbering.action)
        losses = np.concatenate(list(map(objective.losses, objective.batches(beliefs))))
        table = LossTable(held, weights, losses, numbering.parts, numbering.action)
        table.take_turns(max_loss)
        return table

    def _selected(self, valued: Valued, robot: int) -> Ints:
        if robot not in valued.selected:
            choices = map(self.settings.select, valued.table.optimal(robot))
            numbers = [
                NOTHING if each is None else self._numbering.number(each) for each in choices
            ]
            valued.selected[robot] = np.array(numbers)
        return valued.selected[robot]


class _Supposed(TabularProblem):
    """The problem of a past, silent step, as any robot would have had it with any local history."""

    def __init__(self, model: Tables, history: History, silence: Silence) -> None:
        assert isinstance(silence.settings, PlannerSettings)
        super().__init__(model, history, silence.settings)
        self._made = silence.moves

    def strike_out(self, listed: TabularEnumeration) -> TabularEnumeration | None:
        """Return the hypotheses under which all robots would have done as they did."""
        if listed.count == 1:
            return listed
        self._nested = listed
        assert self._valued  # Valued here, once, for all the copies below.
        kept = [
            np.array([self._fits(listed.held_by(robot, row), robot) for row in range(count)])
            for robot, count in enumerate(listed.histories)
        ]
        return listed.only(kept)

    def gap(self, action: JointAction) -> Gap:
        is_tested = self.settings.delta is not None or self.settings.gap_test
        return super().gap(action) if is_tested else _NO_GAP

    def _fits(self, theirs: TabularEnumeration, robot: int) -> bool:
        self.me, self._my_moves = robot, self._model.actions[robot]
        self._nested = self._single = theirs
        decision, made = decide(self), self._made[robot]
        return not decision.communicate and decision.action[robot][: len(made)] == made
