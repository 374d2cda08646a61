"""Reading a fire-grid scenario."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from decoac_ros.errors import ImpossibleReadingsError, InputError
from decoac_ros.fire.cells import Sensor
from decoac_ros.floor.board import Board
from decoac_ros.floor.floorplan import MAX_SIDE, Cell
from decoac_ros.floor.hot import HotPlace, cells_of
from decoac_ros.floor.reach import Reach
from decoac_ros.floor.sight import Camera
from decoac_ros.floor.waypoints import Waypoints, keeps_robots_apart, roomy_cell_size
from decoac_ros.inputs.document import Value, read_document
from decoac_ros.inputs.image import is_image
from decoac_ros.method.history import Reading, Slot
from decoac_ros.scenario.board import (
    MisplacedError,
    read_board,
    read_camera,
    read_cell,
    read_fire_cell,
    read_free_cell,
    read_point,
)
from decoac_ros.scenario.keys import check_keys
from decoac_ros.scenario.known_hot import warn_of_cut_off, warn_of_unchecked
from decoac_ros.scenario.options import Options
from decoac_ros.scenario.prior import read_prior
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.model import FireGrid
from decoac_ros.search.world import Earlier, FirePoint, FireTruth
from decoac_ros.team.mission import MAX_EARLIER_READINGS, MAX_ROBOTS

FORMAT_VERSION = 1
_A_FEW_CORNERS = 0.02
"""The share of the floor that may be cut off with no warning. A result still names it."""
_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*_?", re.ASCII)


class GridFile:
    """A scenario file, read in two stages so that a grid with a misplaced start can be drawn."""

    def __init__(self, path: Path, placed: Waypoints | None = None) -> None:
        if is_image(path):
            raise InputError(
                f"{path}: is an image, not a scenario; `decoac init` writes a scenario from the "
                "map's YAML file"
            )
        self._name = path.stem
        self._top = top = read_document(path)
        if top["version"] and top["version"].integer(1) > FORMAT_VERSION:
            top["version"].fail(f"this decoac_ros reads formats up to {FORMAT_VERSION}; upgrade it")
        check_keys(top)
        self.sources = top.sources
        self.robots = _robots(top["robots"])
        self.headings = tuple(
            robot["heading"].angle() if robot["heading"] else 0.0 for robot in self.robots.values()
        )
        self.board = read_board(top, len(self.robots) > 1, placed)
        self._sensors = [robot["sensor"] or top["sensor"] for robot in self.robots.values()]
        self._cameras = list(map(self._camera, self._sensors))
        self.camera = max(self._cameras)
        self.prior = read_prior(top["prior"], self.board) * self.board.in_area
        if self.board.hot:  # Nothing that a camera could show of these cells would be a fire.
            limited = [place for place in self.board.known_hot if place.up_to is not None]
            self.prior[(self.board.hot_shares == 1) & ~cells_of(limited, self.prior.shape)] = 0
        self.reach: Reach | None = None
        """Known once `scenario` has read the starts."""

    def scenario(self, overrides: Mapping[str, object], hardware: bool) -> Scenario:
        """Check the rest of the file, and return the scenario."""
        top, board, options = self._top, self.board, Options(self._top, overrides)
        avoid = options["avoid_collisions"].flag() if options["avoid_collisions"] else hardware
        starts = self._starts(avoid)
        self._check_room(avoid, bool(options["avoid_collisions"]))
        self.reach = reach = Reach(board, starts, self.camera)
        if top["sensor"]:  # A slip in it is refused, even if every robot has its own.
            _sensor(top["sensor"])
            self._camera(top["sensor"])
        grid = FireGrid(
            self.prior,
            list(map(_sensor, self._sensors)),
            starts,
            board.blocked,
            stay=bool(top["stay"]) and top["stay"].flag(),
            avoid_collisions=avoid,
            floor=reach.floor,
            camera=self._cameras,
        )
        mission = options.mission(grid, names=tuple(self.robots))
        given = top["fires"] or top["fires"].says("none")
        fires, points, untold = _fires(top["fires"], board, grid) if given else (None, (), ())
        earlier = _earlier(self.robots.values(), board, grid, fires)
        self._warn_of_floor_left_out(grid, reach)
        warn_of_unchecked(top["known_hot"], grid)
        return Scenario(
            mission,
            FireTruth(grid, earlier, fires, points, untold),
            name=self._name,
            frame=board.frame,
            headings=self.headings,
            warnings=tuple(self.sources.warnings),
            keepout=board.keepout,
            obstacles=tuple(board.obstacles),
            map_walls=board.obstacles[0] if board.map else None,
        )

    def _camera(self, sensor: Value) -> Camera:
        return read_camera(sensor["range"], sensor["fov"], self.board.frame.cell_size)

    def _starts(self, distinct: bool) -> list[Cell]:
        starts: list[Cell] = []
        for robot in self.robots.values():
            start = read_free_cell(robot["start"], self.board)
            if distinct and start in starts:
                robot["start"].fail(
                    f"{list(self.robots)[starts.index(start)]} starts in {list(start)} too, but "
                    "with avoid_collisions (the default on hardware) robots cannot share a cell",
                    MisplacedError,
                )
            starts.append(start)
        return starts

    def _check_room(self, avoid: bool, chosen: bool) -> None:
        radius, size = self.board.radius, self.board.frame.cell_size
        if not radius or not self.board.team or keeps_robots_apart(size, radius):
            return
        value = self._top["grid"]["robot_radius"]
        cause = (
            f"robots of radius {radius:g} m can touch from neighbouring cells of {size:g} m, so "
            "the collision rule (the default on hardware) cannot keep them apart"
        )
        least, roomy = 2 * radius, roomy_cell_size(radius)
        advice = f"use one robot, or cells of at least {least:g} m ({roomy:g} m is better)"
        if avoid:
            value.fail(f"{cause}; {advice}", MisplacedError)
        if not chosen:
            value.warn(f"{cause}, and a run with that rule is refused; {advice}")

    def _warn_of_floor_left_out(self, grid: FireGrid, reach: Reach) -> None:
        floor, total = reach.floor, reach.total
        if floor.off_grid > _A_FEW_CORNERS * total:
            self._top["grid"].warn(
                f"{floor.off_grid / total:.0%} of the floor ({floor.off_grid:.3g} m²) is outside "
                "the grid, and is not searched; run `decoac init` again for a grid that covers "
                "the map, or set grid.area if that is what you want"
            )
        named = warn_of_cut_off(self._top["known_hot"], self.board, grid)
        cut_off = grid.in_doubt & ~grid.visible & ~named
        sealed, narrow = reach.left_out(cut_off)
        if sealed + narrow <= _A_FEW_CORNERS * (total + sealed):
            return
        what = f"{(sealed + narrow) / (total + sealed):.0%} of the free space"
        if cut_off.any():
            what = (
                f"{cut_off.sum()} of the {grid.in_doubt.sum()} cells to search, such as "
                f"{np.argwhere(cut_off)[0].tolist()}, or {what}"
            )
        advice = "if a door or an aisle is too narrow for the grid, use a smaller cell size"
        if sealed > narrow:
            advice = "the map shows no way in for a robot; grid.area can leave that part out"
        elif self.board.team and floor.cell_size < 1.2 * roomy_cell_size(floor.robot_radius or 0):
            # Smaller cells would leave the waypoints even less room between them.
            advice = (
                "its gaps are too tight for this grid, so if it matters, run `decoac init` with a "
                "slightly larger cell size or a smaller radius"
            )
        elif self.board.map:
            advice = "if a door or an aisle is closed, run `decoac init` with a smaller cell size"
        self._top.warn(f"no robot can reach {what}; {advice}; `decoac show` marks what is cut off")


def _robots(value: Value) -> dict[str, Value]:
    robots: dict[str, Value] = {}
    for robot in value.items(MAX_ROBOTS):
        name = robot["name"].text()
        if len(name) > 32 or not _NAME.fullmatch(name):
            robot["name"].fail(
                f"{name[:40]!r} cannot be a ROS namespace: use up to 32 letters, digits and single "
                "underscores, beginning with a letter"
            )
        if name == "centralized":
            robot["name"].fail("'centralized' is what results call the whole team")
        if name in robots:
            robot["name"].fail(f"two robots are called {name!r}")
        robots[name] = robot
    if not robots:
        value.fail(f"should list 1 to {MAX_ROBOTS} robots, each with a name and a start")
    return robots


def _sensor(value: Value) -> Sensor:
    if bool(value["accuracy"]) == bool(value["detection"] or value["false_alarm"]):
        value.fail("should give either accuracy, or detection and false_alarm")
    if value["accuracy"]:
        accuracy = value["accuracy"].probability()
        return Sensor(accuracy, round(1 - accuracy, 15))
    return Sensor(value["detection"].probability(), value["false_alarm"].probability())


def _fires(
    value: Value, board: Board, grid: FireGrid
) -> tuple[tuple[Cell, ...], tuple[FirePoint, ...], tuple[FirePoint, ...]]:
    """Return the cells that burn, the fires given in metres, and those that none could tell."""
    fires: dict[Cell, None] = {}
    points, untold = [], []
    for item in value.items(MAX_SIDE**2):
        if found := _in_known_hot(item, board, grid):
            place, point = found
            if place.up_to is None:
                untold.append(point)
            elif point.cell:
                fires[point.cell] = None
            continue
        try:
            cell = read_fire_cell(item, board, grid.visible)
        except MisplacedError as error:
            if not item.keys():
                raise
            points.append(FirePoint(*read_point(item), None, str(error)))
            continue
        fires[cell] = None
        points += [FirePoint(*read_point(item), cell)] if item.keys() else []
    # A prior may be wrong about the truth, unless that would produce a reading it rules out.
    for burning in (True, False):
        readings = [(s, r) for s in grid.sensors for r in (True, False) if s.chance(r, burning)]
        if all(sensor.chance(reading, not burning) for sensor, reading in readings):
            continue
        for row, col in np.argwhere(
            (grid.free | grid.visible) & (grid.prior == 1 - burning)
        ).tolist():
            if ((row, col) in fires) == burning:
                value.fail(
                    f"[{row}, {col}] has {'a' if burning else 'no'} fire, but its prior is "
                    f"{1 - burning}, so this sensor would give readings that are impossible"
                )
    return tuple(fires), tuple(points), tuple(untold)


def _in_known_hot(item: Value, board: Board, grid: FireGrid) -> tuple[HotPlace, FirePoint] | None:
    """If a fire is in a known-hot place, return that, and the fire with the cell that shows it."""
    if not board.known_hot:
        return None
    frame, rows = board.frame, board.rows
    x, y = read_point(item) if item.keys() else frame.centre(read_cell(item, board.cells), rows)
    holders = (place for place in board.known_hot if place.holds(x, y))
    if not (place := max(holders, key=lambda p: p.up_to or math.inf, default=None)):
        return None
    shown = [c for c in place.cells if place.up_to is not None and grid.visible[c]] or place.cells
    cell = min(shown, key=lambda c: round(math.dist(frame.centre(c, rows), (x, y)), 6))
    return place, FirePoint(x, y, cell)


def _earlier(
    robots: Iterable[Value], board: Board, grid: FireGrid, fires: tuple[Cell, ...] | None
) -> tuple[Earlier, ...]:
    everything, burning = grid.history(0), set(fires or ())
    earlier = []
    for me, robot in enumerate(robots):
        readings = []
        for item in robot["unshared"].items(MAX_EARLIER_READINGS):
            cell = read_free_cell(item["cell"], board)
            unset = False if item["fire"].says("none") else None
            value = item["fire"].flag() if item["fire"] else unset
            readings.append((cell, value))
            if value is None:
                continue
            reading = Reading(Slot(me, len(everything.mine), 0, cell), value)
            try:
                everything.check([reading])
            except ImpossibleReadingsError as error:
                item.fail(str(error))
            everything.add_mine(reading)
            if fires is not None and not grid.sensor_of(me).chance(value, cell in burning):
                item.fail(
                    f"this reading is impossible: `fires` gives {list(cell)} "
                    f"{'a' if cell in burning else 'no'} fire, and the sensor never errs that way"
                )
        earlier.append(tuple(readings))
    return tuple(earlier)
