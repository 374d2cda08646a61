"""`search: tour` beside `sweep` and beside public coverage planners, and how its planning grows."""

from __future__ import annotations

import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np

from benchmarks import peers
from benchmarks.measure import OPTIONS, Result, save_plot, seconds, with_peak_memory
from builders import paths, rooms, search_of
from decoac_ros import Scenario, load_scenario
from decoac_ros.runs.analysis.traffic import messages_sent
from decoac_ros.runs.simulation.run import run as run_scenario
from decoac_ros.search import regions

SEEDS = range(5)
_TEAMS = 1, 2, 3, 4, 8, 16
_SIDES = 128, 256, 512


def run() -> Iterator[Result]:
    yield from beside_peers()
    yield from beside_sweep()
    yield from growth()
    if OPTIONS.plots:
        plot_routes()


def cost(team: peers.Paths) -> float:
    """Return the most that a robot spends up to the last cell that it is the first to visit.

    A move costs 1, and a quarter turn a half.
    """
    first: dict[tuple[int, int], tuple[int, int]] = {}
    for robot, path in enumerate(team):
        for step, cell in enumerate(path):
            first[cell] = min(first.get(cell, (step, robot)), (step, robot))
    costs = []
    for robot, last in {robot: step for step, robot in sorted(first.values())}.items():
        moves = np.diff(team[robot][: last + 1], axis=0)
        moves = moves[moves.any(axis=1)]
        costs.append(len(moves) + (1 - (moves[1:] * moves[:-1]).sum(axis=1)).sum() / 2)
    return float(max(costs))


def beside_peers() -> Iterator[Result]:
    planners = {"DARP": peers.darp(OPTIONS.darp)} if OPTIONS.darp else {}
    planners |= peers.ls_mcpp(OPTIONS.ls_mcpp) if OPTIONS.ls_mcpp else {}
    ratios = []
    for name, scenario in _cases():
        grid = scenario.mission.model
        ours, our_time = _tour(scenario)
        costs, times = {}, {}
        for peer, plan in planners.items():
            began = time.process_time()
            if team := plan(grid.reachable, grid.starts):
                costs[peer], times[peer] = cost(team), time.process_time() - began
        what = f"{name} ({grid.reachable.sum()} cells, {len(grid.starts)} robots)"
        sweep = cost(paths(run_scenario(scenario.with_planner(search="sweep"), 0)))
        others = ", ".join(
            f"{peer} {value:g}" for peer, value in (costs | {"sweep": sweep}).items()
        )
        if not costs:
            yield Result(
                f"Cost of `tour` on {what}", f"{ours:g}, planned in {our_time:.3f} s; {others}"
            )
            continue
        ratios.append(ratio := ours / min(costs.values()))
        figure = f"{ratio:.2f}x: {ours:g}; {others}"
        yield Result(
            f"Cost of `tour` / the best peer's; {what}", figure, "at most 1.1x", ratio <= 1.1
        )
        for peer, most in (("DARP", 5), ("LS-MCPP", 1)):
            if peer in times:
                yield Result(
                    f"Planning time / that of {peer}; {name}",
                    f"{our_time / times[peer]:.2f}x: {our_time:.3f} s, {times[peer]:.3f} s",
                    f"at most {most}x",
                    our_time <= most * times[peer],
                )
    if ratios:
        mean = statistics.geometric_mean(ratios)
        yield Result("The geometric mean of those costs", f"{mean:.3f}x", "below 1x", mean < 1)


def beside_sweep() -> Iterator[Result]:
    floors = {
        "12 rooms": rooms(3, 4),
        "a hall": np.ones((20, 24), bool),
        "building": load_scenario("building").mission.model.reachable,
    }
    for name, free in floors.items():
        for robots in _TEAMS:
            sweep, tour = (
                _means(search_of(free, robots, avoid_collisions=True, search=search))
                for search in ("sweep", "tour")
            )
            figures = zip(("steps", "cost", "messages"), tour, sweep, strict=True)
            yield Result(
                f"`tour` / `sweep`; {name}, {robots} robots, accuracy 0.9, the collision rule",
                ", ".join(f"{what} {a / b:.2f}x ({a:.0f})" for what, a, b in figures if b),
                "each at most 1x",
                bool((tour <= sweep).all()),
            )


