"""What `compare` and `paper` share."""

from __future__ import annotations

import argparse

from decoac_ros.inputs.document import Value

MAX_RUNS = 100_000


def add_runs(parser: argparse.ArgumentParser, default: int) -> None:
    """Add the number of runs and of workers."""
    parser.add_argument("--runs", metavar="N", default=str(default), help=f"default: {default}")
    parser.add_argument(
        "--workers", metavar="N", help="processes to use (default: one for each core)"
    )


def runs_and_workers(args: argparse.Namespace) -> tuple[int, int | None]:
    """Return the two numbers, checked."""
    workers = None if args.workers is None else Value(args.workers, "--workers").integer(1, 256)
    return Value(args.runs, "--runs").integer(1, MAX_RUNS), workers
