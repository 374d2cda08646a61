"""The planning problem of one cluster. Each is independent of all the others."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.fire import plans
from decoac_ros.fire.candidates import Contest, UncertainCell
from decoac_ros.fire.cells import CellBelief, Sensor, chances, gains
from decoac_ros.fire.cluster import Cluster
from decoac_ros.fire.counts import Counts
from decoac_ros.fire.elimination import BUDGET, Elimination, Solution
from decoac_ros.fire.history import GridHistory, Tally
from decoac_ros.method.actions import TIE, Moves
from decoac_ros.method.distributions import Distribution

_SOLVE_OVERHEAD = 2**12
"""What a search costs for each robot however small it is, in the units of `BUDGET`."""


class ListedPart:
    """A cluster whose joint actions are all listed."""

    exact = True

    def __init__(self, cluster: Cluster, history: GridHistory, pulls: list[Floats] | None) -> None:
        self.robots = cluster.robots
        (row, col), avoid = cluster.sites[0], history.grid.avoid_collisions
        offsets = tuple([(r - row, c - col) for r, c in cluster.sites])
        self.plans = plans.joint_plans(cluster.around, offsets, cluster.columns, avoid)
        self.cells = [(row + r, col + c) for r, c in self.plans.cells]
        self.tallies = [*map(history.tally, self.cells), _filling(history.grid.sensors)]
        self.pull: Floats | None = None
        """For each plan, under `search: sweep`."""
        if pulls:
            each = [pull[choice] for pull, choice in zip(pulls, self.plans.choices, strict=True)]
            self.pull = sum(each[1:], each[0])
        self._best: list[int] = []

    def best(self) -> tuple[Moves, ...]:
        """Return each member's moves in the best plan on my own belief: Equation 3."""
        return self.plans.moves(self._best_plans()[0])

    def begins_best(self, moves: Sequence[Moves]) -> bool:
        """Whether some best plan, ties included, begins with these moves of each member."""
        return any(_begins(self.plans.moves(plan), moves) for plan in self._best_plans())

    def _best_plans(self) -> list[int]:
        if not self._best:
            gain = _own_gains(self.tallies, self.plans.further)
            values = self.plans.weights @ gain.take(self.plans.visits)
            if self.pull is not None:
                values += self.pull
            self._best = (values >= values[values.argmax()] - TIE).nonzero()[0].tolist()
        return self._best


