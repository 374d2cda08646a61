"""What `decoac analyze` finds in a recording: its summary, and a table of its steps."""

from __future__ import annotations

import csv
import json
import statistics
from typing import IO, TYPE_CHECKING, Any

from decoac_ros.fire.history import GridHistory
from decoac_ros.method.history import History
from decoac_ros.runs.analysis.alarms import hot_spots
from decoac_ros.runs.analysis.missing_data import missing, recorded_robots, spans, spell_steps
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.search import search_warnings
from decoac_ros.runs.analysis.step_decisions import UNRECORDED
from decoac_ros.runs.analysis.steps import Step, Walk, calibration
from decoac_ros.runs.analysis.summary import summarize_steps
from decoac_ros.runs.analysis.trace import Trace

if TYPE_CHECKING:
    from decoac_ros.runs.bags.reader import BagRecording

_TEAM_COLUMNS = ("step", "exchanged", "inconsistent", "optimal", "optimum", "entropy")
_ROBOT_COLUMNS = (
    *("row", "col", "fire", "action", "stage", "first_action", "reasons"),
    *("p_optimal", "p_consistent", "p_mroac", "gap", "exact", "planning_time", "entropy"),
)


class Findings:
    """One walk through a recording."""

    def __init__(self, recording: BagRecording) -> None:
        walk = Walk(recording.record, recorded_robots(recording.record))
        self._record = record = walk.record
        names = record.mission.names
        self._steps: list[Step] = []
        self._entropies: list[list[float | None]] = []
        for step in walk:
            self._steps.append(step)
            self._entropies.append([_entropy(record, h) for h in walk.beliefs.known()])

        summary = summarize_steps(record, walk, self._steps)
        self.warnings = [*recording.warnings, *missing(recording.record)]
        self.warnings += self._consequences(summary)
        self.warnings += search_warnings(recording.record, summary)
        if recording.custom:
            self.warnings.append(
                f"the robots ran their own strategies ({', '.join(recording.custom)}), "
                "so epsilon and delta may not be why they talked"
            )
        self.summary: dict[str, Any] = summary | {
            "run_id": recording.run_id,
            "scenario": recording.scenario,
            "complete": record.complete,
            "warnings": self.warnings,
            "complete_steps": spans(step.number + 1 for step in self._steps),
            "calibration": self._calibration(),
            "radio": recording.radio,
            "planning_time": dict(zip(names, map(_planning_time, record.traces), strict=True)),
            "outages": {
                name: _outages(record.traces[me], record.last_step) for me, name in enumerate(names)
            },
        }
        if isinstance(walk.full, GridHistory):
            spots = hot_spots(recording.record, walk.full)
            self.summary["alarms"] = [spot.as_json() for spot in spots]

    def write_csv(self, file: IO[str]) -> None:
        """Write a row for each complete step. What is unknown or not claimed is left empty."""
        mission, writer = self._record.mission, csv.writer(file)
        lockstep = mission.planner.traits.lockstep
        columns = _ROBOT_COLUMNS + (() if lockstep else ("asked",))
        if not mission.on_grid:
            columns = ("did", "observed", *columns[3:-1])
        columns += ("expected_loss",) * mission.planner.bounds_loss
        own = (f"{name}_{column}" for name in mission.names for column in columns)
        team = _TEAM_COLUMNS if mission.on_grid else _TEAM_COLUMNS[:-1]
        writer.writerow([*team, *map(_as_text, own)])
        for step, entropies in zip(self._steps, self._entropies, strict=True):
            whole = not any(decision is UNRECORDED for decision in step.acted_on)
            comparable = whole and not mission.planner.traits.own_part_only
            row = [
                step.number + 1,
                step.exchanged,
                step.inconsistent if comparable else None,
                step.optimal if step.judged else None,
                str(step.optimum),
                entropies[-1],
            ][: len(team)]
            for me in self._record.robots:
                cells = self._robot_cells(step, me) | {"entropy": entropies[me]}
                row += map(cells.get, columns)
            writer.writerow([int(cell) if isinstance(cell, bool) else cell for cell in row])

    def _robot_cells(self, step: Step, me: int) -> dict[str, Any]:
        report = self._record.traces[me].reports.get(step.number + 1)
        values, site = [value for _, value in report.readings] if report else [], step.ended_at[me]
        cells: dict[str, Any]
        if self._record.mission.on_grid:
            cells = dict(zip(("row", "col"), site or (), strict=False))
            cells["fire"] = any(values) if values else None
        else:
            cells = {"did": site, "observed": json.dumps(values[0]) if values else None}
        asked = self._record.traces[me].requests.get(step.number, {})
        cells["asked"] = _as_text(" ".join(n for n in self._record.mission.names if n in asked))
        acted, first = step.acted_on[me], step.first[me]
        if step.number in self._record.traces[me].idle:
            return cells | {"stage": "idle"}
        if acted is UNRECORDED:
            return cells
        if acted.step != step.number:
            return cells | {"action": str(acted.action), "stage": "continued"}
        cells |= {"action": str(acted.action), "stage": acted.stage.label}
        if me in step.first_lost:
            return cells
        # The figures are those that the robot weighed when it chose whether to talk.
        weighed = first or acted
        return cells | {
            "first_action": first and str(first.action),
            "reasons": " ".join(reason.name.lower() for reason in weighed.reasons),
            "p_optimal": weighed.p_optimal,
            "p_consistent": weighed.p_consistent,
            "p_mroac": weighed.p_mroac,
            "expected_loss": weighed.expected_loss,
            "gap": weighed.gap and weighed.gap.normalized,
            "exact": weighed.exact,
            "planning_time": acted.planning_time
            + (first.planning_time if first and first is not acted else 0),
        }

    def _calibration(self) -> dict[str, Any] | None:
        # The decisions that a record lacks, or cannot judge, are no random sample.
        if any(step.first_lost or not (step.judged or step.apart) for step in self._steps):
            return None
        planner = self._record.mission.planner
        return calibration([claim for step in self._steps for claim in step.claims(planner)])

    def _consequences(self, summary: dict[str, Any]) -> list[str]:
        """Say how what is missing shows in the figures."""
        numbers, total = [step.number + 1 for step in self._steps], self._record.last_step
        if not numbers:
            return ["no step is complete"]
        sentences = []
        if len(numbers) < total:
            of = f" of {total}" if self._record.length_is_known else ""
            sentences.append(f"the figures cover only {spell_steps(numbers)}{of}")
            if self._record.furthest_step > numbers[-1] and self._record.mission.on_grid:
                sentences.append("the fires and the floor searched count the later readings too")
        judged = [step for step in self._steps if step.judged]
        if judged and not all(step.judged or step.apart for step in self._steps):
            sentences.append(
                f"only {spell_steps([step.number + 1 for step in judged])} can be judged against "
                f"full information; {sum(step.optimal for step in judged)} of those were optimal"
            )
        unknown = [name for name, value in summary["returns"].items() if value is None]
        if not self._record.mission.on_grid and self._record.reward is None:
            sentences.append("the returns are unknown: only a simulator tells a run's reward")
        # Robots that ended apart hold different readings, with nothing missing.
        elif unknown and (not self._record.came_apart or "centralized" in unknown):
            cause = "contradict each other" if self._record.complete else "are missing"
            sentences.append(
                f"readings {cause}, so these beliefs and returns are unknown: {', '.join(unknown)}"
            )
        elif any(numbers[-1] >= len(trace.reports) for trace in self._record.traces):
            sentences.append("the readings of missing observations were recovered from the radio")
        return sentences


def _entropy(record: RunRecord, history: History | None) -> float | None:
    score = None if history is None else record.mission.model.score(history)
    return None if score is None else 0.0 - score


def _as_text(heading: str) -> str:
    """Keep a spreadsheet from taking a robot's name for a formula."""
    return f"'{heading}" if heading.startswith(tuple("=+-@\t\r")) else heading


def _planning_time(trace: Trace) -> dict[str, float] | None:
    """Return figures in seconds over a robot's timed decisions, or None if it has none."""
    times = [d.planning_time for d in trace.decisions.values() if 0 < d.planning_time < 1e9]
    if not times:
        return None
    return {
        "decisions": len(times),
        "median": statistics.median(times),
        "max": max(times),
        "total": sum(sorted(times)),
    }


def _outages(trace: Trace, steps: int) -> dict[str, Any] | None:
    """Return a robot's outages, or None if no status of it was recorded."""
    if (total := trace.outages) is None:
        return None
    at = sorted({min(step + 1, steps) for step in trace.link_down})
    return {"count": total[0], "seconds": total[1], "steps": at}
