"""What a search has come to: the floor that it searched, what it left out, and what it may miss."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from decoac_ros.models.fire.cells import Cell, CellBelief
from decoac_ros.models.fire.floorplan import FAR
from decoac_ros.models.fire.grid import Grid
from decoac_ros.models.fire.history import GridHistory
from decoac_ros.planning.actions import TIE

Mask = NDArray[np.bool_]
Visit = tuple[int, Cell]
"""A step, and a cell."""

ALMOST = math.nextafter(1, 0)
"""Rounding takes no probability past this, unless the event is certain."""
_TRACE = sys.float_info.min
_MOST_OBSTACLES = 3


class Omission(Enum):
    """Why a piece of floor was not searched."""

    UNREAD = "not read"
    BEHIND_OBSTACLE = "behind an obstacle"
    OUT_OF_REACH = "out of reach"
    ALONG_WALLS = "out of reach along the walls"
    """It lies in a cell that no robot can stand in, beside one that it can."""
    EXCLUDED = "excluded by the scenario"
    """Its prior is 0 or 1, so it needs no reading."""


class Unfound(NamedTuple):
    """The fires in cells that are not believed to burn."""

    expected: float
    p_none: float


class Coverage:
    """Which cells were searched, and why the others were not. It rests on no reading's value."""

    def __init__(
        self,
        grid: Grid,
        read: Iterable[Cell],
        obstacles: Iterable[Visit],
        paths: Iterable[Iterable[Visit]],
    ) -> None:
        self.grid = grid
        areas = grid.floor.areas
        self.areas = grid.free * grid.floor.cell_size**2 if areas is None else areas
        wanted = grid.in_doubt & grid.reachable
        self.searched = _mask(grid, read) & wanted
        standing, within_reach = _obstructed(grid, obstacles, paths)
        self.searchable: Mask = self.searched | (wanted & within_reach)
        strips = ~grid.free & (self.areas > 0) & _beside(grid.reachable)
        self.left_out: dict[Omission, Mask] = {
            Omission.UNREAD: self.searchable & ~self.searched,
            Omission.BEHIND_OBSTACLE: wanted & ~self.searchable,
            Omission.OUT_OF_REACH: ~grid.reachable & ~strips & (self.areas > 0),
            Omission.ALONG_WALLS: strips,
            Omission.EXCLUDED: grid.reachable & ~grid.in_doubt & (self.areas > 0),
        }
        self.obstacles = self._in_the_way(standing, within_reach)
        """Those that cut off unread floor, the one with the most behind it first."""

    @classmethod
    def of(cls, history: GridHistory) -> Coverage:
        """Return the coverage as far as a history tells it."""
        read = (slot.site for slots in history.slots for slot in slots)
        return cls(history.grid, read, history.obstacles, map(enumerate, history.paths))

    @property
    def floor_area(self) -> float:
        """The whole floor, in square metres."""
        return self.area(self.areas > 0)

    def area(self, cells: Mask) -> float:
        """Return the square metres of floor in some cells."""
        return math.fsum(self.areas[cells].tolist())

    @property
    def share(self) -> float:
        """The share of the floor that was searched. It is 1 only if nothing was left out."""
        if not any(cells.any() for cells in self.left_out.values()):
            return 1.0
        return min(self.share_of(self.searched), ALMOST)

    def share_of(self, cells: Mask) -> float:
        """Return the share of the floor that lies in some cells."""
        return self.area(cells) / (self.floor_area or 1)

    def _in_the_way(self, standing: list[Cell], within_reach: Mask) -> list[Cell]:
        plan = self.grid.floorplan
        if not standing or not self.left_out[Omission.BEHIND_OBSTACLE].any():
            return []
        lost = plan.by_node(self.left_out[Omission.BEHIND_OBSTACLE])
        reached = plan.by_node(within_reach)
        closed = {*np.flatnonzero(reached).tolist()}
        behind = {
            node: int(lost[[node, *(near for near, _ in plan.outward(node, closed))]].sum())
            for node in map(plan.node, standing)
            if reached[plan.neighbours(node)].any()
        }
        return [plan.cell(n) for n in sorted(behind, key=lambda n: -behind[n]) if behind[n]]


def believed_on_fire(history: GridHistory) -> Mask:
    """Return the map of the cells that are more likely on fire than not."""
    return history.probabilities() > 0.5 + TIE


def is_certain(belief: CellBelief) -> bool:
    """Whether the prior or a reading has ruled out one of a cell's two states."""
    return belief.prior in (0, 1) or any(
        count and not belief.sensor.chance(reads_fire, burning)
        for reads_fire, count in ((True, belief.fires), (False, belief.empties))
        for burning in (True, False)
    )


