"""Sorting a bag's messages by their sender."""

from __future__ import annotations

from collections import Counter, defaultdict
from pathlib import Path

from decoac_ros.bags.runs import Sender
from decoac_ros.bags.scan import Raw
from decoac_ros.models.fire.cells import Cell
from decoac_ros.serialization import cdr, wire

RADIO_KINDS = ("Beacon", "HistoryFragment")

Source = tuple[Path, str]
"""A recording, and a topic in it."""


class SenderIndex:
    """Takes raw messages in any order, any number of times."""

    def __init__(self) -> None:
        self.senders: dict[tuple[str, str, int], Sender] = {}
        self.truths: dict[str, set[frozenset[Cell]]] = {}
        self.unreadable: Counter[str] = Counter()
        self.newest_format = 0
        self._copies: dict[tuple[Sender, str], dict[Source, Counter[int]]] = defaultdict(dict)
        self._seen: dict[tuple[str, bytes], Sender | None] = {}
        self._stamped: set[int] = set()

    def add(self, raw: Raw, series: Path) -> None:
        """File one message of a recording."""
        key = raw.kind, raw.data
        if key not in self._seen:
            self._seen[key] = self._file(raw.kind, raw.data)
        sender = self._seen[key]
        if sender and raw.kind in RADIO_KINDS:
            # A robot repeats itself, but not within one nanosecond: that is the bag's doing.
            mark = hash((series, raw))
            if not raw.stamp or mark not in self._stamped:
                self._stamped.add(mark)
                sizes = self._copies[sender, raw.kind].setdefault((series, raw.topic), Counter())
                sizes[len(raw.data)] += 1

    def sizes(self, sender: Sender, kind: str) -> Counter[int]:
        """Return how many radio messages of each size a sender sent, repeats included."""
        # One message can be in several robots' bags, and on the lossy relay's topic too.
        sources = [
            ("lossy" not in topic.split("/")[-2:], sizes.total(), sizes)
            for (_, topic), sizes in self._copies[sender, kind].items()
        ]
        return max(sources, key=lambda source: source[:2])[2] if sources else Counter()

    def _file(self, kind: str, data: bytes) -> Sender | None:
        if kind == "RunInfo":
            self.newest_format = max(self.newest_format, cdr.format_version(data))
        message = cdr.deserialize(kind, data)
        if message is None:
            self.unreadable[kind] += 1
            return None
        if kind == "GroundTruth":
            self.truths.setdefault(message.run_id, set()).add(wire.decode_fires(message))
            return None
        key = message.run_id, message.robot, message.session
        sender = self.senders.get(key) or self.senders.setdefault(key, Sender(*key))
        sender.add(kind, message, len(data))
        return sender
