"""Reading `.dpomdp` files, the format of the MADP Toolbox."""

from __future__ import annotations

import gzip
import io
import math
import re
import zlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from decoac_ros._arrays import Floats
from decoac_ros.errors import InputError
from decoac_ros.inputs.files import NUMBER, decode, read_bytes
from decoac_ros.models.tabular.model import (
    MAX_AGENTS,
    MAX_REWARD,
    MAX_TABLE,
    SUM_TOLERANCE,
    TabularModel,
)
from decoac_ros.models.tabular.sparse import Index, SparseTransitions, Transitions

MAX_BYTES = 8 * 2**20
MAX_NAMES = 4096
"""States, or one agent's observations."""
MAX_ACTIONS = 256
MAX_BODY = 100_000
"""Lines in one vector or matrix."""
MAX_SPARSE = 2**27
"""Entries in T, zeros included. Past `MAX_TABLE`, only the nonzero ones are kept."""
MAX_WRITES = 2**29
"""One short line of wildcards can fill a whole table, so the size of a file bounds no work."""

_HEADER = ("agents", "discount", "values", "states", "start", "actions", "observations")
_AXES = {
    "T": ("action", "state", "state"),
    "O": ("action", "state", "observation"),
    "R": ("action", "state", "state", "observation"),
}
_NAME = re.compile(r"[^\W\d][\w.-]{0,199}")
_SETTINGS = re.compile(r"^[ \t]*#[ \t]*decoac[ \t]+(--[^#\n]*)", re.MULTILINE)
_QUOTED = re.compile(r'"([^\s":]+)"')
"""SDMStudio writes names and keywords in quotes."""
_COUNT = re.compile(r"\d{1,30}(\.0*)?", re.ASCII)


class _Line(NamedTuple):
    number: int
    text: str

    def fail(self, cause: str) -> NoReturn:
        raise InputError(f"line {self.number}: {cause}")


class _Entry(NamedTuple):
    """A line that begins with a keyword, and the lines of data below it."""

    key: str
    head: _Line
    """What follows the keyword's colon."""
    body: list[_Line]

    def words(self) -> list[str]:
        return [word for line in (self.head, *self.body) for word in line.text.split()]


class _Names:
    """The states, or one agent's actions or observations."""

    def __init__(self, line: _Line, words: Sequence[str], what: str, most: int) -> None:
        counted = len(words) == 1 and _COUNT.fullmatch(words[0])
        count = int(words[0].partition(".")[0]) if counted else len(words)
        if not 1 <= count <= most:
            line.fail(f"declares {count:,} {what}; there must be between 1 and the limit, {most:,}")
        self.what = what
        self.names = list(map(str, range(count))) if counted else list(words)
        self._numbers: dict[str, int] = {}
        for number, name in enumerate(self.names):
            if not counted and not _NAME.fullmatch(name):
                line.fail(
                    f"{name[:40]!r} is neither a count of the {what} nor a name, which is a letter "
                    "followed by letters, digits, - and _"
                )
            if self._numbers.setdefault(name, number) != number:
                line.fail(f"two of the {what} are called {name!r}")

    def __len__(self) -> int:
        return len(self.names)

    def find(self, line: _Line, word: str) -> int | slice:
        if word == "*":
            return slice(None)
        if word in self._numbers:
            return self._numbers[word]
        return _index(line, word, len(self), self.what)


