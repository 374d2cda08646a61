"""Every node parameter, launch argument and shared flag. It needs no ROS."""

from __future__ import annotations

import re
from dataclasses import replace

from decoac_ros.driving.settings import DriverSettings
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.files import expand_path
from decoac_ros.inputs.settings import (
    FLAG,
    MODES,
    REAL,
    SIMULATED,
    Reader,
    Setting,
    between,
    declared,
    later,
)
from decoac_ros.scenario.loader import DEFAULT_SCENARIO
from decoac_ros.scenario.options import DISCOUNT, OVERRIDES

DEFAULT_RUN_ID = "default"
SPEEDUP, MOST_SPEEDUP = 4.0, 10.0
BUILT_IN = ("use_sim_time", "start_type_description_service")
"""Every node has these, and ROS insists on a bool for them. All other parameters go as text."""

LAUNCH_FILES = (*MODES, "gazebo")
"""That of Gazebo takes every argument that the rehearsal's does."""

_WORLD = ("robot", "driver", "rehearsal", "simulator", "gazebo", "radio")
_LISTENERS = ("recorder", "monitor")
NODES = (
    *("robot", "driver", "rehearsal", "watchdog", "simulator", "gazebo", "radio"),
    *(*_LISTENERS, "watch"),
)
_MONITORED = (*SIMULATED, "hardware")
_SIMULATORS = ("simulate", "compare", "demo")
_RUNNERS = ("plan", *_SIMULATORS)
_NOT_NEGATIVE = Reader(lambda value: value.number(0), "0 or more")
_CELLS = later("`[row, col, row, col, ...]`")


def _run_id(value: Value) -> str:
    if not re.fullmatch(r"[\w-][\w.-]{0,63}", value.text(), re.ASCII):
        value.fail("use up to 64 letters, digits, dots, dashes and underscores")
    return value.text()


def _port(value: Value) -> int:
    return value.integer(0, 65535)


def _world_file(value: Value) -> str:
    # Gazebo would look for any other name among its own worlds, and then online.
    if not (path := expand_path(value.text(), "gazebo_world").absolute()).is_file():
        value.fail(f"{value.text()} is not a file")
    return str(path)


def _strategy(replaced: str) -> Setting:
    meaning = f"a strategy that replaces {replaced}; `compare` sets it beside that"
    reader = later("`FILE.py:NAME` or `module:name`")
    return Setting(None, reader, meaning, nodes=("robot",), launch=MODES, commands=_RUNNERS)


