"""A robot's readings, pieced together where its observations were not recorded.

Its log says where and when it read, and its fragments give the values that it shared. A fragment
also numbers each reading, which shows whether any before it has been lost.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from decoac_ros.method.history import Reading, Site, Slot
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.trace import Trace
from decoac_ros.team.entries import Read, sites_read


@dataclass
class Taken:
    """What a robot read at one step."""

    readings: list[Reading] = field(default_factory=list)
    unvalued: list[Slot] = field(default_factory=list)
    """Readings that it is known to have taken, and whose values are lost."""
    whole: bool = True
    """False if it may have taken others too."""

    @property
    def slots(self) -> list[Slot]:
        """Those of all its readings, with or without a value."""
        return [*(reading.slot for reading in self.readings), *self.unvalued]


def recover_readings(record: RunRecord, me: int) -> list[Taken]:
    """Return a robot's readings at each step. Those never shared get unused numbers."""
    trace, has_view = record.traces[me], record.mission.model.most_readings > 1
    shared: dict[int, dict[int, Reading]] = {}
    for readings in trace.sent.values():
        for seq, reading in readings.items():
            shared.setdefault(reading.slot.step, {})[seq] = reading

    result: list[Taken] = []
    doubtful: list[Taken] = []
    count = 0
    for step in range(record.last_step + 1):
        taken, sent = Taken(), shared.get(step, {})
        result.append(taken)
        single = bool(step) and not has_view  # Whether the step has one reading at most.
        found = _found(trace, step, single)
        if sent and (single or found is None):
            for seq in sorted(sent):
                if seq == count:  # No number was skipped, so the unheard steps had no readings.
                    for each in doubtful:
                        each.whole = True
                elif not single:
                    taken.whole = False
                doubtful, count = [], seq + 1
                taken.readings.append(sent[seq])
            if not single and taken.whole:  # More may follow.
                taken.whole, doubtful = False, [taken]
        elif found is None:
            taken.whole = False
            doubtful.append(taken)
        else:
            for site, value in found:
                slot = Slot(me, count, step, site)
                if count in sent:
                    taken.readings.append(sent[count])
                elif value is None:
                    taken.unvalued.append(slot)
                else:
                    taken.readings.append(Reading(slot, value))
                count += 1
    return result


def _found(trace: Trace, step: int, single: bool) -> list[tuple[Site, bool | None]] | None:
    """Return the sites read at a step, each with its value or None. None: not even the sites."""
    logged = _logged_sites(trace, step, single)
    if step not in trace.reports:
        return None if logged is None else [(site, None) for site in logged]
    # A robot drops a reading that its model holds impossible, and then logs none.
    kept = None if logged is None else set(logged)
    return [each for each in trace.reports[step].readings if kept is None or each[0] in kept]


def _logged_sites(trace: Trace, step: int, single: bool) -> list[Site] | None:
    entries = trace.before_arrival(step)
    if entries is None:
        # A single reading comes just before the arrival.
        last = trace.entries.get(trace.arrivals.get(step, 0) - 1)
        return list(last.sites) if single and isinstance(last, Read) else None
    return [site for _, site in sites_read(entries)]
