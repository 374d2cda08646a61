"""The account of time: how long robots take over a run's paths, if their radio loses nothing.

In lockstep, nobody sets off until all have arrived. Under `on_demand`, a robot waits only at a
meeting, or for a teammate that could be near, going by where it last heard of it. Who asks whom
depends on who gets where first. The requests in a record are those of one timing, so they are no
guide, and the asking is played through again here.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.motion.pace import Pace
from decoac_ros.method.decision import Reason
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.model import FireGrid
from decoac_ros.search.whereabouts import Whereabouts, nearness
from decoac_ros.search.world import FireTruth
from decoac_ros.team.link import RESEND_PERIOD
from decoac_ros.team.on_demand_links import USUAL_LAG

TICKS_PER_TIMEOUT = 5
"""How often in each `link_timeout` a simulated robot looks for what is due to be repeated."""
_FOR_EVER = 1e9

_Move = Callable[[int, int, float], float]
"""The seconds that a robot takes over its move from a step, if it sets off at a given time."""


class Clock:
    """Simulated time, and what is due to happen. Events of one moment keep their order."""

    def __init__(self) -> None:
        self.now = 0.0
        self._events: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._order = count()

    def next_event(self) -> None:
        """Move the clock on to the next event, and let it happen."""
        self.now, _, action, arguments = heapq.heappop(self._events)
        action(*arguments)

    def _at(self, delay: float, action: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self._events, (self.now + delay, next(self._order), action, arguments))


def seconds_to_drive(record: RunRecord, last: int) -> float | None:
    """Return when the last robot reaches a step. A move that failed takes as long as a stay."""
    mission = record.mission
    if not (isinstance(mission.model, FireGrid) and record.frame):
        return None
    scenario = Scenario(mission, FireTruth(mission.model), frame=record.frame)
    paces = [Pace(record.driver, GridMap(scenario, me), me) for me in record.robots]

    def move(me: int, step: int, now: float) -> float:
        sites, reports = record.traces[me].sites, record.traces[me].reports
        return paces[me].step(sites[step], sites[step + 1], now, reports.get(step + 1))

    if not mission.planner.traits.lockstep:
        return _OwnPace(record, mission.model, move, last).finish()
    now = 0.0
    for step in range(last):
        now += max(move(me, step, now) for me in record.robots)
    return now


@dataclass
class _Robot:
    heard: list[Whereabouts]
    """Where it last heard that each robot was, itself included."""
    step: int = 0
    last_move: float = 0.0
    asked: set[int] = field(default_factory=set)
    """The teammates that it has asked at this step."""
    silent: set[int] = field(default_factory=set)
    """Those from which it must hear something new before it looks again."""
    requests: dict[int, tuple[int, float]] = field(default_factory=dict)
    """The step that each teammate has asked it for, and when that is first repeated."""


class _OwnPace(Clock):
    """The asking and answering of `on_demand`, with places for logs, and no planning.

    It leaves out the requests that only a robot's plans can tell: about an earlier handover, and
    about when a plan of several moves began. With such plans, the time may be off by about 1%.
    """

    def __init__(self, record: RunRecord, grid: FireGrid, move: _Move, last: int) -> None:
        super().__init__()
        self._plan, self._move, self._last = grid.floorplan, move, last
        self._paths = [trace.sites for trace in record.traces]
        timeout = min(record.mission.link_timeout, _FOR_EVER)
        self._patience, self._tick = timeout / 2, max(timeout / TICKS_PER_TIMEOUT, RESEND_PERIOD)
        self._near = nearness(record.mission.planner.horizon, grid.sight.radius)
        # Whoever gets to a meeting first has to ask, so every timing shows the same ones.
        requests = (each for trace in record.traces for each in trace.requests.items())
        self._meetings = {step for step, why in requests if Reason.MEETING in why.values()}
        self._robots = [_Robot([self._place(r, 0) for r in record.robots]) for _ in record.robots]

    def finish(self) -> float:
        for me in range(len(self._robots)):
            self._proceed(me)
        while any(robot.step < self._last for robot in self._robots):
            self.next_event()
        return self.now

    def _place(self, robot: int, step: int) -> Whereabouts:
        return Whereabouts(self._plan, self._paths[robot][step], step)

    def _arrive(self, me: int) -> None:
        robot = self._robots[me]
        robot.step, robot.asked = robot.step + 1, set()
        robot.heard[me] = self._place(me, robot.step)
        self._proceed(me)
        for other in list(robot.requests):
            self._answer(me, other)

    def _proceed(self, me: int) -> None:
        robot = self._robots[me]
        robot.silent = self._needed(me)
        for other in sorted(robot.silent - robot.asked):
            self._at(0, self._ask, me, other, robot.step)
        robot.asked |= robot.silent
        if not robot.silent and robot.step < self._last:
            robot.last_move = self._move(me, robot.step, self.now)
            self._at(robot.last_move, self._arrive, me)

    def _needed(self, me: int) -> set[int]:
        """Return the unheard teammates that could be near a robot, or near one of its cluster."""
        step, heard = self._robots[me].step, self._robots[me].heard
        unheard = {other for other, place in enumerate(heard) if place.step < step}
        if step in self._meetings or not unheard:
            return unheard
        moves, gap = self._near
        cluster, others = [me], set(range(len(heard))) - unheard - {me}
        for member in cluster:
            # Whereabouts are asked about a later step, which stands for one of the moves.
            later = [(self._paths[member][step], step + 1)]
            near = [r for r in others if self._place(r, step).could_be_near(later, moves - 1, gap)]
            cluster += near
            others.difference_update(near)
        places = [(self._paths[member][step], step) for member in cluster]
        return {other for other in unheard if heard[other].could_be_near(places, moves, gap)}

    def _ask(self, me: int, other: int, step: int) -> None:
        """A request carries the asker's log."""
        wait = min(USUAL_LAG * self._robots[me].last_move, self._patience)
        self._robots[other].requests[me] = step, _round_up(self.now + wait, self._tick)
        self._tell(me, other)
        self._answer(other, me)

    def _answer(self, me: int, other: int) -> None:
        """A request is answered once the robot is at its step, and a repeat of it at once."""
        robot = self._robots[me]
        step, first_repeat = robot.requests[other]
        if robot.step >= step:
            del robot.requests[other]
            self._tell(me, other)
        else:
            period = _round_up(max(self._patience, self._tick), self._tick)
            repeat = first_repeat + _round_up(max(self.now - first_repeat, 0), period)
            self._at(max(repeat - self.now, 0), self._repeat, other, me, step)

    def _repeat(self, me: int, other: int, step: int) -> None:
        if self._robots[me].step == step and other in self._robots[me].silent:
            self._tell(other, me)

    def _tell(self, me: int, other: int) -> None:
        place, listener = self._robots[me].heard[me], self._robots[other]
        if place.step > listener.heard[me].step:
            listener.heard[me] = place
            if me in listener.silent:
                listener.silent.remove(me)
                if not listener.silent:
                    self._proceed(other)


def _round_up(seconds: float, period: float) -> float:
    return math.ceil(seconds / period) * period
