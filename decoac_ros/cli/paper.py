"""`decoac paper`."""

import argparse
from pathlib import Path

from decoac_ros.analysis.experiments import paper
from decoac_ros.analysis.explain import explain
from decoac_ros.cli import experiment
from decoac_ros.terminal.console import console, print_json
from decoac_ros.terminal.decision import draw_decision
from decoac_ros.terminal.experiments import draw_paper, progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    experiment.add_runs(parser, default=2000)
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="also save the figure as a picture"
    )


def run(args: argparse.Namespace) -> int:
    """Reproduce the figure and both tables."""
    experiment.check_output(args.plot, picture=True)
    results = paper.reproduce(*experiment.runs_and_workers(args), progress)
    small = paper.scenario("paper_2x2")
    if args.json:
        print_json(results)
    else:
        panels = draw_decision(explain(small)[0], 0, small.mission.planner)
        console().print(panels, draw_paper(results))
    if args.plot:
        from decoac_ros.analysis.experiments.plots import plot_paper_figure

        figure = results["figure"]
        plot_paper_figure(
            figure["ours"], figure["published"], small.mission.planner.epsilon, args.plot
        )
    return 0
