"""All that the page shows, ready for JSON.

A frame is one position of the slider: the planning before a move, or the end of the run. It has two
moments, before and after any exchange, and whatever depends on the moment is a pair.
"""

from __future__ import annotations

from itertools import accumulate
from typing import Any, cast

from decoac_ros.fire.history import GridHistory
from decoac_ros.method.decision import Decision
from decoac_ros.runs.analysis.attendance import Losses, attendance
from decoac_ros.runs.analysis.missing_data import missing, recorded_robots
from decoac_ros.runs.analysis.narration import instead
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.search import account_of, search_warnings
from decoac_ros.runs.analysis.step_decisions import UNRECORDED
from decoac_ros.runs.analysis.steps import Step, Walk
from decoac_ros.runs.analysis.summary import summarize_steps
from decoac_ros.search.model import FireGrid
from decoac_ros.views.page import story
from decoac_ros.views.page.maps import Changes, grid_as_json, palette_as_json
from decoac_ros.views.page.overview import overview
from decoac_ros.views.page.panels import panels


def content(record: RunRecord) -> dict[str, Any]:
    """Walk through a record once, and return the page's data."""
    grid = record.mission.model
    assert isinstance(grid, FireGrid)
    # A map for each robot of a team would grow with the square of its size, and fit no screen.
    pair = len(record.robots) == 2 and not record.came_apart
    walk = Walk(record, recorded_robots(record) if record.came_apart else None, pair)
    heard, record = record, walk.record
    writer, steps, frames = _Frames(record, walk, pair), [], []
    for step in walk:
        steps.append(step)
        frames.append(writer.of_step(step))
    summary = summarize_steps(record, walk, steps)
    if steps:
        frames.append(writer.of_end(steps[-1].number + 1))
    assert isinstance(walk.full, GridHistory)
    last = account_of(record, walk.full).coverage if summary["coverage"] else None
    return {
        "names": record.mission.names,
        "pair": pair,
        "company": _company(record),
        "steps": record.last_step if record.length_is_known else None,
        "lockstep": record.mission.planner.traits.lockstep,
        "sweep": record.mission.planner.search != "local",
        "grid": grid_as_json(grid, record) | {"states": writer.full.start},
        "palette": palette_as_json(),
        "frames": frames,
        "choices": writer.choices.items,
        "panels": writer.panels.items,
        "views": writer.views.items,
        "warnings": [*missing(heard), *search_warnings(heard, summary)],
        **overview(record, summary, last, walk.full),
    }


def _company(record: RunRecord) -> list[dict[str, Any]]:
    """Return each change in who is with whom. A robot's `place` is its party's first, or a word."""
    changes: list[dict[str, Any]] = []
    for step, company in attendance(record).items() if record.came_apart else ():
        places: dict[int, int | str] = {me: party[0] for party in company.parties for me in party}
        for state in ("recalled", "retired", "lost"):
            places |= dict.fromkeys(getattr(company, state), state)
        together = "The whole team is in touch" + " again" * bool(changes)
        text = company.tell(record.mission.names) or together
        changes.append(
            {"step": step + 1, "places": [places[me] for me in record.robots], "text": f"{text}."}
        )
    return changes


class Distinct:
    """A numbered list of things that recur, so that the page holds each of them once."""

    def __init__(self) -> None:
        self.items: list[Any] = []
        self._numbers: dict[str, int] = {}

    def number(self, item: Any) -> int:
        number = self._numbers.setdefault(repr(item), len(self.items))
        if number == len(self.items):
            self.items.append(item)
        return number


