"""What the live page shows, kept as JSON text so that a browser costs only the copying."""

from __future__ import annotations

import json
import secrets
import threading
import time
from collections.abc import Callable, Mapping
from itertools import takewhile
from typing import Any, NamedTuple

_MOST_BYTES = 2**18
"""Of the log in one reply, so that an alarm never waits long behind the map."""


class Cursor(NamedTuple):
    """How much of a feed a browser has."""

    epoch: str = ""
    version: int = 0
    logged: int = 0


class Feed:
    """Named parts, of which only the latest counts, and a log of the changes to the map.

    One thread publishes and another replies. Nothing is kept for any browser: each says what it
    has. So one that is slow, or new, or has slept gets the same answer, and delays nobody.
    """

    def __init__(self) -> None:
        self.on_news: Callable[[], None] = lambda: None
        self.report: bytes | None = None
        """The page to save, if there is one."""
        self._lock = threading.Lock()
        self._epoch, self._version = secrets.token_hex(8), 0
        self._published_at = time.monotonic()
        self._parts: dict[str, tuple[int, str]] = {}
        """The version and text of each, the latest last."""
        self._log: list[str] = []

    def publish(self, parts: Mapping[str, Any], change: Any = None, afresh: bool = False) -> None:
        """Replace some parts, and log any change. `afresh` first forgets all that came before."""
        texts = {name: f"{_json(name)}:{_json(part)}" for name, part in parts.items()}
        logged = [_json(change)] if change else []
        with self._lock:
            if afresh:
                self._epoch, self._parts, self._log = secrets.token_hex(8), {}, []
            self._version, self._published_at = self._version + 1, time.monotonic()
            for name, text in texts.items():
                if name not in self._parts or self._parts[name][1] != text:
                    self._parts.pop(name, None)
                    self._parts[name] = self._version, text
            self._log += logged
        self.on_news()

    def has_news(self, cursor: Cursor) -> bool:
        """Whether a browser lacks anything."""
        with self._lock:
            return cursor != (self._epoch, self._version, len(self._log))

    def reply(self, cursor: Cursor) -> str:
        """Return what a browser lacks, and for how many seconds nothing has been published."""
        with self._lock:
            _, version, first = cursor if cursor.epoch == self._epoch else Cursor()
            parts = takewhile(lambda part: part[0] > version, reversed(self._parts.values()))
            end, size = first, 0
            while end < len(self._log) and size < _MOST_BYTES:
                end, size = end + 1, size + len(self._log[end])
            head = Cursor(self._epoch, self._version, end)._asdict() | {
                "more": end < len(self._log),
                "age": round(time.monotonic() - self._published_at, 3),
            }
            texts, log = ",".join(text for _, text in parts), ",".join(self._log[first:end])
        return f'{_json(head)[:-1]},"parts":{{{texts}}},"log":[{log}]}}'


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
