"""The summary of a run: the same one from `simulate`, `demo`, `ros2 launch` and `analyze`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from decoac_ros.analysis.record import RunRecord
from decoac_ros.analysis.step_decisions import UNRECORDED
from decoac_ros.analysis.steps import Step, Walk
from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.history import GridHistory
from decoac_ros.planning.actions import TIE
from decoac_ros.protocol.messages import Kind, Phase


def summarize(record: RunRecord) -> dict[str, Any]:
    """Return the summary of a record, ready for JSON."""
    walk = Walk(record)
    return summarize_steps(record, walk, list(walk))


def summarize_steps(record: RunRecord, walk: Walk, steps: Sequence[Step]) -> dict[str, Any]:
    """Return the summary of a record that has already been walked through.

    That of an incomplete record covers its complete steps, with None for what they do not tell.
    """
    mission, beliefs = record.mission, walk.beliefs
    both = not any(decision is UNRECORDED for step in steps for decision in step.acted_on)
    scores = (
        (mission.model.score(history) if record.reward is None else record.reward)
        if known and steps
        else None
        for history, known in zip((*walk.histories, walk.full), beliefs.right, strict=True)
    )
    span = range(steps[0].number, steps[-1].number + 2) if steps else range(0)
    # Without the peer's side of a step, it may have given up, or finished an exchange, unseen.
    unseen = [
        step
        for step in (() if both or mission.on_link_loss == "hold" else steps)
        if not all(trace.logged(step.number) for trace in record.traces)
    ]
    summary = {
        "algorithm": mission.planner.algorithm,
        "steps": len(steps),
        "paths": {
            name: [_plain(trace.sites.get(number)) for number in span]
            for name, trace in zip(mission.names, record.traces, strict=True)
        },
        "exchanges": None
        if any(record.anyone(step.number, Kind.ALONE) for step in unseen)
        else sum(step.exchanged for step in steps),
        "closing_exchange": walk.closing_exchange,
        # Robots that choose only their own parts cannot differ on a joint action.
        "inconsistent": sum(step.inconsistent for step in steps)
        if both and not mission.planner.traits.own_part_only
        else None,
        "optimal": sum(step.optimal for step in steps)
        if all(step.judged for step in steps)
        else None,
        "unguaranteed": None
        if unseen
        else sum(
            not all(d.guaranteed for d in step.acted_on) or record.anyone(step.number, Kind.ALONE)
            for step in steps
        ),
        "estimated": sum(
            any(d and not d.exact for d in (*step.first, *step.acted_on)) for step in steps
        )
        if both
        else None,
        "readings_sent": _readings_sent(record, walk, span),
        "returns": dict(zip((*mission.names, "centralized"), scores, strict=True)),
    }
    if record.fires is not None and isinstance(walk.full, GridHistory):
        known = steps and beliefs.full_is_right
        summary["fires"] = _score_fires(walk.full, record.fires) if known else None
    return summary


def _readings_sent(record: RunRecord, walk: Walk, span: range) -> int | None:
    """Count the readings sent from the start of the run to the end of the last complete step."""
    if not span:
        return None
    to_the_end = span[-1] == record.last_step
    total = 0
    for me, trace in enumerate(record.traces):
        if to_the_end and trace.status and trace.status.phase == Phase.FINISHED:
            total += max(trace.status.readings_sent, len(trace.sent_ids))
            continue
        # What became common was sent. So was what a robot offered in an exchange that broke off.
        right = [walk.beliefs.is_right(robot) for robot in record.robots]
        if not (any(right) if record.mission.on_link_loss == "hold" else all(right)):
            return None
        ids = {r.slot.seq for h in walk.histories for r in h.common if r.slot.robot == me}
        offers = (sent for step, sent in trace.sent.items() if to_the_end or step < span[-1])
        total += len(ids.union(*offers))
    return total


def _score_fires(history: GridHistory, fires: frozenset[Cell]) -> dict[str, int]:
    """Compare the truth with the cells that the team believes more likely to burn than not."""
    believed = set(map(tuple, np.argwhere(history.probabilities() > 0.5 + TIE).tolist()))
    return {"total": len(fires), "found": len(believed & fires), "false": len(believed - fires)}


def _plain(site: Any) -> Any:
    return list(site) if isinstance(site, tuple) else site
