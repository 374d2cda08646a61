"""Every run that a small grid scenario can have, with its probability."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from decoac_ros.fire.world import FireTruth
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.world import Report, World
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.scenario import Scenario


class _ScriptedWorld(World):
    """A world whose sensor says what a script says, and then nothing, whatever the seed."""

    def __init__(self, truth: FireTruth, script: Sequence[bool]) -> None:
        self._truth = truth
        self._script = list(script)
        self._read: dict[Cell, list[bool]] = {}

    def __call__(self, seed: int) -> World:
        return self

    def step(self, step: int, sites: Sequence[Cell]) -> list[Report]:
        reports = []
        for cell, earlier in zip(sites, self._truth.earlier, strict=True):
            asked = ((cell, None),) * bool(self._script) if step else earlier
            readings = tuple((at, self._script.pop() if v is None else v) for at, v in asked)
            for at, value in readings:
                self._read.setdefault(at, []).append(value)
            reports.append(Report(step, cell, readings))
        return reports

    def likelihood(self) -> float:
        """Return the probability of all that has been read."""
        grid, fires, total = self._truth.grid, self._truth.fires, 1.0
        for cell, values in self._read.items():
            p = grid.prior.item(cell) if fires is None else float(cell in fires)
            burning, clear = (
                math.prod(grid.sensor.chance(v, s) for v in values) for s in (True, False)
            )
            total *= p * burning + (1 - p) * clear
        return total


def every_run(scenario: Scenario, sensed: int) -> Iterator[tuple[float, RunRecord]]:
    """Yield a run for each sequence of readings of the first `sensed` steps: 4^sensed, or more."""
    truth = scenario.truth
    unknown = sum(value is None for earlier in truth.earlier for _, value in earlier)
    runs = []
    for script in product((False, True), repeat=unknown + 2 * sensed):
        world = _ScriptedWorld(truth, script)
        record = run(replace(scenario, world=world), seed=0)
        runs.append((world.likelihood(), record))
    # Readings that the scenario fixes are given, not drawn.
    total = math.fsum(likelihood for likelihood, _ in runs)
    return ((likelihood / total, record) for likelihood, record in runs)
