"""Parsing YAML or JSON into dictionaries, lists and text, with no guessing of types."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import yaml

from decoac_ros.errors import InputError
from decoac_ros.inputs.files import read_text

MAX_BYTES = 4 * 2**20
_MAX_DEPTH = 16
_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_trees(path: Path) -> list[Any]:
    """Return the content of each document in a file."""
    text = read_text(path, MAX_BYTES)
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")  # JSON may be indented with tabs, and YAML may not.
    try:
        return list(_compose(yaml.parse(text, _Parser)))
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        line = mark.line if mark else 0
        tabbed = "\t" in "".join(text.split("\n")[line : line + 1])
        cause = "YAML is indented with spaces, not tabs" if tabbed else error.problem
        raise InputError(f"{path}: line {line + 1}: {cause}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: is not a text file: it holds control characters") from None


def split_at_commas(items: list[Any]) -> bool:
    """Whether a list could be what YAML makes of numbers with decimal commas."""
    return all(isinstance(item, str) and item.lstrip("+-").isdigit() for item in items)


def _compose(events: Iterator[Any], depth: int = 0, anchors: dict[str, Any] | None = None) -> Any:
    """Yield the values of one collection. PyYAML's own composer has no depth limit."""
    anchors = {} if anchors is None else anchors
    for event in events:
        content: Any
        if isinstance(event, yaml.ScalarEvent):
            content = event.value.strip()
        elif isinstance(event, yaml.CollectionStartEvent):
            if depth > _MAX_DEPTH:
                _stop(event, "is nested too deeply")
            content = list(_compose(events, depth + 1, anchors))
            if isinstance(event, yaml.MappingStartEvent):
                content = _pairs(content, event)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                _stop(event, f"there is no anchor named {event.anchor!r}")
            content = anchors[event.anchor or ""]
        elif isinstance(event, yaml.CollectionEndEvent):
            return
        else:
            continue
        if event.anchor:
            anchors[event.anchor] = content
        yield content


def _pairs(flat: list[Any], event: Any) -> dict[str, Any]:
    pairs: dict[str, Any] = {}
    last = ""
    for key, value in zip(flat[::2], flat[1::2], strict=True):
        if not isinstance(key, str):
            _stop(event, "a key must be a word")
        if key[:1].isdigit() and value == "" and split_at_commas([pairs.get(last)]):
            pairs[last] += f",{key}"  # YAML reads {epsilon: 0,3} as two keys.
            continue
        if key in pairs:
            _stop(event, f"the key {key[:40]!r} appears twice in the mapping that starts here")
        pairs[key], last = value, key
    merged = pairs.pop("<<", {})
    if not isinstance(merged, dict) or len(merged) > 100:
        _stop(event, "`<<` takes one small mapping")
    return merged | pairs


def _stop(event: Any, problem: str) -> NoReturn:
    raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