class _Frames:
    """The frames of the page, each describing the point that a walk has reached."""

    def __init__(self, record: RunRecord, walk: Walk, pair: bool) -> None:
        self._record = record
        self._mission = record.mission
        self._walk = walk
        self.full = Changes(cast(GridHistory, walk.full))
        self._changes = [Changes(cast(GridHistory, history)) for history in walk.histories if pair]
        self._losses = Losses(record)
        self._expected = 0
        self.panels = Distinct()
        self.views = Distinct()
        """Each is the cells that a camera sees, relative to its robot."""
        self.choices = Distinct()
        """Each is what one robot chose at one step, and why."""

    def of_step(self, step: Step) -> dict[str, Any]:
        own = self._mission.planner.traits.own_part_only
        events = {
            "exchange": bool(step.exchanged),
            "alone": not (step.apart or all(decision.guaranteed for decision in step.acted_on)),
            "differed": step.inconsistent and not own,
            "suboptimal": step.judged and not step.well_chosen,
            "unmade": bool(step.failed_moves),
        }
        return self._frame(step.number, events) | {
            "headline": story.headline(step, self._record, self._link_down(step.number)),
            "judgement": story.judgement(step, self._record),
            "twice": bool(step.exchanged and (any(step.first) or step.first_lost)),
            "robots": [self.choices.number(self._choice(step, me)) for me in self._record.robots],
        }

    def of_end(self, number: int) -> dict[str, Any]:
        closing = self._walk.closing_exchange
        headline = "The run is over, after a closing exchange." if closing else "The run is over."
        if number < self._record.last_step or self._record.ends_apart:
            headline = "The record ends here, before the run did."
        return self._frame(number, {"exchange": bool(closing)}, last=True) | {"headline": headline}

    def _frame(self, number: int, events: dict[str, bool], last: bool = False) -> dict[str, Any]:
        events["outage"] = self._link_down(number) and not self._record.is_apart(number)
        beliefs = [
            self._belief(me, number, events["exchange"], last) for me in range(len(self._changes))
        ]
        beliefs.append(self.full.since_last((), self._losses.gone_by(number), last))
        if not self._walk.beliefs.full_is_right:
            beliefs[-1]["partial"] = [True, True]
        self._expected = number + 1
        return {
            "step": number + 1,
            "at": self._walk.full.sites,
            "events": [name for name, happened in events.items() if happened],
            "beliefs": beliefs,
        } | self._views(number)

    def _views(self, number: int) -> dict[str, list[int]]:
        grid, views = cast(GridHistory, self._walk.full).grid, []
        for me, trace in enumerate(self._record.traces if grid.camera.range else ()):
            before, here = trace.sites.get(number - 1), trace.sites.get(number)
            looked = grid.cameras[me].range and number - 1 not in trace.idle
            cells = grid.seen_by(me).view_after(before, here) if before and here and looked else ()
            views.append(self.views.number([(r - here[0], c - here[1]) for r, c in cells if here]))
        return {"views": views} if views else {}

    def _belief(self, me: int, number: int, exchanged: bool, last: bool) -> dict[str, Any]:
        sent = self._record.traces[1 - me].sent
        # After missing steps, only the peer's fragments tell this exchange from earlier ones.
        skipped = number != self._expected and self._mission.planner.traits.lockstep
        belief = self._changes[me].since_last(sent.get(number, {}) if skipped else None, last=last)
        wrong = not self._walk.beliefs.is_right(me)
        unsure = skipped and exchanged and number not in sent
        return belief | ({"partial": [True, wrong]} if wrong or unsure else {})

    def _link_down(self, number: int) -> bool:
        return any(number in trace.link_down for trace in self._record.traces)

    def _choice(self, step: Step, me: int) -> dict[str, Any]:
        acted, verdict = step.acted_on[me], story.verdict(step, me, self._record)
        if acted is UNRECORDED or step.number in self._record.traces[me].idle:
            return {"verdict": verdict, "decisions": [{"route": [], "panels": []}] * 2}
        if did := instead(step, me, self._record):
            verdict += f" It {did}."
        before = after = self._decision(acted, step, me)
        if me in step.first_lost:
            before = {"route": [], "panels": []}
        elif (first := step.first[me]) and first is not acted:
            before = self._decision(first, step, me)
        return {"verdict": verdict, "decisions": [before, after]}

    def _decision(self, decision: Decision, step: Step, me: int) -> dict[str, Any]:
        settings = self._record.planner
        moves = decision.action[me]
        if settings.traits.own_part_only:
            moves = moves[: settings.execute]
        route = accumulate(
            moves[step.number - decision.step :], self._mission.model.site_after, initial=(0, 0)
        )
        void = not step.acted_on[me].guaranteed
        return {
            "route": list(route),  # From where the robot stands.
            "panels": list(map(self.panels.number, panels(decision, me, settings, void))),
        }
