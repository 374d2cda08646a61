"""Checking the names of a launch file's arguments."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from decoac_ros.errors import InputError
from decoac_ros.inputs.spelling import meant, suggestion
from decoac_ros.ros.settings import LAUNCH_FILES, SETTINGS, launch_arguments

_ARGUMENTS = launch_arguments(*LAUNCH_FILES)
_LAUNCH_OWN = (
    *("launch-prefix", "launch-prefix-filter", "emulate_tty", "ros_namespace"),
    *("sigterm_timeout", "sigkill_timeout"),
)
"""The configurations that launch itself reads."""


def check_typed(mode: str, typed: Iterable[str]) -> Iterator[str]:
    """Refuse an argument that no launch file has. Yield a warning for one that another has."""
    for name in typed:
        if name in _ARGUMENTS and name not in launch_arguments(mode):
            yield f"{name} has no effect in {mode}.launch.py"
        elif name not in (*_ARGUMENTS, *_LAUNCH_OWN):
            if name in SETTINGS and SETTINGS[name].nodes:
                hint = "it is a node's parameter, so set it in the params_file"
            elif close := suggestion(name, _ARGUMENTS):
                hint = f"did you mean {close!r}?"
            else:
                hint = "--show-args lists the arguments"
            raise InputError(f"{mode}.launch.py has no argument {name[:40]!r}; {hint}")


def check_inherited(mode: str, inherited: Iterable[str]) -> None:
    """Refuse a misspelt argument among those of an including file, most of which are its own."""
    ours = launch_arguments(mode)
    for name in sorted(set(inherited) - set(_ARGUMENTS)):
        if close := meant(name, ours):
            raise InputError(
                f"{mode}.launch.py has no argument {name!r}; did you mean {close!r}? "
                "If it is the including file's own, declare it there as an argument"
            )
