"""Write docs/settings.md from the declarations of the settings and the commands' parsers."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from decoac_ros.cli import COMMANDS, parser_for
from decoac_ros.cli.arguments import flag
from decoac_ros.inputs.settings import Setting
from decoac_ros.ros.settings import DRIVER, LAUNCH_FILES, RUN, command_flags, launch_arguments
from decoac_ros.scenario.general import DEFAULT_STEPS
from decoac_ros.scenario.keys import KEYS
from decoac_ros.scenario.options import OVERRIDES

PAGE = Path(__file__).resolve().parents[1] / "docs" / "settings.md"
TEXT = """\
# Settings

`make docs` writes this page from the code. Units are metres, radians and seconds. An angle may also
be `90deg`, and a probability `90%`. An empty default means none. [The
reference](reference.md#size-limits) has the limits of files and of the horizon.

## Scenario keys

`grid.rows` is the key `rows` under `grid`. A cell is `[row, col]`, with row 0 at the top, or a
point `{{x: 1.5, y: -2}}`. If there is a map, and `rows` or `cols` is left out, `frame.origin` and
`frame.yaw` default to the map's own.

{fixed_keys}

### Overrides

These keys can also be given as a flag (`--link-timeout 2`), a launch argument or a node parameter
(`link_timeout:=2`), without `planner.`. For a `.dpomdp` model, `steps` defaults to {steps}. On
hardware, `regroup` needs Nav2 or a laser. If an override chooses an algorithm that cannot regroup,
the robots hold.

{override_keys}

## Commands

Every `decoac` command takes `--json`, which prints one JSON document. Only `demo`, `check`, `team`
and `watch` need ROS. `SCENARIO` is a file or a bundled name. The settings are described in the
other sections, and a flag has dashes, as in `--max-speed`, except `--port` and `--host`. With
`--json`, `demo` runs at top speed.

{commands}

The other arguments:

{arguments}

{flag_only}

## Launch arguments

An argument overrides the `params_file`, which overrides the scenario. All the launch files take
[the overrides](#overrides). The other arguments are [node parameters](#node-parameters), or in the
second table.

{launch_files}

{launch_only}

## Node parameters

A node reads its parameters once, when it starts. Each node that has `scenario` also has [the
overrides](#overrides). The launch files set `relay`, `solid`, `stuck_after`, `robots`, `peers` and
`expect_truth` as the run needs.

{nodes}

### The driver

The *clearance* is the room on each side of a move. A rehearsal sets `cmd_vel_topic` to
`rehearsal/cmd_vel`.

{shared}

{driver}
"""


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown table."""
    lines = [re.sub(" +", " ", f"| {' | '.join(row)} |") for row in (heads, *rows)]
    return "\n".join([lines[0], "|---" * len(heads) + "|", *lines[1:]])


def code(names: Iterable[str]) -> str:
    """Return a list of names, each as code."""
    return ", ".join(f"`{name}`" for name in names)


def sentence(text: str) -> str:
    """Return a line of help as a sentence."""
    return f"{text[0].upper()}{text[1:]}."


def described(head: str, settings: Mapping[str, Setting], nodes: bool = False) -> str:
    """Return the table that describes some settings."""
    heads = [head, *["Nodes"] * nodes, "Default", "Values", "Meaning"]
    rows = (
        [
            f"`{name}`",
            *[", ".join(each.nodes)] * nodes,
            each.default_text,
            each.reader.accepts,
            sentence(each.meaning),
        ]
        for name, each in settings.items()
    )
    return table(heads, rows)


def own_arguments(command: str) -> list[argparse.Action]:
    """Return the arguments of a command that are not declared as settings."""
    # argparse has no public way to list a parser's arguments.
    parser = parser_for(command)._actions[-1].choices[command]
    others = {"help", "json", *command_flags(command)}
    return [action for action in parser._actions if action.dest not in others]


def spelt(action: argparse.Action) -> str:
    """Return an argument as a usage line has it."""
    value = "" if action.nargs == 0 else action.metavar or action.dest.upper()
    dots = "..." if action.nargs in ("+", "*") else ""
    text = " ".join(filter(None, [*action.option_strings, value, dots]))
    return f"[{text}]" if action.nargs in ("?", "*") else text


def commands() -> str:
    """Return the table of the commands, with the settings that each takes."""
    rows = []
    for command, summary in COMMANDS.items():
        usage = [spelt(action) for action in own_arguments(command) if not action.option_strings]
        names = list(command_flags(command))
        taken = code(names)
        if set(names) >= set(OVERRIDES):
            taken = "the overrides, " + code(name for name in names if name not in OVERRIDES)
        rows.append((f"`{' '.join([command, *usage])}`", sentence(summary), taken))
    return table(("Command", "What it does", "Settings"), rows)


def arguments() -> str:
    """Return the table of the commands' own arguments. One that several share has one row."""
    users: dict[tuple[str, str, str], list[str]] = {}
    for command in COMMANDS:
        for action in own_arguments(command):
            found = re.search(r" \(default: (.*?)\)", action.help)
            meaning = action.help.replace(found[0], "") if found else action.help
            meaning += f": {code(action.choices)}" if action.choices else ""
            if action.dest != "scenario":
                row = f"`{spelt(action)}`", found[1] if found else "", sentence(meaning)
                users.setdefault(row, []).append(command)
    rows = ((name, ", ".join(each), *rest) for (name, *rest), each in users.items())
    return table(("Argument", "Of", "Default", "Meaning"), rows)


def launch_files() -> str:
    """Return the table of which launch files take which arguments."""
    names: dict[tuple[str, ...], list[str]] = {LAUNCH_FILES: []}
    for name, each in (RUN | DRIVER).items():
        if each.launch:
            modes = tuple(mode for mode in LAUNCH_FILES if name in launch_arguments(mode))
            names.setdefault(modes, []).append(name)
    rows = ((code(f"{m}.launch.py" for m in modes), code(each)) for modes, each in names.items())
    return table(("Launch files", "Arguments"), rows)


def shared_with(node: str) -> str:
    """Say which of the driver's parameters another node has too."""
    names = (name for name, each in DRIVER.items() if node in each.nodes)
    return f"- The {node} node also has {code(names)}."


def page() -> str:
    """Return the whole page."""
    overrides = {k: each for k, each in KEYS.items() if k.removeprefix("planner.") in OVERRIDES}
    no_node = {name: each for name, each in RUN.items() if not each.nodes}
    others = dict.fromkeys(node for each in DRIVER.values() for node in each.nodes[1:])
    return TEXT.format(
        fixed_keys=described("Key", {k: each for k, each in KEYS.items() if k not in overrides}),
        override_keys=described("Key", overrides),
        steps=DEFAULT_STEPS,
        commands=commands(),
        arguments=arguments(),
        flag_only=described("Flag", {flag(k): v for k, v in no_node.items() if not v.launch}),
        launch_files=launch_files(),
        launch_only=described("Argument", {k: v for k, v in no_node.items() if v.launch}),
        nodes=described("Parameter", {k: v for k, v in RUN.items() if v.nodes}, nodes=True),
        shared="\n".join(map(shared_with, others)),
        driver=described("Parameter", DRIVER),
    )


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