class _Tables:
    """T, O and R, as the entries so far have left them."""

    def __init__(self, header: dict[str, _Entry], agents: int) -> None:
        declared = header["states"]
        self.states = _Names(declared.head, declared.words(), "states", MAX_NAMES)
        self.actions = _per_agent(header["actions"], agents, MAX_ACTIONS)
        self._names = {
            "action": self.actions,
            "state": [self.states],
            "observation": _per_agent(header["observations"], agents, MAX_NAMES),
        }
        self._shapes = {
            key: tuple(len(names) for axis in axes for names in self._names[axis])
            for key, axes in _AXES.items()
        }
        _check_size(declared.head, "T", self._shapes["T"], MAX_SPARSE)
        _check_size(header["observations"].head, "O", self._shapes["O"])
        # Few rewards depend on everything, so an axis of R stays short until an entry needs it.
        self.tables = {
            "R": np.zeros((1,) * len(self._shapes["R"])),
            "O": np.zeros(self._shapes["O"]),
        }
        if math.prod(self._shapes["T"]) <= MAX_TABLE:
            self.tables["T"] = np.zeros(self._shapes["T"])
        self._deferred: list[tuple[Index, Floats | float]] = []
        """The entries of a T that is too large to hold whole."""
        self._row = agents + 1
        """How many axes pick a row of T or of O."""
        self._written = {key: np.zeros(self._shapes[key][: self._row], np.int32) for key in "TO"}
        self._writes = 0

    def enter(self, entry: _Entry) -> None:
        """Overwrite what an entry names."""
        key, head, body = entry
        axes, fields = _AXES[key], head.text.split(":")
        if len(fields) > len(axes) + 1:
            head.fail(f"{key} has too many colons; its form is {_form(key)}")
        if key == "R" and len(fields) == 3 and not body and NUMBER.fullmatch(fields[2].strip()):
            fields[2:2] = "*", "*"  # SDMStudio's `R: action : state : number`.
        # The last colon is optional before a vector or a matrix.
        if len(fields) <= len(axes) and fields[-1].strip() not in ("", "uniform", "identity"):
            if not body:
                head.fail(f"{key} lacks a colon or a value; its form is {_form(key)}")
            fields.append("")
        data = [_Line(head.number, fields.pop()), *body]
        if len(fields) < len(axes) - 2:
            head.fail(f"{key} names too little; its form is {_form(key)}")
        index = tuple(chain(*[self._find(head, *pair) for pair in zip(axes, fields, strict=False)]))
        values = self._values(key, data, len(index))
        if key == "R":
            self._widen(head, index)
        else:
            self._written[key][index[: self._row]] = head.number
        shape = self.tables[key].shape if key in self.tables else self._shapes[key]
        named = [axis for axis, item in enumerate(index) if isinstance(item, int)]
        self._writes += math.prod([n for axis, n in enumerate(shape) if axis not in named])
        if self._writes > MAX_WRITES:
            head.fail(f"the entries up to here set more than the limit of {MAX_WRITES:,} numbers")
        if key in self.tables:
            self.tables[key][index] = values
        else:
            self._deferred.append((index, values))

    def transitions(self, end: _Line) -> Transitions:
        """Return T, once every entry has been made."""
        if "T" in self.tables:
            return self.tables["T"]
        return SparseTransitions.written(self._shapes["T"], self._deferred, MAX_TABLE) or end.fail(
            f"the model is too large: T has more than the limit of {MAX_TABLE:,} nonzero entries"
        )

    def check_sums(self, transitions: Transitions, end: _Line) -> None:
        """Insist that each row of T and of O is a distribution."""
        for key, table in (("T", transitions), ("O", self.tables["O"])):
            written = self._written[key]
            sums = table.sum(axis=tuple(range(self._row, len(table.shape))))
            wrong = np.abs(sums - 1) > SUM_TOLERANCE
            if wrong.any():
                row = np.unravel_index(wrong.argmax(), wrong.shape)
                *action, state = (
                    n.names[i] for n, i in zip([*self.actions, self.states], row, strict=True)
                )
                named = f"the row {key}: {' '.join(action)} : {state}"
                if not written[row]:
                    end.fail(f"the file ends with no entry for {named}")
                _Line(int(written[row]), "").fail(
                    f"{named}, last set here, sums to {sums[row]:.6g}, not 1"
                )

    def _find(self, line: _Line, axis: str, field: str) -> Index:
        words, parts = field.split(), self._names[axis]
        if len(words) == len(parts):
            return tuple([names.find(line, word) for names, word in zip(parts, words, strict=True)])
        if len(words) != 1:
            wanted = "one state" if axis == "state" else f"one {axis} for each agent"
            line.fail(f"expected {wanted}, but found {field.strip()[:40]!r}")
        if words[0] == "*":
            return (slice(None),) * len(parts)
        if not _COUNT.fullmatch(words[0]):
            line.fail(f"expected one {axis} for each agent, but found only {words[0][:40]!r}")
        counts = list(map(len, parts))
        joint = _index(line, words[0], math.prod(counts), f"joint {axis}s")
        return tuple(map(int, np.unravel_index(joint, counts)))

    def _values(self, key: str, data: list[_Line], named: int) -> Floats | float:
        shape = self._shapes[key][named:]
        words = [word for line in data for word in line.text.split()]
        if shape and key != "R" and words == ["uniform"]:
            return 1 / math.prod(self._shapes[key][self._row :])
        if key == "T" and len(shape) == 2 and words == ["identity"]:
            return self._identity
        numbers = _numbers(data, math.prod(shape), probabilities=key != "R")
        return np.reshape(numbers, shape) if shape else numbers[0]

    @cached_property
    def _identity(self) -> Floats:
        return np.eye(len(self.states))

    def _widen(self, line: _Line, index: Index) -> None:
        reward = self.tables["R"]
        shape = tuple(
            now if axis < len(index) and isinstance(index[axis], slice) else full
            for axis, (now, full) in enumerate(zip(reward.shape, self._shapes["R"], strict=True))
        )
        if shape != reward.shape:
            _check_size(line, "R", shape)
            self.tables["R"] = np.broadcast_to(reward, shape).copy()


