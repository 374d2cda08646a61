"""`decoac paper`."""

import argparse

from decoac_ros.cli import arguments
from decoac_ros.cli.output_path import check_output
from decoac_ros.runs.analysis.explain import explain
from decoac_ros.runs.simulation import paper
from decoac_ros.views.terminal.console import console, print_json, progress
from decoac_ros.views.terminal.decision import draw_decision
from decoac_ros.views.terminal.experiments import draw_paper


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    arguments.add_runs(parser, default=2000)
    parser.add_argument("--plot", metavar="FILE", help="also save the figure as a picture")


def run(args: argparse.Namespace) -> int:
    """Reproduce the figure and both tables."""
    picture = check_output("plot", args.plot, picture=True)
    results = paper.reproduce(*arguments.runs_and_workers(args), progress)
    small = paper.scenario("paper_2x2")
    if args.json:
        print_json(results)
    else:
        panels = draw_decision(explain(small)[0], 0, small.mission.planner)
        console().print(panels, draw_paper(results))
    if picture:
        from decoac_ros.views.plots import plot_paper_figure

        figure = results["figure"]
        plot_paper_figure(
            figure["ours"], figure["published"], small.mission.planner.epsilon, picture
        )
    return 0
