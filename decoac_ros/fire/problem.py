"""The planner's questions, answered on the grid: exactly within the budget, by sampling past it."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache, partial
from itertools import chain, product, repeat
from typing import Any, Protocol

import numpy as np

from decoac_ros._arrays import Floats
from decoac_ros.fire import gap, loss
from decoac_ros.fire.candidates import Candidates, Contest, UncertainCell
from decoac_ros.fire.cells import MANY, CellBelief, Visits, foresee
from decoac_ros.fire.cluster import Cluster, Neighbourhoods
from decoac_ros.fire.counts import Counts, number_of, size
from decoac_ros.fire.exact import MAX_JOINT, GridEnumeration, Odds, View, affordable
from decoac_ros.fire.history import GridHistory, Tally
from decoac_ros.fire.parts import ListedPart, SearchedPart
from decoac_ros.fire.plans import MOVES
from decoac_ros.fire.sampled import Sampler, Spell
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.sight import STEPS
from decoac_ros.method.actions import JointAction, Moves
from decoac_ros.method.distributions import Distribution, Gap, PeerView, PeerViews
from decoac_ros.method.loss import Stake
from decoac_ros.method.parameters import Parameters
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.sampling import uniforms

_MAX_VIEW_ENTRIES = 2**16
"""The budget for all the peers' possible distributions together."""


class Guide(Protocol):
    """What a search adds to the paper's objective."""

    def neighbourhoods(self) -> Neighbourhoods:
        """Return where the robots can go."""

    def pulls(self, cluster: Cluster) -> list[Floats] | None:
        """Return what each move sequence of each member loses by falling behind its route."""

    def could_collide(self) -> bool:
        """Whether the robots might collide if each carried out a different joint action."""


