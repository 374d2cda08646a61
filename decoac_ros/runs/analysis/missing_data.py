"""What a record lacks, in words. Steps are numbered from 1, as people see them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.trace import Trace

_MOST_SPANS = 8


def spans(numbers: Iterable[int]) -> list[list[int]]:
    """Return the first and last of each stretch of consecutive numbers, which must be in order."""
    result: list[list[int]] = []
    for number in numbers:
        if result and result[-1][1] == number - 1:
            result[-1][1] = number
        else:
            result.append([number, number])
    return result


def spell_steps(numbers: Sequence[int]) -> str:
    """Spell steps as `step 3` or `steps 1-4, 9`."""
    parts = [str(a) if a == b else f"{a}-{b}" for a, b in spans(numbers)]
    more = ", ..." if len(parts) > _MOST_SPANS else ""
    return f"step{'s' * (len(numbers) > 1)} {', '.join(parts[:_MOST_SPANS])}{more}"


def recorded_robots(record: RunRecord) -> list[int]:
    """Return the robots whose own side of the run is there, and not just their radio's."""
    return [me for me, trace in enumerate(record.traces) if trace.decisions]


def missing(record: RunRecord) -> list[str]:
    """Return a sentence for each thing that keeps a record from being complete."""
    sentences, lost = [], record.lost
    for me, (name, trace) in enumerate(zip(record.mission.names, record.traces, strict=True)):
        if me in lost and record.lacks_entries_of(me):
            sentences.append(f"some of the log of {name} that reached a survivor is missing")
        if trace.complete or me in lost:
            continue
        if not (trace.decisions or trace.reports or trace.status):
            heard = "only its radio messages" if trace.entries else "nothing of it"
            sentences.append(f"{name}'s own topics are missing ({heard}); add its bag")
            continue
        if lacks := _lacks(trace):
            sentences.append(f"missing from {name}: {'; '.join(lacks)}")
        status = trace.status
        if status is None:
            sentences.append(f"{name}'s status is missing, so more may be missing unnoticed")
        elif not trace.finished:
            total = f" of {record.last_step}" if record.length_is_known else ""
            sentences.append(
                f"the recording ends before {name} finished; its last status, after "
                f'{status.step}{total} moves, is "{status.detail}"'
            )
    return sentences


def _lacks(trace: Trace) -> list[str]:
    status, lacks = trace.status, []
    reached = max([*trace.sites, status.step if status else -1])
    unobserved = [step for step in range(1, reached + 1) if step not in trace.reports]
    if reached >= 0 and 0 not in trace.reports:
        lacks.append("its observation at the start")
    if unobserved:
        lacks.append(f"its observations of {spell_steps(unobserved)}")
    logged = max(max(trace.entries, default=-1) + 1, status.entries if status else 0)
    for what, held, total in (
        ("decisions", len(trace.decisions), status.decisions if status else 0),
        ("log entries", len(trace.entries), logged),
        ("shared readings", len(trace.sent_ids), status.readings_sent if status else 0),
    ):
        if held < total:
            lacks.append(f"{total - held} of {total} {what}")
    return lacks
