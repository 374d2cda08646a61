"""The planner's questions, answered on the grid: exactly within the budget, by sampling past it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain, product
from typing import Any, Protocol

import numpy as np

from decoac_ros._arrays import Floats
from decoac_ros.fire import gap
from decoac_ros.fire.candidates import Candidates, UncertainCell
from decoac_ros.fire.cells import MANY, CellBelief, entropies
from decoac_ros.fire.cluster import Cluster, Neighbourhoods
from decoac_ros.fire.exact import GridEnumeration, Odds, View, affordable
from decoac_ros.fire.history import GridHistory, Tally
from decoac_ros.fire.parts import ListedPart, SearchedPart
from decoac_ros.fire.plans import MOVES
from decoac_ros.fire.sampled import Sampler
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.sight import STEPS
from decoac_ros.method.actions import JointAction, Moves
from decoac_ros.method.distributions import Distribution, Gap, PeerView, PeerViews
from decoac_ros.method.parameters import Parameters
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.sampling import uniforms

_MAX_VIEW_ENTRIES = 2**16
"""The budget for all the peer's possible distributions together."""


class Guide(Protocol):
    """What a search adds to the paper's objective."""

    def neighbourhoods(self) -> Neighbourhoods:
        """Return where the robots can go."""

    def pulls(self, cluster: Cluster) -> list[Floats] | None:
        """Return what each move sequence of each member loses by falling behind its route."""

    def could_collide(self) -> bool:
        """Whether the robots might collide if each carried out a different joint action."""


