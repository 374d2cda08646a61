"""Telling a slip of the keyboard from a name that is meant for another program."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher, get_close_matches

from decoac_ros.bringup.arguments import ARGUMENTS, PARAMETERS
from decoac_ros.errors import InputError

_LAUNCH_OWN = (
    *("launch-prefix", "launch-prefix-filter", "emulate_tty", "ros_namespace"),
    *("sigterm_timeout", "sigkill_timeout"),
)
"""The configurations that launch itself reads."""
_SHORT = 4
"""One letter turns a name this short into another word, such as `seed` into `speed`."""


def check_typed(mode: str, typed: Iterable[str]) -> Iterator[str]:
    """Refuse an argument that no launch file has. Yield a warning for one that another has."""
    for name in typed:
        if name in ARGUMENTS and mode not in ARGUMENTS[name].modes:
            yield f"{name} has no effect in {mode}.launch.py"
        elif name not in (*ARGUMENTS, *_LAUNCH_OWN):
            if any(name in parameters for parameters in PARAMETERS.values()):
                hint = "it is a node's parameter, so set it in the params_file"
            elif close := get_close_matches(name.lower(), ARGUMENTS, 1):
                hint = f"did you mean {close[0]!r}?"
            else:
                hint = "--show-args lists the arguments"
            raise InputError(f"{mode}.launch.py has no argument {name[:40]!r}; {hint}")


def check_inherited(mode: str, inherited: Iterable[str]) -> None:
    """Refuse a misspelt argument among those of an including file, most of which are its own."""
    ours = [name for name, argument in ARGUMENTS.items() if mode in argument.modes]
    for name in sorted(set(inherited) - set(ARGUMENTS)):
        if close := meant(name, ours):
            raise InputError(
                f"{mode}.launch.py has no argument {name!r}; did you mean {close!r}? "
                "If it is the including file's own, declare it there as an argument"
            )


def meant(typed: str, names: Iterable[str]) -> str | None:
    """Return the name from which `typed` differs by one slip, if there is one."""
    typed = typed.lower().replace("-", "_")
    close = [
        (slips, name)
        for name in names
        if abs(len(name) - len(typed)) <= 1
        and (slips := _unmatched(typed, name)) <= 2
        and (len(name) > _SHORT or sorted(name) == sorted(typed))
    ]
    return min(close)[1] if close else None


def _unmatched(first: str, second: str) -> int:
    """A letter that is missing or added counts one, and one that is wrong or moved counts two."""
    blocks = SequenceMatcher(None, first, second).get_matching_blocks()
    return len(first) + len(second) - 2 * sum(block.size for block in blocks)
