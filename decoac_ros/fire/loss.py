"""What each joint action loses under each hypothesis on the grid, for `max_loss`.

Robots that select different plans carry out a mixture of them. So the table has a column for every
combination of the walks in the plans that can win, and a row for every way in which the Fires
that bear on those can fall among the robots.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.fire.candidates import Candidates, UncertainCell
from decoac_ros.fire.cells import ROUNDING, gains
from decoac_ros.fire.exact import MAX_HYPOTHESES, MAX_VALUES, splits
from decoac_ros.fire.parts import ListedPart, SearchedPart
from decoac_ros.method.actions import TIE, JointAction, Moves
from decoac_ros.method.loss import LossTable, Stake


class Losses(NamedTuple):
    """One cluster's losses."""

    robots: Sequence[int]
    walks: list[list[Moves]]
    """Those of each member that some winning plan may have."""
    cells: dict[int, UncertainCell]
    """Those that bear on a loss, by index."""
    table: Floats
    """[each of those cells' sums, as one number; each member's walk, as one number]"""


def losses(part: ListedPart | SearchedPart, cells: Sequence[UncertainCell]) -> Losses | None:
    """Return a cluster's losses, or None past the budget."""
    if isinstance(part, SearchedPart):  # A search values no mixture, so one plan must always win.
        contest = part.contest(cells)
        if contest is None or contest.all_winners().any():
            return None
        return Losses(part.robots, [[moves] for moves in contest.moves(0)], {}, np.zeros((1, 1)))

    plans = part.plans
    alive = plans.choices[:, Candidates(plans, cells, part.pull).alive]
    kept = [np.unique(choices) for choices in alive]
    walks = [[w.moves[i] for i in its] for w, its in zip(plans.walks, kept, strict=True)]
    sizes = list(map(len, kept))
    if (width := math.prod(sizes)) == 1:
        return Losses(part.robots, walks, {}, np.zeros((1, 1)))

    mixtures = np.flatnonzero(np.all(list(map(np.isin, plans.choices, kept)), axis=0))
    values = np.zeros((1, len(mixtures))) if part.pull is None else part.pull[None, mixtures]
    deciding = {}
    for i in np.unique(plans.visits[:, mixtures] // plans.depth).tolist():
        gain = gains(cells[i].belief, cells[i].most, plans.further)
        if len(gain.table) * width > MAX_VALUES:
            return None
        rows = (gain.table if gain.varies else np.array([gain.least])) @ plans.pay(i, mixtures)
        lead = rows - rows[:, :1]
        if np.abs(lead - lead[0]).max() <= ROUNDING:
            values = values + rows[0]
        elif len(values) * len(rows) * width > MAX_VALUES:
            return None
        else:
            values, deciding[i] = (values[:, None] + rows).reshape(-1, len(mixtures)), cells[i]

    behind = values.max(axis=1, keepdims=True) - values
    table = np.full((len(values), width), np.inf)  # The collision rule forbids the other mixtures.
    places = list(map(np.searchsorted, kept, plans.choices[:, mixtures]))
    table[:, np.ravel_multi_index(places, sizes)] = np.where(behind > TIE, behind, 0.0)
    return Losses(part.robots, walks, deciding, table)


def stake(
    parts: Sequence[Losses],
    me: int,
    fires: Sequence[int],
    spell: Callable[[dict[int, Moves]], JointAction],
    max_loss: float,
) -> Stake | None:
    """Return my stake in some clusters, or None past the budget.

    `fires` counts my own Fires among the unknown readings of each cell that bears on a loss.
    """
    members = [robot for part in parts for robot in part.robots]
    walks = [each for part in parts for each in part.walks]
    cells = [cell for part in parts for cell in part.cells.values()]
    # The robots of other clusters select nothing here, so they count as one more holder.
    holders = [(*c.held_by(members), sum(c.unknown) - sum(c.held_by(members))) for c in cells]
    count = math.prod([c.ways(n) for c, each in zip(cells, holders, strict=True) for n in each])
    sizes = list(map(len, walks))
    if count > MAX_HYPOTHESES or count * math.prod(sizes) > MAX_VALUES:
        return None

    codes: Ints = np.zeros((len(members), 1), dtype=np.intp)
    weights, sums, mine = np.ones(1), np.zeros(1, dtype=np.intp), 0
    for cell, held, own in zip(cells, holders, fires, strict=True):
        counts, shares = splits(held, cell.most)
        total, radix = counts.sum(axis=0), np.array(held[:-1])[:, None, None] + 1
        codes = (codes[:, :, None] * radix + counts[:-1, None]).reshape(len(members), -1)
        weights = np.outer(weights, cell.chances(sum(held), "bayes")[total] * shares).ravel()
        sums = np.add.outer(sums * (sum(held) + 1), total).ravel()
        mine = mine * (cell.unknown[me] + 1) + own
    joint: Floats = np.zeros((1, 1))
    for part in parts:
        joint = joint[:, None, :, None] + part.table[None, :, None, :]
        joint = joint.reshape(-1, joint.shape[2] * joint.shape[3])

    def action(number: int) -> JointAction:
        chosen = map(list.__getitem__, walks, np.unravel_index(number, sizes))
        return spell(dict(zip(members, chosen, strict=True)))

    possible, member = weights > 0, members.index(me)
    known, numbers = zip(*[np.unique(c[possible], return_inverse=True) for c in codes], strict=True)
    if mine not in known[member]:  # Its probability has underflowed.
        return None
    table = LossTable(np.array(numbers), weights[possible], joint[sums[possible]], sizes, action)
    table.take_turns(max_loss)
    return table.stake(member, int(known[member].searchsorted(mine)))
