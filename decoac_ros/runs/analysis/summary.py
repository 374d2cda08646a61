"""The summary of a run: the same one from `simulate`, `demo`, `ros2 launch` and `analyze`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.runs.analysis.duration import seconds_to_drive
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.search import account_of, lost_robots, search_figures
from decoac_ros.runs.analysis.step_decisions import UNRECORDED, went_far_astray
from decoac_ros.runs.analysis.steps import Step, Walk
from decoac_ros.runs.analysis.traffic import has_every_update, messages_sent, readings_sent
from decoac_ros.team.entries import Kind


def summarize(record: RunRecord, on_step: Callable[[int], None] = lambda _: None) -> dict[str, Any]:
    """Return the summary of a record, ready for JSON. `on_step` gets the count of steps judged."""
    walk, steps = Walk(record, individual=False), []
    for step in walk:
        steps.append(step)
        on_step(len(steps))
    return summarize_steps(record, walk, steps)


def summarize_steps(record: RunRecord, walk: Walk, steps: Sequence[Step]) -> dict[str, Any]:
    """Return the summary of a record that has already been walked through.

    That of an incomplete record covers its complete steps, with None for what they do not tell.
    What it says of the search counts the later readings too, since they may have found a fire.
    """
    record, mission, beliefs = walk.record, record.mission, walk.beliefs
    both = not any(decision is UNRECORDED for step in steps for decision in step.acted_on)
    span = range(steps[0].number, steps[-1].number + 2) if steps else range(0)
    scores = (
        (mission.model.score(history) if record.reward is None else record.reward)
        if history and span
        else None
        for history in beliefs.final()
    )
    # Without the peer's side of a step, it may have given up, or finished an exchange, unseen.
    unseen = [
        step
        for step in (() if both or mission.on_link_loss == "hold" else steps)
        if not all(trace.logged(step.number) for trace in record.traces)
    ]
    # Under on_demand, only a robot's own decisions show that it withdrew a guarantee.
    unheard = not (both or mission.planner.traits.lockstep)
    withdrawn = unheard and (
        record.came_apart or any(went_far_astray(record, n) or not record.placed(n) for n in span)
    )
    summary: dict[str, Any] = {
        "algorithm": mission.planner.algorithm,
        "steps": len(steps),
        "paths": {
            name: [_plain(trace.sites.get(number)) for number in span if trace.reaches(number)]
            for name, trace in zip(mission.names, record.traces, strict=True)
        },
        "exchanges": None
        if any(record.anyone(step.number, Kind.GAVE_UP) for step in unseen)
        else _total([step.exchanged for step in steps]),
        "closing_exchange": walk.closing_exchange,
        # Robots that choose only their own parts cannot differ on a joint action.
        "inconsistent": sum(step.inconsistent for step in steps)
        if both and not mission.planner.traits.own_part_only
        else None,
        **_judgements(steps),
        "unguaranteed": None
        if unseen or withdrawn
        else sum(
            step.apart
            or not all(d.guaranteed for d in step.acted_on)
            or record.anyone(step.number, Kind.GAVE_UP)
            for step in steps
        ),
        "estimated": sum(
            any(d and not d.exact for d in (*step.first, *step.acted_on)) for step in steps
        )
        if both and not any(step.first_lost for step in steps)
        else None,
        "readings_sent": readings_sent(record, beliefs, span),
        "messages_sent": messages_sent(record),
        "returns": dict(zip(return_names(mission.names), scores, strict=True)),
        "lost": [mission.names[me] for me in record.lost],
    }
    summary["seconds"] = _seconds(record, span, summary)
    if mission.planner.bounds_loss:
        failed = any(record.anyone(number, Kind.MISSED) for number in span)
        as_planned = summary["unguaranteed"] == 0 and not failed and len(steps) == mission.steps
        bound = mission.model.return_bound(mission.planner, mission.steps) if as_planned else None
        summary |= {"max_loss": mission.planner.max_loss, "return_bound": bound}
    if isinstance(walk.full, GridHistory):
        beliefs.take_the_rest()
        known = span and not beliefs.lost_obstacle
        placed, valued = (bool(span and k) for k in (beliefs.full_is_placed, beliefs.full_is_right))
        summary |= {
            **search_figures(account_of(record, walk.full), placed, valued),
            "lost_at": lost_robots(record, walk.full.grid),
            "failed_moves": _total([step.failed_moves for step in steps]),
            "blocked_cells": list(map(list, record.blocked_cells())) if known else None,
        }
        if record.fires is not None:
            fires = summary["fire_cells"]
            summary["fires"] = None if fires is None else _score_fires(fires, record)
        if record.fires is not None and walk.full.grid.camera.range:
            summary["fires_entered"] = _fires_entered(record, span)
    return summary


def return_names(robots: Sequence[str]) -> list[str]:
    """Return the keys of `returns`. Only a scenario file refuses a robot named like the team."""
    return [
        *(f"{name} (robot)" if name == "centralized" else name for name in robots),
        "centralized",
    ]


def _judgements(steps: Sequence[Step]) -> Mapping[str, int | None]:
    counts = {
        "judged": sum(step.judged for step in steps),
        "well_chosen": sum(step.well_chosen for step in steps),
        "optimal": sum(step.optimal for step in steps),
    }
    return counts if all(step.judged or step.apart for step in steps) else dict.fromkeys(counts)


def _seconds(record: RunRecord, span: range, summary: Mapping[str, Any]) -> float | None:
    """The paths tell the time, unless a robot may have waited in vain. Then only a clock does."""
    mission = record.mission
    gave_up = mission.on_link_loss == "continue" and summary["unguaranteed"] != 0
    in_vain = record.lossy or record.came_apart or gave_up
    whole = 0 in span and all(map(record.placed, span))
    if not in_vain and whole and (mission.planner.traits.lockstep or has_every_update(record)):
        seconds = seconds_to_drive(record, span[-1])
    else:
        seconds = record.seconds
    return None if seconds is None else round(seconds, 1)


def _total(counts: Sequence[int | None]) -> int | None:
    return None if None in counts else sum(filter(None, counts))


def _score_fires(found: Sequence[Mapping[str, Any]], record: RunRecord) -> dict[str, int]:
    """Compare the truth with the cells that the team believes more likely to burn than not."""
    believed, fires = {tuple(fire["cell"]) for fire in found}, set(record.fires or ())
    model = record.mission.model
    places = model.floor.known_hot if isinstance(model, Grid) else ()
    # A place that is above its limit is one fire, whichever of its sides show it.
    one = {cell: p.cells[0] for p in places if p.up_to is not None for cell in p.cells}
    believed, fires = ({one.get(cell, cell) for cell in each} for each in (believed, fires))
    return {"total": len(fires), "found": len(believed & fires), "false": len(believed - fires)}


def _fires_entered(record: RunRecord, span: range) -> int | None:
    """Count the moves that took a robot into a cell that really burns."""
    if not all(map(record.placed, span)):
        return None
    moves = ((t.sites[step - 1], t.sites[step]) for t in record.traces for step in span[1:])
    return sum(start != end and end in (record.fires or ()) for start, end in moves)


def _plain(site: Any) -> Any:
    return list(site) if isinstance(site, tuple) else site
