"""What a record tells about each step's decisions and exchange, when messages may be missing.

A robot's log says which decisions it made, and its decisions say much of what it logged. So either
can stand in for the other, and a step counts as complete only when nothing about it is a guess.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count, takewhile
from typing import NamedTuple

from decoac_ros.fire.grid import Grid
from decoac_ros.method.actions import JointAction
from decoac_ros.method.decision import Decision, Stage
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.team.entries import Kind

UNRECORDED = Decision(JointAction(()), step=-1)
"""Stands for a decision that the record lacks. Test for it with `is`."""

_Told = tuple[int, list[Decision], list[bool | None]]


class StepDecisions(NamedTuple):
    """One step. Tuples have one item per robot."""

    number: int
    acted_on: tuple[Decision, ...]
    received: tuple[bool | None, ...]
    """Whether the robot completed an exchange. None: unknown."""
    complete: bool


def step_decisions(record: RunRecord, robots: Sequence[int]) -> Iterator[StepDecisions]:
    """Yield every step, judging it complete or not by these robots' messages alone."""
    numbers = takewhile(lambda number: number < record.last_step, count())
    follow = _in_lockstep if record.mission.planner.traits.lockstep else _on_demand
    for number, plans, received in follow(record, numbers):
        for me, trace in enumerate(record.traces):
            if number in trace.idle:
                stay = JointAction(("S",) if robot == me else () for robot in record.robots)
                plans[me] = Decision(stay, step=number, stage=Stage.UNGUARANTEED)
                received[me] = bool(received[me])
        complete = bool(robots) and all(
            plans[me] is not UNRECORDED
            and received[me] is not None
            and number in record.traces[me].sites
            and number + 1 in record.traces[me].sites
            for me in robots
        )
        yield StepDecisions(number, tuple(plans), tuple(received), complete)


def _in_lockstep(record: RunRecord, numbers: Iterable[int]) -> Iterator[_Told]:
    team = record.robots
    plans = [UNRECORDED for _ in team]
    for number in numbers:
        going_on = [_goes_on(record, me, number, plans[me]) for me in team]
        if any(going_on) and any(strayed(record, me, number, plans[me]) for me in team):
            going_on = [False for _ in team]
        received = [_received(record, me, number, all(going_on)) for me in team]
        plans = [
            _acted_on(record, me, number, received[me], plans[me] if going_on[me] else UNRECORDED)
            for me in team
        ]
        yield number, plans, received


def _on_demand(record: RunRecord, numbers: Iterable[int]) -> Iterator[_Told]:
    """Here a robot makes one decision at each step, and a later one can only withdraw its claim."""
    may_be_withdrawn = False
    for number in numbers:
        may_be_withdrawn = may_be_withdrawn or went_far_astray(record, number)
        plans, received = [], list[bool | None]()
        for trace in record.traces:
            plan = trace.acted_on(number) or UNRECORDED
            alone = (number, Kind.GAVE_UP) in trace.marks
            made = trace.status.decisions if trace.status and trace.finished else 0
            lacks_some = len(trace.decisions) < made
            if plan.guaranteed and (alone or (may_be_withdrawn and lacks_some)):
                plan = UNRECORDED
            plans.append(plan)
            asked = (number, Stage.EXCHANGED) in trace.decisions or number in trace.requests
            apart = record.is_apart(number) and plan is not UNRECORDED
            known = asked or (number, Stage.FIRST) in trace.decisions or alone or apart
            received.append(asked if known else None)
        yield number, plans, received


def went_far_astray(record: RunRecord, number: int) -> bool:
    """Whether some robot ended a step more than one move from where it began."""
    grid = record.mission.model
    assert isinstance(grid, Grid)
    moves = ((t.sites.get(number - 1), t.sites.get(number)) for t in record.traces)
    return any(a and b and not grid.can_move(a, b) for a, b in moves)


