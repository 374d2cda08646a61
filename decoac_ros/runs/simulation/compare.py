"""Several algorithms over the same seeds."""

from __future__ import annotations

import math
import multiprocessing
import os
import signal
import statistics
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice, product
from typing import Any, NamedTuple

from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.method.algorithms import ALGORITHMS
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.strategies import GapStrategy, SelectionStrategy
from decoac_ros.runs.analysis.steps import Walk, calibration
from decoac_ros.runs.analysis.summary import summarize_steps
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.hazards import Hazards
from decoac_ros.scenario.options import PLANNER
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.world import FireTruth

DEFAULT_RUNS, MAX_RUNS = 100, 100_000
MAX_WORKERS = 256
DEFAULT_ALGORITHMS = tuple(sorted(ALGORITHMS, key=lambda name: not ALGORITHMS[name].baseline))
"""Every algorithm, with the baselines first."""
RATES = {
    "exchange_rate": "exchanges",
    "inconsistent_rate": "inconsistent",
    "optimal_rate": "optimal",
}

_Method = tuple[str, Scenario]
_Entrant = tuple[Scenario, Hazards | None, DriverSettings | None]
_entrants: Sequence[_Entrant] = ()
"""In a worker process, the scenarios that it was started with."""


class _Outcome(NamedTuple):
    summary: dict[str, Any]
    claims: list[tuple[float, bool]]


def entrant(scenario: Scenario, spelt: str) -> Scenario:
    """Return the scenario under an algorithm such as `decoac:0.3:0.15` or `decoac:max_loss=1`.

    A setting may be named, after those that are given by position.
    """
    name, *given = spelt.split(":")
    source = f"--algorithms {spelt[:40]}"
    if name not in ALGORITHMS:
        raise InputError(f"{source}: is none of {', '.join(DEFAULT_ALGORITHMS)}")
    takes = ALGORITHMS[name].takes
    if sum("=" not in text for text in given) > len(takes):
        raise InputError(f"{source}: the most it takes is {':'.join([name, *takes])}")
    texts = _settings(name, given)
    if len(texts) < len(given):
        raise InputError(f"{source}: gives a setting twice")
    values = Value(texts, source).mapping(PLANNER.keys() - {"algorithm"})
    if "max_loss" in texts and not ALGORITHMS[name].within_loss:
        raise InputError(f"{source}: {name} takes no max_loss")
    settings = {key: PLANNER[key].read(values[key]) for key in texts}
    if "epsilon" in settings:  # The scenario's `max_loss` would take its place.
        settings.setdefault("max_loss", None)
    try:
        return scenario.with_planner(algorithm=name, **settings)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _settings(name: str, given: Sequence[str]) -> dict[str, str]:
    """Return the text of each setting that follows an algorithm's name."""
    takes = ALGORITHMS[name].takes if name in ALGORITHMS else ()
    named = (text.split("=", 1) for text in given if "=" in text)
    placed = zip(takes, (text for text in given if "=" not in text), strict=False)
    return dict(placed) | {key.replace("-", "_"): text for key, text in named}


def default_algorithms(scenario: Scenario) -> list[str]:
    """Return the algorithms that can run a scenario. Some take no team, and some only a grid."""
    names = []
    for name in DEFAULT_ALGORITHMS:
        with suppress(InputError):
            scenario.with_planner(algorithm=name)
            names.append(name)
    return names


def swept(
    algorithms: Iterable[str],
    epsilons: Sequence[str],
    deltas: Sequence[str],
    max_losses: Sequence[str] = (),
) -> list[str]:
    """Spell out each algorithm for every swept value of the settings that it leaves open.

    `max_loss` takes the place of epsilon, so their values stand side by side and are not combined.
    """
    spelt = []
    for algorithm in algorithms:
        name, *given = algorithm.split(":")
        traits, fixed = ALGORITHMS.get(name), _settings(name, given)
        takes = traits.takes if traits else ()
        rules: list[str] = []
        if not fixed.keys() & {"epsilon", "max_loss"}:
            rules += epsilons if "epsilon" in takes else []
            rules += [f"max_loss={x}" for x in max_losses if traits and traits.within_loss]
        gaps = deltas if "delta" in takes and "delta" not in fixed else []
        for values in [[*given, rule] for rule in rules] or [given]:
            key = "" if any("=" not in text for text in values) else "delta="
            stem = ":".join([name, *values])
            spelt += [f"{stem}:{key}{delta}" for delta in gaps] or [stem]
    return spelt


