"""Reading a fire-grid scenario."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from decoac_ros.errors import ImpossibleReadingsError
from decoac_ros.models.fire.cells import Cell, Sensor
from decoac_ros.models.fire.grid import MAX_SIDE
from decoac_ros.models.fire.model import FireGrid
from decoac_ros.models.fire.world import Earlier, FireSetting
from decoac_ros.planning.actions import Floats
from decoac_ros.planning.history import Reading, Slot
from decoac_ros.protocol.mission import MAX_EARLIER_READINGS, MAX_ROBOTS
from decoac_ros.scenario.document import Value, read_document
from decoac_ros.scenario.frame import Frame
from decoac_ros.scenario.options import MISSION_KEYS, Options
from decoac_ros.scenario.scenario import Scenario

FORMAT_VERSION = 1
_KEYS = (
    *("version", "grid", "frame", "prior", "fires", "sensor", "robots", "planner"),
    *("stay", "avoid_collisions", *MISSION_KEYS),
)
_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*_?", re.ASCII)


class _Board:
    """The grid's shape and walls, against which every cell in the file is checked."""

    def __init__(self, grid: Value, frame: Frame, folder: Path) -> None:
        grid.mapping(("rows", "cols", "blocked", "map", "unknown"))
        self.shape = grid["rows"].integer(1, MAX_SIDE), grid["cols"].integer(1, MAX_SIDE)
        self.blocked = {self.cell(item) for item in grid["blocked"].items(MAX_SIDE**2)}
        unknown = grid["unknown"].text().lower() if grid["unknown"] else "blocked"
        if unknown not in ("blocked", "free"):
            grid["unknown"].fail(f"{unknown!r} is neither blocked nor free")
        if grid["map"]:
            from decoac_ros.scenario.nav2_map import blocked_cells

            path = folder / Path(grid["map"].text()).expanduser()
            self.blocked |= blocked_cells(path, frame, self.shape, unknown == "blocked")

    def cell(self, value: Value) -> Cell:
        row, col = (item.integer() for item in value.exactly(2, "a cell, [row, col]"))
        if not (0 <= row < self.shape[0] and 0 <= col < self.shape[1]):
            value.fail(f"[{row}, {col}] is outside the {self.shape[0]}x{self.shape[1]} grid")
        return row, col

    def free_cell(self, value: Value) -> Cell:
        cell = self.cell(value)
        if cell in self.blocked:
            value.fail(f"{list(cell)} is a blocked cell (a wall)")
        return cell


def read_grid_scenario(path: Path, overrides: Mapping[str, object], hardware: bool) -> Scenario:
    """Read and check a scenario file."""
    top = read_document(path)
    if top["version"] and top["version"].integer(1) > FORMAT_VERSION:
        top["version"].fail(f"this decoac_ros reads formats up to {FORMAT_VERSION}; upgrade it")
    top.mapping(_KEYS)
    options = Options(top, overrides)
    frame = _frame(top["frame"])
    board = _Board(top["grid"], frame, path.parent)
    robots = _robots(top["robots"])

    starts = [board.free_cell(robot["start"]) for robot in robots]
    avoid = options["avoid_collisions"].flag() if options["avoid_collisions"] else hardware
    for i, start in enumerate(starts):
        if avoid and start in starts[:i]:
            robots[i]["start"].fail(
                f"{robots[starts.index(start)]['name'].text()} starts in {list(start)} too, but "
                "with avoid_collisions (the default on hardware) robots cannot share a cell"
            )
    grid = FireGrid(
        _prior(top["prior"], board.shape),
        _sensor(top["sensor"]),
        starts,
        board.blocked,
        stay=bool(top["stay"]) and top["stay"].flag(),
        avoid_collisions=avoid,
    )
    fires = _fires(top["fires"], board, grid) if top["fires"] else None
    return Scenario(
        options.mission(grid, names=tuple(robot["name"].text() for robot in robots)),
        FireSetting(grid, _earlier(robots, board, grid, fires), fires),
        name=path.stem,
        frame=frame,
        headings=tuple(r["heading"].number() if r["heading"] else 0.0 for r in robots),
    )