class GridProblem(PlanningProblem):
    """One step's problem, in a part for each cluster that the robot plans for.

    A pair plans for both robots, however far apart. In a team, my peers are those of my cluster.
    """

    history: GridHistory

    def __init__(self, history: GridHistory, settings: Parameters, search: Guide) -> None:
        super().__init__(MOVES, history, settings)
        self._search = search
        robots = range(len(history.sites)) if history.plans_for_all else [history.me]
        self._parts = list(map(self._part, search.neighbourhoods().clusters(robots)))
        self._peers = [r for part in self._parts for r in part.robots if r != history.me]
        # Not a method: a `Sampler` keeps it, and a cycle would keep their large tables alive.
        members = tuple([part.robots for part in self._parts])
        self._action: Spell = partial(_joint_action, len(history.sites), members)

    @property
    def approximate(self) -> bool:
        return False in [part.exact for part in self._parts]

    def best(self) -> JointAction:
        """Return the arg max of Equation 3, on my own belief."""
        return self._action(*[part.best() for part in self._parts])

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
        return not any(any(tally.lacked) or tally.own != tally.common for tally in tallies)

    def optimal(self) -> Distribution[JointAction]:
        """Return the optimum's distribution: Equation 6."""
        return self._odds

    def peer_views(self, action: JointAction) -> list[PeerViews]:
        """Return Equation 11 for each history of my peers, weighted as in Equation 12."""
        peers = self._peers
        if not peers:
            return [PeerViews([PeerView(1.0, (), self._odds.at_least(action))])]
        nested = self._nested
        if nested is None:
            return [PeerViews([], 0)]
        if isinstance(nested, Sampler):
            return [nested.views(peers, action)]
        if all(enumeration.is_settled for enumeration in nested):
            known = self._odds
            return [PeerViews([PeerView(1.0, (known,) * len(peers), known.get(action, 0.0))])]
        together = len(peers) == 1 or nested[0].histories(peers) <= MAX_JOINT
        groups = [peers] if together else [[peer] for peer in peers]
        return [self._views(nested, group, action) for group in groups]

    def own_move(self) -> tuple[Distribution[Moves], Distribution[JointAction]]:
        # One at a time, so that uncertainty about the peer's part cannot make mine an estimate.
        odds = list(map(self._winners, self._parts))
        optimal = Distribution(
            (
                (self._action(*[moves for moves, _ in items]), math.prod([p for _, p in items]))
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
        sets = []
        for part in self._parts:
            assert isinstance(part, ListedPart), "only a pair asks, and its plans are listed"
            unknown = [t.held if robot == self.history.me else t.lacked for t in part.tallies]
            cells = map(_lacking, [t.common for t in part.tallies], unknown, repeat(robot))
            sets.append(self._candidates(part, cells))
        return self._single_level(sets, robot, self._action)

    def stake(self) -> Stake | None:
        parts, fires = [], []
        for part in self._parts:
            cells = self._common_cells(part)
            if not self._peers:  # Nobody has to follow my reasoning, so my readings are known.
                lacked = [(*n[: self.me], 0, *n[self.me + 1 :]) for n in self._unshared(part)]
                cells = self._uncertain([tally.own for tally in part.tallies], lacked)
            found = loss.losses(part, list(map(self._unless_settled, cells, part.tallies)))
            if found is None:
                return None
            parts.append(found)
            fires += [_own_fires(part.tallies[i], cells[i]) for i in found.cells]

        def spell(moves: dict[int, Moves]) -> JointAction:
            return JointAction(moves.get(robot, ()) for robot in range(len(self.history.sites)))

        return loss.stake(parts, self.me, fires, spell, self.settings.max_loss or 0)

    def gap(self, action: JointAction) -> Gap:
        """Return the gap's distribution: Equation 13."""
        moves, weighting = self.settings.execute, self.settings.weighting
        visits = self._visits(action, moves)
        own_value = self._value(visits, moves)
        terms, mean, variance = self.history.gap_terms(moves, weighting)
        visited = {}
        for cell, readings in visits.items():
            if cell in terms:
                _, own, lacked = self.history.tally(cell)
                visited[cell] = new = gap.term(own, lacked, readings, moves, weighting)
                mean += new.mean - terms[cell].mean
                variance += new.variance - terms[cell].variance
        each = (visited.get(cell, term) for cell, term in terms.items())
        return gap.add_up(each, len(terms), own_value) or gap.estimate(mean, variance, own_value)

    @cached_property
    def _nested(self) -> list[GridEnumeration] | Sampler | None:
        """Reasoning that starts from the common history, so that my peers build it alike.

        A large cluster has none past its budget, since each sample would take a search.
        """
        me, sets = self.history.me, []
        for part in self._parts:
            cells = self._common_cells(part)
            if isinstance(part, SearchedPart):
                contest = part.contest(list(map(self._unless_settled, cells, part.tallies)))
                if contest is None:
                    return None
                return [
                    GridEnumeration(contest, me, _fires(part, contest), self.settings.weighting)
                ]
            sets.append(self._candidates(part, cells))
        return self._reasoning(sets, self._action, me, list(map(_fires, self._parts, sets)), True)

    def _common_cells(self, part: ListedPart | SearchedPart) -> list[UncertainCell]:
        return self._uncertain([tally.common for tally in part.tallies], self._unshared(part))

    def _unshared(self, part: ListedPart | SearchedPart) -> list[tuple[int, ...]]:
        return [*map(self.history.unshared, part.cells), (0,) * len(self.history.sites)]

    def _uncertain(
        self, beliefs: list[CellBelief], unknown: list[tuple[int, ...]]
    ) -> list[UncertainCell]:
        """Return cells of which each robot took so many unknown readings."""
        return list(map(_uncertain_cell, beliefs, unknown, repeat(self.history.grid.carried)))

    @cached_property
    def _odds(self) -> Distribution[JointAction]:
        if not self._peers:  # Nobody has to reproduce it.
            return self.own_move()[1]
        if self._nested is not None:
            return _optimal(self._nested, self._action)
        guess = Distribution([(self.best(), 0.0)])
        guess.complete = False
        return guess

    def _views(
        self, nested: list[GridEnumeration], peers: list[int], action: JointAction
    ) -> PeerViews:
        """Put together some peers' views of each part, or a sample if that would be too many."""
        parts = [
            enumeration.views(peers, tuple([action[robot] for robot in part.robots]))
            for enumeration, part in zip(nested, self._parts, strict=True)
        ]
        joint: dict[tuple[int, ...], Distribution[JointAction]] = {}

        def combined(views: Sequence[View], weight: float | None = None) -> PeerView:
            weights, odds, hits = zip(*views, strict=True)
            optimal = []
            for its in zip(*odds, strict=True):
                if (key := tuple(map(id, its))) not in joint:
                    joint[key] = _joint(its, self._action)
                optimal.append(joint[key])
            return PeerView(weight or math.prod(weights), tuple(optimal), math.prod(hits))

        sizes = [{id(o): len(o) for view in views for o in view.odds}.values() for views in parts]
        if math.prod([sum(each) + 4 * len(each) for each in sizes]) <= _MAX_VIEW_ENTRIES:
            return PeerViews(list(map(combined, product(*parts))))
        count = min(max(_MAX_VIEW_ENTRIES // math.prod(map(max, sizes)), 32), 1024)
        luck = uniforms((len(parts), count), "views", self.history.step, self.history.digest)
        drawn = []
        for views, numbers in zip(parts, luck, strict=True):
            cdf = np.cumsum([view.weight for view in views])
            drawn.append([views[i] for i in cdf.searchsorted(numbers * cdf[-1], side="right")])
        # Each draw also settles whether my action was optimal, so that hits can be counted.
        coins = uniforms((count,), "hits", self.history.step, self.history.digest).tolist()
        sample = [combined(views, 1 / count) for views in zip(*drawn, strict=True)]
        settled = [
            view._replace(mine_is_optimal=float(coin < view.mine_is_optimal))
            for view, coin in zip(sample, coins, strict=True)
        ]
        return PeerViews(settled, count)

    def _single_level(
        self, sets: list[Candidates], robot: int, spell: Spell
    ) -> Distribution[JointAction]:
        """Return the winner's distribution over the readings that `_lacking` gave to a robot."""
        fires = [[0] * len(candidates.uncertain_cells) for candidates in sets]
        return _optimal(self._reasoning(sets, spell, 1 - robot, fires, nested=False), spell)

    def _reasoning(
        self, sets: list[Candidates], spell: Spell, me: int, fires: list[list[int]], nested: bool
    ) -> list[GridEnumeration] | Sampler:
        weighting, each = self.settings.weighting, zip(sets, fires, strict=True)
        if all(map(affordable, sets)):
            return [GridEnumeration(candidates, me, own, weighting) for candidates, own in each]
        return Sampler(sets, spell, me, list(chain(*fires)), weighting, nested)

    def _part(self, cluster: Cluster) -> ListedPart | SearchedPart:
        pulls = self._search.pulls(cluster)
        return (SearchedPart if cluster.is_large else ListedPart)(cluster, self.history, pulls)

    def _winners(self, part: ListedPart | SearchedPart) -> Distribution[Any]:
        """Return the distribution of one part's optimum, given my own readings."""
        if isinstance(part, SearchedPart):
            return part.optimal(self.settings.weighting)
        holder = 0 if self.history.me == 1 and len(self.history.sites) == 2 else 1
        cells = (_lacking(tally.own, tally.lacked, holder) for tally in part.tallies)
        return self._single_level([self._candidates(part, cells)], holder, JointAction)

    def _candidates(self, part: ListedPart, cells: Iterable[UncertainCell]) -> Candidates:
        return Candidates(
            part.plans, list(map(self._unless_settled, cells, part.tallies)), part.pull
        )

    def _unless_settled(self, uncertain: UncertainCell, tally: Tally) -> UncertainCell:
        """Put a certain cell in place of one that its unknown readings are sure to have settled."""
        # The margin makes my own test pass whenever the common one does, unless my readings are
        # all but impossible. So my peers take the shortcut when I do.
        if (
            sum(uncertain.unknown) > MANY
            and self.settings.weighting == "bayes"
            and uncertain.belief.settles_within(uncertain.most, margin=15)
            and tally.own.settles_within(tally.lacked)
        ):
            certain = CellBelief.unread(tally.own.sensors, 0.0)
            return UncertainCell(certain, (0,) * len(uncertain.unknown), certain.readings)
        return uncertain

    def _visits(self, action: JointAction, moves: int) -> dict[Cell, Visits]:
        """List the readings of each cell in view."""
        visits: dict[Cell, Visits] = {}
        grid, known = self.history.grid, self.history.known
        for robot, sequence in enumerate(action):
            (row, col), sight = self.history.sites[robot], grid.seen_by(robot).sight
            solid = known.solid((row, col), moves + sight.reach) if known.obstacles else ()
            for t, move in enumerate(sequence[:moves]):
                down, right = STEPS[move]
                row, col, visit = row + down, col + right, ((t, grid.carried[robot]),)
                for cell in sight.view((row, col), move, solid):
                    visits[cell] = visits.get(cell, ()) + visit
        return visits

    def _value(self, visits: dict[Cell, Visits], moves: int) -> float:
        """Return J of Equation 2. The reward is minus the grid's entropy after each move."""
        value, horizon = -moves * self.history.entropy, self.settings.horizon
        for cell, readings in visits.items():
            now, *later = foresee(self.history.tally(cell).own, readings, moves, horizon)
            value += sum([now - then for then in later])
        return value


@lru_cache(maxsize=4096)
def _joint_action(
    robots: int, members: tuple[tuple[int, ...], ...], *plans: tuple[Moves, ...]
) -> JointAction:
    """Put the parts' plans together. A robot that is in none of them gets no moves."""
    moves = dict(zip(chain(*members), chain(*plans), strict=True))
    return JointAction([moves.get(robot, ()) for robot in range(robots)])


@lru_cache(maxsize=4096)
def _uncertain_cell(
    belief: CellBelief, readings: tuple[int, ...], carried: tuple[int, ...]
) -> UncertainCell:
    """Return a cell of which each robot took so many unknown readings."""
    each = list(zip(readings, carried, strict=True))
    most = tuple([sum(n for n, its in each if its == s) for s in range(max(carried) + 1)])
    return UncertainCell(belief, tuple([n * size(most[s + 1 :]) for n, s in each]), most)


def _lacking(belief: CellBelief, readings: Counts, holder: int) -> UncertainCell:
    """Return a cell whose unknown readings are all put down to one of two robots."""
    number = size(readings) - 1
    return UncertainCell(belief, (0, number) if holder else (number, 0), readings)


def _fires(part: ListedPart | SearchedPart, contest: Contest) -> list[int]:
    """Count my unshared Fires in each of a contest's uncertain cells."""
    return list(map(_own_fires, [part.tallies[i] for i in contest.open], contest.uncertain_cells))


def _own_fires(tally: Tally, cell: UncertainCell) -> int:
    return number_of(map(operator.sub, tally.own.said_fire, cell.belief.said_fire), cell.most)


def _optimal(reasoning: list[GridEnumeration] | Sampler, spell: Spell) -> Distribution[JointAction]:
    if isinstance(reasoning, Sampler):
        return reasoning.optimal()
    return _joint([enumeration.optimal() for enumeration in reasoning], spell)


def _joint(parts: Sequence[Odds], spell: Spell) -> Distribution[JointAction]:
    """Multiply out the distributions of independent candidate sets."""
    if len(parts) == 1:
        return Distribution([(spell(moves), p) for moves, p in parts[0]])
    first, second = parts
    return Distribution([(spell(a, b), p * q) for a, p in first for b, q in second])
