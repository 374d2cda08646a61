"""`decoac compare`."""

from __future__ import annotations

import argparse
import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from decoac_ros.cli import arguments
from decoac_ros.cli.output_path import check_output
from decoac_ros.runs.simulation.compare import (
    DEFAULT_RUNS,
    RATES,
    compare,
    default_algorithms,
    swept,
)
from decoac_ros.views.terminal.console import console, print_json, progress
from decoac_ros.views.terminal.experiments import draw_comparison

_SEARCH_COLUMNS = (
    "steps",
    "coverage",
    "messages_sent",
    "floor_searched",
    "unfound",
    "missed",
    "seconds",
    "stuck_runs",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    arguments.add_source(parser)
    arguments.add_settings(parser, "compare")
    arguments.add_runs(parser, default=DEFAULT_RUNS)
    parser.add_argument(
        "--algorithms",
        nargs="+",
        metavar="NAME[:EPSILON[:DELTA]]",
        help="the algorithms; a threshold that is left out is swept, or else the scenario's; any "
        "planner setting may follow by name, as in decoac:max_loss=1 (default: all that can run)",
    )
    for flag, key in (("epsilons", "epsilon"), ("deltas", "delta"), ("max-losses", "max_loss")):
        parser.add_argument(
            f"--{flag}", nargs="+", metavar="X", default=[], help=f"values of {key} to sweep"
        )
    parser.add_argument("--csv", metavar="FILE", help="write the table")
    parser.add_argument("--plot", metavar="FILE", help="plot return against exchanges")
    parser.add_argument(
        "--reliability", metavar="FILE", help="plot observed against claimed optimality"
    )


def run(args: argparse.Namespace) -> int:
    """Run each algorithm on the seeds from `--seed` on."""
    scenario = arguments.scenario(args, with_strategies=False)
    settings = scenario.mission.planner
    runs, workers = arguments.runs_and_workers(args)
    table = check_output("csv", args.csv)
    tradeoff = check_output("plot", args.plot, picture=True)
    reliability = check_output("reliability", args.reliability, picture=True)
    names = args.algorithms or (
        [settings.algorithm] if args.algorithm else default_algorithms(scenario)
    )
    spelt_out = args.deltas and not (args.max_losses or settings.bounds_loss)
    epsilons = args.epsilons or ([str(settings.epsilon)] if spelt_out else [])

    algorithms = swept(names, epsilons, args.deltas, args.max_losses)
    rows = compare(
        scenario,
        algorithms,
        runs,
        workers,
        seed=args.seed,
        **arguments.strategies(args),
        track=progress,
        hazards=arguments.hazards(args, scenario),
        driver=arguments.driver(args),
    )

    if args.json:
        print_json(rows)
    else:
        console().print(draw_comparison(rows))
    if table:
        _write_csv(rows, table)
    if tradeoff or reliability:
        from decoac_ros.views import plots

        if tradeoff:
            plots.plot_tradeoff(rows, scenario.name, tradeoff)
        if reliability:
            plots.plot_reliability(rows, settings.weighting, reliability)
    return 0


def _write_csv(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    lines = []
    for row in rows:
        line = {key: row.get(key) for key in ("algorithm", "epsilon", "delta", "runs")}
        for rate in RATES:
            line |= {rate: row[rate], f"{rate}_ci95": row["rate_spread"].get(rate, {}).get("ci95")}
        line |= {key: row[key] for key in ("readings_sent", "estimated_rate")}
        for name, spread in row["returns"].items():
            line |= {f"return_{name}_{key}": value for key, value in spread.items()}
        line |= {key: (row["calibration"] or {}).get(key) for key in ("claimed", "observed")}
        line |= {key: row[key] for key in _SEARCH_COLUMNS}
        lines.append(line | {key: row[key] for key in ("max_loss", "return_bound") if key in row})
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for line in lines for key in line)))
        writer.writeheader()
        writer.writerows(lines)
