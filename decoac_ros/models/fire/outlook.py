"""The planner's questions, answered on the grid: exactly within the budget, by sampling past it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain, product

import numpy as np

from decoac_ros.models.fire import gap
from decoac_ros.models.fire.cells import MANY, Belief, Cell, entropies, gains
from decoac_ros.models.fire.contest import Contest, Doubt
from decoac_ros.models.fire.exact import Enumeration, Odds, View, affordable
from decoac_ros.models.fire.history import GridHistory, Tally
from decoac_ros.models.fire.plans import STEPS, Plans
from decoac_ros.models.fire.sampled import Sampler
from decoac_ros.planning.actions import TIE, Floats, JointAction, Moves, first_best
from decoac_ros.planning.distributions import Distribution, Gap, PeerView
from decoac_ros.planning.model import Outlook
from decoac_ros.planning.sampling import uniforms
from decoac_ros.planning.settings import PlannerSettings

_MAX_VIEW_ENTRIES = 2**16
"""The budget for all the peer's possible distributions together."""


class GridOutlook(Outlook):
    """Robots out of each other's reach are two independent contests; otherwise there is one."""

    history: GridHistory

    def __init__(self, history: GridHistory, settings: PlannerSettings) -> None:
        super().__init__(history.grid, history, settings)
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
        contests = self._contests(lambda t: Doubt(t.own, _counts(peer, t.hidden, 0)))
        # One at a time, so that doubt about the peer's part cannot make mine an estimate.
        parts = [_optimal(self._single_level([contest], peer)) for contest in contests]
        samples = min((part.samples for part in parts if part.samples), default=None)
        optimal = _joint([list(part.items()) for part in parts], samples)
        mine = self.my_part(optimal)
        mine.samples = parts[me if len(parts) > 1 else 0].samples
        return mine, optimal

    def best_for(self, robot: int) -> Distribution[JointAction]:
        def doubt(tally: Tally) -> Doubt:
            unknown = _held(tally) if robot == self.history.me else tally.hidden
            return Doubt(tally.common, _counts(robot, unknown, 0))

        return _optimal(self._single_level(self._contests(doubt), robot))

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
    def _nested(self) -> list[Enumeration] | Sampler:
        """Reasoning that starts from the common history, so that both robots build it alike."""
        peer, weighting = self.history.peer, self.settings.weighting
        contests = self._contests(lambda t: Doubt(t.common, _counts(peer, t.hidden, _held(t))))
        held = [
            [tallies[i].own.fires - tallies[i].common.fires for i in contest.open]
            for contest, (_, tallies) in zip(contests, self._parts, strict=True)
        ]
        if all(map(affordable, contests)):
            return [Enumeration(c, peer, h, weighting) for c, h in zip(contests, held, strict=True)]
        return Sampler(contests, peer, list(chain(*held)), weighting, nested=True)

    def _single_level(self, contests: list[Contest], robot: int) -> list[Enumeration] | Sampler:
        weighting = self.settings.weighting
        if all(map(affordable, contests)):
            return [Enumeration(c, robot, [0] * len(c.doubts), weighting) for c in contests]
        held = [0] * sum(len(contest.doubts) for contest in contests)
        return Sampler(contests, robot, held, weighting, nested=False)

    def _contests(self, doubt: Callable[[Tally], Doubt]) -> list[Contest]:
        return [
            Contest(plans, [self._unless_settled(doubt(tally), tally) for tally in tallies])
            for plans, tallies in self._parts
        ]

    def _unless_settled(self, doubt: Doubt, tally: Tally) -> Doubt:
        """Put a certain cell in place of one that its unknown readings are sure to have settled."""
        unknown = sum(doubt.unknown)
        # The margin makes my own test pass whenever the common one does, unless my readings are
        # all but impossible. So the peer takes the shortcut when I do.
        if (
            unknown > MANY
            and self.settings.weighting == "bayes"
            and doubt.belief.settles_within(unknown, margin=15)
            and tally.own.settles_within(tally.hidden)
        ):
            return Doubt(Belief(tally.own.sensor, 0.0, 0, 0), (0, 0))
        return doubt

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


def _optimal(reasoning: list[Enumeration] | Sampler) -> Distribution[JointAction]:
    if isinstance(reasoning, Sampler):
        return reasoning.optimal()
    return _joint([enumeration.optimal() for enumeration in reasoning], None)


def _joint(parts: Sequence[Odds], samples: int | None) -> Distribution[JointAction]:
    """Multiply out the distributions of independent contests."""
    if len(parts) == 1:
        return Distribution([(JointAction(moves), p) for moves, p in parts[0]], samples)
    first, second = parts
    return Distribution([(JointAction(a + b), p * q) for a, p in first for b, q in second], samples)


def _peer_view(views: Sequence[View], weight: float | None) -> PeerView:
    weights, odds, hits = zip(*views, strict=True)
    return PeerView(weight or math.prod(weights), _joint(odds, None), math.prod(hits))
