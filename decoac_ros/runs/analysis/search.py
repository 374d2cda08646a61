"""What a search of a grid found, and how much of the grid it read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np

from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Frame
from decoac_ros.floor.hot import HotPlace, limited_place
from decoac_ros.runs.analysis.alarms import standing_alarms
from decoac_ros.runs.analysis.attendance import takeover
from decoac_ros.runs.analysis.reading_recovery import recover_readings
from decoac_ros.runs.analysis.record import RunRecord, as_survivors_know
from decoac_ros.search.known_hot import Heat
from decoac_ros.search.outcome import (
    believed_on_fire,
    chance_of_fire,
    likely_fires,
    list_fires,
    spell_places,
)
from decoac_ros.search.verdict import UNFINISHED, Account, Verdict

STALL = 20
"""A search has stalled if it reads no new cell in this many steps, and leaves cells unread."""


class Reads:
    """The count of the cells that have been read, in a record that may be growing."""

    def __init__(self, grid: Grid, record: RunRecord) -> None:
        self._grid, self._record = grid, record
        self._wanted = grid.in_doubt & grid.visible
        self._next = 0
        self._read = np.zeros_like(grid.free)
        self.count = 0
        self.total = int(self._wanted.sum())

    def __str__(self) -> str:
        return spell_reads(self.count, self._grid)

    def catch_up(self, last: int) -> None:
        """Count the readings up to a step."""
        for step, trace in product(range(self._next, last + 1), self._record.traces):
            for cell, _ in trace.reports[step].readings if step in trace.reports else ():
                self.count += bool(self._wanted[cell] and not self._read[cell])
                self._read[cell] = True
        self._next = max(self._next, last + 1)


def spell_reads(count: int, grid: Grid) -> str:
    """Spell how many cells have been read, of all that need it, within reach or not."""
    return f"{count:,} of {int(grid.in_doubt.sum()):,} cells read"


def account_of(record: RunRecord, full: GridHistory) -> Account:
    """Return the account of a run, given its full history."""
    if record.stuck or record.ends_apart or not record.survivors:
        ended = record.dead is not None
        shortfall = UNFINISHED if ended else "the record ends before the search did"
    else:
        shortfall = "" if record.complete else "part of the record is missing"
    gone = {*record.lost, *record.retired}
    # The result leaves out what a lost robot never passed on, but its alarm did get out.
    if (alarms := standing_alarms(record, gone)) and not (shortfall or likely_fires(full)):
        places = spell_places([alarm.cells[0] for alarm in alarms], full.grid, record.frame)
        shortfall = f"a robot that left the search never withdrew its alarm at {places}"
    return Account(full, record.mission, gone, record.frame, shortfall)


def search_figures(account: Account, placed: bool, valued: bool) -> dict[str, Any]:
    """Return what a summary says of the search, with None for what the record does not tell.

    It may tell which cells were read (`placed`), and what every reading said (`valued`).
    """
    full, covered, frame = account.history, account.coverage, account.frame
    grid, reachable = full.grid, int(covered.searchable.sum())
    left_out = {why.name.lower(): area for why, area in covered.left_out_areas.items()}
    of_places = {
        "coverage": {
            "reachable": reachable,
            "read": int(covered.searched.sum()),
            "unreachable": int(grid.in_doubt.sum()) - reachable,
            "floor_area": covered.floor_area if frame else None,
            "searched_area": covered.searched_area if frame else None,
        },
        "left_out": left_out if frame else None,
        "in_the_way": [_place(cell, grid, frame) for cell in covered.obstacles],
        "unseen": [
            _place(piece.cell, grid, frame) | {"area": piece.area, "why": piece.why.name.lower()}
            for piece in covered.pieces
            if piece.cell
        ],
        "openings": [_place(cells[0], grid, frame) for cells in account.openings],
    }
    burning = fire_cells(full, frame)
    of_values = {
        "fire_cells": burning,
        "fire_list": _fire_list(burning, grid, frame),
        "sightings": [_place(cells[0], grid, frame) for cells in account.sightings],
    }
    of_both = {
        "unfound": account.unfound._asdict(),
        "unfound_anywhere": account.unfound_anywhere._asdict(),
        "left_at_cap": account.left_at_cap or None,
    }
    verdict = account.verdict if valued and placed else Verdict.INCOMPLETE
    figures: dict[str, Any] = {
        "verdict": (Verdict.FIRE if valued and burning else verdict).label,
        "headline": account.headline if placed and valued else _with_gaps(account, valued),
    }
    for part, known in ((of_places, placed), (of_values, valued), (of_both, placed and valued)):
        figures |= part if known else dict.fromkeys(part)
    if account.known_hot:
        figures["known_hot"] = [
            _known_hot(place, heat, placed, valued) for place, heat in account.known_hot.items()
        ]
    return figures


def _known_hot(place: HotPlace, heat: Heat, placed: bool, valued: bool) -> dict[str, Any]:
    if (heat is Heat.FIRE and not valued) or (
        heat is Heat.WITHIN_LIMIT and not (placed and valued)
    ):
        heat = Heat.UNCONFIRMED
    status = {"status": heat.label, "note": heat.spell(place.up_to)}
    return place._asdict() | {"cells": list(map(list, place.cells))} | status


def _with_gaps(account: Account, valued: bool) -> str:
    """Return the headline of a record that cannot give the figures."""
    lack = "the record lacks readings or findings, so it does not tell how many fires are unfound"
    if valued and account.fires:
        return f"{account.alarm}. There may be more: {lack}."
    if heat := account.fires + account.sightings:
        return f"Incomplete: {lack}. What it holds points to a fire at {account.places(heat)}."
    return f"Incomplete: {lack}."


def _unread(counts: Mapping[str, int]) -> str:
    return f"{counts['reachable'] - counts['read']:,} of {counts['reachable']:,} reachable cells"


def fire_cells(history: GridHistory, frame: Frame | None) -> list[dict[str, Any]]:
    """Return the cells that are believed on fire, row by row, ready for JSON."""
    cells = [(row, col) for row, col in np.argwhere(believed_on_fire(history)).tolist()]
    return [
        _place(cell, history.grid, frame) | {"probability": chance_of_fire(history.tally(cell).own)}
        for cell in cells
    ]


def _fire_list(
    cells: Sequence[Mapping[str, Any]], grid: Grid, frame: Frame | None
) -> list[dict[str, Any]]:
    chances = {(each["cell"][0], each["cell"][1]): each["probability"] for each in cells}
    return [
        _place(fire.cell, grid, frame)
        | {"probability": fire.probability, "cells": list(map(list, fire.cells))}
        | _named(fire.cells, grid)
        for fire in list_fires(chances, grid)
    ]


def _named(cells: Sequence[Cell], grid: Grid) -> dict[str, str]:
    place = limited_place(grid.floor.known_hot, cells)
    return {"known_hot": place.name} if place else {}


def _place(cell: Cell, grid: Grid, frame: Frame | None) -> dict[str, Any]:
    x, y = frame.waypoint(cell, grid) if frame else (None, None)
    return {"cell": list(cell), "x": x, "y": y}


def _first_readings(record: RunRecord, grid: Grid, last: int) -> dict[Cell, int] | None:
    """Return the step, up to `last`, at which each reachable cell in doubt was first read."""
    first: dict[Cell, int] = {}
    for me, trace in enumerate(record.traces):
        if all(step in trace.reports for step in range(last + 1)):
            sites = [[site for site, _ in trace.reports[step].readings] for step in range(last + 1)]
        else:
            recovered = recover_readings(record, me)[: last + 1]
            if not all(taken.whole for taken in recovered):
                return None
            sites = [[slot.site for slot in taken.slots] for taken in recovered]
        for step, cells in enumerate(sites):
            for cell in cells:
                first[cell] = min(step, first.get(cell, step))
    return {c: step for c, step in first.items() if grid.in_doubt[c] and grid.visible[c]}


def search_warnings(record: RunRecord, summary: Mapping[str, Any]) -> Iterator[str]:
    """Yield a sentence for each reason why a search fell short of what the map allows."""
    yield from _losses(record)
    record = as_survivors_know(record)
    mission, counts = record.mission, summary.get("coverage")
    grid = mission.model
    if not isinstance(grid, Grid) or not counts:
        return
    last = record.furthest_step
    if cut_off := int((grid.in_doubt & grid.visible).sum()) - counts["reachable"]:
        text = f"the robots found cells blocked, which left {cut_off:,} of the map's cells unread"
        if record.frame and summary["in_the_way"]:
            where = "; the main obstacle is in cell {cell}, at x = {x:.2f} m, y = {y:.2f} m"
            text += where.format_map(summary["in_the_way"][0])
        yield text
    may_stall = mission.planner.search == "local" and counts["read"] < counts["reachable"]
    first = _first_readings(record, grid, last) if may_stall else None
    if first is not None:
        news = sorted({0, *first.values(), last + 1})
        before, after = max(pairwise(news), key=lambda pair: pair[1] - pair[0])
        if after - before > STALL:
            yield (
                f"the search stalled: no new cell was read from step {before + 1} to step "
                f"{after - 1}, and {_unread(counts)} are unread. Under search: local, nothing "
                "draws a robot to cells beyond its horizon. To read them all, use search: sweep "
                "(--search sweep)"
            )
    if left := summary["left_at_cap"]:
        yield (
            f"the run reached its cap of {mission.steps:,} steps before the search was complete: "
            + left
        )


def lost_robots(record: RunRecord, grid: Grid) -> list[dict[str, Any]]:
    """Return where each lost robot was last, and who took over its cells, ready for JSON."""
    names, losses = record.mission.names, []
    for me in record.lost:
        trace = record.traces[me]
        step = max(filter(trace.reaches, trace.sites), default=0)
        redraw = takeover(record, me) if record.complete else None
        losses.append(
            {
                "name": names[me],
                **_place(trace.sites.get(step, grid.starts[me]), grid, record.frame),
                "step": step,
                "taken_over_by": redraw and [names[robot] for robot in redraw[1]],
                "taken_over_at": redraw and redraw[0] + 1,
            }
        )
    return losses


def _losses(record: RunRecord) -> Iterator[str]:
    names, known = record.mission.names, as_survivors_know(record)
    for me in record.lost:
        trace, kept = record.traces[me], known.traces[me].reports
        if not trace.sites:
            yield f"{names[me]} was never heard"
            continue
        step = max(trace.sites)
        text = f"{names[me]} was lost: it was last at {list(trace.sites[step])}, at step {step:,}"
        if unheard := sum(
            len(r.readings) - len(kept[n].readings) for n, r in trace.reports.items()
        ):
            text += (
                f", and the result leaves out what it never passed on: {unheard:,} of its readings"
            )
        yield text
    if stuck := record.stuck:
        statuses = (record.traces[me].status for me in stuck)
        waits = (f"{names[me]} is {s.detail}" for me, s in zip(stuck, statuses, strict=True) if s)
        hint = "; to search on without a teammate, use on_link_loss: regroup, under on_demand"
        regroups = record.mission.on_link_loss == "regroup"
        yield f"the run is stuck for good: {'; '.join(waits)}{'' if regroups else hint}"
