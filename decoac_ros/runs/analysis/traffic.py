"""What the robots of a run sent each other."""

from __future__ import annotations

import math
from collections import Counter
from itertools import pairwise

from decoac_ros.method.decision import Reason
from decoac_ros.runs.analysis.beliefs import Beliefs
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.trace import Sending, Trace
from decoac_ros.team.entries import Kind
from decoac_ros.team.messages import MAX_ENTRIES, MAX_READINGS, MAX_UPDATE_ENTRIES, parcels


def messages_sent(record: RunRecord) -> int | None:
    """Count each radio message once for each robot that it goes to. None if some may be missing.

    Repeats and heartbeats are left out. In lockstep, so are bare acknowledgements.
    """
    mission = record.mission
    if not mission.planner.traits.lockstep:
        counts = [_on_demand(record, me) for me in record.robots]
        return None if None in counts else sum(filter(None, counts))
    if record.dead is None and not all(trace.sent_nothing_else for trace in record.traces):
        return None
    capacity = MAX_ENTRIES if record.mission.uses_beacons else MAX_UPDATE_ENTRIES
    each = sum(_over_a_perfect_link(trace, capacity) for trace in record.traces)
    return each * (len(record.traces) - 1)


def has_every_update(record: RunRecord) -> bool:
    """Under `on_demand`, whether the record holds each message that `messages_sent` counts."""
    return all(_on_demand(record, me) == _recorded(record.traces[me]) for me in record.robots)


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
        if record.dead is not None:
            total += len(trace.sent_ids)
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


def _on_demand(record: RunRecord, me: int) -> int | None:
    """Take a robot's own total. Its recorded messages cannot show that none of them is missing."""
    trace = record.traces[me]
    recorded = _recorded(trace)
    if _restarted(trace):
        return None
    if not record.tells_totals:
        return recorded if record.complete and _tell_whole_logs(record, me) else None
    if record.dead is not None and trace.total_sent is None:
        return recorded
    if not trace.finished:
        return None
    told = trace.total_sent if len(record.traces) > 1 else 0
    firsts = sum(not update.repeat for updates in trace.updates.values() for update in updates)
    return told if told is not None and told >= firsts else None


def _tell_whole_logs(record: RunRecord, me: int) -> bool:
    """With no totals, only a gap in a log shows that a message is missing."""
    trace = record.traces[me]
    for other in set(record.robots) - {me}:
        reached = 0
        updates = _first_sendings(trace.updates.get(record.mission.names[other], set()))
        for first, end in sorted(update[:2] for update in updates):
            reached = max(reached, end) if first <= reached else reached
        if reached < len(trace.entries) or record.held(me, other) < len(
            record.traces[other].entries
        ):
            return False
    return True


def _recorded(trace: Trace) -> int:
    return sum(len(_first_sendings(updates)) for updates in trace.updates.values())


def _first_sendings(updates: set[Sending]) -> list[Sending]:
    """Leave out the repeats. While the link is down, even a new request is sent as a repeat."""
    fresh = [update for update in updates if not update.repeat]
    asked = {update.step for update in fresh if update.reason is not None}
    requests = (u for u in updates if u.reason not in (None, Reason.PROBE) and u.step not in asked)
    return [*fresh, *{u.step: u for u in sorted(requests, key=lambda u: u.end)}.values()]


def _restarted(trace: Trace) -> bool:
    """A robot that restarts cannot tell which of its messages went out before."""
    return any(later[0] < earlier[1] for earlier, later in pairwise(sorted(trace.copies)))


def _over_a_perfect_link(trace: Trace, capacity: int) -> int:
    """Count what a robot in lockstep sends to one teammate, by its log and not by any timing.

    An arrival goes out together with the entries just before it. Every other entry goes alone.
    """
    announcements = sum(kind not in (Kind.READ, Kind.FOUND) for _, kind in trace.marks)
    before = Counter(e.step for e in trace.entries.values() if e.kind in (Kind.READ, Kind.FOUND))
    overflow = sum(count // capacity for count in before.values())
    offers = (parcels(sorted(sent.values())) for sent in trace.sent.values())
    fragments = sum(math.ceil(len(offer) / MAX_READINGS) for offer in offers)
    return announcements + overflow + fragments