def closing_step(record: RunRecord) -> StepDecisions:
    """Return what follows the last move: no decision, but perhaps an exchange."""
    mission, number = record.mission, record.last_step
    rejoins = mission.on_link_loss != "hold" and (
        record.anyone(number - 1, Kind.GAVE_UP)
        or not all(trace.logged(number - 1) for trace in record.traces)
    )
    received: tuple[bool | None, ...] = (False,) * len(record.robots)
    if record.came_apart and not mission.planner.traits.lockstep:
        informed = [record.heard_everything(me) for me in record.robots]
        received = tuple(each and sum(informed) > 1 for each in informed)
    elif len(received) > 1 and not mission.planner.traits.lockstep:
        received = tuple(
            record.heard_everything(me) if trace.finished else None
            for me, trace in enumerate(record.traces)
        )
    elif mission.shares_at_end or rejoins or mission.until == "confident":
        received = tuple(_received(record, me, number, False) for me in record.robots)
    return StepDecisions(number, (UNRECORDED,) * len(received), received, None not in received)


def strayed(record: RunRecord, me: int, number: int, plan: Decision) -> bool:
    """Whether a robot that followed a plan arrived at a step somewhere other than its goal."""
    trace = record.traces[me]
    if number in trace.arrivals or plan is UNRECORDED:
        return (number, Kind.MISSED) in trace.marks
    if number not in trace.sites or number - 1 not in trace.sites:
        return False
    move = plan.action[me][number - 1 - plan.step]
    return bool(
        trace.sites[number] != record.mission.model.site_after(trace.sites[number - 1], move)
    )


def first_decision(record: RunRecord, me: int, number: int) -> Decision | None:
    """Return the decision on which a robot voted for an exchange or against one."""
    votes = record.mission.planner.traits.lockstep
    return record.traces[me].decisions.get((number, Stage.FIRST)) if votes else None


def lacks_first(record: RunRecord, me: int, number: int, acted_on: Decision) -> bool:
    """Whether a robot may have made a decision before the exchange that the record lacks."""
    trace = record.traces[me]
    if (number, Stage.FIRST) in trace.decisions or not record.mission.planner.traits.lockstep:
        return False
    if number in trace.idle:
        return False
    if trace.voted(number):
        return True
    # A decision after an exchange gives a reason only if no vote led to that exchange.
    return not (trace.logged(number) or acted_on.communicate or 0 <= acted_on.step < number)


def _goes_on(record: RunRecord, me: int, number: int, plan: Decision) -> bool:
    """Whether a robot's plan has moves left, and no outage has ended it."""
    return (
        plan is not UNRECORDED
        and plan.guaranteed
        and number - plan.step < record.mission.planner.execute
        and number in record.traces[me].sites
        and not record.anyone(number - 1, Kind.GAVE_UP)
        and not any(trace.voted(number) for trace in record.traces)
    )


def _received(record: RunRecord, me: int, number: int, mid_plan: bool) -> bool | None:
    trace, mission = record.traces[me], record.mission
    if (number, Kind.RECEIVED) in trace.marks or (number, Stage.EXCHANGED) in trace.decisions:
        return True
    if trace.logged(number) or len(record.traces) == 1:
        return False
    if mission.on_link_loss != "hold":
        return None
    if mid_plan:
        return mission.always_shares or (None if mission.until == "confident" else False)
    votes = [each.decisions.get((number, Stage.FIRST)) for each in record.traces]
    return False if all(vote and not vote.communicate for vote in votes) else None


def _acted_on(
    record: RunRecord, me: int, number: int, received: bool | None, plan: Decision
) -> Decision:
    """Return the decision behind a move. `plan` is an earlier one that still holds, if any."""
    trace = record.traces[me]
    if (number, Kind.GAVE_UP) in trace.marks or (number, Stage.UNGUARANTEED) in trace.decisions:
        return trace.decisions.get((number, Stage.UNGUARANTEED), UNRECORDED)
    if received is None:
        return UNRECORDED
    if record.mission.on_link_loss != "hold" and not trace.logged(number):
        # It may yet have given up, which only a finished exchange rules out.
        return trace.decisions.get((number, Stage.EXCHANGED), UNRECORDED)
    return trace.decisions.get((number, Stage.EXCHANGED if received else Stage.FIRST), plan)
