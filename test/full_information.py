"""The check that `on_demand` does what robots that share everything would do."""

import random
from dataclasses import replace

from fault_sim import Faults, simulate_faults


def check_against_full_information(scenario, seed, **building):
    """Run an `mpomdp` scenario as it is, and under `on_demand` with robots of unequal pace."""
    draw = random.Random(seed)
    faults = Faults(miss=draw.choice([0, 0.05, 0.2]), mute=draw.choice([0, 0.2]), **building)
    slowness = tuple(draw.choice([1, 1, 10]) for _ in scenario.mission.names)

    expected = simulate_faults(scenario, seed, faults, patience=3000)
    on_demand = scenario.with_planner(algorithm="on_demand")
    result = simulate_faults(on_demand, seed, replace(faults, slowness=slowness), patience=3000)

    assert result.paths == expected.paths
    assert not (scenario.mission.model.avoid_collisions and result.collisions)
    machine = expected.robots[0].machine
    whole_map = sorted(machine.history.common or machine.readings)
    for robot in result.robots:
        assert sorted(robot.machine.history.common) == whole_map
        assert robot.machine.history.known.obstacles == machine.history.known.obstacles
        assert robot.machine.history.void == machine.history.void
    return result
