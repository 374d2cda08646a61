"""A run in the terminal: its steps as they come, and its result."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from string import ascii_uppercase
from typing import Any

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.padding import Padding
from rich.text import Text

from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.known import Found
from decoac_ros.method.history import History
from decoac_ros.runs.analysis.attendance import Company, Losses, attendance
from decoac_ros.runs.analysis.narration import PAPER_CAVEAT, narrate, spell_cell
from decoac_ros.runs.analysis.present import Present
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.search import Reads, search_warnings, spell_reads
from decoac_ros.runs.analysis.steps import Step, Walk
from decoac_ros.runs.analysis.summary import summarize_steps
from decoac_ros.search.coverage import Coverage
from decoac_ros.search.outcome import believed_on_fire, group_cells
from decoac_ros.search.sightings import sightings
from decoac_ros.views.cells import CellMap
from decoac_ros.views.terminal.alarms import AlarmNews
from decoac_ros.views.terminal.maps import draw_beliefs, draw_floor, fits
from decoac_ros.views.terminal.result import draw_summary, print_headline, warn

MOST_CHOICES = 200
"""A run with more steps times robots than this is told in milestones."""
_MOST_LINES = 100
"""Of the last map, which may scroll."""


class RunView:
    """The story of a run that may still be growing. On a terminal, the grid stays below it."""

    def __init__(self, record: RunRecord, console: Console, every_step: bool = False) -> None:
        self._source = record
        self._console = console
        self._untold: list[Text] = []
        self._live: Live | None = None
        self._bulletins: Bulletins | None = None
        self._alarms = AlarmNews(record)
        self._begin_walk()
        record, full = self._record, self._walk.full
        self._attendance = attendance(record)
        self._milestones = None
        long = record.last_step * len(record.robots) > MOST_CHOICES
        if long and not every_step and isinstance(full, GridHistory):
            self._milestones = Milestones(record, full)

    def show_steps(self, count: int) -> None:
        """Tell the steps up to `count` that have not been told yet, and redraw the grid."""
        told, full = len(self._steps), self._walk.full
        if self._source.parted_at is not None and isinstance(full, GridHistory):
            bulletins = self._bulletins = self._bulletins or Bulletins(self._source, full.grid)
            if bulletins.update():
                self._note(bulletins.history.step, bulletins.news(), 1)
                self._redraw(partial(self._scattered, bulletins.history))
            return
        while len(self._steps) < count and (step := next(self._upcoming, None)):
            self._take(step)
        if len(self._steps) > told:
            self._redraw(self._beliefs)

    def show_alarms(self) -> None:
        """Tell the new alarms at once, whatever step the story has reached."""
        history = self._bulletins.history if self._bulletins else self._walk.full
        if isinstance(history, GridHistory):
            self._untold += self._alarms.lines(history)
            self._tell()

    def catch_up(self, on_step: Callable[[int], None] = lambda _: None) -> None:
        """Go through the rest of the record, and print nothing yet."""
        for step in self._upcoming:
            self._take(step)
            on_step(len(self._steps))

    def finish(self) -> dict[str, Any]:
        """Tell the rest, then show the final beliefs, and show and return the summary."""
        self.close()
        if self._bulletins or (self._record is self._source and self._source.came_apart):
            # Only now is it known which readings count.
            self._begin_walk()
            self._steps += self._upcoming
        self.catch_up()
        self._tell()
        self.show_alarms()
        if self._record.mission.planner.weighting == "paper":
            self._console.print(PAPER_CAVEAT)
        summary = summarize_steps(self._record, self._walk, self._steps)
        self._console.print("", self._beliefs(_MOST_LINES), "", draw_summary(summary))
        print_headline(summary, self._console)
        warn(search_warnings(self._source, summary))
        return summary

    def close(self) -> None:
        """Give the terminal back."""
        if self._live is not None:
            self._live.stop()

    def _begin_walk(self) -> None:
        self._walk = Walk(self._source, individual=len(self._source.robots) <= 2)
        self._record = self._walk.record
        self._upcoming = iter(self._walk)
        self._steps: list[Step] = []
        self._maps: dict[History, CellMap] = {}

    def _redraw(self, draw: Callable[[int], RenderableType]) -> None:
        self._tell()
        if self._console.is_terminal:
            if self._live is None:
                self._live = Live(console=self._console, auto_refresh=False, transient=True)
                self._live.start()
            self._live.update(Padding(draw(self._console.height - 8), (1, 0, 0, 0)), refresh=True)

    def _take(self, step: Step) -> None:
        self._steps.append(step)
        if self._milestones:
            lines, plain = self._milestones.of(step), 1
        else:
            lines, plain = narrate(step, self._record), len(self._record.robots)
            lines += _found(self._record, step.number + 1, _FOUND)
            company = self._attendance.get(step.number)
            lines += filter(None, [company and company.tell(self._record.mission.names)])
        self._note(step.number + 1, lines, plain)

    def _note(self, step: int, lines: list[str], plain: int) -> None:
        """All but the first `plain` lines are news, which stands out."""
        lead = f"step {step:<{max(3, len(str(self._record.last_step)))}} "
        self._untold += [
            Text.assemble(
                (" " * len(lead) if i else lead, "bold"), (line, "yellow" if i >= plain else "")
            )
            for i, line in enumerate(lines)
        ]

    def _tell(self) -> None:
        if self._untold:
            self._console.print(Text("\n").join(self._untold), soft_wrap=True)
            self._untold = []

    def _scattered(self, history: GridHistory, lines: int) -> RenderableType:
        return draw_floor(self._cells(history), self._source.fires, (lines, self._console.width))

    def _cells(self, history: History) -> CellMap:
        assert isinstance(history, GridHistory)
        absent = Losses(self._record).gone_by(history.step)
        cells = self._maps[history] = self._maps.get(history) or CellMap(history, absent)
        cells.update(absent)
        cells.survey()
        return cells

    def _beliefs(self, lines: int) -> RenderableType:
        record, walk = self._record, self._walk
        if not isinstance(walk.full, GridHistory):
            return Group()
        pairs = zip(ascii_uppercase, record.mission.names, strict=False)
        titles = [f"{mark}: {name}" for mark, name in pairs]
        if fits(walk.full.grid) and len(titles) <= 2 and walk.histories:
            maps = map(self._cells, walk.histories)
            return draw_beliefs(dict(zip(titles, maps, strict=True)), record.fires)
        key = Text("; ".join(titles), style="dim")
        if fits(walk.full.grid):
            return Group(draw_beliefs({"The team": self._cells(walk.full)}, record.fires), key)
        cells, size = self._cells(walk.full), (lines, self._console.width)
        reads = spell_reads(int(cells.read.sum()), walk.full.grid)
        title = f"The team after {walk.full.step:,} steps: {reads}"
        floor = draw_floor(cells, record.fires, size)
        return Group(Text(title, style="bold"), floor, key)


_LONGEST_SILENCE = 500
_ALONE = "a robot moved with no guarantee"
_APART = "from here on, no move has a guarantee"
_FOUND = {
    "blocked": (Found.BLOCKED,),
    "in the way": (Found.SOLID, Found.THIN),
    "beside an opening that the map lacks": (Found.OPENING,),
}


def _found(record: RunRecord, step: int, kinds: Iterable[str]) -> list[str]:
    """Return a line for each of some kinds of thing that a robot found at a step."""
    lines = []
    for (name, trace), kind in product(
        zip(record.mission.names, record.traces, strict=True), kinds
    ):
        if cells := [note.site for note in trace.notes.get(step, ()) if note.what in _FOUND[kind]]:
            more = f" and {len(cells) - 1} more" * (len(cells) > 1)
            lines.append(f"{name} found {spell_cell(record, cells[0])}{more} {kind}")
    return lines


def _tally(history: GridHistory) -> str:
    """Count what has been found so far. A laser finds too much for a long run to name it all."""
    known, grid = history.known, history.grid
    counts = {
        "sightings": len(group_cells(sightings(history), grid)),
        "openings": len(group_cells(known.openings, grid, across_walls=True)),
        "cells in the way": len(known.obstacles),
    }
    found = (f"; {what}: {count:,}" for what, count in counts.items() if count)
    return f"believed on fire: {believed_on_fire(history).sum()}{''.join(found)}"


class Milestones:
    """A long run in a few lines: each tenth of the search, and what goes wrong on the way."""

    def __init__(self, record: RunRecord, full: GridHistory) -> None:
        self._record = record
        self._full = full
        self._reads = Reads(full.grid, record)
        self._tenths = -1
        self._told_at = self._exchanges = 0
        self._guaranteed = True
        self._attendance = attendance(record)
        self._company = Company((tuple(record.robots),), (), (), ())

    def of(self, step: Step) -> list[str]:
        """Take the next step. Return how far the search is and then any news, or nothing."""
        reads, moves = self._reads, step.number + 1
        reads.catch_up(moves)
        self._exchanges += bool(step.exchanged)
        news = _found(self._record, moves, ["blocked"])
        if (company := self._attendance.get(step.number)) and company.differs(self._company):
            news.append(company.tell(self._record.mission.names) or "the team is together again")
        self._company = company or self._company
        guaranteed = not step.apart and all(decision.guaranteed for decision in step.acted_on)
        if guaranteed != self._guaranteed:
            news.append(
                "the guarantees hold again" if guaranteed else _APART if step.apart else _ALONE
            )
        self._guaranteed = guaranteed
        tenths = 10 * reads.count // max(reads.total, 1)
        if not (news or tenths > self._tenths or moves - self._told_at >= _LONGEST_SILENCE):
            return []
        self._tenths, self._told_at = tenths, moves
        return [
            f"{reads}; {_tally(self._full)}; steps with an exchange: {self._exchanges}",
            *news,
        ]


class Bulletins(Present):
    """The news of a live run whose team has parted, so that its robots share no present step."""

    _told: tuple[int, Company] | None = None

    def news(self) -> list[str]:
        """Return how far the search is and who is in touch, if either has changed much."""
        *_, company = attendance(self._record).values()
        coverage = Coverage.of(self.history, company.lost + company.retired)
        read, total = int(coverage.searched.sum()), int(coverage.searchable.sum())
        tenths = 10 * read // max(total, 1)
        if self._told and tenths == self._told[0] and not company.differs(self._told[1]):
            return []
        self._told = tenths, company
        return [
            f"{spell_reads(read, self.history.grid)}; {_tally(self.history)}",
            company.tell(self._record.mission.names) or "the team is together again",
        ]
