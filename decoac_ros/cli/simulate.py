"""`decoac simulate`."""

import argparse
from collections.abc import Callable

from decoac_ros.cli import arguments
from decoac_ros.cli.output_path import add_gif, gif_path, write_gif
from decoac_ros.errors import InputError
from decoac_ros.fire.grid import Grid
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.search import Reads, search_warnings
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run as run_scenario
from decoac_ros.search.verdict import Verdict, exit_status
from decoac_ros.views.terminal.console import Show, console, print_json, progress_bar
from decoac_ros.views.terminal.result import warn
from decoac_ros.views.terminal.run import RunView


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    arguments.add_source(parser)
    arguments.add_settings(parser, "simulate")
    add_gif(parser)
    add_exit_status(parser)
    parser.add_argument(
        "--every-step",
        action="store_true",
        help="tell every robot's choice at every step, even in a long run",
    )


def add_exit_status(parser: argparse.ArgumentParser) -> None:
    """Add --exit-status."""
    statuses = ", ".join(f"{verdict.value} for {verdict.label}" for verdict in Verdict)
    parser.add_argument(
        "--exit-status", action="store_true", help=f"exit by the verdict: {statuses}"
    )


def run(args: argparse.Namespace) -> int:
    """Run a scenario, and tell what happened."""
    scenario = arguments.scenario(args)
    if args.exit_status and not isinstance(scenario.mission.model, Grid):
        raise InputError(f"--exit-status: {scenario.name} is not a fire grid, so it has no verdict")
    hazards, gif = arguments.hazards(args, scenario), gif_path(args)
    driver = arguments.driver(args)
    with progress_bar() as show:
        record = run_scenario(
            scenario, args.seed, on_step=_following(show), hazards=hazards, driver=driver
        )

        def judged(moves: int) -> None:
            show("steps judged", moves, record.last_step)

        if args.json:
            summary = summarize(record, judged)
        else:
            view = RunView(record, console(), args.every_step)
            view.catch_up(judged)
    if args.json:
        print_json(summary)
        warn(search_warnings(record, summary))
    else:
        summary = view.finish()
    write_gif(record, gif)
    return exit_status(summary) if args.exit_status else 0


def _following(show: Show) -> Callable[[int, RunRecord], None]:
    """Return what shows a run's progress: in cells if it ends when they are read, else in steps."""
    reads: Reads | None = None

    def on_step(step: int, record: RunRecord) -> None:
        nonlocal reads
        mission = record.mission
        if mission.until != "steps" and isinstance(mission.model, Grid):
            reads = reads or Reads(mission.model, record)
            reads.catch_up(step)
            show(f"cells read in {step:,} steps", reads.count, reads.total)
        else:
            show("steps made", step, mission.steps)

    return on_step