class SearchedPart:
    """A large cluster. Its optimum is whatever the search finds on full information."""

    def __init__(self, cluster: Cluster, history: GridHistory, pulls: list[Floats] | None) -> None:
        self.robots = cluster.robots
        self._search = Elimination(cluster, pulls, history.grid.avoid_collisions)
        self.cells = self._search.cells
        self.tallies = [*map(history.tally, self.cells), _filling(history.grid.sensors)]
        # The search's rounding must not part two plans that differ only in who reads first.
        self._unit = TIE * (sum(map(bool, self._search.further)) > 1)
        self._gains = _own_gains(self.tallies, self._search.further, self._unit)
        self.exact = True
        """False once a search has gone past its budget."""

    def best(self) -> tuple[Moves, ...]:
        """Return each member's moves in the best plan that the search finds on my own belief."""
        return self._best.moves

    def begins_best(self, moves: Sequence[Moves]) -> bool:
        """Whether some plan that is as good begins with these moves of each member."""
        if _begins(self.best(), moves):
            return True
        return self._search.solve(self._gains, moves).value >= self._best.value

    def optimal(self, weighting: str) -> Distribution[tuple[Moves, ...]]:
        """Return Equation 6, by solving the likely outcomes of the unshared readings first."""
        uncertain, outcomes = [], []
        for i, (_, own, lacked) in enumerate(self.tallies):
            if any(lacked):
                table = gains(own, lacked, self._search.further, self._unit).table
                odds = enumerate(chances(own, lacked, weighting).tolist())
                uncertain.append(i)
                outcomes.append([(p, table[k]) for k, p in sorted(odds, key=_unlikelihood) if p])
        winners: Distribution[tuple[Moves, ...]] = Distribution()
        gain, work = self._gains.copy(), 0
        for outcome in product(*outcomes):
            if work > BUDGET // 2:
                winners.complete = False
                break
            for i, (_, row) in zip(uncertain, outcome, strict=True):
                gain[i] = row
            found = self._solve(gain)
            work += self._cost(found)
            winners[found.moves] = winners.get(found.moves, 0) + math.prod(p for p, _ in outcome)
        return winners

    def contest(self, cells: Sequence[UncertainCell]) -> Contest | None:
        """Return the winner for all values of the unknown readings, or None past the budget.

        It uses nothing but `cells`, so all members come to the same answer.
        """
        tables = [gains(c.belief, c.most, self._search.further, self._unit) for c in cells]
        undecided = [i for i, table in enumerate(tables) if table.varies]
        least = np.array([table.least for table in tables])
        most = np.array([table.most for table in tables])
        favourite = self._solve((least + most) / 2 if undecided else least)
        if not undecided or self._always_wins(favourite, least, most):
            return _Searched([], [], [favourite.moves], np.zeros((), dtype=np.intp))

        sizes = [len(tables[i].table) for i in undecided]
        if math.prod(sizes) * self._cost(favourite) > BUDGET:
            return None
        found, work = [], 0
        for rows in product(*[tables[i].table for i in undecided]):
            least[undecided] = rows
            found.append(self._solve(least))
            if (work := work + self._cost(found[-1])) > 2 * BUDGET:
                return None
        winning = sorted({each.moves for each in found}, key=_in_order)
        winners = np.array([winning.index(each.moves) for each in found]).reshape(sizes)
        return _Searched([cells[i] for i in undecided], undecided, winning, winners)

    def _always_wins(self, plan: Solution, least: Floats, most: Floats) -> bool:
        """Whether a plan is best even if its readings gain the least, and all others the most."""
        if not plan.exact:
            return False
        taken = self._search.taken(plan.moves)
        rival = self._search.solve(np.where(taken, least, most))
        return rival.exact and rival.moves == plan.moves

    def _cost(self, solution: Solution) -> int:
        return solution.work + _SOLVE_OVERHEAD * len(self.robots)

    @cached_property
    def _best(self) -> Solution:
        return self._solve(self._gains)

    def _solve(self, gain: Floats) -> Solution:
        solution = self._search.solve(gain)
        self.exact &= solution.exact
        return solution


@dataclass
class _Searched:
    """A `Contest` whose winners were searched for one by one."""

    uncertain_cells: list[UncertainCell]
    open: list[int]
    plans: list[tuple[Moves, ...]]
    winners: Ints

    def all_winners(self) -> Ints:
        return self.winners

    def moves(self, winner: int) -> tuple[Moves, ...]:
        return self.plans[winner]


def _in_order(plan: Sequence[Moves]) -> list[int]:
    return [plans.MOVES.index(move) for moves in plan for move in moves]


def _begins(plan: Sequence[Moves], moves: Sequence[Moves]) -> bool:
    return all(walk[: len(begun)] == begun for walk, begun in zip(plan, moves, strict=True))


@lru_cache(maxsize=4)
def _filling(sensors: tuple[Sensor, ...]) -> Tally:
    """Return the cell that fills up short views."""
    certain = CellBelief.unread(sensors, 0.0)
    return Tally(certain, certain, certain.readings)


def _own_gains(tallies: Sequence[Tally], further: Counts, unit: float = 0) -> Floats:
    none = (0,) * len(further)
    return np.array([gains(tally.own, none, further, unit).least for tally in tallies])


def _unlikelihood(outcome: tuple[int, float]) -> float:
    return -round(outcome[1], 12)
