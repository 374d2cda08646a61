"""A run in which the team parted or lost a robot, brought into the shape of any other.

Its paths differ in length, and a lost robot took readings that nobody else ever had.
"""

from __future__ import annotations

import math
from dataclasses import replace

from decoac_ros.method.decision import Stage
from decoac_ros.method.world import Report
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.trace import Trace
from decoac_ros.team.entries import Kind, sites_read


def as_survivors_know(record: RunRecord) -> RunRecord:
    """Return a record in which each robot rests from the end of its path to the end of the run.

    Readings that never reached a survivor are left out of it. If the team kept together, this is
    the record itself, which may go on growing.
    """
    if record.apart_from is not None or not record.came_apart:
        return record
    ends = [_end(record, me) for me in record.robots]
    traces = tuple(_completed(record, me, *end) for me, end in enumerate(ends))
    firsts = [
        math.inf if record.parted_at is None else record.parted_at,
        *(known + 1 for _, known in ends),
        *(min(trace.idle, default=math.inf) for trace in traces),
        *(_first_without_cause(trace) for trace in traces if record.parted_at is not None),
    ]
    return replace(record, traces=traces, apart_from=int(min(*firsts, record.last_step + 1)))


def _end(record: RunRecord, me: int) -> tuple[int | None, float]:
    """Return the last step of a robot's path, if known, and the last whose readings count."""
    trace, survivors = record.traces[me], record.survivors
    last = max(trace.sites, default=-1)
    if me in survivors:
        return trace.status.step if trace.status else last, math.inf
    # Of a teammate whose own bag is missing, too, there is only what the others heard.
    if me not in record.lost and (trace.status or not survivors):
        return None, math.inf
    if not survivors:
        return last, math.inf
    if record.lacks_entries_of(me):
        return None, math.inf
    if record.mission.planner.traits.lockstep:
        steps = (step for step, _ in sites_read(trace.log()))
        unshared = (step for seq, step in enumerate(steps) if seq not in trace.sent_ids)
        return last, next(unshared, max(trace.arrivals, default=-1) + 1) - 1
    held = record.passed_on(me)
    return last, max((step for step, index in trace.arrivals.items() if index < held), default=-1)


def _completed(record: RunRecord, me: int, end: int | None, known: float) -> Trace:
    trace = record.traces[me]
    if end is None:
        return trace
    rest = range(end + 1, record.last_step + 1)
    place = trace.sites.get(end) or record.mission.model.start(me)
    sites = trace.sites | dict.fromkeys(rest, place)
    unread = {step: Report(step, site) for step, site in sites.items() if step > min(known, end)}
    return replace(
        trace,
        end=end,
        sites=sites,
        reports=trace.reports | unread,
        idle=trace.idle | {step - 1 for step in rest if step},
        sent={step: values for step, values in trace.sent.items() if step <= known},
        obstacles={step: cells for step, cells in trace.obstacles.items() if step <= known},
    )


def _first_without_cause(trace: Trace) -> float:
    """A robot that is behind drops its guarantee as soon as it hears that the team has parted."""
    alone = (step for step, stage in trace.decisions if stage == Stage.UNGUARANTEED)
    return min(
        (step for step in alone if (step, Kind.GAVE_UP) not in trace.marks), default=math.inf
    )
