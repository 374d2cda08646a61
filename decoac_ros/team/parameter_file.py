"""Reading a ROS parameter file.

The launcher merges it into each node's parameters itself. That way an argument always beats the
file, on every ROS distribution, and a file with a byte-order mark or `1e-3` reads like any other.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from decoac_ros.scenario.document import Value, read_document

_SECTION = "ros__parameters"


@dataclass(frozen=True)
class ParameterFile:
    """Each node pattern in a file, with its parameters as text."""

    sections: list[tuple[str, dict[str, str]]]

    def for_node(self, namespace: str, name: str) -> dict[str, str]:
        """Return a node's parameters. A pattern with fewer wildcards beats one with more."""
        node = "/" + f"{namespace}/{name}".strip("/")
        merged: dict[str, str] = {}
        for pattern, values in sorted(self.sections, key=lambda section: _rank(section[0])):
            parts = (
                {"**": "(/[^/]*)*", "*": "/[^/]+"}.get(p, "/" + re.escape(p))
                for p in pattern.split("/")
            )
            if re.fullmatch("".join(parts), node):
                merged |= values
        return merged


def read_parameter_file(path: str) -> ParameterFile:
    """Read a file in the format of `--params-file`."""
    return ParameterFile(list(_sections(read_document(Path(path).expanduser()), ())))


def _sections(value: Value, path: tuple[str, ...]) -> Iterator[tuple[str, dict[str, str]]]:
    if not value.keys() or len(path) > 8:
        value.fail(f"should name nodes, such as `/**`, each with a `{_SECTION}` section")
    for key in value.keys()[:100]:
        if key == _SECTION:
            section = value[key].mapping()
            yield "/".join(path), {name: _text(section[name]) for name in section.keys()}  # noqa: SIM118
        else:
            yield from _sections(value[key], (*path, *filter(None, key.split("/"))))


def _text(value: Value) -> str:
    if value.is_list:
        return "[" + ",".join(item.text() for item in value.items(10_000)) + "]"
    return value.text() if value else "none"


def _rank(pattern: str) -> tuple[int, int]:
    parts = pattern.split("/")
    return sum(part not in ("*", "**") for part in parts), -parts.count("**")
