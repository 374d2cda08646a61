"""What a search has found and may have missed, in the words that robots and reports share."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, product
from typing import NamedTuple, overload

import numpy as np

from decoac_ros._arrays import Floats, Mask
from decoac_ros.fire.cells import CellBelief
from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Frame
from decoac_ros.method.actions import TIE
from decoac_ros.search.coverage import ALMOST, Coverage, Omission

_TRACE = sys.float_info.min
"""Rounding takes nothing below this, unless it really is 0."""
_MOST_PLACES = 3


class Unfound(NamedTuple):
    """The fires in cells that are not believed to burn."""

    expected: float
    p_none: float


class LikelyFire(NamedTuple):
    """One entry of the list of fires."""

    cell: Cell
    """The most central of its cells."""
    probability: float
    """That of the likeliest of its cells."""
    cells: list[Cell]


@overload
def is_likely(probability: float) -> bool: ...
@overload
def is_likely(probability: Floats) -> Mask: ...
def is_likely(probability: float | Floats) -> bool | Mask:
    """Whether a cell with this P(fire) is believed on fire."""
    return probability > 0.5 + TIE


def believed_on_fire(history: GridHistory) -> Mask:
    """Return the map of the cells that are more likely on fire than not."""
    return is_likely(history.probabilities())


def list_fires(chances: Mapping[Cell, float], grid: Grid) -> list[LikelyFire]:
    """Return the list of fires, given P(fire) of each cell that is believed on fire."""
    return [
        LikelyFire(cells[0], max(chances[cell] for cell in cells), sorted(cells))
        for cells in group_fires(chances, grid)
    ]


def likely_fires(history: GridHistory) -> list[list[Cell]]:
    """Return the cells of each fire, row by row."""
    cells = [(row, col) for row, col in np.argwhere(believed_on_fire(history)).tolist()]
    return group_fires(cells, history.grid)


def group_fires(cells: Iterable[Cell], grid: Grid) -> list[list[Cell]]:
    """Return the cells of each fire, with its most central cell first.

    A camera sees one hot thing in all the cells that it touches. So with a camera, cells that
    share a side or a corner, with no wall between them, are one fire. So are all the sides of a
    known-hot place that is above its limit.
    """
    if not grid.camera.range:
        return [[cell] for cell in sorted(cells)]
    groups = group_cells(cells, grid)
    for place in grid.floor.known_hot:
        own = set(place.cells if place.up_to is not None else ())
        if len(sides := [group for group in groups if not own.isdisjoint(group)]) > 1:
            groups = [group for group in groups if group not in sides[1:]]
            sides[0] += chain(*sides[1:])
    return groups


def group_cells(cells: Iterable[Cell], grid: Grid, across_walls: bool = False) -> list[list[Cell]]:
    """Return the groups of cells that touch, each with its most central cell first.

    `across_walls` also joins the two sides of a wall, if it is up to a cell thick.
    """
    left, span = set(cells), range(-2, 3) if across_walls else range(-1, 2)

    def joined(a: Cell, b: Cell) -> bool:
        free, other = (a, b) if grid.free[a] else (b, a)
        return a == b or not grid.free[free] or free in grid.sight.fronts(other)

    def touch(a: Cell, b: Cell) -> bool:
        if across_walls:
            between = (a[0] + b[0]) // 2, (a[1] + b[1]) // 2
            return math.dist(a, b) < 2 or (math.dist(a, b) == 2 and not grid.free[between])
        corners = (a[0], b[1]), (b[0], a[1])
        return any(joined(a, via) and joined(via, b) for via in corners)

    groups = []
    for first in sorted(left):
        if first not in left:
            continue
        left.remove(first)
        group = [first]
        for row, col in group:
            around = ((row + down, col + right) for down, right in product(span, span))
            touching = [near for near in around if near in left and touch((row, col), near)]
            left.difference_update(touching)
            group += touching
        middle = np.mean(group, axis=0).tolist()
        groups.append(sorted(group, key=lambda cell: (math.dist(cell, middle), cell)))
    return groups


def is_certain(belief: CellBelief) -> bool:
    """Whether the prior or a reading has ruled out one of a cell's two states."""
    return belief.prior in (0, 1) or any(
        count and not sensor.chance(reads_fire, burning)
        for reads_fire, counts in ((True, belief.said_fire), (False, belief.said_empty))
        for sensor, count in zip(belief.sensors, counts, strict=True)
        for burning in (True, False)
    )


def chance_of_fire(belief: CellBelief) -> float:
    """Return P(fire), which is 1 only if that is certain."""
    probability = belief.probability
    return ALMOST if probability > ALMOST and not is_certain(belief) else probability


def shown_chance(belief: CellBelief, digits: int) -> float:
    """Return P(fire) rounded, though never so that a cell in doubt looks certain."""
    least = 0 if is_certain(belief) else 10**-digits
    return min(max(round(belief.probability, digits), least), round(1 - least, digits))


def unfound(history: GridHistory, cells: Mask) -> Unfound:
    """Return what may burn unnoticed among some cells. It is nothing only if that is certain."""
    belief = history.probabilities()
    unlisted = cells & history.grid.in_doubt & ~is_likely(belief)
    if all(is_certain(history.tally((r, c)).own) for r, c in np.argwhere(unlisted).tolist()):
        return Unfound(0.0, 1.0)
    chances = belief[unlisted].tolist()
    p_none = math.exp(math.fsum(math.log1p(-p) for p in chances))
    return Unfound(max(math.fsum(chances), _TRACE), min(max(p_none, _TRACE), ALMOST))