def _frame(value: Value) -> Frame:
    value.mapping(("id", "origin", "yaw", "cell_size"))
    x = y = 0.0
    if value["origin"]:
        x, y = (item.number() for item in value["origin"].exactly(2, "[x, y], in metres"))
    return Frame(
        value["id"].text() if value["id"] else Frame.id,
        (x, y),
        value["yaw"].number() if value["yaw"] else Frame.yaw,
        value["cell_size"].number(0.01, 1000) if value["cell_size"] else Frame.cell_size,
    )


def _robots(value: Value) -> list[Value]:
    robots = value.items(MAX_ROBOTS)
    if not robots:
        value.fail(f"should list 1 to {MAX_ROBOTS} robots, each with a name and a start")
    for i, robot in enumerate(robots):
        name = robot.mapping(("name", "start", "heading", "unshared"))["name"].text()
        if len(name) > 32 or not _NAME.fullmatch(name):
            robot["name"].fail(
                f"{name[:40]!r} cannot be a ROS namespace: use up to 32 letters, digits and single "
                "underscores, beginning with a letter"
            )
        if name == "centralized":
            robot["name"].fail("'centralized' is what results call the whole team")
        if any(other["name"].text() == name for other in robots[:i]):
            robot["name"].fail(f"two robots are called {name!r}")
    return robots


def _prior(value: Value, shape: tuple[int, int]) -> Floats:
    if not value.is_list:
        return np.full(shape, value.probability())
    rows, cols = shape
    return np.array(
        [
            [item.probability() for item in row.exactly(cols, f"a row of {cols} probabilities")]
            for row in value.exactly(rows, f"one number, or {rows} rows")
        ]
    )


def _sensor(value: Value) -> Sensor:
    value.mapping(("accuracy", "detection", "false_alarm"))
    if bool(value["accuracy"]) == bool(value["detection"] or value["false_alarm"]):
        value.fail("should give either accuracy, or detection and false_alarm")
    if value["accuracy"]:
        accuracy = value["accuracy"].probability()
        return Sensor(accuracy, round(1 - accuracy, 15))
    return Sensor(value["detection"].probability(), value["false_alarm"].probability())


def _fires(value: Value, board: _Board, grid: FireGrid) -> tuple[Cell, ...]:
    fires = dict.fromkeys(board.free_cell(item) for item in value.items(MAX_SIDE**2))
    # A prior may be wrong about the truth, unless that would produce a reading it rules out.
    for burning in (True, False):
        readings = [r for r in (True, False) if grid.sensor.chance(r, burning)]
        if all(grid.sensor.chance(reading, not burning) for reading in readings):
            continue
        for row, col in np.argwhere(grid.free & (grid.prior == 1 - burning)).tolist():
            if ((row, col) in fires) == burning:
                value.fail(
                    f"[{row}, {col}] has {'a' if burning else 'no'} fire, but its prior is "
                    f"{1 - burning}, so this sensor would give readings that are impossible"
                )
    return tuple(fires)


def _earlier(
    robots: list[Value], board: _Board, grid: FireGrid, fires: tuple[Cell, ...] | None
) -> tuple[Earlier, ...]:
    everything, burning = grid.history(0), set(fires or ())
    earlier = []
    for robot in robots:
        readings = []
        for item in robot["unshared"].items(MAX_EARLIER_READINGS):
            cell = board.free_cell(item.mapping(("cell", "fire"))["cell"])
            value = item["fire"].flag() if item["fire"] else None
            readings.append((cell, value))
            if value is None:
                continue
            reading = Reading(Slot(0, len(everything.mine), 0, cell), value)
            try:
                everything.check([reading])
            except ImpossibleReadingsError as error:
                item.fail(str(error))
            everything.add_mine(reading)
            if fires is not None and not grid.sensor.chance(value, cell in burning):
                item.fail(
                    f"this reading is impossible: `fires` gives {list(cell)} "
                    f"{'a' if cell in burning else 'no'} fire, and the sensor never errs that way"
                )
        earlier.append(tuple(readings))
    return tuple(earlier)
