"""`decoac analyze`."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from decoac_ros.analysis.findings import Findings
from decoac_ros.analysis.gaps import recorded_robots
from decoac_ros.cli import recorded
from decoac_ros.errors import InputError
from decoac_ros.terminal.console import console, print_json
from decoac_ros.terminal.recording import draw_costs, printable, warn
from decoac_ros.terminal.run import draw_summary

_BAG_FILES = (".mcap", ".db3", ".zstd", ".zst", "-wal", "-shm", "-journal", "metadata.yaml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    recorded.add_bags(parser)
    parser.add_argument("--csv", metavar="FILE", help="write a row for each step")
    parser.add_argument("--html", metavar="FILE", help="write a page that works offline")


def run(args: argparse.Namespace) -> int:
    """Summarize a recorded run, and write the files that were asked for."""
    csv, html = (_output(flag, getattr(args, flag)) for flag in ("csv", "html"))
    if csv and html and csv.resolve() == html.resolve():
        raise InputError(f"--html: {html} is the file that --csv names")
    recording = recorded.read(args)
    for flag, path in (("csv", csv), ("html", html)):
        if path and path.exists() and any(map(path.samefile, recording.files)):
            raise InputError(f"--{flag}: {path} is part of the bag; choose another name")
    record, findings = recording.record, Findings(recording)
    summary = findings.summary
    title = printable(f"{recording.scenario}, run {recording.run_id}")

    if html and (len(recorded_robots(record)) < 2 or not summary["steps"]):
        raise InputError(
            "--html: the page needs at least one step with both robots' decisions; "
            + printable("; ".join(findings.warnings))
        )
    if csv:
        with _writing("csv", csv), csv.open("w", encoding="utf-8", newline="") as file:
            findings.write_csv(file)
    if html:
        from decoac_ros.analysis.report import write_report

        write_report(record, html, title, findings.warnings)

    if args.json:
        print_json(summary)
    else:
        out = console()
        out.print(title + ("" if summary["complete"] else " (incomplete)"), style="bold")
        if summary["steps"]:
            sent = summary["readings_sent"]
            out.print(
                draw_summary(summary | {"readings_sent": "unknown" if sent is None else sent})
            )
        out.print("", draw_costs(summary))
    warn(findings.warnings)
    return 0


def _output(flag: str, text: str | None) -> Path | None:
    """Refuse a bad path now, before the minutes that a large bag can take."""
    if text is None:
        return None
    path = Path(text).expanduser()
    with _writing(flag, path):
        if path.is_dir():
            raise InputError(f"--{flag}: {path} is a folder; name a file")
        if not path.parent.is_dir():
            raise InputError(f"--{flag}: {path}: there is no folder {path.parent}")
        if os.path.realpath(path).lower().endswith(_BAG_FILES):
            raise InputError(f"--{flag}: {path} is named like part of a bag; choose another name")
    return path


@contextmanager
def _writing(flag: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"--{flag}: {path}: cannot be written: {error.strerror}") from None