def compare(
    scenario: Scenario,
    algorithms: Sequence[str] | None = None,
    runs: int | Iterable[int] = DEFAULT_RUNS,
    workers: int | None = None,
    *,
    seed: int = 0,
    selection: SelectionStrategy | None = None,
    gap_test: GapStrategy | None = None,
    track: Callable[[Iterable[Any], int], Iterable[Any]] = lambda outcomes, _: outcomes,
    hazards: Hazards | None = None,
    driver: DriverSettings | None = None,
) -> list[dict[str, Any]]:
    """Run algorithms such as `decoac:0.1` on the same seeds, and return a row for each.

    `runs` counts the seeds from `seed` on, or lists them. `selection` and `gap_test` add a row for
    each algorithm that can take them. `track` may wrap the runs in a progress bar.
    """
    seeds = _seeds(runs, seed)
    workers = (
        _cores() if workers is None else Value(str(workers), "workers").integer(1, MAX_WORKERS)
    )
    names = [algorithms] if isinstance(algorithms, str) else algorithms
    methods = [(name, entrant(scenario, name)) for name in names or default_algorithms(scenario)]
    methods += _with_strategies(methods, {"selection": selection, "gap_test": gap_test})
    entrants = [(each, hazards, driver) for _, each in methods]
    tasks = list(product(range(len(entrants)), seeds))
    with _outcomes(entrants, tasks, min(workers, len(tasks))) as results:
        outcomes = list(track(results, len(tasks)))
    return [
        _row(name, each.mission.planner, outcomes[i * len(seeds) : (i + 1) * len(seeds)])
        for i, (name, each) in enumerate(methods)
    ]


def _seeds(runs: int | Iterable[int], first: int) -> Sequence[int]:
    if not isinstance(runs, Iterable) or isinstance(runs, str):
        return range(first, first + Value(str(runs), "runs").integer(1, MAX_RUNS))
    seeds = list(islice(runs, MAX_RUNS + 1))
    if not 1 <= len(seeds) <= MAX_RUNS:
        raise InputError(f"runs: should list 1 to {MAX_RUNS} seeds")
    return seeds


def _with_strategies(methods: Iterable[_Method], strategies: Mapping[str, Any]) -> list[_Method]:
    """Return each method that can take a user's strategies once more, with them."""
    given = {key: strategy for key, strategy in strategies.items() if strategy is not None}
    found, unused = dict[str, Scenario](), set(given)
    for spelt, scenario in methods:
        taken = {key: given[key] for key in scenario.mission.planner.strategies if key in given}
        unused -= taken.keys()
        if not taken:
            continue
        name, *words = spelt.split(":")
        labels = [f"{key}={_name_of(strategy)}" for key, strategy in taken.items()]
        if "gap_test" in taken:  # It takes delta's place, so a sweep of delta needs it only once.
            placed = [word for word in words if "=" not in word]
            words = placed[:1] + [w for w in words if "=" in w and not w.startswith("delta=")]
            taken["delta"] = None
        found[":".join([name, *words, *labels])] = scenario.with_planner(**taken)
    for key in sorted(unused):
        takers = " or ".join(name for name, each in ALGORITHMS.items() if key in each.strategies)
        unless = " without max_loss" * (key == "selection")
        raise InputError(f"{key}: none of the algorithms takes it; add {takers}{unless}")
    return list(found.items())


def _name_of(strategy: object) -> str:
    strategy = strategy.func if isinstance(strategy, partial) else strategy
    return str(getattr(strategy, "__name__", type(strategy).__name__)).strip("<>")


