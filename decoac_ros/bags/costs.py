"""What a run cost each robot: bytes on the radio, time spent planning, and outages."""

from __future__ import annotations

import statistics
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from decoac_ros.analysis.record import Trace
from decoac_ros.protocol.messages import Beacon, Fragment, Status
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
    outages: dict[int, tuple[int, float]] = field(default_factory=dict)
    """The highest count and length of outages that it reported, by the length of its log."""

    def note(self, status: Status) -> None:
        """Take a status."""
        totals = status.outages, status.outage_seconds
        self.outages[status.entries] = max(totals, self.outages.get(status.entries, totals))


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


def outages(costs: Costs, trace: Trace, steps: int) -> dict[str, Any] | None:
    """Return a robot's outages, or None if no status of it was recorded."""
    if not costs.outages:
        return None
    totals = [costs.outages[entries] for entries in sorted(costs.outages)]
    # A robot that restarts counts from zero again, so add up the last total of each life.
    lives = [a for a, b in zip(totals, [*totals[1:], (-1, 0.0)], strict=True) if b < a]
    return {
        "count": sum(count for count, _ in lives),
        "seconds": sum(seconds for _, seconds in lives if 0 <= seconds < 1e9),
        "steps": sorted({min(step + 1, steps) for step in trace.link_down}),
    }
