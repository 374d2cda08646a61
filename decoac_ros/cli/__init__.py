"""The `decoac` command."""

from __future__ import annotations

import argparse
import importlib
import logging
import sys
from collections.abc import Sequence

from decoac_ros import __version__
from decoac_ros.errors import InputError, lack_of_room
from decoac_ros.inputs.user_code import user_errors
from decoac_ros.ros.lifetime import flush_output, tune_process

COMMANDS = {
    "init": "write a scenario that searches a Nav2 map",
    "show": "draw a scenario's grid, its starts and the cells out of reach",
    "plan": "explain each robot's first decision",
    "simulate": "run a scenario in this process, with no ROS",
    "demo": "run a scenario as ROS nodes, one process each",
    "compare": "compare algorithms over many seeded runs",
    "paper": "reproduce the paper's figure and tables",
    "check": "check one robot's real topics, before it drives",
    "team": "start, pause, stop, question, recall or retire the robots of a run",
    "watch": "serve a live page of a run: its map, its robots and its alarms",
    "analyze": "say what happened in a recorded run",
    "replay": "recompute every decision of a recorded run",
    "generate": "write a scenario's file for RViz, SROS2, rosbag2 or Gazebo",
}
"""Each is a module here with `add_arguments(parser)` and `run(args)`, loaded only when used."""


class _Notes(logging.Handler):
    """Prints progress and warnings on stderr, so that stdout holds only the result."""

    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning: " * (record.levelno >= logging.WARNING)
        print(f"decoac: {kind}{record.getMessage()}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Return 0, 1 if it failed, or 2 for bad input."""
    tune_process()
    log, notes = logging.getLogger("decoac_ros"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        argv = list(sys.argv[1:] if argv is None else argv) or ["--help"]
        args = parser_for(argv[0]).parse_args(argv)
        with user_errors():
            code = int(args.run(args))
        sys.stdout.flush()  # So that a failure shows here, and not as Python exits.
        return code
    except InputError as error:
        print(f"decoac: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141
    except OSError as error:
        if not lack_of_room(error):
            raise
        print(f"decoac: {lack_of_room(error)}", file=sys.stderr)
        return 2
    finally:
        log.removeHandler(notes)
        flush_output()


def parser_for(chosen: str) -> argparse.ArgumentParser:
    """Return the parser, with the arguments of one command."""
    parser = argparse.ArgumentParser(
        prog="decoac", description="Robots that plan together and talk only when they must."
    )
    parser.add_argument("--version", action="version", version=f"decoac {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:
            module = importlib.import_module(f"{__name__}.{name}")
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print one JSON document")
            command.set_defaults(run=module.run)
    return parser
