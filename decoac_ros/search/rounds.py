"""The rounds of a search: when the regions are redrawn, and what each redraw starts from."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import FAR, Cell
from decoac_ros.search.closures import Closure, Closures
from decoac_ros.search.confidence import Evidence
from decoac_ros.search.ledger import Ledger
from decoac_ros.search.work import viewpoints
from decoac_ros.team.search import Party, Redraw

_RECENT = 8
"""How many steps to look back for a robot's heading."""


class Round(NamedTuple):
    """The steps from one redraw to the next. Places are nodes of the floorplan."""

    start: int
    end: int
    """The earliest step at which the pass could be complete, so no run ends later than it must."""
    sites: tuple[int, ...]
    headings: tuple[int, ...]
    """Which of the floorplan's `moves` each robot made last."""
    cells: Ints
    """Those of its `Work`."""
    to_read: Ints
    """Those cells, or with a camera, viewpoints from which they can all be seen.

    The places from which it is to scan an obstacle are among them.
    """
    in_passing: bool
    """If not, a robot must stay at each of them for one step, to look round."""
    farthest: int
    """The longest walk to one of them."""
    closure: Closure
    readers: tuple[int, ...]
    """The robots that take part, whose detectors answer, and which see far enough."""
    over: bool
    """Whether the search has done what `until` asks for."""
    chances: Floats | None
    """The probability of fire in each cell to read, if the round rests on values."""


class Rounds:
    """Draws each round when it is first asked for, from all robots' paths up to its start.

    Once a team has parted, nobody can foresee a redraw. The only round is then the logged one.
    """

    def __init__(
        self, history: GridHistory, party: Party, search: str, until: str, confidence: float
    ) -> None:
        self._history, self._party = history, party
        self._grid, self._plan = history.grid, history.grid.floorplan
        self._has_routes, self._endless = search != "local", until == "steps"
        # A seeded sweep stays as it was released, so only a tour confirms.
        evidence = Evidence(history, confidence, search == "tour") if until == "confident" else None
        self._ledger = Ledger(history, party, evidence)
        self.closures = Closures(history, party, self._ledger, self._has_routes, self._endless)
        self.drawn: list[Round] = []
        if party.redraw:
            self._draw(party.redraw)

    def at(self, step: int) -> Round:
        """Return the round that holds the latest step. Unheard robots are left out of it."""
        while self._next_start <= step:
            self._draw_next()
        return self.drawn[-1]

    def awaited(self, step: int) -> list[int]:
        """Return the robots that must be heard before `at` is more than a guess."""
        while self._next_start <= step:
            if unheard := self._unheard(self._next_start):
                return unheard
            self._draw_next()
        return [] if self._party.redraw else self._unheard(self.drawn[-1].start)

    def begins_at(self, step: int) -> bool:
        """Whether the latest step has a redraw. This does not draw it."""
        return step in (self.at(step - 1).start, self._next_start)

    @property
    def _next_start(self) -> int:
        if not self.drawn:
            return 0
        end, parted_at = self.drawn[-1].end, self._party.parted_at
        return FAR if self._has_routes and parted_at is not None and parted_at <= end else end

    def _unheard(self, step: int) -> list[int]:
        paths, absent = self._history.paths, self._party.absent
        return [r for r, path in enumerate(paths) if len(path) <= step and r not in absent]

    def _draw_next(self) -> None:
        step, paths = self._next_start, self._history.paths
        members = tuple(r for r, path in enumerate(paths) if not step or len(path) > step)
        self._draw(Redraw(step, members, (), (step + 1,) * len(paths)))

    def _draw(self, redraw: Redraw) -> None:
        ledger, closures, paths = self._ledger, self.closures, self._history.paths
        members, lengths = redraw.members, redraw.lengths
        ledger.count(lengths)
        sites = tuple(map(self._site, paths, lengths, self._grid.starts))
        reading = tuple(r for r in members if ledger.is_reading(r, lengths[r] - 1)) or members
        readers = self._grid.leaders(reading)
        viewers = list(map(self._grid.seen_by, readers)) or [self._grid]
        ledger.viewer = min(viewers, key=lambda viewer: viewer.camera)
        sources = [sites[robot] for robot in readers]
        if redraw is self._party.redraw:
            closure, work = closures.close_afresh(redraw, sources, sites)
        else:
            closure, work = closures.close_as_before(redraw, sources)

        cells = work.to_read
        if (work.to_scan or (work.done and self._party.parted)) and not self._endless:
            cells = cells[:0]  # The robots may still have to walk, but to no further pass.
        to_read = viewpoints(ledger, cells, work.walks, closure.solid)
        to_read = np.union1d(to_read, work.to_scan) if work.to_scan else to_read
        farthest = int(work.walks[to_read].max(initial=0))
        # Viewpoints lie some way apart, and places to scan from lie side by side.
        sight, scans = ledger.viewer.sight, bool(work.to_scan) and not len(cells)
        in_passing = all(viewer.sight.all_round for viewer in viewers) or scans
        spacing = 1 if scans else 1 + min(sight.reach // 2, farthest)
        sharing = len(members) - len(reading) + len(readers)
        share = math.ceil(len(to_read) * spacing / max(sharing, 1))
        weighed = work.fewest and not scans
        round_ = Round(
            start=redraw.step,
            end=redraw.step + (max(share, farthest + (not in_passing)) if len(to_read) else FAR),
            sites=sites,
            headings=tuple(map(self._heading, paths, lengths)),
            cells=cells,
            to_read=to_read,
            in_passing=in_passing,
            farthest=farthest,
            closure=closure,
            readers=readers,
            over=bool(members) and (work.done or bool(self.drawn and self.drawn[-1].over)),
            chances=ledger.evidence.chances[cells] if ledger.evidence and weighed else None,
        )
        self.drawn.append(round_)

    def _site(self, path: Sequence[Cell], length: int, start: Cell) -> int:
        return self._plan.node(path[min(length, len(path)) - 1] if path and length else start)

    def _heading(self, path: Sequence[Cell], length: int) -> int:
        lately = map(self._plan.node, reversed(path[max(length - _RECENT, 0) : length]))
        moves = (after - before for after, before in pairwise(lately))
        return next((self._plan.moves.index(m) for m in moves if m in self._plan.moves), 0)
