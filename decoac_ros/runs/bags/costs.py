"""What a run cost each robot: bytes on the radio, time spent planning, and outages."""

from __future__ import annotations

import statistics
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from decoac_ros.runs.analysis.trace import Trace
from decoac_ros.team.messages import Fragment, LogMessage, LogUpdate
from decoac_ros.wire import codec


@dataclass
class Costs:
    """What a bag tells about one robot's radio, and a `Trace` does not keep."""

    distinct: dict[str, dict[LogMessage | Fragment, int]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    """The size of each different radio message, by type."""
    sizes: dict[str, Counter[int]] = field(default_factory=dict)
    """How many radio messages of each size it sent, by type, repeats included."""

    def note(self, kind: str, message: LogMessage | Fragment, size: int) -> None:
        """Take one of its messages. An update with no recipient was never sent."""
        if not isinstance(message, LogUpdate) or (message.recipient and not message.repeat):
            self.distinct[kind][message] = size


def radio(costs: tuple[Costs, ...]) -> dict[str, dict[str, int]]:
    """Return the team's recorded traffic, by kind, counting a message once for each recipient.

    Sizes are those of the CDR payload.
    """
    result = {}
    for kind in codec.RADIO_KINDS:
        distinct = [size for each in costs for size in each.distinct[kind].values()]
        sizes = sum((each.sizes.get(kind, Counter()) for each in costs), Counter[int]())
        figures = {
            "messages": len(distinct),
            "bytes": sum(distinct),
            "messages_with_repeats": max(sum(sizes.values()), len(distinct)),
            "bytes_with_repeats": max(sum(s * n for s, n in sizes.items()), sum(distinct)),
        }
        recipients = len(costs) - 1 if kind == "HistoryFragment" else 1
        if sizes or kind != "LogUpdate":
            result[codec.TOPICS[kind]] = {key: n * recipients for key, n in figures.items()}
    return result


def planning_time(trace: Trace) -> dict[str, float] | None:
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


def outages(trace: Trace, steps: int) -> dict[str, Any] | None:
    """Return a robot's outages, or None if no status of it was recorded."""
    if (total := trace.outages) is None:
        return None
    at = sorted({min(step + 1, steps) for step in trace.link_down})
    return {"count": total[0], "seconds": total[1], "steps": at}
