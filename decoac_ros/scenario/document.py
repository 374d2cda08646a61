"""A YAML document whose every value knows its own address, so that any error can name it."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NoReturn

import yaml

from decoac_ros.errors import InputError
from decoac_ros.scenario.textfile import read_text

MAX_BYTES = 4 * 2**20
_MAX_DEPTH = 16
_NULLS = ("", "~", "null", "none")
_FLAGS = {"true": True, "yes": True, "on": True, "1": True} | {
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Value:
    """A mapping, a list or a scalar.

    Scalars stay text until a caller asks for a type. So `1`, `1.0` and `1e0` are one number, and a
    robot may be called `no`, whatever YAML 1.1 would have made of them.
    """

    def __init__(self, content: Any, source: str, key: str = "") -> None:
        self._content = content
        self._source = source
        self._key = key

    def fail(self, cause: str) -> NoReturn:
        """Refuse this value."""
        raise InputError(": ".join(filter(None, [self._source, self._key, cause])))

    def __bool__(self) -> bool:
        """Whether a value was given."""
        return not (isinstance(self._content, str) and self._content.lower() in _NULLS)

    @property
    def is_list(self) -> bool:
        """Whether this is a list."""
        return isinstance(self._content, list)

    def mapping(self, keys: Collection[str] | None = None) -> Value:
        """Insist on a mapping, with none but these keys."""
        if self and not isinstance(self._content, dict):
            self.fail(f"should hold `key: value` pairs, but is {self._shown}")
        for key in self.keys():
            if keys is not None and key not in keys:
                close = difflib.get_close_matches(key.lower(), keys, 1)
                hint = f"did you mean {close[0]!r}?" if close else f"known: {', '.join(keys)}"
                self.fail(f"unknown key {key[:40]!r}; {hint}")
        return self

    def keys(self) -> list[str]:
        """Return a mapping's keys. Anything else has none."""
        return list(self._content) if isinstance(self._content, dict) else []

    def __getitem__(self, key: str) -> Value:
        content = self._content.get(key, "") if isinstance(self._content, dict) else ""
        return Value(content, self._source, f"{self._key}.{key}".lstrip("."))

    def __contains__(self, key: str) -> bool:
        return isinstance(self._content, dict) and key in self._content

    def items(self, most: int) -> list[Value]:
        """Return a list's items. Nothing at all is an empty list."""
        if not self:
            return []
        if not self.is_list:
            self.fail(f"should be a list, but is {self._shown}")
        if len(self._content) > most:
            self.fail(f"has {len(self._content)} items, and the limit is {most}")
        return [Value(v, self._source, f"{self._key}[{i}]") for i, v in enumerate(self._content)]

    def exactly(self, count: int, what: str) -> list[Value]:
        """Return the items of a list of known length."""
        if not self.is_list or len(self._content) != count:
            self._refuse(what)
        return self.items(count)

    def text(self) -> str:
        """Return a scalar."""
        if not self or not isinstance(self._content, str):
            self._refuse("a word")
        return str(self._content)

    def number(self, low: float = -math.inf, high: float = math.inf) -> float:
        """Return a finite number within bounds."""
        if not isinstance(self._content, str) or not _NUMBER.fullmatch(self._content):
            self._refuse("a number")
        number = float(self._content)
        if not math.isfinite(number):
            self._refuse("a finite number")
        if not low <= number <= high:
            bounds = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
            self.fail(f"{self._content[:40]} is not {bounds}")
        return number + 0.0

    def probability(self) -> float:
        """Return a number from 0 to 1."""
        number = self.number()
        if not 0 <= number <= 1:
            self.fail(f"{number:g} is not a probability: it must lie between 0 and 1")
        return number

    def integer(self, low: float = -math.inf, high: float = math.inf) -> int:
        """Return a whole number within bounds."""
        number = self.number(low, high)
        if not number.is_integer():
            self._refuse("a whole number")
        return int(self._content) if self._content.isdigit() and number < 1e30 else int(number)

    def flag(self) -> bool:
        """Return true or false."""
        if not isinstance(self._content, str) or self._content.lower() not in _FLAGS:
            self._refuse("true or false")
        return _FLAGS[self._content.lower()]

    def _refuse(self, wanted: str) -> NoReturn:
        self.fail(f"should be {wanted}, but is {self._shown}")

    @property
    def _shown(self) -> str:
        if isinstance(self._content, str):
            return repr(self._content[:40]) if self else "missing"
        return f"a list of {len(self._content)}" if self.is_list else "a mapping"


def read_document(path: Path) -> Value:
    """Read a YAML or JSON file."""
    text = read_text(path, MAX_BYTES)
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")  # JSON may be indented with tabs, and YAML may not.
    try:
        documents = list(_compose(yaml.parse(text, _Parser)))
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        line = mark.line if mark else 0
        tabbed = "\t" in "".join(text.split("\n")[line : line + 1])
        cause = "YAML is indented with spaces, not tabs" if tabbed else error.problem
        raise InputError(f"{path}: line {line + 1}: {cause}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: is not a text file: it holds control characters") from None
    values = [value for content in documents if (value := Value(content, str(path)))]
    if len(values) != 1:
        raise InputError(f"{path}: " + ("holds more than one document" if values else "is empty"))
    return values[0]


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
    for key, value in zip(flat[::2], flat[1::2], strict=True):
        if not isinstance(key, str):
            _stop(event, "a key must be a word")
        if key in pairs:
            _stop(event, f"the key {key[:40]!r} appears twice in the mapping that starts here")
        pairs[key] = value
    merged = pairs.pop("<<", {})
    if not isinstance(merged, dict) or len(merged) > 100:
        _stop(event, "`<<` takes one small mapping")
    return merged | pairs


def _stop(event: Any, problem: str) -> NoReturn:
    raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
