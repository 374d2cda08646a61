"""Reading a ROS parameter file.

The launcher merges it into each node's parameters itself. That way an argument always beats the
file, on every ROS distribution, and a file with a byte-order mark or `1e-3` reads like any other.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from decoac_ros.errors import InputError
from decoac_ros.scenario.document import Value, read_document

MAX_SECTIONS = 200
_MAX_DEPTH = 8
_SECTION = "ros__parameters"

Pattern = tuple[str, ...]


@dataclass(frozen=True)
class ParameterFile:
    """Each node pattern in a file with its parameters, the least specific first."""

    source: str = ""
    sections: Sequence[tuple[Pattern, Value]] = ()

    def for_node(self, namespace: str, name: str) -> dict[str, str]:
        """Return a node's parameters, as text."""
        return {
            key: _text(section[key])
            for pattern, section in self.sections
            if _matches(pattern, _parts(f"{namespace}/{name}"))
            for key in section.keys()  # noqa: SIM118
        }

    def value(self, namespace: str, name: str, key: str) -> Value:
        """Return one of a node's parameters, ready to be checked."""
        node = "/".join(("", *_parts(f"{namespace}/{name}")))
        text = self.for_node(namespace, name).get(key, "")
        return Value(text, self.source and f"{self.source}: {node}", key)

    def check(self, nodes: Mapping[tuple[str, str], Collection[str]]) -> list[str]:
        """Refuse a parameter that none of its section's nodes has.

        `nodes` holds the parameters of each (namespace, name). Return the patterns that match none.
        """
        unused = []
        for pattern, section in self.sections:
            known = [
                keys for node, keys in nodes.items() if _matches(pattern, _parts("/".join(node)))
            ]
            if known:
                section.mapping(dict.fromkeys(itertools.chain(*known)))
            else:
                unused.append("/".join(("", *pattern)))
        return unused


def read_parameter_file(path: str) -> ParameterFile:
    """Read a file in the format of `--params-file`."""
    found = _sections(read_document(Path(path).expanduser()), ())
    sections = list(itertools.islice(found, MAX_SECTIONS + 1))
    if len(sections) > MAX_SECTIONS:
        raise InputError(f"{path}: has more than the limit of {MAX_SECTIONS} sections")
    return ParameterFile(path, sorted(sections, key=lambda section: _rank(section[0])))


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
    return value.text() if value else "none"


def _rank(pattern: Pattern) -> tuple[int, int]:
    """A pattern with fewer wildcards beats one with more."""
    return sum(part not in ("*", "**") for part in pattern), -pattern.count("**")
