"""One run in one process: real state machines, joined by a perfect link."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any

from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.method.decision import Decision
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.clocked import ClockedRun
from decoac_ros.scenario.hazards import Hazards
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.world import FireWorld
from decoac_ros.team.endpoint import Endpoint, Output, Remember
from decoac_ros.team.machine import Job
from decoac_ros.team.messages import Fragment, Goal, LogMessage, Rejected
from decoac_ros.team.search import Terrain


def simulate(scenario: Scenario, seed: int = 0) -> dict[str, Any]:
    """Run a scenario in this process, and return its summary."""
    return summarize(run(scenario, seed))


def run(
    scenario: Scenario,
    seed: int,
    radio: list[LogMessage | Fragment] | None = None,
    on_step: Callable[[int, RunRecord], None] | None = None,
    hazards: Hazards | None = None,
    driver: DriverSettings | None = None,
) -> RunRecord:
    """Run a scenario to its end, and return all that happened.

    `radio` gets each message that is sent, and `on_step` each step with the record so far.
    `hazards` need a clock, and so make a `ClockedRun` of it. `driver` gives the robots' speeds.
    """
    if hazards:
        clocked = ClockedRun(scenario, seed, hazards, driver)
        clocked.radio = [] if radio is None else radio
        record = clocked.run(on_step)
        record.dead = frozenset(me for me in record.robots if clocked.robots[me] is None)
        record.seconds, record.lossy = clocked.last_change, clocked.lossy
        return record
    world, mission = scenario.world(seed), scenario.mission
    robots = [Endpoint(mission, me, frame=scenario.frame) for me in range(len(mission.names))]
    record = RunRecord(
        mission, frame=scenario.frame if isinstance(mission.model, Terrain) else None
    )
    record.driver = driver or DriverSettings()
    queue: deque[tuple[int, Output]] = deque()
    goals: dict[int, Goal] = {}

    def post(me: int, outputs: list[Output]) -> None:
        queue.extend([(me, output) for output in outputs if not isinstance(output, Remember)])

    for me, robot in enumerate(robots):
        post(me, robot.start(now=0))
    while queue:
        me, output = queue.popleft()
        match output:
            case LogMessage() | Fragment():
                record.traces[me].add(output)
                recipients = robots[me].recipients(output)
                if radio is not None and recipients:
                    radio.append(output)
                for other in recipients:
                    post(other, robots[other].receive(output, now=0))
            case Job():
                post(me, robots[me].planned(output.run(), now=0))
            case Decision():
                record.traces[me].add(output)
            case Goal():
                goals[me] = output
            case Rejected():
                raise InputError(f"{scenario.name}: {robots[me].name} {output.reason}")
        # A move takes longer than any message.
        if len(goals) == len(robots) and not queue:
            step = goals[0].step
            due = [goals.pop(me) for me in range(len(robots))]
            for me, report in enumerate(world.answer(due)):
                record.traces[me].add(report)
                post(me, robots[me].report(report, now=0))
            if on_step:
                on_step(step, record)

    for trace, robot in zip(record.traces, robots, strict=True):
        trace.add(robot.status())
    record.reward = world.reward
    record.fires = world.fires if isinstance(world, FireWorld) else None
    return record