@contextmanager
def _outcomes(
    entrants: Sequence[_Entrant], tasks: Sequence[tuple[int, int]], workers: int
) -> Iterator[Iterable[_Outcome]]:
    """Yield the outcomes in the order of the tasks, so the worker count changes nothing."""
    # A fork inherits the user's code, whereas any other worker would have to unpickle it.
    forks = sys.platform == "linux"
    if workers == 1 or (not forks and any(_has_users_code(each) for each, *_ in entrants)):
        yield (_play(*entrants[i], seed) for i, seed in tasks)
        return
    context = multiprocessing.get_context("fork" if forks else None)
    with context.Pool(workers, _start_worker, (entrants,)) as pool:
        outcomes = pool.imap(_work, tasks, chunksize=1 + min(len(tasks) // (100 * workers), 50))
        # A run that failed is made again here, so that its error comes with its file and line.
        pairs = zip(outcomes, tasks, strict=True)
        yield (outcome or _play(*entrants[i], seed) for outcome, (i, seed) in pairs)


def _has_users_code(scenario: Scenario) -> bool:
    planner = scenario.mission.planner
    return bool(planner.selection or planner.gap_test) or not isinstance(scenario.world, FireTruth)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker(entrants: Sequence[_Entrant]) -> None:
    global _entrants  # noqa: PLW0603
    _entrants = entrants
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.


def _work(task: tuple[int, int]) -> _Outcome | None:
    with suppress(Exception, SystemExit):
        return _play(*_entrants[task[0]], task[1])
    return None


def _play(
    scenario: Scenario, hazards: Hazards | None, driver: DriverSettings | None, seed: int
) -> _Outcome:
    record = run(scenario, seed, hazards=hazards, driver=driver)
    walk = Walk(record, individual=False)
    steps = list(walk)
    summary = summarize_steps(record, walk, steps)
    summary["stuck"] = bool(record.stuck)
    for bulky in ("paths", "fire_cells", "fire_list"):
        summary.pop(bulky, None)
    settings = scenario.mission.planner
    return _Outcome(summary, [claim for step in steps for claim in step.claims(settings)])


def _share_read(counts: dict[str, int] | None) -> float | None:
    if counts is None:
        return None
    return counts["read"] / counts["reachable"] if counts["reachable"] else 1.0


def _share_searched(coverage: dict[str, float] | None) -> float | None:
    if not (coverage and coverage["floor_area"]):
        return None
    return coverage["searched_area"] / coverage["floor_area"]


def _missed(fires: dict[str, int] | None) -> int | None:
    return None if fires is None else fires["total"] - fires["found"]


def _row(algorithm: str, settings: PlannerSettings, outcomes: Sequence[_Outcome]) -> dict[str, Any]:
    summaries = [outcome.summary for outcome in outcomes]
    rates = {
        rate: spread([summary[count] / max(summary["steps"], 1) for summary in summaries])
        for rate, count in RATES.items()
        if all(summary[count] is not None for summary in summaries)
    }
    figures = {
        "steps": [summary["steps"] for summary in summaries],
        "coverage": [_share_read(summary.get("coverage")) for summary in summaries],
        "messages_sent": [summary["messages_sent"] for summary in summaries],
        "seconds": [summary["seconds"] for summary in summaries],
        "floor_searched": [_share_searched(summary.get("coverage")) for summary in summaries],
        "unfound": [(summary.get("unfound") or {}).get("expected") for summary in summaries],
        "missed": [_missed(summary.get("fires")) for summary in summaries],
    }
    search = {key: spread(values) for key, values in figures.items() if None not in values}
    bounds = [summary.get("return_bound") for summary in summaries]
    loss = {"epsilon": None, "max_loss": settings.max_loss}
    loss["return_bound"] = None if None in bounds else bounds[0]
    return {
        "algorithm": algorithm,
        **{key: getattr(settings, key) for key in settings.traits.takes},
        **(loss if settings.bounds_loss else {}),
        **{key: _name_of(own) for key in settings.strategies if (own := getattr(settings, key))},
        "runs": len(summaries),
        "stuck_runs": sum(summary["stuck"] for summary in summaries),
        **{rate: rates[rate]["mean"] if rate in rates else None for rate in RATES},
        "rate_spread": rates,
        "readings_sent": spread([summary["readings_sent"] or 0 for summary in summaries])["mean"],
        "estimated_rate": spread([s["estimated"] / max(s["steps"], 1) for s in summaries])["mean"],
        **{key: search[key]["mean"] if key in search else None for key in figures},
        "search_spread": search,
        "returns": {
            name: spread([summary["returns"][name] for summary in summaries])
            for name in summaries[0]["returns"]
            if all(summary["returns"][name] is not None for summary in summaries)
        },
        "calibration": calibration([claim for outcome in outcomes for claim in outcome.claims]),
    }


def spread(values: Sequence[float]) -> dict[str, Any]:
    """Return the mean, the standard deviation and the half-width of a 95% interval of the mean."""
    if len(values) < 2:
        return {"mean": values[0], "std": 0.0, "ci95": None}
    std = statistics.stdev(values)
    half = _student(len(values) - 1) * std / math.sqrt(len(values))
    return {"mean": statistics.fmean(values), "std": std, "ci95": half}


def _student(degrees: int) -> float:
    """Return the 97.5% point of Student's t. From 3 degrees on, Fisher's series is within 0.2%."""
    if degrees < 3:
        return (12.706, 4.303)[degrees - 1]
    terms = (1.959964, 2.372272, 2.822499, 2.555850, 1.589534)
    return sum(term / degrees**power for power, term in enumerate(terms))
