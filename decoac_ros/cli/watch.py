"""`decoac watch`."""

import argparse
import importlib.util
import json

from decoac_ros.cli import arguments
from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.ros import lifetime
from decoac_ros.ros.settings import SETTINGS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    arguments.add_settings(parser, "watch")
    parser.add_argument(
        "--namespace", default="", metavar="NS", help="the team's ROS namespace (default: any)"
    )
    parser.add_argument("--run-id", metavar="ID", help="the run to show (default: any)")


def run(args: argparse.Namespace) -> int:
    """Serve the page until Ctrl-C."""
    namespace = arguments.team_namespace(args.namespace) or "/"
    ros = ["--ros-args", "-r", f"__ns:={namespace}", "-p", f"json:={args.json}"]
    for name in ("watch_host", "watch_port", "run_id"):
        if (text := getattr(args, name)) is not None:
            value = SETTINGS[name].read(Value(text, "", arguments.flag(name)))
            # Quoted, so that ROS takes `007` for no number.
            ros += ["-p", f"{name}:={json.dumps(str(value or text))}"]
    if not all(map(importlib.util.find_spec, ("rclpy", "decoac_ros.msg"))):
        raise InputError(
            "`decoac watch` needs ROS 2 and this package's messages; source them first"
        )
    return lifetime.run("watch_node", ros, "decoac")
