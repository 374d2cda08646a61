"""Reading ROS parameter files.

The launcher merges them into each node's parameters itself. That way an argument always beats a
file, on every ROS distribution, and a file with a byte-order mark or `1e-3` reads like any other.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value, read_document
from decoac_ros.inputs.files import expand_path
from decoac_ros.inputs.spelling import meant, suggestion

MAX_SECTIONS = 200
_MAX_DEPTH = 8
_SECTION = "ros__parameters"
_WILDCARDS = ("*", "**")

Pattern = tuple[str, ...]


class Section(NamedTuple):
    """The parameters of the nodes that match a pattern."""

    source: str
    pattern: Pattern
    values: Value


@dataclass(frozen=True)
class Sections:
    """The sections that bear on a team. A later one overrides an earlier one."""

    sections: Sequence[Section]
    team: str = ""
    """The team's namespace. A pattern may name a node with it or without it."""

    def for_node(self, namespace: str, name: str, keys: Collection[str]) -> dict[str, str]:
        """Return those of these parameters that a node is given, as text."""
        return {
            key: _text(section.values[key])
            for section in self._of(namespace, name)
            for key in section.values.keys()  # noqa: SIM118
            if key in keys
        }

    def dumped(self, keys: Collection[str], names: Collection[str]) -> dict[str, str]:
        """Return these parameters from the section of any one node that also names a scenario.

        `ros2 param dump` writes such a section, and it describes the whole team's run.
        """
        found: dict[str, str] = {}
        for section in self.sections:
            namespace, name = ("", "", *section.pattern)[-2:]
            ours = name in names and any(self._applies(section, n, name) for n in ("", namespace))
            if ours and "scenario" in section.values:
                found |= {key: _text(section.values[key]) for key in keys if key in section.values}
        return found

    def value(self, namespace: str, name: str, key: str) -> Value:
        """Return one of a node's parameters, ready to be checked."""
        for section in reversed(self._of(namespace, name)):
            if key in section.values:
                node = _name(_parts(f"{self.team}/{namespace}/{name}"))
                return Value(_text(section.values[key]), f"{section.source}: {node}", key)
        return Value("", "", key)

    def check(self, nodes: Mapping[tuple[str, str], Collection[str]]) -> Iterator[str]:
        """Refuse a parameter that is misspelt or misplaced, and yield a warning for one unused.

        `nodes` holds the parameters of each (namespace, name).
        """
        strangers: dict[str, list[str]] = {}
        for section in self.sections:
            source, pattern, values = section
            ours = [keys for node, keys in nodes.items() if self._applies(section, *node)]
            known = dict.fromkeys(itertools.chain(*ours))
            if not ours and any(name == pattern[-1] for _, name in nodes):
                yield (
                    f"{source}: {_name(pattern)} is no node of this team, so it is ignored; "
                    f"write `/**/{pattern[-1]}` to reach that node in every namespace"
                )
            elif not ours:
                strangers.setdefault(source, []).append(_name(pattern))
            elif pattern[-1] not in _WILDCARDS:
                homes = {
                    key: name for (_, name), keys in reversed(list(nodes.items())) for key in keys
                }
                values.mapping(known, {key: f"to the {name} node" for key, name in homes.items()})
            elif others := [key for key in values.keys() if key not in known]:  # noqa: SIM118
                # A wildcard also reaches the user's other nodes, which may share the file.
                for key in others:
                    if name := meant(key, known):
                        values.fail(
                            f"unknown key {key!r}; did you mean {name!r}? "
                            "If it is another node's, set it in that node's own section"
                        )
                near = [name for key in others[:5] if (name := suggestion(key, known))]
                yield (
                    f"{source}: no node of this team under {_name(pattern)} has {_some(others)}"
                    + (f"; the team's own are spelt {_some(near)}" if near else "")
                )
        for source, names in strangers.items():
            verb = "is no node" if len(names) == 1 else "are no nodes"
            yield f"{source}: {_some(names)} {verb} of this team, and so ignored"

    def _of(self, namespace: str, name: str) -> list[Section]:
        return [section for section in self.sections if self._applies(section, namespace, name)]

    def _applies(self, section: Section, namespace: str, name: str) -> bool:
        node = _parts(f"{namespace}/{name}")
        return any(_matches(section.pattern, (*_parts(team), *node)) for team in ("", self.team))


def read_parameter_file(path: str) -> list[Section]:
    """Read a file in the format of `--params-file`. The least specific section comes first."""
    found = _sections(read_document(expand_path(path, "params_file")), ())
    sections = [Section(path, *each) for each in itertools.islice(found, MAX_SECTIONS + 1)]
    if len(sections) > MAX_SECTIONS:
        raise InputError(f"{path}: has more than the limit of {MAX_SECTIONS} sections")
    return sorted(sections, key=lambda section: _rank(section.pattern))


def for_every_node(source: str, key: str, value: object) -> Section:
    """Return the section that gives one parameter to every node."""
    content = list(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return Section(source, ("**",), Value({key: content}, source))


def _sections(value: Value, pattern: Pattern) -> Iterator[tuple[Pattern, Value]]:
    keys = value.keys()
    if not keys or len(pattern) > _MAX_DEPTH or (_SECTION in keys and not pattern):
        value.fail(f"should name nodes, such as `/**`, each with a `{_SECTION}` section")
    for key in keys:
        if key == _SECTION:
            yield pattern, value[key].mapping()
        else:
            yield from _sections(value[key], (*pattern, *_parts(key)))


def _parts(name: str) -> Pattern:
    return tuple(filter(None, name.split("/")))


def _matches(pattern: Pattern, node: Pattern) -> bool:
    """`*` stands for one part of a name, and `**` for any number."""
    if not pattern:
        return not node
    if pattern[0] == "**":
        return any(_matches(pattern[1:], node[skip:]) for skip in range(len(node) + 1))
    return bool(node) and pattern[0] in ("*", node[0]) and _matches(pattern[1:], node[1:])


def _text(value: Value) -> str:
    if value.is_list:
        return "[" + ",".join(item.text() for item in value.items(10_000)) + "]"
    if value:
        return value.text()
    # As under `ros2 run`, `''` leaves a setting alone, and `none` turns it off.
    return "none" if value._content else ""


def _name(pattern: Pattern) -> str:
    return "/".join(("", *pattern))


def _some(names: Sequence[str]) -> str:
    shown = ", ".join(name[:60] for name in names[:5])
    return shown if len(names) <= 5 else f"{shown} and {len(names) - 5} more"


def _rank(pattern: Pattern) -> tuple[int, int]:
    """A pattern with fewer wildcards beats one with more."""
    return sum(part not in _WILDCARDS for part in pattern), -pattern.count("**")