def headline(
    history: GridHistory,
    capped: bool = False,
    coverage: Coverage | None = None,
    frame: Frame | None = None,
) -> str:
    """Tell the figures of a search as a history knows them, and what they assume.

    `capped` says that the run reached its cap on steps before the search was over.
    """
    coverage = coverage or Coverage.of(history)
    count = len(likely_fires(history))
    searched = f"{spell_share(coverage.share)} of the floor"
    found = f"{count or 'no'} likely fire{'s' * (count != 1)}"
    clauses = [
        f"Stopped at the cap on steps, having searched {searched} and found {found}"
        if capped
        else f"Searched {searched} and found {found}",
        _risk(coverage, history),
    ]
    if causes := coverage.causes:
        omissions = [_omission(coverage, why, history, frame) for why in causes]
        clauses.append(f"left out {spell_list(omissions)}")
    if uncounted := _uncounted(coverage):
        clauses.append(f"not counted as floor: {spell_list(uncounted)}")
    if (history.grid.in_doubt & ~coverage.searchable).any():
        anywhere = spell_share(unfound(history, history.grid.in_doubt).p_none)
        clauses.append(f"with all that was left out, the chance of none is {anywhere}")
    return "; ".join(clauses) + "." + _assumptions(coverage, history)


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


def spell_list(items: Sequence[str]) -> str:
    """Spell one or more items as `a, b and c`."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if items[1:] else items[0]


def spell_places(cells: Sequence[Cell], grid: Grid, frame: Frame | None) -> str:
    """Spell the first few of some cells, and where they are in metres if that is known."""
    places = [
        f"{list(cell)}"
        + (" (x = {:.2f} m, y = {:.2f} m)".format(*frame.waypoint(cell, grid)) if frame else "")
        for cell in cells[:_MOST_PLACES]
    ]
    places += [f"{len(cells) - _MOST_PLACES:,} more"] * (len(cells) > _MOST_PLACES)
    return f"cell{'s' * (len(cells) > 1)} {spell_list(places)}"


def spell_obstacles(cells: Sequence[Cell], history: GridHistory, frame: Frame | None) -> str:
    """Spell what stands in some cells, in their order. Those that touch are one thing."""
    rank = {cell: index for index, cell in enumerate(cells)}
    groups = group_cells(cells, history.grid, across_walls=True)
    places = sorted((group[0] for group in groups), key=rank.__getitem__)
    burning = believed_on_fire(history)[tuple(np.transpose(cells))]
    one, many = ("a fire", "fires") if burning.all() else ("an obstacle", "obstacles")
    many = f"fires and {many}" if burning.any() and not burning.all() else many
    return f"{many if places[1:] else one} at {spell_places(places, history.grid, frame)}"


def _assumptions(coverage: Coverage, history: GridHistory) -> str:
    """What a camera cannot show it misses at every look, and the model takes looks as fresh."""
    # The readings of step 0 are the scenario's own word, and no robot took them on this floor.
    steps = {(slot.robot, slot.step) for slots in history.slots for slot in slots if slot.step}
    camera = history.grid.camera.range
    if all(coverage.known.has_laser(*each) for each in steps):
        return " This assumes that no fire is above the camera's view." if camera else ""
    hidden = ", and that no fire is hidden from the camera or above its view" if camera else ""
    return f" With no laser, this assumes that the map is right{hidden}."


def _risk(coverage: Coverage, history: GridHistory) -> str:
    expected, p_none = unfound(history, coverage.searchable)
    partial = set(coverage.causes) - {Omission.UNREAD} or _uncounted(coverage)
    where = " in what could be searched" if partial else ""
    if not expected:
        return f"no fire is unfound{where}"
    count = spell_expected(expected)
    fires = "fire is" if count == "about 1" else "fires are"
    chance = spell_share(p_none)
    text = f"{count} {fires} probably still unfound{where} ({chance} chance of none)"
    if unshared := len(history.theirs):
        text += f", judging without {unshared:,} of the teammates' readings"
    return text


def _omission(coverage: Coverage, why: Omission, history: GridHistory, frame: Frame | None) -> str:
    cells = coverage.left_out[why]
    share = max(round(coverage.left_out_areas[why] / (coverage.floor_area or 1), 3), _TRACE)
    share = min(share, ALMOST) if coverage.searched.any() else share
    text = f"{spell_share(share)} {why.value}"
    if why == Omission.BEHIND_OBSTACLE and coverage.obstacles:
        what = spell_obstacles(coverage.obstacles, history, frame)
        text = f"{spell_area(coverage.left_out_areas[why])} ({spell_share(share)}) behind {what}"
    # The unread cells are within reach, so the sentence has counted their fires already.
    if why != Omission.UNREAD and (expected := unfound(history, cells).expected):
        text += f" (which may hide {spell_expected(expected)} more)"
    return text


def _uncounted(coverage: Coverage) -> list[str]:
    """Name the parts of the map that are open, and yet no part of the floor to search."""
    floor = coverage.grid.floor
    parts = {
        "that the robots cannot get into": floor.beyond,
        "of keep-out zones": floor.kept_out,
        "outside the search area": floor.outside_area,
    }
    return [f"{spell_area(area)} {what}" for what, area in parts.items() if area]
