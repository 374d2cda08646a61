"""Sorting messages by their sender, and pairing the senders into runs.

Neither topic names nor clocks play any part. A message names its run, its robot and its session,
and a beacon names the session that its robot is paired with.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from decoac_ros.bags.scan import Raw
from decoac_ros.models.fire.cells import Cell
from decoac_ros.serialization import cdr, wire

RADIO_KINDS = ("Beacon", "HistoryFragment")

Source = tuple[Path, str]
"""A recording, and a topic in it."""


@dataclass(eq=False)
class Sender:
    """All that one start of one robot said and observed."""

    run_id: str
    robot: str
    session: int
    settings: wire.Message | None = None
    messages: list[tuple[str, wire.Message, int]] = field(default_factory=list)
    """The kind, content and size of each different message."""
    peer_session: int = 0
    furthest: int = 0
    """The last step that any of them names."""
    copies: dict[tuple[str, Source], Counter[int]] = field(default_factory=dict)
    """How many radio messages of each size each source holds, repeats included."""


class SenderIndex:
    """Takes raw messages in any order, any number of times."""

    def __init__(self) -> None:
        self.truths: dict[str, set[frozenset[Cell]]] = {}
        self.unreadable: Counter[str] = Counter()
        self.newest_format = 0
        self._senders: dict[tuple[str, str, int], Sender] = {}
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
                sizes = sender.copies.setdefault((raw.kind, (series, raw.topic)), Counter())
                sizes[len(raw.data)] += 1

    def runs(self) -> list[list[Sender]]:
        """Return the one or two senders of each run."""
        left, runs = dict(self._senders), list[list[Sender]]()
        by_session: dict[tuple[str, int], list[Sender]] = {}
        for sender in left.values():
            by_session.setdefault((sender.run_id, sender.session), []).append(sender)

        def take(*senders: Sender) -> None:
            runs.append([left.pop((v.run_id, v.robot, v.session)) for v in senders])

        def free(sender: Sender) -> bool:
            return (sender.run_id, sender.robot, sender.session) in left

        for mutual in (True, False):
            for sender in list(left.values()):
                for peer in by_session.get((sender.run_id, sender.peer_session), ()):
                    # A recording may end before the second robot's beacons show the pairing.
                    answers = peer.peer_session == (sender.session if mutual else 0)
                    if answers and peer.robot != sender.robot and free(sender) and free(peer):
                        take(sender, peer)
        for run_id in {sender.run_id: None for sender in left.values()}:
            # Robots that never met still ran together, if they are the only two it could be.
            rest = [sender for sender in left.values() if sender.run_id == run_id]
            if len(rest) == 2 == len({v.robot for v in rest if not v.peer_session}):
                take(*rest)
        return runs + [[sender] for sender in left.values()]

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
        sender = self._senders.get(key) or self._senders.setdefault(key, Sender(*key))
        if kind == "RunInfo":
            sender.settings = sender.settings or message
            return sender
        sender.messages.append((kind, message, len(data)))
        if kind == "Beacon":
            sender.peer_session = sender.peer_session or message.peer_session
        else:
            sender.furthest = max(sender.furthest, message.step)
        return sender
