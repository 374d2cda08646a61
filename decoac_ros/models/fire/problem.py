"""The planner's questions, answered on the grid: exactly within the budget, by sampling past it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain, product

import numpy as np

from decoac_ros.models.fire import gap
from decoac_ros.models.fire.candidates import Candidates, UncertainCell
from decoac_ros.models.fire.cells import MANY, Cell, CellBelief, entropies, gains
from decoac_ros.models.fire.exact import GridEnumeration, Odds, View, affordable
from decoac_ros.models.fire.history import GridHistory, Tally
from decoac_ros.models.fire.plans import MOVES, STEPS, Plans
from decoac_ros.models.fire.sampled import Sampler
from decoac_ros.planning.actions import TIE, Floats, JointAction, Moves, first_best
from decoac_ros.planning.distributions import Distribution, Gap, PeerView
from decoac_ros.planning.problem import PlanningProblem
from decoac_ros.planning.sampling import uniforms
from decoac_ros.planning.settings import PlannerSettings

_MAX_VIEW_ENTRIES = 2**16
"""The budget for all the peer's possible distributions together."""


class GridProblem(PlanningProblem):
    """Robots out of each other's reach have a candidate set each; otherwise they share one."""

    history: GridHistory

    def __init__(self, history: GridHistory, settings: PlannerSettings) -> None:
        super().__init__(MOVES, history, settings)
        self._parts = [
            (plans, [history.tally(cell) for cell in cells])
            for plans, cells in history.grid.layout(history.sites, settings.horizon)
        ]

    def best(self) -> JointAction:
        moves: tuple[Moves, ...] = ()
        for plans, tallies in self._parts:
            moves += plans.moves(int(first_best(_own_values(plans, tallies))))
        return JointAction(moves)

    def begins_best(self, moves: JointAction) -> bool:
        for plans, tallies in self._parts:
            values = _own_values(plans, tallies)
            fits = values >= values.max() - TIE
            for robot, walks, choice in zip(plans.robots, plans.walks, plans.choices, strict=True):
                begun = moves[robot]
                fits &= np.array([walk[: len(begun)] == begun for walk in walks.moves])[choice]
            if not fits.any():
                return False
        return True

    def value(self, action: JointAction) -> float:
        moves = len(action[0])
        return self._value(self._visits(action, moves), moves)

    def optimal(self) -> Distribution[JointAction]:
        return _optimal(self._nested)

    def peer_views(self, action: JointAction) -> tuple[Sequence[PeerView], int | None]:
        if isinstance(self._nested, Sampler):
            return self._nested.views(action)
        parts = [
            enumeration.views(tuple([action[robot] for robot in plans.robots]))
            for enumeration, (plans, _) in zip(self._nested, self._parts, strict=True)
        ]
        entries = math.prod([sum([len(view.odds) + 4 for view in views]) for views in parts])
        if entries <= _MAX_VIEW_ENTRIES:
            return [_peer_view(views, None) for views in product(*parts)], None
        each = math.prod(max(len(view.odds) for view in views) for views in parts)
        count = min(max(_MAX_VIEW_ENTRIES // each, 32), 1024)
        luck = uniforms((len(parts), count), "views", self.history.step, self.history.digest)
        drawn = []
        for views, numbers in zip(parts, luck, strict=True):
            cdf = np.cumsum([view.weight for view in views])
            drawn.append([views[i] for i in cdf.searchsorted(numbers * cdf[-1], side="right")])
        # Each draw also settles whether my action was optimal, so that hits can be counted.
        coins = uniforms((count,), "hits", self.history.step, self.history.digest).tolist()
        sample = [_peer_view(views, 1 / count) for views in zip(*drawn, strict=True)]
        return [
            view._replace(mine_is_optimal=float(coin < view.mine_is_optimal))
            for view, coin in zip(sample, coins, strict=True)
        ], count

    def own_move(self) -> tuple[Distribution[Moves], Distribution[JointAction]]:
        me, peer = self.history.me, self.history.peer
        candidate_sets = self._candidate_sets(
            lambda t: UncertainCell(t.own, _counts(peer, t.hidden, 0))
        )
        # One at a time, so that uncertainty about the peer's part cannot make mine an estimate.
        parts = [_optimal(self._single_level([candidates], peer)) for candidates in candidate_sets]
        samples = min((part.samples for part in parts if part.samples), default=None)
        optimal = _joint([list(part.items()) for part in parts], samples)
        mine = self.my_part(optimal)
        mine.samples = parts[me if len(parts) > 1 else 0].samples
        return mine, optimal

    def best_for(self, robot: int) -> Distribution[JointAction]:
        def uncertain(tally: Tally) -> UncertainCell:
            unknown = _held(tally) if robot == self.history.me else tally.hidden
            return UncertainCell(tally.common, _counts(robot, unknown, 0))

        return _optimal(self._single_level(self._candidate_sets(uncertain), robot))

    def gap(self, action: JointAction) -> Gap:
        moves, weighting = self.settings.execute, self.settings.weighting
        visits = self._visits(action, moves)
        own_value = self._value(visits, moves)
        terms, mean, variance = self.history.gap_terms(moves, weighting)
        visited = {}
        for cell, counts in visits.items():
            if cell in terms:
                _, own, hidden = self.history.tally(cell)
                visited[cell] = new = gap.term(own, hidden, tuple(counts), weighting)
                mean += new.mean - terms[cell].mean
                variance += new.variance - terms[cell].variance
        each = (visited.get(cell, term) for cell, term in terms.items())
        return gap.add_up(each, len(terms), own_value) or gap.estimate(mean, variance, own_value)

    @cached_property
    def _nested(self) -> list[GridEnumeration] | Sampler:
        """Reasoning that starts from the common history, so that both robots build it alike."""
        peer, weighting = self.history.peer, self.settings.weighting
        candidate_sets = self._candidate_sets(
            lambda t: UncertainCell(t.common, _counts(peer, t.hidden, _held(t)))
        )
        held = [
            [tallies[i].own.fires - tallies[i].common.fires for i in candidates.open]
            for candidates, (_, tallies) in zip(candidate_sets, self._parts, strict=True)
        ]
        if all(map(affordable, candidate_sets)):
            return [
                GridEnumeration(c, peer, h, weighting)
                for c, h in zip(candidate_sets, held, strict=True)
            ]
        return Sampler(candidate_sets, peer, list(chain(*held)), weighting, nested=True)

    def _single_level(
        self, candidate_sets: list[Candidates], robot: int
    ) -> list[GridEnumeration] | Sampler:
        weighting = self.settings.weighting
        if all(map(affordable, candidate_sets)):
            return [
                GridEnumeration(c, robot, [0] * len(c.uncertain_cells), weighting)
                for c in candidate_sets
            ]
        held = [0] * sum(len(candidates.uncertain_cells) for candidates in candidate_sets)
        return Sampler(candidate_sets, robot, held, weighting, nested=False)

    def _candidate_sets(self, uncertain: Callable[[Tally], UncertainCell]) -> list[Candidates]:
        return [
            Candidates(plans, [self._unless_settled(uncertain(tally), tally) for tally in tallies])
            for plans, tallies in self._parts
        ]

    def _unless_settled(self, uncertain: UncertainCell, tally: Tally) -> UncertainCell:
        """Put a certain cell in place of one that its unknown readings are sure to have settled."""
        unknown = sum(uncertain.unknown)
        # The margin makes my own test pass whenever the common one does, unless my readings are
        # all but impossible. So the peer takes the shortcut when I do.
        if (
            unknown > MANY
            and self.settings.weighting == "bayes"
            and uncertain.belief.settles_within(unknown, margin=15)
            and tally.own.settles_within(tally.hidden)
        ):
            return UncertainCell(CellBelief(tally.own.sensor, 0.0, 0, 0), (0, 0))
        return uncertain

    def _visits(self, action: JointAction, moves: int) -> dict[Cell, list[int]]:
        """Count the readings of each visited cell, as they stand after each move."""
        visits: dict[Cell, list[int]] = {}
        for (row, col), sequence in zip(self.history.sites, action, strict=True):
            for t in range(moves):
                down, right = STEPS[sequence[t]]
                row, col = row + down, col + right  # noqa: PLW2901
                counts = visits.setdefault((row, col), [0] * moves)
                for later in range(t, moves):
                    counts[later] += 1
        return visits

    def _value(self, visits: dict[Cell, list[int]], moves: int) -> float:
        value = -moves * self.history.entropy
        for cell, counts in visits.items():
            expected = entropies(self.history.tally(cell).own, 2 * self.settings.horizon)
            value += sum([expected[0] - expected[count] for count in counts])
        return value


def _own_values(plans: Plans, tallies: list[Tally]) -> Floats:
    gain = np.array([gains(tally.own, 0, plans.depth).least for tally in tallies])
    values: Floats = plans.weights @ gain.take(plans.visits)
    return values


def _held(tally: Tally) -> int:
    common, own, _ = tally
    return own.fires + own.empties - common.fires - common.empties


def _counts(robot: int, its: int, others: int) -> tuple[int, int]:
    return (others, its) if robot else (its, others)


def _optimal(reasoning: list[GridEnumeration] | Sampler) -> Distribution[JointAction]:
    if isinstance(reasoning, Sampler):
        return reasoning.optimal()
    return _joint([enumeration.optimal() for enumeration in reasoning], None)


def _joint(parts: Sequence[Odds], samples: int | None) -> Distribution[JointAction]:
    """Multiply out the distributions of independent candidate sets."""
    if len(parts) == 1:
        return Distribution([(JointAction(moves), p) for moves, p in parts[0]], samples)
    first, second = parts
    return Distribution([(JointAction(a + b), p * q) for a, p in first for b, q in second], samples)


def _peer_view(views: Sequence[View], weight: float | None) -> PeerView:
    weights, odds, hits = zip(*views, strict=True)
    return PeerView(weight or math.prod(weights), _joint(odds, None), math.prod(hits))