def unfound(history: GridHistory, cells: Mask) -> Unfound:
    """Return what may burn unnoticed among some cells. It is nothing only if that is certain."""
    unlisted = cells & history.grid.in_doubt & ~believed_on_fire(history)
    if all(is_certain(history.tally((r, c)).own) for r, c in np.argwhere(unlisted).tolist()):
        return Unfound(0.0, 1.0)
    # An unread cell's probability is its prior only to within rounding, which caches affect.
    read = _mask(history.grid, (slot.site for slots in history.slots for slot in slots))
    chances = np.where(read, history.probabilities(), history.grid.prior)[unlisted].tolist()
    p_none = math.exp(math.fsum(math.log1p(-p) for p in chances))
    return Unfound(max(math.fsum(chances), _TRACE), min(max(p_none, _TRACE), ALMOST))


def headline(history: GridHistory, capped: bool = False, coverage: Coverage | None = None) -> str:
    """Tell in one sentence what a history knows of the search.

    `capped` says that the run reached its cap on steps before the search was over. `coverage` is
    for a history whose paths have gaps.
    """
    coverage = coverage or Coverage.of(history)
    count = int(believed_on_fire(history).sum())
    searched = f"{spell_share(coverage.share)} of the floor"
    found = f"{count or 'no'} likely fire{'s' * (count != 1)}"
    clauses = [
        f"Stopped at the cap on steps, having searched {searched} and found {found}"
        if capped
        else f"Searched {searched} and found {found}",
        _risk(coverage, history),
    ]
    if omissions := [
        _omission(coverage, why, history) for why, cells in coverage.left_out.items() if cells.any()
    ]:
        clauses.append(f"left out {_listed(omissions)}")
    if beyond := coverage.grid.floor.beyond:
        clauses.append(f"the map has {spell_area(beyond)} more that the robots do not fit into")
    return "; ".join(clauses) + "."


def spell_share(share: float) -> str:
    """Spell a share in percent, rounded down."""
    tenths = min(math.floor(1000 * share + 1e-9), 1000 if share == 1 else 999)
    return "under 0.1%" if share and not tenths else f"{tenths / 10:g}%"


def spell_area(area: float) -> str:
    """Spell square metres."""
    return f"{area:,.1f} m²" if area >= 1 or not area else f"{area:.2g} m²"


def spell_expected(fires: float) -> str:
    """Spell an expected number of fires."""
    if fires < 0.001:
        return "under 0.001" if fires else "0"
    return f"about {fires:,.0f}" if fires >= 10 else f"about {fires:.2g}"


def _risk(coverage: Coverage, history: GridHistory) -> str:
    expected, p_none = unfound(history, coverage.searchable)
    left_out = coverage.left_out
    whole = not any(left_out[why].any() for why in Omission if why != Omission.UNREAD)
    where = "" if whole and not coverage.grid.floor.beyond else " in what could be searched"
    if not expected:
        return f"no fire is unfound{where}"
    count = spell_expected(expected)
    fires = "fire is" if count == "about 1" else "fires are"
    chance = spell_share(p_none)
    text = f"{count} {fires} probably still unfound{where} ({chance} chance of none)"
    if unshared := len(history.theirs):
        text += f", judging without {unshared:,} of the teammates' readings"
    return text


def _omission(coverage: Coverage, why: Omission, history: GridHistory) -> str:
    cells = coverage.left_out[why]
    share = max(round(coverage.share_of(cells), 3), _TRACE)
    share = min(share, ALMOST) if coverage.searched.any() else share
    text = f"{spell_share(share)} {why.value}"
    if why == Omission.BEHIND_OBSTACLE and coverage.obstacles:
        places = [str(list(cell)) for cell in coverage.obstacles]
        if len(places) > _MOST_OBSTACLES:
            places[_MOST_OBSTACLES:] = [f"{len(places) - _MOST_OBSTACLES} more"]
        what = "obstacles at cells" if places[1:] else "an obstacle at cell"
        text = f"{spell_share(share)} behind {what} {_listed(places)}"
    # The unread cells are within reach, so the sentence has counted their fires already.
    if why != Omission.UNREAD and (expected := unfound(history, cells).expected):
        text += f" (which may hide {spell_expected(expected)} more)"
    return text


def _listed(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if items[1:] else items[0]


def _mask(grid: Grid, cells: Iterable[Cell]) -> Mask:
    mask = np.zeros_like(grid.free)
    for cell in cells:
        mask[cell] = True
    return mask


def _beside(cells: Mask) -> Mask:
    """Return the cells that share a side or a corner with some."""
    return np.asarray(sliding_window_view(np.pad(cells, 1), (3, 3)).any(axis=(2, 3)))


def _obstructed(
    grid: Grid, obstacles: Iterable[Visit], paths: Iterable[Iterable[Visit]]
) -> tuple[list[Cell], Mask]:
    """Return the obstacles that no robot has entered since, and the cells that they leave open."""
    standing = {cell: step for step, cell in sorted(obstacles)}
    if not standing:
        return [], grid.reachable
    plan, ends = grid.floorplan, []
    for path in map(sorted, paths):
        for step, cell in path:
            if step >= standing.get(cell, math.inf):
                del standing[cell]
        ends += [plan.node(cell) for _, cell in path[-1:]]
    walks = plan.distances(ends, map(plan.node, standing))
    return sorted(standing), plan.by_cell(walks) < FAR
