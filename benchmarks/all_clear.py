"""Whether `clear` is true in buildings that differ from their maps, and how often it is earned."""

from __future__ import annotations

import math
import random
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks.buildings import initialize
from benchmarks.measure import OPTIONS, Result
from builders import rooms, search_of
from decoac_ros import Scenario, load_scenario
from decoac_ros.floor.frame import Raster
from decoac_ros.floor.nav2_map import Nav2Map
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.search import account_of
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.analysis.summary import summarize_steps
from decoac_ros.runs.simulation.run import run as run_scenario
from decoac_ros.scenario.hazards import Hazards
from decoac_ros.team.mission import MAX_STEPS
from floor_builder import draw, save_map

BUILDINGS, SEEDS = 100, 10
"""Half of the buildings are searched with a camera."""
RUNS_WITH_A_RIGHT_MAP = 10
FIRES = 0.7
"""How many the prior expects in a small building, so that half of them have none."""
DEATHS = 0.25
"""The share of the runs in which a robot dies."""
SENSORS = {"underfoot": (), "camera": ("--range", "3", "--fov", "57deg")}
"""As flags of `decoac init`."""

Box = tuple[float, float, float, float]


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from calibration(folder, BUILDINGS, SEEDS)
        for what, scenario in _right_maps(folder):
            yield usefulness(what, scenario, RUNS_WITH_A_RIGHT_MAP)
        for pair in sorted(OPTIONS.pairs.glob("*/today.yaml")) if OPTIONS.pairs else ():
            for sensor in SENSORS:
                yield from cost(pair.parent, sensor, folder)


def calibration(folder: Path, buildings: int, seeds: int) -> Iterator[Result]:
    """Count the fires that `clear` misses, against what those runs themselves foretold."""
    summaries: dict[str, list[dict[str, Any]]] = {sensor: [] for sensor in SENSORS}
    for number in range(buildings):
        dice, sensor = random.Random(number), list(SENSORS)[number % 2]
        scenario = _changed_building(dice, folder, sensor)
        for seed in range(number * seeds, (number + 1) * seeds):
            dies = {dice.randrange(2): dice.randint(1, 20)} if dice.random() < DEATHS else {}
            record = run_scenario(scenario, seed, hazards=Hazards(failures=dies))
            summaries[sensor].append(_summary(record))
    summaries["in all"] = [each for some in summaries.values() for each in some]
    for sensor, some in summaries.items():
        verdicts = Counter(each["verdict"] for each in some)
        clear = [each for each in some if each["verdict"] == "clear"]
        risks = [1 - each["unfound_anywhere"]["p_none"] for each in clear]
        within_reach = sum(1 - each["unfound"]["p_none"] for each in clear)
        missed = sum(each["fires"]["total"] > 0 for each in clear)
        margin = 2 * math.sqrt(sum(risk * (1 - risk) for risk in risks))
        yield Result(
            f"{len(some)} runs in changed buildings, {sensor}: `clear` with a fire; foretold",
            f"{missed}; {sum(risks):.1f} ± {margin:.1f} ({within_reach:.1f} within reach), of "
            f"{len(clear)} clear, {verdicts['fire']} fire and {verdicts['incomplete']} incomplete",
            "no more, within two standard errors",
            bool(clear) and missed <= sum(risks) + margin,
        )


def usefulness(what: str, scenario: Scenario, runs: int) -> Result:
    """Count the runs that end `clear`, with a right map and no fire."""
    summaries = (_summary(run_scenario(_without_fires(scenario), seed)) for seed in range(runs))
    verdicts = Counter(each["verdict"] for each in summaries)
    return Result(
        f"{what}, a right map and no fire: runs that end `clear`",
        f"{verdicts['clear']} of {runs} ({verdicts['incomplete']} incomplete)",
        "at least 9 in 10",
        10 * verdicts["clear"] >= 9 * runs,
    )


