"""Two public coverage planners, run from copies of their repositories.

Each takes the free cells and the starts, and returns each robot's path, or None if it cannot plan.
"""

from __future__ import annotations

import contextlib
import importlib
import io
import sys
import types
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from decoac_ros.floor.floorplan import Cell

Paths = list[list[Cell]]
Planner = Callable[[np.ndarray, Sequence[Cell]], Paths | None]

_DARP_ITERATIONS = 5000
"""Where DARP cannot divide a map, its own limit of 80,000 takes many minutes to reach."""
_LS_ITERATIONS = 2000
"""This and the other settings of the local search are those of its demonstration."""


def darp(folder: Path) -> Planner:
    """Return the planner of github.com/alice-st/DARP, already compiled by Numba."""
    sys.path.append(str(folder))
    with contextlib.redirect_stdout(io.StringIO()):
        planner = importlib.import_module("multiRobotPathPlanner").MultiRobotPathPlanner

    def plan(free: np.ndarray, starts: Sequence[Cell]) -> Paths | None:
        blocks = free[::2, ::2]
        sites = [row // 2 * blocks.shape[1] + col // 2 for row, col in starts]
        if len(set(sites)) < len(sites) or not np.array_equal(np.kron(blocks, [[1, 1]] * 2), free):
            return None
        walls = np.flatnonzero(~blocks).tolist()
        with contextlib.redirect_stdout(io.StringIO()):
            found = planner(*blocks.shape, False, sites, [], walls, False, _DARP_ITERATIONS)
        if not found.DARP_success:
            return None
        tours = [[move[:2] for move in moves] + [moves[-1][2:]] for moves in found.best_case.paths]
        return [_from(start, tour) for start, tour in zip(starts, tours, strict=True)]

    around_a_wall = np.ones((12, 12), dtype=bool)
    around_a_wall[2:, 4:6] = False
    plan(around_a_wall, [(10, 2), (0, 10), (4, 10)])
    return plan


def ls_mcpp(folder: Path) -> dict[str, Planner]:
    """Return MSTC* and LS-MCPP, from github.com/reso1/LS-MCPP."""
    package = sys.modules["lsmcpp"] = types.ModuleType("lsmcpp")
    package.__path__ = [str(folder / "mcpp"), str(folder)]
    instance, planners, search = (
        importlib.import_module(f"lsmcpp.{name}")
        for name in ("benchmark.instance", "planners", "local_search")
    )
    networkx = importlib.import_module("networkx")

    def local_search(problem: object) -> object:
        first = planners.MFC_planner(problem)
        kinds = search.PrioType.CompositeHeur, search.PoolType.VertexEdgewise
        cooling = 0.2 ** (1 / _LS_ITERATIONS)
        return search.LocalSearchMCPP(problem, first, *kinds, verbose=False).run(
            _LS_ITERATIONS, _LS_ITERATIONS // 20, cooling, 0.01, search.SampleType.RouletteWheel
        )[0]

    def adapted(solve: Callable) -> Planner:
        def plan(free: np.ndarray, starts: Sequence[Cell]) -> Paths:
            rows, cols = free.shape
            graph = networkx.grid_2d_graph(cols, rows)
            graph.remove_nodes_from(map(tuple, np.argwhere(~free.T).tolist()))
            networkx.set_node_attributes(graph, {at: at for at in graph}, "pos")
            networkx.set_edge_attributes(graph, 1, "weight")
            graph = networkx.relabel_nodes(graph, lambda at: at[0] * rows + at[1])
            roots = [col * rows + row for row, col in starts]
            with contextlib.redirect_stdout(io.StringIO()):
                tours = solve(instance.MCPP(graph, roots, "", cols, rows, [], True)).Pi
            return [
                _from(start, [(round(2 * y + 0.5), round(2 * x + 0.5)) for x, y in tour])
                for start, tour in zip(starts, tours, strict=True)
            ]

        return plan

    return {"MSTC*": adapted(planners.MSTCStar_planner), "LS-MCPP": adapted(local_search)}


def _from(start: Cell, tour: list[Cell]) -> list[Cell]:
    """Return a closed tour as a path that begins at the start."""
    at = tour.index(start)
    return tour[at:] + tour[tour[0] == tour[-1] : at]
