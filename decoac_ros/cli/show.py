"""`decoac show`."""

import argparse

from decoac_ros.cli import arguments
from decoac_ros.cli.output_path import check_output, writing
from decoac_ros.errors import InputError
from decoac_ros.scenario.loader import read_layout
from decoac_ros.views.terminal.console import console, print_json
from decoac_ros.views.terminal.layout import draw_layout, layout_document


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    arguments.add_source(parser)
    parser.add_argument(
        "--output", metavar="FILE", help="also draw the grid over the map, as .png, .svg or .pdf"
    )


def run(args: argparse.Namespace) -> int:
    """Draw a scenario's grid, its starts, and the cells out of reach."""
    output = check_output("output", args.output, picture=True)
    layout = read_layout(args.scenario)
    if output and output.exists() and any(map(output.samefile, layout.files)):
        raise InputError(f"--output: {output}: the scenario reads this file; choose another name")
    arguments.print_warnings(layout.warnings)
    if output:
        from decoac_ros.views.layout_plot import plot_layout

        with writing("output", output):
            plot_layout(layout, output)
    if args.json:
        print_json(layout_document(layout))
    else:
        out = console()
        out.print(draw_layout(layout, out.width))
    return 0