def cost(pair: Path, sensor: str, folder: Path) -> Iterator[Result]:
    """Search today's building by its old map, and by today's, from the same starts."""
    maps = old_map, todays_map = pair / "old.yaml", pair / "today.yaml"
    today = load_scenario(initialize(todays_map, folder, *SENSORS[sensor]))
    file = initialize(old_map, folder, *SENSORS[sensor])
    keys, grid = yaml.safe_load(file.read_text()), today.truth.grid
    for robot, start in zip(keys["robots"], grid.starts, strict=True):
        robot["start"] = dict(zip("xy", today.frame.waypoint(start, grid), strict=True))
    file.write_text(yaml.safe_dump(keys))
    old = load_scenario(file).with_real_map(todays_map)

    pixels = Nav2Map(todays_map).pixels
    common = ~np.any([Nav2Map(each).walls().covers(pixels) for each in maps], axis=0)
    figures = []
    for scenario in (old, today):
        walk = Walk(record := run_scenario(_without_fires(scenario), 0), individual=False)
        summary = summarize_steps(record, walk, list(walk))
        searched = account_of(record, walk.full).coverage.searched
        seen = Raster(scenario.frame, searched.shape).resample(searched, pixels, False) & common
        figures.append((summary["seconds"], seen.sum() * pixels.frame.cell_size**2))
    (seconds, area), (best_seconds, best_area) = figures
    yield Result(
        f"{pair.name}, {sensor}: seconds by the old map / by today's",
        f"{seconds / best_seconds:.2f}x ({seconds:.0f} / {best_seconds:.0f})",
        "at most 1.5x",
        seconds <= 1.5 * best_seconds,
    )
    yield Result(
        f"{pair.name}, {sensor}: common floor searched by the old map / by today's",
        f"{area / best_area:.1%} ({area:.0f} / {best_area:.0f} m²)",
        "at least 95%",
        bool(area >= 0.95 * best_area),
    )


def _changed_building(dice: random.Random, folder: Path, sensor: str) -> Scenario:
    """Draw two rooms, and then what their map lacks. The robots start along the left wall."""
    width, height = dice.choice([4.5, 5]), dice.choice([2.5, 3])
    x, y = dice.uniform(2, 3), dice.uniform(0.3, height - 1.3)
    walls: list[Box] = [(x, 0, x + 0.1, y), (x, y + 1, x + 0.1, height)]
    door: Box = x, y, x + 0.1, y + 1
    things: list[Box] = []
    for _ in range(dice.randint(0, 2)):
        left, bottom = dice.uniform(1.3, width - 0.5), dice.uniform(0.1, height - 0.5)
        wide, deep = dice.choice([(0.06, 0.06), (0.4, 0.4), (0.4, 1.0), (1.0, 0.4)])
        things.append((left, bottom, left + wide, bottom + deep))
    state = dice.choice(["open", "open", "open", "shut", "opens", "shuts", "shut on the map"])
    save_map(folder, draw(width, height, *walls, *[door] * (state == "shut on the map")))
    opened, shut = (
        save_map(folder, draw(width, height, *walls, *things, *doors), name)
        for name, doors in (("opened", []), ("shut", [door]))
    )

    file = initialize(folder / "map.yaml", folder, *SENSORS[sensor])
    keys = yaml.safe_load(file.read_text())
    keys["prior"] = round(FIRES * keys["frame"]["cell_size"] ** 2 / (width * height), 4)
    keys["robots"] = [{"name": f"r{i}", "start": {"x": 0.7, "y": 0.7 + i}} for i in range(2)]
    file.write_text(yaml.safe_dump(keys))
    scenario = load_scenario(file).with_real_map(shut if state in ("shut", "opens") else opened)
    if state in ("opens", "shuts"):
        return scenario.with_real_map(opened if state == "opens" else shut, dice.randint(2, 15))
    return scenario


def _right_maps(folder: Path) -> Iterator[tuple[str, Scenario]]:
    to_the_end = {"until": "confident", "steps": MAX_STEPS}
    free = rooms(3, 4)
    yield "12 rooms", search_of(free, prior=np.full(free.shape, 3 / free.sum()), **to_the_end)
    for source in ("building", *(OPTIONS.cases or ())):
        yield (
            Path(source).stem,
            load_scenario(source, algorithm="on_demand", search="tour", **to_the_end),
        )
    for path in sorted(OPTIONS.maps.glob("*.yaml")) if OPTIONS.maps else ():
        for sensor, flags in SENSORS.items():
            if (file := initialize(path, folder, *flags)).exists():
                yield f"{path.stem}, {sensor}", load_scenario(file)


def _without_fires(scenario: Scenario) -> Scenario:
    return replace(scenario, world=replace(scenario.truth, fires=(), points=()))


def _summary(record: RunRecord) -> dict[str, Any]:
    walk = Walk(record, individual=False)
    return summarize_steps(record, walk, list(walk))