RUN = {
    "scenario": Setting(
        DEFAULT_SCENARIO,
        later(),
        "a scenario file, `FILE.py:NAME`, or a bundled name",
        nodes=_WORLD,
        launch=MODES,
    ),
    "name": Setting(
        None,
        later(),
        "which of the scenario's robots this is",
        shown="the namespace",
        nodes=("robot", "driver", "rehearsal"),
        launch=("robot",),
    ),
    "run_id": Setting(
        None,
        Reader(_run_id, "up to 64 letters, digits and `.-_`"),
        "names the run, alike on all robots; give it again to resume",
        shown=f"`{DEFAULT_RUN_ID}`; for `watch`, any",
        nodes=(*_WORLD, *_LISTENERS, "watch"),
        launch=REAL,
    ),
    "journal_dir": Setting(
        None,
        later("DIR"),
        "holds what a restart needs; with `none`, nothing can resume",
        shown="`$ROS_HOME/decoac_ros`",
        nodes=("robot", "driver"),
        launch=REAL,
    ),
    "seed": Setting(
        0,
        Reader(Value.integer),
        "draws the fires, the sensor's noise and the radio's faults",
        nodes=("rehearsal", "simulator", "gazebo", "radio"),
        launch=SIMULATED,
        commands=(*_RUNNERS, "generate"),
    ),
    "discount": replace(DISCOUNT, nodes=_WORLD, launch=MODES, commands=_RUNNERS),
    "use_sim_time": Setting(
        False, FLAG, "the driver and the watchdog follow `/clock`", launch=REAL
    ),
    "params_file": Setting(
        None, later("FILE"), "a ROS parameter file for all nodes", launch=MODES, commands=("demo",)
    ),
    "record": Setting(
        None, later("DIR"), "write a bag to this new folder", launch=MODES, commands=("demo",)
    ),
    "rviz": Setting(False, FLAG, "also start RViz, set up for the scenario", launch=MODES),
    # The robot.
    "playback": Setting(
        False, FLAG, "settings and inputs come from a bag, and nothing times out", nodes=("robot",)
    ),
    "fail": Setting(
        None,
        later("NAME@STEP"),
        "that simulated robot dies after that step; put commas between several",
        nodes=("robot",),
        launch=SIMULATED,
        commands=_SIMULATORS,
    ),
    "relay": Setting(
        False, FLAG, "listen under `lossy/`, to what the radio node has spoiled", nodes=("robot",)
    ),
    "peer_namespace": Setting(
        None,
        later(),
        "in a pair, where the teammate's topics are, beside this robot's namespace",
        shown="the teammate's name",
        nodes=("robot",),
    ),
    "selection": _strategy("epsilon-MLOAS"),
    "gap_test": _strategy("delta-NEPG"),
    # The watchdog.
    "timeout": Setting(
        0.5,
        between(0.05, 60),
        "seconds without a command before a moving base is stopped",
        nodes=("watchdog",),
    ),
    # What stands in for the world.
    "speedup": Setting(
        1.0,
        between(1, MOST_SPEEDUP),
        "how many times faster than life a rehearsal drives, or Gazebo runs at the most",
        shown=f"{SPEEDUP:g}; under `ros2 run`, 1",
        nodes=("rehearsal",),
        launch=("rehearsal",),
        commands=("demo", "generate"),
    ),
    "gazebo_world": Setting(
        None,
        Reader(_world_file, "FILE"),
        "a world from `decoac generate gazebo` that you have edited",
        shown="the scenario's",
        nodes=("gazebo",),
        launch=("gazebo",),
        commands=("demo",),
    ),
    "gazebo_window": Setting(
        True,
        FLAG,
        "open Gazebo's window, if there is a screen",
        nodes=("gazebo",),
        launch=("gazebo",),
        commands=("demo",),
    ),
    "obstacles": Setting(
        None, _CELLS, "cells that stop the base, unknown to the planner", nodes=("rehearsal",)
    ),
    "step_time": Setting(
        0.4,
        _NOT_NEGATIVE,
        "seconds that a simulated move takes",
        nodes=("simulator",),
        launch=("sim",),
        commands=("demo",),
    ),
    "fires": Setting(
        None, _CELLS, "replaces the scenario's fires; `[]` is no fire", nodes=("simulator",)
    ),
    "real_map": Setting(
        None,
        later("FILE"),
        "a Nav2 map of the building as it really is, of which the robots are not told",
        shown="the scenario's map",
        nodes=("simulator", "rehearsal", "gazebo"),
        launch=SIMULATED,
        commands=(*_SIMULATORS, "generate"),
    ),
    "solid": Setting(
        False,
        FLAG,
        "under the collision rule, a move into an occupied cell fails; the node cannot restart",
        nodes=("simulator",),
    ),
    "loss": Setting(
        0.0,
        Reader(Value.probability, "0 to 1"),
        "the chance that a message is dropped; as many are doubled, and as many delayed",
        nodes=("radio",),
        launch=SIMULATED,
        commands=("demo",),
    ),
    "radio_range": Setting(
        None,
        _NOT_NEGATIVE,
        "the straight distance in metres beyond which messages are lost",
        nodes=("radio",),
        launch=SIMULATED,
        commands=_SIMULATORS,
    ),
    # The listeners.
    "robots": Setting(
        None,
        later("names"),
        "the robots to follow, or whose messages to spoil",
        shown="all; for `radio`, none",
        nodes=("radio", *_LISTENERS),
    ),
    "peers": Setting(
        None,
        later("names"),
        "on a robot's computer: the teammates, whose own topics are left alone",
        nodes=_LISTENERS,
    ),
    "model": Setting(
        None,
        later("FILE.py:NAME"),
        "the robots' scenario, if it is not a fire grid: no message holds such a model",
        nodes=_LISTENERS,
    ),
    "model_policy": Setting(
        None, later("FILE"), "the policy that the robots read, in a closed loop", nodes=_LISTENERS
    ),
    "expect_truth": Setting(
        False,
        FLAG,
        "the run is not complete without `ground_truth`, or `reward`",
        nodes=(*_LISTENERS, "watch"),
    ),
    "stuck_after": Setting(
        None,
        _NOT_NEGATIVE,
        "end once no robot could act for this many seconds",
        shown="never",
        nodes=(*_LISTENERS, "watch"),
    ),
    "output": Setting(
        None, later("DIR"), "the bag's new folder", shown="required", nodes=("recorder",)
    ),
    "displays": Setting(
        True, FLAG, "also record `belief`, `markers`, `floor` and `fires`", nodes=("recorder",)
    ),
    "exit_status": Setting(
        False, FLAG, "exit with 0 for `clear`, 3 for `fire`, 4 for `incomplete`", nodes=("monitor",)
    ),
    "json": Setting(
        False,
        FLAG,
        "print only the result, or the live page's links, as JSON",
        nodes=("monitor", "watch"),
        launch=_MONITORED,
    ),
    "watch": Setting(
        False, FLAG, "also serve the live page, until Ctrl-C", launch=_MONITORED, commands=("demo",)
    ),
    "watch_port": Setting(
        8350,
        Reader(_port, "0 to 65535"),
        "the live page's port; 0 is any that is free",
        nodes=("watch",),
        launch=_MONITORED,
        commands=("demo", "watch"),
    ),
    "watch_host": Setting(
        "127.0.0.1",
        Reader(Value.text, "ADDRESS"),
        "where the live page is served; `0.0.0.0` is every network; all but loopback need a token",
        nodes=("watch",),
        launch=_MONITORED,
        commands=("demo", "watch"),
    ),
}
"""The settings that belong neither to the scenario nor to the driver."""

DRIVER = {
    name: replace(each, nodes=("driver", *each.nodes))
    for name, each in declared(DriverSettings).items()
}
_OVERRIDES = {
    name: replace(
        each,
        default=None,
        shown="the scenario's",
        nodes=_WORLD,
        launch=MODES,
        commands=(*_RUNNERS, *each.commands),
    )
    for name, each in OVERRIDES.items()
}
SETTINGS = _OVERRIDES | RUN | DRIVER


def node_parameters(node: str) -> dict[str, Setting]:
    """Return a node's parameters. ROS ignores any other in silence, so files are checked."""
    return {name: each for name, each in SETTINGS.items() if node in each.nodes}


def launch_arguments(*modes: str) -> dict[str, Setting]:
    """Return the arguments of these launch files. An empty one leaves the setting to the files."""
    wanted = {*modes, "rehearsal"} if "gazebo" in modes else set(modes)
    return {name: each for name, each in SETTINGS.items() if wanted & set(each.launch)}


def command_flags(command: str) -> dict[str, Setting]:
    """Return the settings that a command has as flags."""
    return {name: each for name, each in SETTINGS.items() if command in each.commands}
