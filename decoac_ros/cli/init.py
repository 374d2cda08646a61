"""`decoac init`."""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path

from decoac_ros.cli.arguments import print_warnings
from decoac_ros.cli.output_path import check_output, writing
from decoac_ros.cli.terminal.console import console, print_json
from decoac_ros.cli.terminal.layout import describe_grid, layout_document
from decoac_ros.errors import InputError
from decoac_ros.protocol.mission import MAX_ROBOTS
from decoac_ros.scenario.board import check_size, read_cell_size
from decoac_ros.scenario.document import Value
from decoac_ros.scenario.image import is_image
from decoac_ros.scenario.layout import read_layout
from decoac_ros.scenario.loader import is_dpomdp, locate_map
from decoac_ros.scenario.nav2_map import Nav2Map
from decoac_ros.scenario.template import choose_starts, scenario_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "map", metavar="MAP", help="a Nav2 map's YAML file, or building for the bundled map"
    )
    parser.add_argument(
        "--cell-size", metavar="M", default="0.5", help="a cell's side, in metres (default: 0.5)"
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
    size = Value(args.cell_size.strip(), "", "--cell-size")
    count = Value(args.robots.strip(), "", "--robots").integer(1, MAX_ROBOTS)
    nav2_map = Nav2Map(locate_map(args.map))
    output = check_output("output", args.output) or Path()
    _check_replaceable(output, nav2_map.path, args.force)
    cells = nav2_map.cover(read_cell_size(size))
    check_size(cells, size)
    starts = choose_starts(~nav2_map.blocked(cells), cells, count)
    if len(starts) < count:
        size.fail(
            f"the largest free area of {nav2_map.path} holds {len(starts)} cells of this size, "
            f"and the robots need {count}; use a smaller cell size"
        )
    text = scenario_text(nav2_map.path, output.parent, cells, starts)
    with writing("output", output):
        output.write_text(text, encoding="utf-8")

    layout = read_layout(output)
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


def _check_replaceable(output: Path, map_path: Path, force: bool) -> None:
    if is_image(output) or is_dpomdp(output):
        raise InputError(f"--output: {output}: a scenario is a YAML file; end its name in .yaml")
    if not output.exists():
        return
    if output.samefile(map_path):
        raise InputError(f"--output: {output}: is the map itself; choose another name")
    if not force:
        raise InputError(f"--output: {output}: exists; choose another name, or add --force")
