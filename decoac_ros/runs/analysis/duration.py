"""How long a run takes on the simulated clock."""

from __future__ import annotations

from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.motion.pace import Pace
from decoac_ros.fire.world import FireTruth
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.model import FireGrid


def seconds_to_drive(record: RunRecord, last: int) -> float | None:
    """Return when the robots reach a step, over a perfect link.

    A move that failed takes as long as a stay.
    """
    mission, traces = record.mission, record.traces
    if not (isinstance(mission.model, FireGrid) and record.frame):
        return None
    grid_map = GridMap(Scenario(mission, FireTruth(mission.model), frame=record.frame))
    paces = [Pace(record.driver, grid_map, me) for me in record.robots]
    numbers = {name: me for me, name in enumerate(mission.names)}
    clocks = [0.0 for _ in traces]
    for step in range(last):
        if mission.planner.traits.lockstep:
            clocks = [max(clocks)] * len(clocks)
        else:
            arrived = clocks.copy()
            # Which of two robots has to ask depends on which gets there first, so either waits.
            for me, trace in enumerate(traces):
                for other in (numbers[name] for name in trace.requests.get(step, ())):
                    clocks[me] = max(clocks[me], arrived[other])
                    clocks[other] = max(clocks[other], arrived[me])
        for me, trace in enumerate(traces):
            clocks[me] += paces[me].step(trace.sites[step], trace.sites[step + 1], clocks[me])
    return round(max(clocks), 1)