def read_dpomdp(path: Path, discount: float | None = None) -> tuple[TabularModel, dict[str, str]]:
    """Read a file, gzipped or not, and return its model and its settings for the planner.

    A discount given here replaces the file's.
    """
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\x1f\x8b"):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                data = file.read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path}: is a damaged gzip file: {error}") from None
        if len(data) > MAX_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_BYTES >> 20} MiB")
    text = decode(data, path)
    try:
        return parse_dpomdp(text, discount), _settings(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_dpomdp(text: str, discount: float | None = None) -> TabularModel:
    """Return the model that a text describes."""
    end = _Line(text.rstrip().count("\n") + 1, "")
    header: dict[str, _Entry] = {}
    entries, first = _entries(text), None
    for entry in entries:
        if entry.key in _AXES:
            first = entry
            break
        key = entry.key.split()[0]
        if key in header:
            entry.head.fail(f"{key} was already declared on line {header[key].head.number}")
        header[key] = entry
        if key == "agents":
            agents = _count_agents(entry)
    if missing := [key for key in _HEADER if key not in header]:
        (first.head if first else end).fail(f"the header ends without `{missing[0]}:`")

    on_file = _numbers([header["discount"].head, *header["discount"].body], 1, False)[0]
    if not 0 <= on_file <= 1:
        header["discount"].head.fail(f"the discount, {on_file:g}, is not between 0 and 1")
    if (values := header["values"].words()) not in (["reward"], ["cost"]):
        header["values"].head.fail("values should be `reward` or `cost`")
    tables = _Tables(header, agents)
    start = _start(header["start"], tables.states)
    for entry in chain([first] if first else [], entries):
        if entry.key not in _AXES:
            entry.head.fail(f"`{entry.key}:` belongs in the header, once, before any T, O or R")
        tables.enter(entry)
    transitions = tables.transitions(end)
    tables.check_sums(transitions, end)
    return TabularModel(
        [names.names for names in tables.actions],
        start,
        transitions,
        tables.tables["O"],
        tables.tables["R"] if values == ["reward"] else 0.0 - tables.tables["R"],
        on_file if discount is None else discount,
    )


def _settings(text: str) -> dict[str, str]:
    """Read comments such as `# decoac --epsilon 0.1`, which other programs pass over."""
    settings = {}
    for found in _SETTINGS.finditer(text):
        words = found[1].replace("=", " ").split()
        if len(words) % 2 or not all(flag.startswith("--") for flag in words[::2]):
            _Line(text.count("\n", 0, found.start()) + 1, "").fail(
                "each setting needs a flag and a value, as in `# decoac --epsilon 0.1`"
            )
        for flag, value in zip(words[::2], words[1::2], strict=True):
            settings[flag[2:].replace("-", "_")] = value
    return settings


def _entries(text: str) -> Iterator[_Entry]:
    entry = None
    for number, whole in enumerate(io.StringIO(text), 1):
        content = whole.partition("#")[0].strip()
        if '"' in content:
            content = _QUOTED.sub(r" \1 ", content).strip()
        if not content:
            continue
        key, colon, rest = content.partition(":")
        if entry and not colon:
            if len(entry.body) == MAX_BODY:
                entry.head.fail(f"its data runs past the limit of {MAX_BODY:,} lines")
            entry.body.append(_Line(number, content))
            continue
        if entry:
            yield entry
        entry = _Entry(" ".join(key.split()), _Line(number, rest), [])
        if not colon or entry.key not in (*_AXES, *_HEADER, "start include", "start exclude"):
            entry.head.fail(
                f"expected one of {', '.join((*_HEADER, *_AXES))} and a colon, but found "
                f"{content[:40]!r}"
            )
    if entry:
        yield entry


def _count_agents(entry: _Entry) -> int:
    words = " ".join(entry.words()).replace(",", " ").split()
    return len(_Names(entry.head, words, "agents", MAX_AGENTS))


def _per_agent(entry: _Entry, agents: int, most: int) -> list[_Names]:
    lines = [line for line in (entry.head, *entry.body) if line.text.strip()]
    if len(lines) != agents:
        entry.head.fail(
            f"{entry.key} takes one line for each of {agents} agents, but has {len(lines)}"
        )
    return [
        _Names(line, line.text.split(), f"{entry.key} of agent {agent}", most)
        for agent, line in enumerate(lines, 1)
    ]


def _start(entry: _Entry, states: _Names) -> Floats:
    words, lines = entry.words(), [entry.head, *entry.body]
    start = np.zeros(len(states))
    is_vector = len(words) != 1 or (len(states) == 1 and re.fullmatch(r"1(\.0*)?", words[0]))
    if entry.key == "start" and is_vector:
        start[:] = _numbers(lines, len(states), probabilities=True)
        if abs(start.sum() - 1) > SUM_TOLERANCE:
            entry.head.fail(f"the start belief sums to {start.sum():.6g}, not 1")
    elif entry.key == "start" and words == ["uniform"]:
        start[:] = 1
    else:
        for line in lines:
            for word in dict.fromkeys(line.text.split()):
                start[states.find(line, word)] = 1
        if entry.key == "start exclude":
            start = 1 - start
        if not start.any():
            entry.head.fail("no state is left to start in")
    return start / float(start.sum())


def _numbers(lines: Sequence[_Line], count: int, probabilities: bool) -> list[float]:
    numbers = []
    for line in lines:
        for word in line.text.split():
            if not NUMBER.fullmatch(word):
                line.fail(f"expected a number, but found {word[:40]!r}")
            numbers.append(number := float(word))
            if probabilities and not 0 <= number <= 1 + SUM_TOLERANCE:
                line.fail(f"{word[:40]} is not a probability: it must lie between 0 and 1")
            if abs(number) > MAX_REWARD:
                line.fail(f"{word[:40]} is past the limit, ±{MAX_REWARD:g}")
    if len(numbers) != count:
        lines[0].fail(f"expected {count:,} number{'s' * (count > 1)}, but found {len(numbers):,}")
    return numbers


def _index(line: _Line, word: str, count: int, what: str) -> int:
    if not _COUNT.fullmatch(word):
        line.fail(f"{word[:40]!r} is none of the {what}")
    index = int(word.partition(".")[0])
    if index >= count:
        line.fail(f"{index} is out of range: the {what} are numbered 0 to {count - 1}")
    return index


def _check_size(line: _Line, key: str, shape: tuple[int, ...], most: int = MAX_TABLE) -> None:
    if (entries := math.prod(shape)) > most:
        line.fail(
            f"the model is too large: {key} would have {entries:,} entries, and the limit is "
            f"{most:,}"
        )


def _form(key: str) -> str:
    return f"`{key}: {' : '.join(_AXES[key])} : number`, with a vector or matrix on the next line"
