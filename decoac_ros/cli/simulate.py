"""`decoac simulate`."""

import argparse

from decoac_ros.analysis.summary import summarize
from decoac_ros.cli import arguments
from decoac_ros.cli.terminal.console import console, print_json
from decoac_ros.cli.terminal.run import RunView
from decoac_ros.simulation.run import run as run_scenario

add_arguments = arguments.add_scenario


def run(args: argparse.Namespace) -> int:
    """Run a scenario, and tell what happened."""
    record = run_scenario(arguments.scenario(args), args.seed)
    if args.json:
        print_json(summarize(record))
    else:
        RunView(record, console()).finish()
    return 0