class GridProblem(PlanningProblem):
    """One step's problem, in a part for each cluster. Only a pair reasons about the peer's view."""

    history: GridHistory

    def __init__(self, history: GridHistory, settings: Parameters, search: Guide) -> None:
        super().__init__(MOVES, history, settings)
        self._search = search
        robots = range(len(history.sites)) if history.plans_for_all else [history.me]
        self._parts = list(map(self._part, search.neighbourhoods().clusters(robots)))
        # Counts of unknown readings come in two: in a pair one for each robot, else mine and all
        # my teammates' together.
        self._peer = 0 if history.me == 1 and len(history.sites) == 2 else 1

    @property
    def approximate(self) -> bool:
        return False in [part.exact for part in self._parts]

    def best(self) -> JointAction:
        """Return the arg max of Equation 3, on my own belief."""
        return self._action([part.best() for part in self._parts])

    def begins_best(self, moves: JointAction) -> bool:
        return all(part.begins_best([moves[r] for r in part.robots]) for part in self._parts)

    def value(self, action: JointAction) -> float:
        moves = len(action[self.history.me])
        return self._value(self._visits(action, moves), moves)

    def could_collide(self) -> bool:
        return self._search.could_collide()

    def is_agreed(self, action: JointAction) -> bool:
        if len(self.history.sites) == 2:
            return super().is_agreed(action)
        tallies = (tally for part in self._parts for tally in part.tallies)
        return not any(tally.hidden or _held(tally) for tally in tallies)

    def optimal(self) -> Distribution[JointAction]:
        """Return the optimum's distribution: Equation 6."""
        return _optimal(self._nested)

    def peer_views(self, action: JointAction) -> list[PeerViews]:
        """Return Equation 11 for each history of the peer, weighted as in Equation 12."""
        if isinstance(self._nested, Sampler):
            return [self._nested.views(action)]
        parts = [
            enumeration.views(tuple([action[robot] for robot in part.robots]))
            for enumeration, part in zip(self._nested, self._parts, strict=True)
        ]
        entries = math.prod([sum([len(view.odds) + 4 for view in views]) for views in parts])
        if entries <= _MAX_VIEW_ENTRIES:
            return [PeerViews([_peer_view(views, None) for views in product(*parts)])]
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
        settled = [
            view._replace(mine_is_optimal=float(coin < view.mine_is_optimal))
            for view, coin in zip(sample, coins, strict=True)
        ]
        return [PeerViews(settled, count)]

    def own_move(self) -> tuple[Distribution[Moves], Distribution[JointAction]]:
        # One at a time, so that uncertainty about the peer's part cannot make mine an estimate.
        odds = list(map(self._winners, self._parts))
        optimal = Distribution(
            (
                (self._action([moves for moves, _ in items]), math.prod([p for _, p in items]))
                for items in product(*[each.items() for each in odds])
            ),
            min((each.samples for each in odds if each.samples), default=None),
        )
        optimal.complete = all(each.complete for each in odds)
        mine = self.my_part(optimal)
        mine.samples = next(
            each.samples
            for each, part in zip(odds, self._parts, strict=True)
            if self.history.me in part.robots
        )
        return mine, optimal

    def best_for(self, robot: int) -> Distribution[JointAction]:
        def uncertain(tally: Tally) -> UncertainCell:
            unknown = _held(tally) if robot == self.history.me else tally.hidden
            return UncertainCell(tally.common, _counts(robot, unknown, 0))

        return self._single_level(self._candidate_sets(uncertain), robot)

    def gap(self, action: JointAction) -> Gap:
        """Return the gap's distribution: Equation 13."""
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
        peer = self._peer
        candidate_sets = self._candidate_sets(
            lambda t: UncertainCell(t.common, _counts(peer, t.hidden, _held(t)))
        )
        held = [
            [part.tallies[i].own.fires - part.tallies[i].common.fires for i in candidates.open]
            for candidates, part in zip(candidate_sets, self._parts, strict=True)
        ]
        return self._reasoning(candidate_sets, peer, held, nested=True)

    def _single_level(self, sets: list[Candidates], robot: int) -> Distribution[JointAction]:
        """Return the winner's distribution over one robot's unknown readings."""
        held = [[0] * len(candidates.uncertain_cells) for candidates in sets]
        return _optimal(self._reasoning(sets, robot, held, nested=False))

    def _reasoning(
        self, sets: list[Candidates], other: int, held: list[list[int]], nested: bool
    ) -> list[GridEnumeration] | Sampler:
        weighting, each = self.settings.weighting, zip(sets, held, strict=True)
        if all(map(affordable, sets)):
            return [GridEnumeration(c, other, fires, weighting) for c, fires in each]
        return Sampler(sets, other, list(chain(*held)), weighting, nested)

    def _part(self, cluster: Cluster) -> ListedPart | SearchedPart:
        pulls = self._search.pulls(cluster)
        return (SearchedPart if cluster.is_large else ListedPart)(cluster, self.history, pulls)

    def _action(self, plans: Sequence[tuple[Moves, ...]]) -> JointAction:
        """Put the parts' plans together. A robot that is in none of them gets no moves."""
        action: list[Moves] = [()] * len(self.history.sites)
        for part, plan in zip(self._parts, plans, strict=True):
            for robot, moves in zip(part.robots, plan, strict=True):
                action[robot] = moves
        return JointAction(action)

    def _winners(self, part: ListedPart | SearchedPart) -> Distribution[Any]:
        """Return the distribution of one part's optimum, given my own readings."""
        if isinstance(part, SearchedPart):
            return part.optimal(self.settings.weighting)
        peer = self._peer
        candidates = self._candidates(
            part, lambda t: UncertainCell(t.own, _counts(peer, t.hidden, 0))
        )
        return self._single_level([candidates], peer)

    def _candidate_sets(self, uncertain: Callable[[Tally], UncertainCell]) -> list[Candidates]:
        return [self._candidates(p, uncertain) for p in self._parts if isinstance(p, ListedPart)]

    def _candidates(
        self, part: ListedPart, uncertain: Callable[[Tally], UncertainCell]
    ) -> Candidates:
        cells = [self._unless_settled(uncertain(tally), tally) for tally in part.tallies]
        return Candidates(part.plans, cells, part.pull)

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
        """Count the readings of each cell in view, as they stand after each move."""
        visits: dict[Cell, list[int]] = {}
        sight, known = self.history.grid.sight, self.history.known
        for (row, col), sequence in zip(self.history.sites, action, strict=True):
            solid = known.solid((row, col), moves + sight.reach) if known.obstacles else ()
            for t, move in enumerate(sequence[:moves]):
                down, right = STEPS[move]
                row, col = row + down, col + right  # noqa: PLW2901
                for cell in sight.view((row, col), move, solid):
                    counts = visits.setdefault(cell, [0] * moves)
                    for later in range(t, moves):
                        counts[later] += 1
        return visits

    def _value(self, visits: dict[Cell, list[int]], moves: int) -> float:
        """Return J of Equation 2. The reward is minus the grid's entropy after each move."""
        value = -moves * self.history.entropy
        for cell, counts in visits.items():
            depth = max(2 * self.settings.horizon, counts[-1])
            expected = entropies(self.history.tally(cell).own, depth)
            value += sum([expected[0] - expected[count] for count in counts])
        return value


def _held(tally: Tally) -> int:
    """Return how many readings of a cell I have not shared."""
    common, own, _ = tally
    return own.fires + own.empties - common.fires - common.empties


def _counts(robot: int, its: int, others: int) -> tuple[int, int]:
    return (others, its) if robot else (its, others)


def _optimal(reasoning: list[GridEnumeration] | Sampler) -> Distribution[JointAction]:
    if isinstance(reasoning, Sampler):
        return reasoning.optimal()
    return _joint([enumeration.optimal() for enumeration in reasoning])


def _joint(parts: Sequence[Odds]) -> Distribution[JointAction]:
    """Multiply out the distributions of independent candidate sets."""
    if len(parts) == 1:
        return Distribution([(JointAction(moves), p) for moves, p in parts[0]])
    first, second = parts
    return Distribution([(JointAction(a + b), p * q) for a, p in first for b, q in second])


def _peer_view(views: Sequence[View], weight: float | None) -> PeerView:
    weights, odds, hits = zip(*views, strict=True)
    return PeerView(weight or math.prod(weights), (_joint(odds),), math.prod(hits))
