"""What the robots of a run sent each other."""

from __future__ import annotations

import math
from itertools import pairwise, permutations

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
        return _on_demand(record)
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


def _on_demand(record: RunRecord) -> int | None:
    """Count the recorded copies of the updates, unless something shows that one is missing."""
    if not record.complete or any(map(_restarted, record.traces)):
        return None
    total = 0
    for me, other in permutations(record.robots, 2):
        sender, recipient = record.traces[me], record.traces[other]
        updates, reached = sender.updates.get(record.mission.names[other], set()), 0
        fresh = _first_sendings(updates)
        for first, end in sorted(update[:2] for update in fresh):
            reached = max(reached, end) if first <= reached else reached
        acknowledged = max((update.ack for update in updates), default=0)
        if reached < len(sender.entries) or acknowledged < len(recipient.entries):
            return None
        total += len(fresh)
    return total


def _first_sendings(updates: set[Sending]) -> list[Sending]:
    """Leave out the repeats. While the link is down, even a new request is sent as a repeat."""
    fresh = [update for update in updates if not update.repeat]
    asked = {update.step for update in fresh if update.reason is not None}
    requests = (u for u in updates if u.reason is not None and u.step not in asked)
    return [*fresh, *{u.step: u for u in sorted(requests, key=lambda u: u.end)}.values()]


def _restarted(trace: Trace) -> bool:
    """A robot that restarts cannot tell which of its messages went out before."""
    return any(later[0] < earlier[1] for earlier, later in pairwise(sorted(trace.copies)))


def _over_a_perfect_link(trace: Trace, capacity: int) -> int:
    """Count what a robot in lockstep sends to one teammate, by its log and not by any timing.

    An arrival goes out together with the entries just before it. Every other entry goes alone.
    """
    announcements = sum(kind not in (Kind.READ, Kind.BLOCKED) for _, kind in trace.marks)
    overflow = trace.arrivals[0] // capacity
    fragments = sum(math.ceil(len(sent) / MAX_READINGS) for sent in trace.sent.values())
    return announcements + overflow + fragments
