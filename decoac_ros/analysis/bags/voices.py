"""Sorting messages by who said them, and pairing the speakers into runs.

Neither topic names nor clocks play any part. A message names its run, its robot and its session,
and a beacon names the session that its robot is paired with.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from decoac_ros import wire
from decoac_ros.analysis.bags import cdr
from decoac_ros.analysis.bags.scan import Raw
from decoac_ros.models.fire.cells import Cell

RADIO_KINDS = ("Beacon", "HistoryFragment")

Source = tuple[Path, str]
"""A recording, and a topic in it."""


@dataclass(eq=False)
class Voice:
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


class Voices:
    """Takes raw messages in any order, any number of times."""

    def __init__(self) -> None:
        self.truths: dict[str, set[frozenset[Cell]]] = {}
        self.unreadable: Counter[str] = Counter()
        self.newest_format = 0
        self._voices: dict[tuple[str, str, int], Voice] = {}
        self._seen: dict[tuple[str, bytes], Voice | None] = {}
        self._stamped: set[int] = set()

    def add(self, raw: Raw, series: Path) -> None:
        """File one message of a recording."""
        key = raw.kind, raw.data
        if key not in self._seen:
            self._seen[key] = self._file(raw.kind, raw.data)
        voice = self._seen[key]
        if voice and raw.kind in RADIO_KINDS:
            # A robot repeats itself, but not within one nanosecond: that is the bag's doing.
            mark = hash((series, raw))
            if not raw.stamp or mark not in self._stamped:
                self._stamped.add(mark)
                sizes = voice.copies.setdefault((raw.kind, (series, raw.topic)), Counter())
                sizes[len(raw.data)] += 1

    def runs(self) -> list[list[Voice]]:
        """Return the one or two voices of each run."""
        left, runs = dict(self._voices), list[list[Voice]]()
        by_session: dict[tuple[str, int], list[Voice]] = {}
        for voice in left.values():
            by_session.setdefault((voice.run_id, voice.session), []).append(voice)

        def take(*voices: Voice) -> None:
            runs.append([left.pop((v.run_id, v.robot, v.session)) for v in voices])

        def free(voice: Voice) -> bool:
            return (voice.run_id, voice.robot, voice.session) in left

        for mutual in (True, False):
            for voice in list(left.values()):
                for peer in by_session.get((voice.run_id, voice.peer_session), ()):
                    # A recording may end before the second robot's beacons show the pairing.
                    answers = peer.peer_session == (voice.session if mutual else 0)
                    if answers and peer.robot != voice.robot and free(voice) and free(peer):
                        take(voice, peer)
        for run_id in {voice.run_id: None for voice in left.values()}:
            # Robots that never met still ran together, if they are the only two it could be.
            rest = [voice for voice in left.values() if voice.run_id == run_id]
            if len(rest) == 2 == len({v.robot for v in rest if not v.peer_session}):
                take(*rest)
        return runs + [[voice] for voice in left.values()]

    def _file(self, kind: str, data: bytes) -> Voice | None:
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
        voice = self._voices.get(key) or self._voices.setdefault(key, Voice(*key))
        if kind == "RunInfo":
            voice.settings = voice.settings or message
            return voice
        voice.messages.append((kind, message, len(data)))
        if kind == "Beacon":
            voice.peer_session = voice.peer_session or message.peer_session
        else:
            voice.furthest = max(voice.furthest, message.step)
        return voice
