"""Declaring a setting once: its default, its limits, its meaning, and where it can be given.

Flags, launch arguments, node parameters, the checks of files, and docs/settings.md are all made
from these declarations.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, NamedTuple

from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value

SIMULATED = ("sim", "rehearsal")
REAL = ("hardware", "robot")
DRIVEN = ("rehearsal", *REAL)
MODES = (*SIMULATED, *REAL)
"""The launch files."""


class Reader(NamedTuple):
    """How a setting's text becomes its value."""

    read: Callable[[Value], Any]
    accepts: str = ""
    """The limits or choices, in words."""
    fault: Callable[[Any], str] = lambda _: ""
    """What is wrong with a value, whether it was read or comes from Python."""


FLAG = Reader(Value.flag)


def later(accepts: str = "") -> Reader:
    """Return a reader that hands the `Value` on, to code that knows the grid or the team."""
    return Reader(lambda value: value, accepts)


def between(low: float, high: float) -> Reader:
    """Return a reader of a number within bounds."""
    return Reader(lambda value: value.number(low, high), f"{low:g} to {high:g}")


def such_that(read: Callable[[Value], Any], holds: Callable[[Any], bool], accepts: str) -> Reader:
    """Return a reader whose condition also holds for values from Python."""
    return Reader(read, accepts, lambda x: "" if holds(x) else f"{x} is not {accepts}")


def at_least(low: int, read: Callable[[Value], int] = Value.integer) -> Reader:
    """Return a reader of a whole number."""
    return Reader(read, f"{low} or more", lambda x: f"{x} is less than {low}" if x < low else "")


def one_of(*choices: str, refusal: str = "is none of") -> Reader:
    """Return a reader of one of some words, in any case."""

    def fault(word: object) -> str:
        shown = word[:40] if isinstance(word, str) else word
        return "" if word in choices else f"{shown!r} {refusal} {', '.join(choices)}"

    return Reader(lambda value: value.text().lower(), ", ".join(f"`{c}`" for c in choices), fault)


@dataclass(frozen=True)
class Setting:
    """One setting. Its name is that of its field, or its key in a table."""

    default: Any
    reader: Reader
    meaning: str
    """One line, with code in backticks."""
    shown: str = ""
    """The default in words, where the value itself would not tell."""
    nodes: tuple[str, ...] = ()
    """The nodes that have it as a parameter."""
    launch: tuple[str, ...] = ()
    """The launch files that have it as an argument."""
    commands: tuple[str, ...] = ()
    """The commands that have it as a flag."""

    def read(self, value: Value) -> Any:
        """Return the checked value. It may be blank or `none` only if that is the default."""
        if not value and self.default is None:
            return None
        result = self.reader.read(value)
        if fault := self.reader.fault(result):
            value.fail(fault)
        return result

    @property
    def default_text(self) -> str:
        """The default as the manual gives it."""
        if self.shown or self.default is None:
            return self.shown
        return f"`{self.default}`" if isinstance(self.default, str) else str(self.default).lower()

    @property
    def help(self) -> str:
        """All of it as plain text, for `--help`, `--show-args` and `ros2 param describe`."""
        default = self.default_text and f"default: {self.default_text}"
        notes = "; ".join(filter(None, (self.reader.accepts, default)))
        return (f"{self.meaning} ({notes})" if notes else self.meaning).replace("`", "")


def setting(default: Any, reader: Reader, meaning: str, **more: Any) -> Any:
    """Declare a field of a dataclass as a `Setting`."""
    return field(default=default, metadata={"setting": Setting(default, reader, meaning, **more)})


@cache
def declared(holder: type) -> dict[str, Setting]:
    """Return the settings among the fields of a dataclass."""
    return {f.name: f.metadata["setting"] for f in fields(holder) if "setting" in f.metadata}


def check_settings(holder: object) -> None:
    """Refuse a dataclass that was given a value outside a setting's limits."""
    kind: type = type(holder)
    for name, each in declared(kind).items():
        value = getattr(holder, name)
        if value is not each.default and (fault := each.reader.fault(value)):
            raise InputError(f"{name}: {fault}")
