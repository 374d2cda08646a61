"""The cost of a decision on the fire grid."""

from __future__ import annotations

import random
import statistics
import time
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.measure import Result, seconds, with_peak_memory
from builders import grid_scenario, random_prior, readings_around
from decoac_ros.fire import cells, gap, plans
from decoac_ros.fire import history as grid_history
from decoac_ros.method.algorithms import decide
from decoac_ros.method.decision import Decision
from decoac_ros.method.history import History
from decoac_ros.runs.analysis.explain import decision_as_json, first_histories
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.simulation.run import run as run_scenario
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.team.lockstep import LockstepMachine
from decoac_ros.team.log_replay import replay_log
from decoac_ros.team.machine import Job
from oracle import oracle_for


def run() -> list[Result]:
    return [against_enumeration(), *against_one_plan(), *scaling(), *under_load()]


def against_enumeration() -> Result:
    draw = random.Random(0)
    near = [(0, 1), (1, 0), (1, 2), (2, 1)]
    earlier = [[(cell, None) for cell in draw.choices(near, k=6)] for _ in range(2)]
    scenario = grid_scenario(random_prior(0, 3, 3), ((1, 1), (1, 1)), earlier)
    model, settings = scenario.mission.model, scenario.mission.planner
    oracle, known = oracle_for(first_histories(scenario)[0], settings)
    answers = []
    slow = seconds(lambda: answers.append(oracle.decide(0, *known)))

    def cold() -> float:
        forget()
        history = first_histories(scenario)[0]
        return seconds(
            lambda: answers.append(decision_as_json(decide(model.problem(history, settings))))
        )

    fast = statistics.median(cold() for _ in range(21))
    same = all(_close(value, answers[1][key]) for key, value in answers[0].items())
    return Result(
        "Literal enumeration / a decision with empty caches; 6 unshared readings a robot",
        f"{slow / fast:,.0f}x ({slow:.1f} s / {fast * 1e3:.2f} ms), "
        + ("same answer" if same else "DIFFERENT ANSWER"),
        "at least 1,000x",
        same and slow / fast >= 1000,
    )


def against_one_plan() -> Iterator[Result]:
    """Time both along the same runs, each from empty caches, so each pays for its own new cells."""
    for algorithm in ("decoac", "own_move"):
        decisions, baselines = [], []
        for seed in range(24):
            scenario = grid_scenario(random_prior(seed, 12, 12), steps=150, algorithm=algorithm)
            decisions += _first_decision_times(scenario, seed)
            baselines += _full_plan_times(scenario, seed)
        ours, theirs = statistics.median(decisions), statistics.median(baselines)
        yield Result(
            f"Median `{algorithm}` decision / one full-information plan; 12x12, horizon 1",
            f"{ours / theirs:.1f}x ({ours * 1e6:.0f} µs / {theirs * 1e6:.0f} µs)",
            "at most 5x",
            ours / theirs <= 5,
        )


def scaling() -> Iterator[Result]:
    for algorithm in ("decoac", "own_move"):
        # Taking turns spreads any drift in the machine's speed over all four.
        cases = [(10, 500), (100, 500), (10, 5000), (100, 5000)]
        times = [[_per_step(algorithm, *case, turn) for case in cases] for turn in range(3)]
        small, large, small_long, large_long = map(statistics.mean, zip(*times, strict=True))
        what = f"Time per step of `{algorithm}`"
        yield _ratio(f"{what}, 100x100 / 10x10", large, small, 2)
        yield _ratio(f"{what}, 5,000 steps / 500, on 10x10", small_long, small, 1)
        yield _ratio(f"{what}, 5,000 steps / 500, on 100x100", large_long, large, 1)


def under_load() -> Iterator[Result]:
    for radius in (3, 6):
        (times, estimated), peak = with_peak_memory(_loaded_decisions, radius)
        worst = float(np.percentile(times, 99))
        yield Result(
            "99th-percentile decision / a 5 Hz period; 32x32, horizon 3, 100 unshared readings a "
            f"robot within {radius} moves",
            f"{worst / 0.2:.2f}x ({worst * 1e3:.0f} ms; median {np.median(times) * 1e3:.0f} ms; "
            f"{estimated} of {len(times)} sampled; peak {peak:.0f} MB)",
            "at most 1x, under 300 MB",
            worst <= 0.2 and peak < 300,
        )


def forget() -> None:
    """Empty the planner's caches."""
    for module in (cells, gap, grid_history, plans):
        for function in vars(module).values():
            if hasattr(function, "cache_clear"):
                function.cache_clear()


def _per_step(algorithm: str, side: int, steps: int, turn: int) -> float:
    """Time 5,000 steps in all, of both robots, the protocol and the gap."""

    def one(seed: int) -> float:
        prior = random_prior(seed, side, side)
        scenario = grid_scenario(prior, steps=steps, algorithm=algorithm, delta=0.1)
        # A long run pays for emptying its caches as it goes, so a short one must pay too.
        return (seconds(lambda: run_scenario(scenario, seed)) + seconds(forget)) / steps

    forget()
    count = 5000 // steps
    return statistics.mean(map(one, range(turn * count, (turn + 1) * count)))


def _loaded_decisions(radius: int) -> tuple[list[float], int]:
    times, decisions = [], list[Decision]()
    for seed in range(100):
        draw = random.Random(seed)
        starts = [(16, 16), (16 + draw.randint(-3, 3), 16 + draw.randint(-4, 4))]
        earlier = [readings_around(draw, start, radius, 100) for start in starts]
        scenario = grid_scenario(random_prior(seed, 32, 32), starts, earlier, horizon=3, delta=0.1)
        model, settings = scenario.mission.model, scenario.mission.planner
        for history in first_histories(scenario, seed):
            began = time.process_time()
            decisions.append(decide(model.problem(history, settings)))
            times.append(time.process_time() - began)
    return times, sum(not decision.exact for decision in decisions)


def _first_decision_times(scenario: Scenario, seed: int) -> list[float]:
    mine, theirs = run_scenario(scenario, seed).traces
    readings = {step: list(sent.values()) for step, sent in theirs.sent.items()}
    forget()
    jobs = replay_log(
        LockstepMachine(scenario.mission, 0), mine.log(), mine.reports, theirs.log(), readings
    )
    return [_timed(job.run) for job in jobs if isinstance(job, Job) and job.stage == 0]


def _full_plan_times(scenario: Scenario, seed: int) -> list[float]:
    mission, record = scenario.mission, run_scenario(scenario, seed)
    walk = Walk(record)
    readings = list(walk) and walk.full.common
    forget()
    full: History = mission.model.history(0)
    times = []
    for step, sites in enumerate(walk.full.trail[:-1]):
        full.advance(sites)
        for reading in readings:
            if reading.slot.step == step:
                full.add_common(reading)
        times.append(_timed(lambda: mission.problem(full).best()))
    return times


def _timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _ratio(what: str, top: float, bottom: float, limit: float) -> Result:
    figure = f"{top / bottom:.2f}x ({top * 1e6:.0f} µs / {bottom * 1e6:.0f} µs)"
    return Result(what, figure, f"at most {limit}x", top / bottom <= limit)


def _close(expected: object, got: object) -> bool:
    if isinstance(expected, dict) and isinstance(got, dict):
        return expected.keys() == got.keys() and all(_close(expected[k], got[k]) for k in got)
    if isinstance(expected, float) and isinstance(got, float):
        return abs(expected - got) < 1e-9
    return expected == got
