"""The buildings that the benchmarks search."""

from __future__ import annotations

import contextlib
import io
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import OPTIONS
from builders import rooms, search_of
from decoac_ros import Scenario, load_scenario
from decoac_ros.cli import main

Building = Callable[..., Scenario]
"""Takes the arguments of `search_of`, but for the free cells."""


def buildings() -> dict[str, Building]:
    """Return drawn buildings, then the maps that `--maps` names, as `decoac init` lays them out."""
    found: dict[str, Building] = {
        "12 rooms": partial(search_of, rooms(3, 4)),
        "48 rooms": partial(search_of, rooms(6, 8)),
        "long dead ends": partial(search_of, _comb()),
        "building": _walls_of(load_scenario("building")),
    }
    for path in sorted(OPTIONS.maps.glob("*.yaml")) if OPTIONS.maps else ():
        for size in (1, 0.25):
            scenario = _initialized(path, size)
            if scenario and scenario.mission.model.reachable.sum() >= 100:
                break
        found[f"{path.stem}, {size} m cells"] = _walls_of(scenario)
    return found


def _comb() -> np.ndarray:
    """Twelve dead ends, 30 cells long and one wide, off one corridor."""
    row, col = np.indices((31, 23))
    return (row == 0) | (col % 2 == 0)


def _walls_of(scenario: Scenario) -> Building:
    grid = scenario.mission.model
    return partial(search_of, grid.reachable, starts=grid.starts, floor=grid.floor)


def initialize(path: Path, folder: Path, *flags: str) -> Path:
    """Run `decoac init` on a map, and return its scenario's path. If it refuses, none is there."""
    output = folder / "lab.yaml"
    output.unlink(missing_ok=True)
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        main(["init", str(path), *flags, "--output", str(output)])
    return output


def _initialized(path: Path, cell_size: float) -> Scenario | None:
    with tempfile.TemporaryDirectory() as folder:
        output = initialize(path, Path(folder), "--cell-size", str(cell_size))
        return load_scenario(output) if output.exists() else None
