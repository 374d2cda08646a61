"""One run in one process: two real state machines, joined by a perfect link."""

from __future__ import annotations

from collections import deque
from typing import Any

from decoac_ros.analysis.record import RunRecord
from decoac_ros.analysis.summary import summarize
from decoac_ros.errors import InputError
from decoac_ros.models.fire.world import FireWorld
from decoac_ros.planning.decision import Decision
from decoac_ros.protocol.endpoint import Endpoint, Output
from decoac_ros.protocol.machine import Job
from decoac_ros.protocol.messages import Beacon, Fragment, Goal, Rejected
from decoac_ros.scenario.scenario import Scenario


def simulate(scenario: Scenario, seed: int = 0) -> dict[str, Any]:
    """Run a scenario in this process, and return its summary."""
    return summarize(run(scenario, seed))


def run(scenario: Scenario, seed: int, radio: list[Beacon | Fragment] | None = None) -> RunRecord:
    """Run a scenario to its end, and return all that happened. `radio` gets each message sent."""
    world = scenario.world(seed)
    robots = [Endpoint(scenario.mission, me) for me in (0, 1)]
    record = RunRecord(scenario.mission)
    queue: deque[tuple[int, Output]] = deque()
    goals: dict[int, Goal] = {}

    def post(me: int, outputs: list[Output]) -> None:
        queue.extend((me, output) for output in outputs)

    for me, robot in enumerate(robots):
        post(me, robot.start(now=0))
    while queue:
        me, output = queue.popleft()
        match output:
            case Beacon() | Fragment():
                record.traces[me].add(output)
                if radio is not None:
                    radio.append(output)
                post(1 - me, robots[1 - me].receive(output, now=0))
            case Job():
                post(me, robots[me].planned(output.run(), now=0))
            case Decision():
                record.traces[me].add(output)
            case Goal():
                goals[me] = output
            case Rejected():
                raise InputError(f"{scenario.name}: {robots[me].name} {output.reason}")
        if len(goals) == len(robots):
            reports = world.step(goals[0].step, [goals.pop(0).site, goals.pop(1).site])
            for me, report in enumerate(reports):
                record.traces[me].add(report)
                post(me, robots[me].report(report, now=0))

    for trace, robot in zip(record.traces, robots, strict=True):
        trace.add(robot.status())
    record.reward = world.reward
    record.fires = world.fires if isinstance(world, FireWorld) else None
    return record