def growth() -> Iterator[Result]:
    each = []
    for side in _SIDES:
        (cells, taken, pause), peak = with_peak_memory(_first_routes, side)
        each.append(taken / cells)
        yield Result(
            f"Planning time for each cell / that at {_SIDES[0]}; rooms, {side}x{side}, 16 robots",
            f"{each[-1] / each[0]:.2f}x: {taken:.1f} s, {peak:.0f} MB; "
            f"another thread waited {pause:.2f} s at most",
            "at most 1.5x, under 500 MB",
            each[-1] <= 1.5 * each[0] and peak < 500,
        )


def plot_routes() -> None:
    free = load_scenario("building").mission.model.reachable
    colours = "#0072B2", "#009E73", "#D55E00", "#CC79A7"
    with save_plot("tour", 11, 4.2, columns=2) as both:
        for axes, search in zip(both, ("sweep", "tour"), strict=True):
            team = paths(
                run_scenario(search_of(free, 4, 1, avoid_collisions=True, search=search), 0)
            )
            axes.imshow(np.where(free, 1.0, 0.3), cmap="gray", vmin=0, vmax=1)
            for path, colour, shift in zip(team, colours, (-0.18, -0.06, 0.06, 0.18), strict=True):
                rows, cols = np.transpose(path) + shift
                axes.plot(cols, rows, color=colour, linewidth=1.2)
                axes.plot(cols[0], rows[0], "o", color=colour)
            axes.set_title(f"{search}: {len(team[0]) - 1} steps, cost {cost(team):g}")
            axes.set_axis_off()


def _cases() -> Iterator[tuple[str, Scenario]]:
    """Yield drawn maps with random starts, then the scenarios that `--cases` names."""
    for name, free, robots in (
        ("hall", _pillars(16, 0), 3),
        ("few pillars", _pillars(18, 20), 6),
        ("many pillars", _pillars(20, 70), 12),
        ("closet", _pillars(3, 0), 2),
        ("small room", _pillars(6, 3), 2),
        ("rooms with wide doors", _doubled(rooms(2, 3)), 5),
        ("rooms with narrow doors", rooms(4, 4), 4),
    ):
        draw = np.random.RandomState(len(free))
        starts = 2 * draw.permutation(np.argwhere(free[::2, ::2]))[:robots]
        yield name, search_of(free, accuracy=1, starts=list(map(tuple, starts.tolist())))
    for path in OPTIONS.cases or ():
        yield path.stem, load_scenario(path)


def _pillars(side: int, count: int) -> np.ndarray:
    """Return a hall of 2x2 blocks. Pillars take only even ones, so that they cut nothing off."""
    blocks, even = np.ones((side, side), bool), 2 * np.argwhere(np.ones((side // 2,) * 2))
    blocks[tuple(np.random.RandomState(side).permutation(even)[:count].T)] = False
    return _doubled(blocks)


def _doubled(blocks: np.ndarray) -> np.ndarray:
    """Return a map of whole 2x2 blocks, which DARP needs."""
    return np.kron(blocks, np.ones((2, 2))) > 0


def _tour(scenario: Scenario) -> tuple[float, float]:
    """Return a run's cost, and the processor time of the plans at all of its redraws."""
    plan, spent = regions.plan_tours, []

    def timed(*arguments: object, **options: object) -> object:
        began = time.process_time()
        planned = plan(*arguments, **options)
        spent.append(time.process_time() - began)
        return planned

    with mock.patch.object(regions, "plan_tours", timed):
        return cost(paths(run_scenario(scenario.with_planner(search="tour"), 0))), sum(spent)


def _means(scenario: Scenario) -> np.ndarray:
    records = [run_scenario(scenario, seed) for seed in SEEDS]
    return np.mean([(r.last_step, cost(paths(r)), messages_sent(r)) for r in records], axis=0)


def _first_routes(side: int) -> tuple[int, float, float]:
    """Return the cells, the time to find a first move, and how long that held up another thread."""
    mission = search_of(
        rooms(side // 7 + 1, side // 7 + 1)[:side, :side], 16, search="tour"
    ).mission
    history = mission.model.history(0)
    history.advance(mission.model.starts)
    routes = mission.search(history).routes
    ticks = [time.monotonic()]
    with ThreadPoolExecutor(1) as pool:
        planning = pool.submit(seconds, lambda: routes.route(0, 1))
        while not planning.done():
            time.sleep(0.02)
            ticks.append(time.monotonic())
    return int(mission.model.reachable.sum()), planning.result(), np.diff(ticks).max()
