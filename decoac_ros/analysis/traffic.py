"""What the robots of a run sent each other."""

from __future__ import annotations

import math

from decoac_ros.analysis.beliefs import Beliefs
from decoac_ros.analysis.record import RunRecord, Sending, Trace
from decoac_ros.protocol.messages import MAX_ENTRIES, MAX_READINGS, MAX_UPDATE_ENTRIES, Kind


def messages_sent(record: RunRecord) -> int | None:
    """Count each radio message once for each robot that it goes to. None if some may be missing.

    Repeats and heartbeats are left out. In lockstep, so are bare acknowledgements.
    """
    if not all(trace.sent_nothing_else for trace in record.traces):
        return None
    if not record.mission.planner.traits.lockstep:
        links = [
            (t, t.updates.get(name, set()))
            for me, t in enumerate(record.traces)
            for other, name in enumerate(record.mission.names)
            if other != me
        ]
        if not record.complete or not all(
            _cover_the_log(updates, trace) for trace, updates in links
        ):
            return None
        return sum(not update.repeat for _, updates in links for update in updates)
    capacity = MAX_ENTRIES if record.mission.uses_beacons else MAX_UPDATE_ENTRIES
    each = sum(_over_a_perfect_link(trace, capacity) for trace in record.traces)
    return each * (len(record.traces) - 1)


def readings_sent(record: RunRecord, beliefs: Beliefs, span: range) -> int | None:
    """Count the readings sent from the start of the run to the end of the last complete step."""
    if not span:
        return None
    to_the_end = span[-1] == record.last_step
    total = 0
    for me, trace in enumerate(record.traces):
        if to_the_end and trace.status and trace.finished:
            total += max(trace.status.readings_sent, len(trace.sent_ids))
            continue
        if not record.mission.planner.traits.lockstep:
            return None
        # What became common was sent. So was what a robot offered in an exchange that broke off.
        right = [beliefs.is_right(robot) for robot in record.robots]
        if not (any(right) if record.mission.on_link_loss == "hold" else all(right)):
            return None
        ids = {r.slot.seq for h in beliefs.histories for r in h.common if r.slot.robot == me}
        offers = (sent for step, sent in trace.sent.items() if to_the_end or step < span[-1])
        total += len(ids.union(*offers))
    return total


def _cover_the_log(updates: set[Sending], trace: Trace) -> bool:
    """Whether the updates to one teammate hold a whole log. If not, some were not recorded."""
    reached = 0
    for first, end in sorted(update[:2] for update in updates):
        if first <= reached:
            reached = max(reached, end)
    return reached >= len(trace.entries)


def _over_a_perfect_link(trace: Trace, capacity: int) -> int:
    """Count what a robot in lockstep sends to one teammate, by its log and not by any timing.

    An arrival goes out together with the entries just before it. Every other entry goes alone.
    """
    announcements = sum(kind not in (Kind.READ, Kind.BLOCKED) for _, kind in trace.marks)
    overflow = trace.arrivals[0] // capacity
    fragments = sum(math.ceil(len(sent) / MAX_READINGS) for sent in trace.sent.values())
    return announcements + overflow + fragments
