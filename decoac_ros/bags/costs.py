"""What a run cost each robot: bytes on the radio, time spent planning, and outages."""

from __future__ import annotations

import statistics
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from decoac_ros.analysis.record import Trace
from decoac_ros.protocol.messages import Beacon, Fragment
from decoac_ros.serialization import wire


@dataclass
class Costs:
    """What a bag tells about one robot, and a `Trace` does not keep."""

    distinct: dict[str, dict[Beacon | Fragment, int]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    """The size of each different radio message, by type."""
    sizes: dict[str, Counter[int]] = field(default_factory=dict)
    """How many radio messages of each size it sent, by type, repeats included."""


def radio(costs: tuple[Costs, ...]) -> dict[str, dict[str, int]]:
    """Return the recorded traffic of both robots, by kind. Sizes are those of the CDR payload."""
    result = {}
    for kind in ("Beacon", "HistoryFragment"):
        distinct = [size for each in costs for size in each.distinct[kind].values()]
        sizes = sum((each.sizes.get(kind, Counter()) for each in costs), Counter[int]())
        result[wire.TOPICS[kind]] = {
            "messages": len(distinct),
            "bytes": sum(distinct),
            "messages_with_repeats": max(sum(sizes.values()), len(distinct)),
            "bytes_with_repeats": max(sum(s * n for s, n in sizes.items()), sum(distinct)),
        }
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
