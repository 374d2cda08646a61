"""Whether the claims come true, with and without a teammate's moves and silence as evidence.

On tables, the mean of each claim is compared with its frequency in simulated runs.

The grid has no evidence, so every possible run of a small scenario is enumerated. Runs that a robot
cannot tell apart, having the same readings, the same exchanges and the same peer log, give the true
chance that its action is the optimum. That is what a planner that used the evidence would claim.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, product, takewhile

import numpy as np

from benchmarks.measure import Result, problems
from decoac_ros.fire.cells import Sensor
from decoac_ros.method.actions import TIE, sure_enough
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.steps import Step, Walk
from decoac_ros.runs.simulation import run as simulation
from decoac_ros.runs.simulation.paper import every_run
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.model import FireGrid
from decoac_ros.search.world import FireTruth
from decoac_ros.team.log import VOTES
from decoac_ros.team.mission import Mission
from evidence_oracle import claims

DECISIONS = 10_000
RULES = ({"epsilon": 0.4}, {"max_loss": 1})
STEPS = 6
STARTS = ((0, 0), (2, 2))


def run() -> Iterator[Result]:
    yield from _on_tables()
    yield from _on_the_grid()


def _on_tables() -> Iterator[Result]:
    for problem, rule in product(problems(), RULES):
        scenario = problem.with_planner(loop="closed", **rule)
        rows: list[list[tuple[float | None, ...]]] = []
        for seed in takewhile(lambda _, rows=rows: len(rows) < DECISIONS, count()):
            rows += claims(simulation.run(scenario, seed))
        claimed, observed = np.mean(rows, axis=0)
        error = np.abs(claimed - observed).max()
        yield Result(
            f"`p_optimal`, `p_consistent` and `p_mroac` on {problem.name} with {rule}",
            f"off by {error:.4f}: claimed {claimed.round(3)}, observed {observed.round(3)}, "
            f"in {len(rows):,} decisions",
            "within 0.01",
            bool(error <= 0.01),
        )


def _on_the_grid() -> Iterator[Result]:
    for algorithm, epsilon in product(("decoac", "own_move"), (0.3, 0.8)):
        # Evidence matters where a robot comes back to cells that its peer read, so it is crowded.
        grid = FireGrid(
            np.random.RandomState(0).uniform(0.1, 0.6, (3, 3)), Sensor(0.75, 0.25), STARTS
        )
        scenario = Scenario(
            Mission(grid, STEPS, PlannerSettings(algorithm, epsilon)), FireTruth(grid, ((), ()))
        )
        seen: dict[object, list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])
        for chance, record in every_run(scenario, sensed=STEPS - 1):
            for step in Walk(record):
                for me, decision in enumerate(step.first):
                    if decision and decision.p_optimal is not None and decision.p_optimal < 1 - TIE:
                        right = step.was_right(decision, me, scenario.mission.planner)
                        totals = seen[_knowledge(record, step, me)]
                        totals[0] += chance
                        totals[1] += chance * right
                        totals[2] = decision.p_optimal
        cases = [(mass, claimed, hits / mass) for mass, hits, claimed in seen.values()]
        yield Result(
            f"Uncertain claims of `{algorithm}:{epsilon}` against the truth given all evidence",
            _describe(cases, epsilon),
        )


def _knowledge(record: RunRecord, step: Step, me: int) -> object:
    """Return all that a robot knows as it first plans a step."""
    mine, theirs, now = record.traces[me], record.traces[1 - me], step.number
    return (
        me,
        tuple(mine.reports[number] for number in range(now + 1)),
        tuple(theirs.reports[number].site for number in range(now + 1)),
        frozenset(
            (number, kind) for number, kind in theirs.marks if number < now and kind in VOTES
        ),
        frozenset(r for number, sent in theirs.sent.items() if number < now for r in sent.values()),
    )


def _describe(cases: list[tuple[float, float, float]], epsilon: float) -> str:
    total = math.fsum(mass for mass, _, _ in cases)
    claimed = true = error = needless = unfounded = 0.0
    for mass, claim, truth in cases:
        share, passes, should = (
            mass / total,
            sure_enough(claim, epsilon),
            sure_enough(truth, epsilon),
        )
        claimed += share * claim
        true += share * truth
        error += share * abs(claim - truth)
        needless += share * (should and not passes)
        unfounded += share * (passes and not should)
    worst = max(claim - truth for _, claim, truth in cases)
    return (
        f"claimed {claimed:.3f}, true {true:.3f}; mean error {error:.3f}; worst overstatement "
        f"{max(worst, 0):.3f}; {needless:.1%} fail the threshold needlessly, "
        f"{unfounded:.1%} pass it wrongly"
    )
