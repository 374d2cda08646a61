"""A bag's messages, filed by sender, and how many bytes of them crossed the radio."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from decoac_ros.floor.floorplan import Cell
from decoac_ros.runs.bags.scan import Raw
from decoac_ros.runs.bags.senders import Sender
from decoac_ros.team.messages import Fragment, LogMessage, LogUpdate
from decoac_ros.team.mission import Mission
from decoac_ros.wire import cdr, codec

Source = tuple[Path, str]
"""A recording, and a topic in it."""
Copies = dict[Source, Counter[int]]
"""How many messages of each size each source holds."""


class SenderIndex:
    """The senders in some bags. It takes raw messages in any order, any number of times."""

    def __init__(self) -> None:
        self.senders: dict[tuple[str, str, int], Sender] = {}
        self.truths: dict[str, set[frozenset[Cell]]] = {}
        self.rewards: dict[str, set[float | None]] = {}
        self.unreadable: Counter[str] = Counter()
        self.newest_format = 0
        self._copies: dict[tuple[Sender, str], dict[str, Copies]] = defaultdict(dict)
        """For each sender and kind of radio message, by recipient."""
        self._distinct: dict[str, dict[LogMessage | Fragment, int]] = defaultdict(dict)
        """The size of each different radio message of the run, by kind."""
        self._seen: dict[tuple[str, bytes], Copies | None] = {}
        self._stamped: set[int] = set()

    def add(self, raw: Raw, series: Path) -> None:
        """File one message of a recording."""
        key = raw.kind, raw.data
        if key not in self._seen:
            self._seen[key] = self._file(raw.kind, raw.data, raw.stamp)
        if (copies := self._seen[key]) is not None:
            # A robot repeats itself, but not within one nanosecond: that is the bag's doing.
            mark = hash((series, raw))
            if not raw.stamp or mark not in self._stamped:
                self._stamped.add(mark)
                copies.setdefault((series, raw.topic), Counter())[len(raw.data)] += 1

    def note_sent(self, kind: str, message: LogMessage | Fragment, size: int) -> None:
        """Take a decoded radio message of the run. An update with no recipient was never sent."""
        if not isinstance(message, LogUpdate) or (message.recipient and not message.repeat):
            self._distinct[kind][message] = size

    def radio(self, senders: Sequence[Sender], mission: Mission) -> dict[str, dict[str, int]]:
        """Return the run's traffic in CDR bytes, by topic. A message counts once a recipient."""
        result = {}
        for kind in codec.radio_kinds(mission.on_grid):
            distinct = self._distinct[kind].values()
            copies = (each for sender in senders for each in self._copies[sender, kind].values())
            sizes = sum(map(_most_faithful, copies), Counter[int]())
            figures = {
                "messages": len(distinct),
                "bytes": sum(distinct),
                "messages_with_repeats": max(sizes.total(), len(distinct)),
                "bytes_with_repeats": max(sum(s * n for s, n in sizes.items()), sum(distinct)),
            }
            recipients = len(mission.names) - 1 if kind.endswith("Fragment") else 1
            if sizes or kind != "LogUpdate":
                result[codec.ALL_TOPICS[kind]] = {key: n * recipients for key, n in figures.items()}
        return result

    def _file(self, kind: str, data: bytes, stamp: int) -> Copies | None:
        """Give a new message to its sender. If it crossed the radio, return where to count it."""
        if kind == "RunInfo":
            self.newest_format = max(self.newest_format, cdr.format_version(data))
        message = cdr.deserialize(kind, data)
        if message is None:
            self.unreadable[kind] += 1
            return None
        if kind == "GroundTruth":
            self.truths.setdefault(message.run_id, set()).add(codec.decode_fires(message))
            return None
        if kind == "Reward":
            self.rewards.setdefault(message.run_id, set()).add(codec.decode_reward(message))
            return None
        key = message.run_id, message.robot, message.session
        sender = self.senders.get(key) or self.senders.setdefault(key, Sender(*key))
        sender.add(kind, message, len(data))
        sender.recorded_at = min(sender.recorded_at, stamp / 1e9 or math.inf)
        recipient = message.recipient if kind == "LogUpdate" else "all"
        if kind not in codec.ANY_RADIO_KINDS or not recipient:
            return None
        return self._copies[sender, kind].setdefault(recipient, {})


def _most_faithful(copies: Copies) -> Counter[int]:
    """Prefer the sender's own topic to what the lossy relay or a teammate made of it."""

    def rank(source: Source) -> tuple[bool, int]:
        return not {"lossy", codec.HEARD} & set(source[1].split("/")[-2:]), copies[source].total()

    return copies[max(copies, key=rank)]
