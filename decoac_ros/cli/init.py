"""`decoac init`."""

from __future__ import annotations

import argparse
import math
import shlex
from dataclasses import replace
from pathlib import Path

from decoac_ros.cli.arguments import print_warnings
from decoac_ros.cli.output_path import check_output, writing
from decoac_ros.errors import InputError
from decoac_ros.floor.board import Board
from decoac_ros.floor.fit import Fit, Fitter
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.nav2_map import Nav2Map, is_movingai, locate_map
from decoac_ros.floor.waypoints import roomy_cell_size
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.image import is_image
from decoac_ros.scenario.board import check_size, read_camera, read_cell_size, read_radius
from decoac_ros.scenario.loader import is_dpomdp, read_layout
from decoac_ros.scenario.template import scenario_text
from decoac_ros.team.mission import MAX_ROBOTS, MAX_STEPS
from decoac_ros.views.terminal.console import console, print_json
from decoac_ros.views.terminal.layout import describe_grid, layout_document

_CELL_SIZE = 0.5
_RADIUS = 0.175
_STEPS_PER_CELL = 2.2
"""About how many steps the search that is written takes, for each cell of a robot's share."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "map",
        metavar="MAP",
        help="a Nav2 map's YAML file, a MovingAI .map file, or building for the bundled map",
    )
    parser.add_argument(
        "--cell-size",
        metavar="M",
        help=f"a cell's side, in metres (default: {_CELL_SIZE}, or more for a large robot)",
    )
    parser.add_argument(
        "--robot-radius",
        metavar="M",
        help=f"half a robot's width in metres, with any margin (default: {_RADIUS}); "
        "none: a cell is free only if all of it is",
    )
    parser.add_argument("--keepout", metavar="FILE", help="the YAML file of a Nav2 keep-out mask")
    parser.add_argument(
        "--range", metavar="M", help="how far a camera sees, in metres (default: no camera)"
    )
    parser.add_argument(
        "--fov", metavar="ANGLE", help="its field of view, such as 57deg (default: all round)"
    )
    parser.add_argument(
        "--robots", metavar="N", default="2", help=f"1 to {MAX_ROBOTS} robots (default: 2)"
    )
    parser.add_argument(
        "--output",
        metavar="FILE",
        default="scenario.yaml",
        help="the scenario to write (default: scenario.yaml)",
    )
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def run(args: argparse.Namespace) -> int:
    """Lay a grid over a map, and write a scenario that searches it."""
    size, radius = _sizes(args)
    cell_size = read_cell_size(size)
    range_, fov = (
        Value("none" if text is None else text.strip(), "", flag)
        for flag, text in (("--range", args.range), ("--fov", args.fov))
    )
    camera = read_camera(range_, fov, cell_size)
    count = Value(args.robots.strip(), "", "--robots").integer(1, MAX_ROBOTS)
    nav2_map = Nav2Map(locate_map(args.map), square=cell_size)
    mask = None
    if args.keepout is not None:
        mask = Nav2Map(Value(args.keepout, "", "--keepout").path(), square=cell_size)
    maps = nav2_map.path, mask.path if mask else None
    output = check_output("output", args.output) or Path()
    _check_replaceable(output, maps, args.force)
    fit, starts = _lay_grid(nav2_map, mask, size, radius, count)
    if len(starts) < count:
        if why := nav2_map.why_no_floor():
            raise InputError(f"{nav2_map.path}: {why}")
        size.fail(
            f"the largest free area of {nav2_map.path} holds {len(starts)} cells of this size, "
            f"and the robots need {count}; use a smaller cell size"
            + (" or --robot-radius" if radius else "")
        )
    text = scenario_text(maps, output.parent, fit, radius, starts, camera)
    with writing("output", output):
        output.write_text(text, encoding="utf-8")

    layout = read_layout(output, fit.waypoints)
    layout = replace(
        layout, warnings=(*layout.warnings, *_too_long(fit, count, camera.cells(cell_size)))
    )
    print_warnings(layout.warnings)
    if args.json:
        print_json({"output": str(output), **layout_document(layout)})
        return 0
    name = shlex.quote(str(output))
    console().print(
        f"Wrote {output}. {describe_grid(layout)}",
        "Set the starts, the prior and the sensor in that file. To draw it and to run it:",
        f"  decoac show {name}",
        f"  decoac simulate {name}",
        sep="\n",
        soft_wrap=True,
    )
    return 0


def _sizes(args: argparse.Namespace) -> tuple[Value, float | None]:
    default = "none" if is_movingai(Path(args.map)) else str(_RADIUS)
    given = default if args.robot_radius is None else args.robot_radius.strip()
    radius = Value(given, "", "--robot-radius")
    text = args.cell_size
    if text is None:
        text = str(max(_CELL_SIZE, roomy_cell_size(read_radius(radius, math.inf) or 0)))
    size = Value(text.strip(), "", "--cell-size")
    return size, read_radius(radius, read_cell_size(size))


def _lay_grid(
    nav2_map: Nav2Map, mask: Nav2Map | None, size: Value, radius: float | None, robots: int
) -> tuple[Fit, list[Cell]]:
    """Return the grid, and a start for each robot that it has room for."""
    cell_size, team = read_cell_size(size), robots > 1
    keepout = mask.walls(unknown_is_blocked=False) if mask else None
    fitter = Fitter([nav2_map.walls(), *filter(None, [keepout])], radius or 0, cell_size)
    if radius and fitter.floor.any() and not is_movingai(nav2_map.path):
        cells = fitter.grid()
        check_size(cells, size)
        fit = fitter.fit(cells, team)
    else:
        cells = nav2_map.cover(cell_size)
        check_size(cells, size)
        board = Board(cells, nav2_map, radius, team=team, keepout=keepout)
        fit = fitter.judge(cells, board.waypoints)
    return fit, fitter.starts(fit, robots)


def _too_long(fit: Fit, robots: int, sight: float) -> list[str]:
    """Warn if the search is likely to stop at the cap on steps."""
    cells = int(fit.home.sum())
    excess = _STEPS_PER_CELL * cells / robots / max(sight / 2, 1) / MAX_STEPS
    if excess <= 1:
        return []
    size, more = (
        math.ceil(20 * fit.cells.frame.cell_size * math.sqrt(excess)) / 20,
        math.ceil(robots * excess),
    )
    return [
        f"a search of {cells:,} cells by {robots} robot{'s' * (robots > 1)} takes about "
        f"{round(excess * MAX_STEPS, -3):,.0f} steps, and a run stops after {MAX_STEPS:,}; use "
        + (f"--robots {more}, or " if more <= MAX_ROBOTS else "")
        + f"--cell-size {size:g}"
    ]


def _check_replaceable(output: Path, maps: tuple[Path, Path | None], force: bool) -> None:
    if is_image(output) or is_dpomdp(output):
        raise InputError(f"--output: {output}: a scenario is a YAML file; end its name in .yaml")
    if not output.exists():
        return
    if any(map(output.samefile, filter(None, maps))):
        raise InputError(f"--output: {output}: is the map itself; choose another name")
    if not force:
        raise InputError(f"--output: {output}: exists; choose another name, or add --force")
