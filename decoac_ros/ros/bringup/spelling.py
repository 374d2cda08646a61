"""Telling a slip of the keyboard from a name that is meant for another program."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from difflib import get_close_matches

from decoac_ros.errors import InputError
from decoac_ros.ros.settings import LAUNCH_FILES, SETTINGS, launch_arguments

_ARGUMENTS = launch_arguments(*LAUNCH_FILES)
_LAUNCH_OWN = (
    *("launch-prefix", "launch-prefix-filter", "emulate_tty", "ros_namespace"),
    *("sigterm_timeout", "sigkill_timeout"),
)
"""The configurations that launch itself reads."""
_SHORT = 6
"""One letter turns a name this short into another word, such as `delta` into `delay`."""


def check_typed(mode: str, typed: Iterable[str]) -> Iterator[str]:
    """Refuse an argument that no launch file has. Yield a warning for one that another has."""
    for name in typed:
        if name in _ARGUMENTS and name not in launch_arguments(mode):
            yield f"{name} has no effect in {mode}.launch.py"
        elif name not in (*_ARGUMENTS, *_LAUNCH_OWN):
            if name in SETTINGS and SETTINGS[name].nodes:
                hint = "it is a node's parameter, so set it in the params_file"
            elif close := get_close_matches(name.lower(), _ARGUMENTS, 1):
                hint = f"did you mean {close[0]!r}?"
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


def meant(typed: str, names: Iterable[str]) -> str | None:
    """Return the name of which `typed` is a slip, unless it could well be a name of its own."""
    typed = typed.lower().replace("-", "_")
    return min((name for name in names if _is_slip(typed, name)), default=None)


def _is_slip(typed: str, name: str) -> bool:
    start = len(os.path.commonprefix([typed, name]))  # noqa: RUF071
    end = len(os.path.commonprefix([typed[start:][::-1], name[start:][::-1]]))  # noqa: RUF071
    wrong, right = typed[start : len(typed) - end], name[start : len(name) - end]
    if len(wrong) <= 2 and wrong == right[::-1]:
        return True
    plural = wrong + right == "s" and not end
    numbered = any(map(str.isdigit, wrong))
    return len(name) > _SHORT and max(len(wrong), len(right)) == 1 and not (plural or numbered)
