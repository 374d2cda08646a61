"""`decoac analyze`."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from decoac_ros.cli import arguments
from decoac_ros.cli.output_path import add_gif, check_output, gif_path, write_gif, writing
from decoac_ros.cli.simulate import add_exit_status
from decoac_ros.errors import InputError, printable
from decoac_ros.runs.analysis.missing_data import recorded_robots
from decoac_ros.runs.bags.findings import Findings
from decoac_ros.search.verdict import exit_status
from decoac_ros.views.terminal.alarms import draw_alarms
from decoac_ros.views.terminal.console import console, print_json
from decoac_ros.views.terminal.result import draw_costs, draw_summary, print_headline, warn

_BAG_FILES = (".mcap", ".db3", ".zstd", ".zst", "-wal", "-shm", "-journal", "metadata.yaml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    arguments.add_bags(parser)
    parser.add_argument("--csv", metavar="FILE", help="write a row for each step")
    parser.add_argument("--html", metavar="FILE", help="write a page that works offline")
    add_gif(parser)
    add_exit_status(parser)


def run(args: argparse.Namespace) -> int:
    """Summarize a recorded run, and write the files that were asked for."""
    csv, html = (_output(flag, getattr(args, flag)) for flag in ("csv", "html"))
    if csv and html and csv.resolve() == html.resolve():
        raise InputError(f"--html: {html} is the file that --csv names")
    gif = gif_path(args)
    recording = arguments.recording(args)
    for flag, path in (("csv", csv), ("html", html), ("gif", gif)):
        if path and path.exists() and any(map(path.samefile, recording.files)):
            raise InputError(f"--{flag}: {path} is part of the bag; choose another name")
    for flag in ("gif", "exit_status"):
        if getattr(args, flag) and not recording.record.mission.on_grid:
            raise InputError(f"{arguments.flag(flag)}: the run was not on a fire grid")
    record, findings = recording.record, Findings(recording)
    summary = findings.summary
    title = printable(f"{recording.scenario}, run {recording.run_id}")

    # The bag of a robot that was lost may be lost with it.
    lacks_a_robot = len(recorded_robots(record)) < len(record.robots) and not record.came_apart
    if html and (lacks_a_robot or not summary["steps"]):
        raise InputError(
            "--html: the page needs at least one step with every robot's decision; "
            + printable("; ".join(findings.warnings))
        )
    if csv:
        with writing("csv", csv), csv.open("w", encoding="utf-8", newline="") as file:
            findings.write_csv(file)
    if html:
        from decoac_ros.views.page import write_report

        write_report(record, html, title, findings.warnings)
    write_gif(record, gif)

    if args.json:
        print_json(summary)
    else:
        out = console()
        out.print(title + ("" if summary["complete"] else " (incomplete record)"), style="bold")
        if summary["steps"]:
            out.print(draw_summary(summary))
        if summary.get("alarms"):
            out.print("", draw_alarms(summary["alarms"]))
        out.print("", draw_costs(summary))
        print_headline(summary, out)
    warn(findings.warnings)
    return exit_status(summary) if args.exit_status else 0


def _output(flag: str, name: str | None) -> Path | None:
    path = check_output(flag, name)
    if path and os.path.realpath(path).lower().endswith(_BAG_FILES):
        raise InputError(f"--{flag}: {path} is named like part of a bag; choose another name")
    return path
