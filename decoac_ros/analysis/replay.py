"""Recomputing a run's decisions from its recorded inputs, with its settings or with others."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count, takewhile
from typing import Any

from decoac_ros.analysis.record import Record, Trace
from decoac_ros.analysis.whatif import Change, WhatIf
from decoac_ros.planning.actions import label
from decoac_ros.planning.decision import Decision, Stage
from decoac_ros.planning.settings import PlannerSettings
from decoac_ros.protocol.machine import Job, Machine
from decoac_ros.protocol.messages import Entry, Kind
from decoac_ros.protocol.retrace import retrace

TOLERANCE = 1e-9
"""Figures may differ this much between processors."""


@dataclass(frozen=True, order=True)
class Mismatch:
    """A decision that is not the one that its inputs lead to."""

    step: int
    stage: Stage
    robot: int
    differences: tuple[str, ...]


@dataclass
class Replay:
    """The outcome. Lists are in the order of the run."""

    checked: int = 0
    unchecked: int = 0
    """Recorded decisions whose inputs are missing, or that follow a mismatch of their robot."""
    mismatches: list[Mismatch] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)


def replay(record: Record, other: PlannerSettings | None = None) -> Replay:
    """Check every decision that can be, and note where `other` settings would decide otherwise."""
    result = Replay()
    for me in (0, 1):
        _replay_robot(record, me, other, result)
    result.mismatches.sort()
    result.changes.sort(key=lambda change: (change.step, change.stage, change.robot))
    return result


def _replay_robot(record: Record, me: int, other: PlannerSettings | None, result: Replay) -> None:
    trace, peer = record.traces[me], record.traces[1 - me]
    machine, peer_log = Machine(record.mission, me), _log(peer)
    # Past what the recording has of the peer, the machine would know less than the robot did.
    log = list(takewhile(lambda entry: entry.heard <= len(peer_log), _log(trace)))
    alone = {entry.step for entry in log if entry.kind == Kind.ALONE}
    readings = {step: list(sent.values()) for step, sent in peer.sent.items()}
    what_if = other and WhatIf(machine, other)
    left, changes = dict(trace.decisions), dict[tuple[int, Stage], Change | None]()
    found: list[Mismatch] = []

    for item in retrace(machine, log, trace.reports, peer_log, readings):
        if isinstance(item, Job):
            key = machine.step, item.stage
            if what_if and key in left:
                changes[key] = what_if.compare(left[key])
            continue
        key = item.step, item.stage
        if item.stage == Stage.ALONE and item.step not in alone and not record.complete:
            break  # The log ends here, and with it the word on what the robot had heard.
        if key in left:
            differences = tuple(_differences(left.pop(key), item))
        elif trace.complete:
            differences = (f"recomputed {item.action}, where none was recorded",)
        else:
            continue
        result.checked += 1
        if differences:
            found.append(Mismatch(*key, me, differences))
        elif change := changes.get(key):
            result.changes.append(change)

    if left and not found and (cause := _parting(machine, log, record)):
        key = min(left)
        del left[key]
        result.checked += 1
        found.append(Mismatch(*key, me, (cause,)))
    result.unchecked += len(left)
    result.mismatches += found


def _log(trace: Trace) -> list[Entry]:
    """Return a robot's log, up to the first entry that is missing."""
    return [trace.entries[i] for i in takewhile(trace.entries.__contains__, count())]


def _parting(machine: Machine, log: list[Entry], record: Record) -> str | None:
    """Say why the machine never came to a recorded decision, unless an input is just missing."""
    for recorded, made in zip(log, machine.log.entries, strict=False):
        if recorded[:3] != made[:3] and (
            record.complete or recorded.kind != Kind.ALONE != made.kind
        ):
            return (
                f"the robot logged {recorded.kind.name} at {list(recorded.site)}, where its "
                f"inputs lead to {made.kind.name} at {list(made.site)}"
            )
    return "the recorded inputs do not lead to it" if record.complete else None


def _differences(recorded: Decision, made: Decision) -> Iterator[str]:
    theirs, ours = _figures(recorded), _figures(made)
    for key in {**theirs, **ours}:
        # Rounding decides whether an outcome of no real probability is listed at all.
        absent = 0.0 if key.endswith("]") else None
        a, b = theirs.get(key, absent), ours.get(key, absent)
        if a != b and not _close(a, b):
            yield f"{key}: recorded {_spell(a)}, recomputed {_spell(b)}"


def _close(a: object, b: object) -> bool:
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return False


def _figures(decision: Decision) -> dict[str, Any]:
    def chances(name: str, odds: Mapping[Any, float]) -> dict[str, float]:
        return {f"{name}[{outcome or 'communicate'}]": float(p) for outcome, p in odds.items()}

    gap = decision.gap
    return {
        "action": str(decision.action),
        "reasons": " and ".join(reason.name.lower() for reason in decision.reasons) or None,
        "p_optimal": decision.p_optimal,
        "p_consistent": decision.p_consistent,
        "p_mroac": decision.p_mroac,
        "gap": gap and gap.normalized,
        "gap_at_most": gap and gap.at_most,
        "own_value": gap and gap.own_value,
        "exact": bool(decision.exact),
        "common_digest": decision.common_digest,
        **chances("optimal", decision.optimal),
        **chances("peer", decision.peer),
        **chances("own_move", {label(moves): p for moves, p in decision.own_move.items()}),
    }


def _spell(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else "none" if value is None else str(value)
