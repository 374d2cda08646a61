"""A YAML document whose every value knows its own address, so that any error can name it."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from decoac_ros.errors import InputError
from decoac_ros.inputs.files import NUMBER, expand_path
from decoac_ros.inputs.spelling import suggestion
from decoac_ros.inputs.yaml_tree import read_trees, split_at_commas

_NULLS = ("", "~", "null", "none")
_FLAGS = {"true": True, "yes": True, "on": True, "1": True} | {
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?", re.ASCII)
_ANGLE = re.compile(r"(.*?) *(°|º|deg|degs|degrees?|rad|radians?)?", re.IGNORECASE | re.DOTALL)
_FULL_TURN = 6.3
"""2π, as far as anyone rounds it up."""


@dataclass
class Sources:
    """The files that a document and those it names were read from, and warnings about them."""

    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Value:
    """A mapping, a list or a scalar.

    Scalars stay text until a caller asks for a type. So `1`, `1.0` and `1e0` are one number, and a
    robot may be called `no`, whatever YAML 1.1 would have made of them.
    """

    def __init__(
        self, content: Any, source: str, key: str = "", sources: Sources | None = None
    ) -> None:
        self._content = content
        self._source = source
        self._key = key
        self.sources = sources or Sources()

    def fail(self, cause: str, error: type[InputError] = InputError) -> NoReturn:
        """Refuse this value."""
        raise error(self._message(cause))

    def warn(self, cause: str) -> None:
        """Accept this value, but keep a warning about it."""
        self.sources.warnings.append(self._message(cause))

    def __bool__(self) -> bool:
        """Whether a value was given."""
        return not (isinstance(self._content, str) and self._content.lower() in _NULLS)

    @property
    def is_list(self) -> bool:
        """Whether this is a list."""
        return isinstance(self._content, list)

    def says(self, *words: str) -> bool:
        """Whether this is one of these lower-case words, in any case."""
        return isinstance(self._content, str) and self._content.lower() in words

    def mapping(
        self, keys: Collection[str] | None = None, elsewhere: Mapping[str, str] | None = None
    ) -> Value:
        """Insist on a mapping, with none but these keys.

        `elsewhere` says where other keys belong, as in `{"epsilon": "under `planner`"}`.
        """
        if self and not isinstance(self._content, dict):
            self.fail(f"should hold `key: value` pairs, but is {self._shown}")
        for key in self.keys():
            if keys is not None and key not in keys:
                self.fail(_unknown_key(key[:40], keys, elsewhere or {}))
        return self

    def keys(self) -> list[str]:
        """Return a mapping's keys. Anything else has none."""
        return list(self._content) if isinstance(self._content, dict) else []

    def __getitem__(self, key: str) -> Value:
        content = self._content.get(key, "") if isinstance(self._content, dict) else ""
        return Value(content, self._source, f"{self._key}.{key}".lstrip("."), self.sources)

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
        return [
            Value(item, self._source, f"{self._key}[{i}]", self.sources)
            for i, item in enumerate(self._content)
        ]

    def exactly(self, count: int, what: str) -> list[Value]:
        """Return the items of a list of known length."""
        if self.is_list and len(self._content) > count and split_at_commas(self._content):
            self._refuse(what, "; if it has decimal commas, write 0.5 for 0,5")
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
        if not isinstance(self._content, str):
            self._refuse("a number")
        if not NUMBER.fullmatch(self._content):
            self._refuse("a number", _comma_advice(self._content[:40]))
        number = float(self._content)
        if not math.isfinite(number):
            self._refuse("a finite number")
        if not low <= number <= high:
            bounds = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
            self.fail(f"{self._content[:40]} is not {bounds}")
        return number + 0.0

    def probability(self) -> float:
        """Return a number from 0 to 1, which may be written as a percentage."""
        if isinstance(self._content, str) and self._content.endswith("%"):
            return round(self._part(self._content[:-1].strip()).number(0, 100) / 100, 15)
        number = self.number()
        if not 0 <= number <= 1:
            self.fail(f"{number:g} is not a probability: it must lie between 0 and 1")
        return number

    def integer(self, low: float = -math.inf, high: float = math.inf) -> int:
        """Return a whole number within bounds."""
        number = self.number(low, high)
        if not number.is_integer():
            self._refuse("a whole number")
        digits = self._content.lstrip("0")
        return int(digits) if digits.isdigit() and number < 1e30 else int(number)

    def flag(self) -> bool:
        """Return true or false."""
        if not isinstance(self._content, str) or self._content.lower() not in _FLAGS:
            self._refuse("true or false")
        return _FLAGS[self._content.lower()]

    def angle(self) -> float:
        """Return radians. `90deg` is in degrees, and a bare number past a full turn is refused."""
        match = _ANGLE.fullmatch(self._content[:100]) if isinstance(self._content, str) else None
        if not match or not (NUMBER.fullmatch(match[1]) or _DECIMAL_COMMA.fullmatch(match[1])):
            self._refuse("an angle, such as 1.57 (in radians) or 90deg")
        number, unit = self._part(match[1]).number(), (match[2] or "").lower()
        if not unit and abs(number) > _FULL_TURN:
            self.fail(
                f"{number:g} is more than a full turn, because angles are in radians; for "
                f"{number:g} degrees, write {math.radians(number):.4f} or {number:g}deg"
            )
        return math.radians(number) if unit and not unit.startswith("rad") else number

    def path(self, folder: Path = Path()) -> Path:
        """Return a path, with `~` expanded. A relative path starts from `folder`."""
        return expand_path(self.text(), self._message(""), folder)

    def linked_file(self) -> Path:
        """Return the file that this value of a document names, relative to the document.

        A stored path goes stale when files are copied, so the document's own folder is tried too.
        """
        self.sources.files.append(self._find(Path(self._source)))
        return self.sources.files[-1]

    def _find(self, document: Path) -> Path:
        named = self.path(document.parent)
        portable = document.parent / os.path.expandvars(self.text().replace("\\", "/"))
        for path in (named, portable):
            if os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
                return path
        beside = document.parent / portable.name
        if beside == document or not os.path.isfile(beside):  # noqa: PTH113
            self.fail(f"{str(named)[:300]}: cannot be read: No such file or directory")
        self.warn(f"there is no file {named}, so {beside} is used; write {beside.name} here")
        return beside

    def _part(self, text: str) -> Value:
        return Value(text, self._source, self._key)

    def _message(self, cause: str) -> str:
        return ": ".join(filter(None, [self._source, self._key, cause]))

    def _refuse(self, wanted: str, advice: str = "") -> NoReturn:
        self.fail(f"should be {wanted}, but is {self._shown}{advice}")

    @property
    def _shown(self) -> str:
        if isinstance(self._content, str):
            return repr(self._content[:40]) if self else "missing"
        return f"a list of {len(self._content)}" if self.is_list else "a mapping"


def _unknown_key(key: str, keys: Collection[str], elsewhere: Mapping[str, str]) -> str:
    if key in elsewhere:
        return f"{key!r} belongs {elsewhere[key]}"
    if ":" in key:
        return f"unknown key {key!r}; put a space after the colon"
    close = suggestion(key, [*keys, *elsewhere])
    if not close:
        return f"unknown key {key!r}; the keys here are {', '.join(keys)}"
    where = "" if close in keys else f", which belongs {elsewhere[close]}"
    return f"unknown key {key!r}; did you mean {close!r}{where}?"


def _comma_advice(text: str) -> str:
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text):
        return "; write it with no thousands separator, and with a point before any decimals"
    return f"; write {text.replace(',', '.')}" if _DECIMAL_COMMA.fullmatch(text) else ""


def read_document(path: Path, sources: Sources | None = None) -> Value:
    """Read a YAML or JSON file. One that another document names shares that one's `sources`."""
    trees = read_trees(path)
    values = [value for tree in trees if (value := Value(tree, str(path), "", sources))]
    if len(values) != 1:
        raise InputError(f"{path}: " + ("holds more than one document" if values else "is empty"))
    return values[0]
