"""How much of a real floor the grid of `decoac init` reaches, and what fitting it costs."""

from __future__ import annotations

import contextlib
import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import OPTIONS, Result, seconds, with_peak_memory
from decoac_ros.cli import main
from decoac_ros.floor.nav2_map import locate_map
from decoac_ros.scenario.loader import read_layout
from floor_builder import save_map


def run() -> Iterator[Result]:
    maps = sorted(OPTIONS.maps.glob("*.yaml")) if OPTIONS.maps else []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path in (locate_map("building"), *maps):
            if "keepout" not in path.stem:
                yield _reach(path, folder)
        large = save_map(folder, _rooms(4000))
        (plain, fitted), peak = with_peak_memory(_init_both_ways, large, folder)
    yield Result(
        "`init` on 1,500 rooms in 4,000 by 4,000 pixels, against whole cells",
        f"{fitted / plain:.1f} times ({fitted:.1f} s against {plain:.1f} s), in {peak:.0f} MB",
        "under 10 times, and 1 GB",
        fitted < 10 * plain and peak < 1000,
    )


def _reach(path: Path, folder: Path) -> Result:
    """Both grids are judged on one floor: what the default robot can sweep."""
    cost = _init_both_ways(path, folder)[1]
    plain, fitted = (read_layout(folder / name) for name in ("plain.yaml", "fitted.yaml"))
    reach = fitted.reach
    areas = reach.survey.areas(reach.swept, plain.board.cells)[0]
    whole, within, near = (
        area / reach.total
        for area in (areas[plain.reach.reachable].sum(), reach.in_reach, reach.near_reach)
    )
    return Result(
        f"Floor in reachable cells, {path.stem} ({reach.total:.0f} m²)",
        f"{within:.1%}, and {near:.1%} in or beside one; whole cells: {whole:.1%}; "
        f"`init` took {cost:.1f} s",
        "85%, and 98%",
        within >= 0.85 and near >= 0.98,
    )


def _init_both_ways(path: Path, folder: Path) -> tuple[float, float]:
    """Return the seconds that `init` takes with no radius, and at its defaults."""

    def init(name: str, *flags: str) -> None:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            code = main(["init", str(path), "--output", str(folder / name), "--force", *flags])
        if code:
            raise SystemExit(f"`decoac init {path} {' '.join(flags)}` refuses this map")

    plain = seconds(lambda: init("plain.yaml", "--robot-radius", "none"))
    return plain, seconds(lambda: init("fitted.yaml"))


def _rooms(side: int) -> np.ndarray:
    """Rooms of 5 m with a 0.9 m door in each wall. Their spacing suits no shift of the grid."""
    place = np.arange(side) % 103
    wall, shut = place < 3, (place <= 40) | (place >= 59)
    return np.where(wall[:, None] & shut | shut[:, None] & wall, np.uint8(0), np.uint8(254))
