"""The search for a policy beside SARSOP's, and the time of a decision on that policy.

It solves Dec-Tiger for two to four robots, and the files of `--problems`. SARSOP is `pomdpsol`,
from github.com/AdaCompNUS/sarsop, and is left out if it is not on PATH.
"""

from __future__ import annotations

import itertools
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measure import OPTIONS, Result, timed_decisions, with_peak_memory
from decoac_ros import TabularModel, make_scenario
from decoac_ros.models.dpomdp import read_dpomdp
from decoac_ros.models.tabular.closed_loop.policy import GAP
from decoac_ros.models.tabular.closed_loop.pomdp import Pomdp
from decoac_ros.runs.simulation.run import run as run_scenario

DISCOUNT, RUNS, STEPS = 0.9, 10, 50
TIME_LIMIT = 120


class Solved(NamedTuple):
    seconds: float
    value: float
    bound: float

    def __str__(self) -> str:
        return f"{self.value:.3f} to {self.bound:.3f} in {self.seconds:.2f} s"


def tiger(robots: int) -> TabularModel:
    """Return Dec-Tiger for a team. Robots that all open the tiger's door share its penalty."""
    joint, names = (3,) * robots, ["listen", "open-left", "open-right"]
    transition, reward = np.full((*joint, 2, 2), 0.5), np.empty((*joint, 2))
    observation = np.full((*joint, 2, *(2,) * robots), 0.5**robots)
    listening = (0,) * robots
    transition[listening] = np.eye(2)
    for side, ears in enumerate(([0.85, 0.15], [0.15, 0.85])):
        observation[listening][side] = reduce(np.multiply.outer, [ears] * robots)
    for action, side in itertools.product(np.ndindex(*joint), (0, 1)):
        wrong, right = action.count(1 + side), action.count(2 - side)
        opened = (-100 if right else -100 / wrong) if wrong else 10 * right
        reward[action][side] = opened - action.count(0)
    return TabularModel([names] * robots, [0.5, 0.5], transition, observation, reward, DISCOUNT)


def _model(source: int | Path) -> TabularModel:
    return tiger(source) if isinstance(source, int) else read_dpomdp(source, DISCOUNT)[0]


def _ours(source: int | Path) -> tuple[Solved, float]:
    """Return the search's result, and the 99th percentile of a decision's seconds."""
    model, began = _model(source), time.process_time()
    scenario = make_scenario(model, steps=STEPS, loop="closed", max_loss=0, time_limit=TIME_LIMIT)
    policy = scenario.mission.model.policy
    solved = Solved(time.process_time() - began, policy.value, policy.bound)
    with timed_decisions() as timed:
        for seed in range(RUNS):
            run_scenario(scenario, seed)
    return solved, float(np.percentile([each.seconds for each in timed], 99))


def _cassandra(pomdp: Pomdp) -> Iterator[str]:
    """Yield the lines of a `.pomdp` file."""
    yield f"discount: {pomdp.discount}\nvalues: reward\nstates: {pomdp.states}"
    yield f"actions: {pomdp.actions}\nobservations: {pomdp.outcomes}"
    yield "start: " + " ".join(f"{p:.15f}" for p in pomdp.start)
    for key, table in (("T", pomdp.transition.whole), ("O", pomdp.sensor.whole)):
        for a, i, j in np.argwhere(table):
            yield f"{key}: {a} : {i} : {j} {table[a, i, j]:.15f}"
    for a, s in np.argwhere(pomdp.reward):
        yield f"R: {a} : {s} : * : * {pomdp.reward[a, s]:.15f}"


def _sarsop(pomdp: Pomdp, gap: float) -> Solved:
    """Return the last row of SARSOP's own table. Its processor time leaves out reading the file."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.pomdp").write_text("\n".join(_cassandra(pomdp)) + "\n")
        limits = "--precision", str(gap), "--timeout", str(TIME_LIMIT)
        command = ["pomdpsol", "model.pomdp", *limits]
        printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    rows = [line.split() for line in printed.stdout.splitlines() if line.strip()[:1].isdigit()]
    seconds, _, _, value, bound = map(float, rows[-1][:5])
    return Solved(seconds, value, bound)


def run() -> Iterator[Result]:
    for source in (2, 3, 4, *(OPTIONS.problems or ())):
        name = f"Dec-Tiger for {source}" if isinstance(source, int) else source.name.split(".")[0]
        (ours, decision), memory = with_peak_memory(_ours, source)
        gap = GAP * min(abs(ours.value), abs(ours.bound))
        figure, met = f"{ours}, {memory:.0f} MB; no SARSOP on PATH", None
        if shutil.which("pomdpsol"):
            theirs = _sarsop(_model(source).pomdp(None), gap)
            figure = f"{ours}, {memory:.0f} MB; SARSOP {theirs}"
            in_time = ours.seconds <= 3 * theirs.seconds + 1
            met = ours.bound - ours.value <= gap and in_time and memory < 500
        target = "bounds within 0.5% in 3 times SARSOP's time plus 1 s, under 500 MB"
        yield Result(f"The policy of {name}", figure, target, met)
        what = f"The 99th-percentile decision on {name}, at max_loss 0"
        yield Result(what, f"{1000 * decision:.1f} ms", "under 20 ms", decision < 0.02)
