"""The summary of a run: the same one from `simulate`, `demo`, `ros2 launch` and `analyze`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from decoac_ros.analysis.record import Record
from decoac_ros.analysis.run import run
from decoac_ros.analysis.steps import Step, Walk
from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.history import GridHistory
from decoac_ros.planning.actions import TIE
from decoac_ros.scenario.scenario import Scenario


def simulate(scenario: Scenario, seed: int = 0) -> dict[str, Any]:
    """Run a scenario in this process, and return its summary."""
    return summarize(run(scenario, seed))


def summarize(record: Record) -> dict[str, Any]:
    """Return the summary of a record, ready for JSON."""
    walk = Walk(record)
    return summarize_steps(record, walk, list(walk))


def summarize_steps(record: Record, walk: Walk, steps: Sequence[Step]) -> dict[str, Any]:
    """Return the summary of a record that has already been walked through."""
    mission = record.mission
    histories = dict(
        zip((*mission.names, "centralized"), (*walk.histories, walk.full), strict=True)
    )
    summary = {
        "algorithm": mission.planner.algorithm,
        "steps": len(steps),
        "paths": {
            name: [_plain(sites[me]) for sites in walk.full.trail]
            for me, name in enumerate(mission.names)
        },
        "exchanges": sum(step.exchanged for step in steps),
        "closing_exchange": walk.closing_exchange,
        # Under own_move the robots do not choose a joint action, so they cannot differ on one.
        "inconsistent": None
        if mission.planner.algorithm == "own_move"
        else sum(step.inconsistent for step in steps),
        "optimal": sum(step.optimal for step in steps),
        "unguaranteed": sum(not all(d.guaranteed for d in step.acted_on) for step in steps),
        "estimated": sum(
            any(d and not d.exact for d in (*step.first, *step.acted_on)) for step in steps
        ),
        "readings_sent": sum(len(trace.sent_ids) for trace in record.traces),
        "returns": {
            name: mission.model.score(history) if record.reward is None else record.reward
            for name, history in histories.items()
        },
    }
    if record.fires is not None and isinstance(walk.full, GridHistory):
        summary["fires"] = _score_fires(walk.full, record.fires)
    return summary


def _score_fires(history: GridHistory, fires: frozenset[Cell]) -> dict[str, int]:
    """Compare the truth with the cells that the team believes more likely to burn than not."""
    believed = set(map(tuple, np.argwhere(history.probabilities() > 0.5 + TIE).tolist()))
    return {"total": len(fires), "found": len(believed & fires), "false": len(believed - fires)}


def _plain(site: Any) -> Any:
    return list(site) if isinstance(site, tuple) else site
