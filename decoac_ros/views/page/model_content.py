"""All that the page shows of a run on a model that is not a grid, ready for JSON."""

from __future__ import annotations

from typing import Any

import numpy as np

from decoac_ros.method.history import History
from decoac_ros.models.history import FilteredHistory
from decoac_ros.runs.analysis.narration import percent
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.step_decisions import UNRECORDED
from decoac_ros.runs.analysis.steps import Step, Walk
from decoac_ros.runs.analysis.summary import summarize_steps
from decoac_ros.views.page import story
from decoac_ros.views.page.content import Distinct
from decoac_ros.views.page.overview import overview
from decoac_ros.views.page.panels import Panel, panels

_MOST_BARS = 6
_MOST_NUMBERS = 4


def model_content(record: RunRecord) -> dict[str, Any]:
    """Walk through a record once, and return the page's data."""
    walk, drawn = Walk(record), Distinct()
    record, steps, frames = walk.record, [], []
    for step in walk:
        steps.append(step)
        *own, full = (drawn.number(_belief(history)) for history in walk.beliefs.known())
        rows = [
            [_told(step, me, record), [own[me], *map(drawn.number, _weighed(step, me, record))]]
            for me in record.robots
        ]
        link_down = any(step.number in trace.link_down for trace in record.traces)
        frames.append(
            {
                "step": step.number + 1,
                "exchange": bool(step.exchanged),
                "headline": story.headline(step, record, link_down),
                "rows": [*rows, [story.judgement(step, record), [full]]],
            }
        )
    return {
        "names": record.mission.names,
        "steps": record.last_step,
        "frames": frames,
        "panels": drawn.items,
        **overview(record, summarize_steps(record, walk, steps), None),
    }


def _told(step: Step, me: int, record: RunRecord) -> str:
    text = story.verdict(step, me, record)
    if report := record.traces[me].reports.get(step.number + 1):
        numbers = np.ravel([value for _, value in report.readings]).tolist()
        spelt = ", ".join(f"{n:.4g}" for n in numbers[:_MOST_NUMBERS]) or "nothing"
        text += f" Then it observed {spelt}{', ...' * (len(numbers) > _MOST_NUMBERS)}."
    return text


def _weighed(step: Step, me: int, record: RunRecord) -> list[Panel]:
    """Return the panels of the decision by which a robot chose whether to talk."""
    decision = step.first[me] or step.acted_on[me]
    if decision is UNRECORDED:
        return []
    return panels(decision, me, record.planner, not step.acted_on[me].guaranteed)


def _belief(history: History | None) -> Panel:
    title = {"title": "Belief, after any exchange"}
    if not isinstance(history, FilteredHistory):
        return title | {"absent": "Not known: the record lacks readings."}
    odds, claims = history.own_belief().outline(_MOST_BARS)
    bars = [[name, round(p, 4), percent(p), ""] for name, p in odds]
    return title | {"bars": bars, "threshold": None, "claims": claims}
