"""Which senders ran together.

Neither topic names nor clocks play any part. A message names its run, its robot and its session,
and a radio message names the session that its robot is paired with.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations, product

from decoac_ros.wire import codec
from decoac_ros.wire.migration import SETTINGS_KINDS, lacking

_THE_PEER = ""
"""Stands for the receiver of a beacon, which only a team of two sends."""
_LAST_DATE = 2**35
"""Seconds since 1970. No clock says more, and any calendar can spell this."""


@dataclass(eq=False)
class Sender:
    """All that one start of one robot said and observed."""

    run_id: str
    robot: str
    session: int
    settings: dict[str, codec.Message] = field(default_factory=dict)
    messages: list[tuple[str, codec.Message, int]] = field(default_factory=list)
    """The kind, content and size of each message that is not about the settings."""
    partners: dict[str, int] = field(default_factory=dict)
    """The session of each teammate that it is paired with."""
    furthest: int = 0
    """The last step that any of its messages names."""
    recorded_at: float = math.inf
    """The earliest time that a bag gives any of them."""

    def add(self, kind: str, message: codec.Message, size: int) -> None:
        """File one of its messages."""
        if kind in SETTINGS_KINDS:
            self.settings.setdefault(kind, message)
        elif kind != "ScanReport":  # Its log has all that a robot took from those.
            self.messages.append((kind, message, size))
            if kind not in ("Beacon", "LogUpdate"):
                self.furthest = max(self.furthest, message.step)
            elif message.peer_session:
                recipient = _THE_PEER if kind == "Beacon" else message.recipient
                self.partners.setdefault(recipient, message.peer_session)

    @property
    def has_settings(self) -> bool:
        """Whether it has given all the messages that its format's settings take."""
        return not lacking(self.settings)

    def partner(self, robot: str) -> int | None:
        """Return the session of a teammate that it is paired with, if it is."""
        return self.partners.get(robot) or self.partners.get(_THE_PEER)

    def admits(self, other: Sender) -> bool:
        """Whether nothing that it said rules out another sender as a teammate."""
        return (
            other.robot != self.robot
            and self.partner(other.robot) in (None, other.session)
            and ("RunInfo" not in self.settings or other.robot in self.settings["RunInfo"].robots)
        )


def is_date(seconds: float | None) -> bool:
    """Whether a figure can be a time since 1970."""
    return seconds is not None and 0 < seconds < _LAST_DATE


def start_of(run: Iterable[Sender]) -> float | None:
    """Return when the first robot of a run started, or else when it was first recorded."""
    senders = list(run)
    told = (s.settings["RunSettings"].started_at for s in senders if "RunSettings" in s.settings)
    recorded = (sender.recorded_at for sender in senders)
    return min(list(filter(is_date, told)) or filter(is_date, recorded), default=None)


def group_into_runs(senders: Iterable[Sender]) -> list[list[Sender]]:
    """Return the senders of each run. No run has two of one robot."""
    by_id: dict[str, list[Sender]] = {}
    for sender in senders:
        by_id.setdefault(sender.run_id, []).append(sender)
    return [run for namesakes in by_id.values() for run in _group(namesakes)]


def _group(senders: list[Sender]) -> list[list[Sender]]:
    runs = {sender: [sender] for sender in senders}
    """Each run, under its first sender."""
    first = {sender: sender for sender in senders}
    by_session: dict[int, list[Sender]] = {}
    for sender in senders:
        by_session.setdefault(sender.session, []).append(sender)
    links = [
        (sender, other)
        for sender in senders
        for session in sender.partners.values()
        for other in by_session.get(session, ())
        if sender.partner(other.robot) == session
    ]
    # Pairings that both sides confirm go first. A recording may end before the second side does.
    for a, b in sorted(links, key=lambda link: link[1].partner(link[0].robot) is None):
        if first[a] is not first[b] and _fit(runs[first[a]], runs[first[b]]):
            joined = runs.pop(first[b])
            runs[first[a]] += joined
            first |= dict.fromkeys(joined, first[a])

    # Robots that never met still ran together, if there is only one way in which they could have.
    parts = list(runs.values())
    loose = [part for part in parts if any(_fit(part, other) for other in parts)]
    if not loose or not all(_fit(*pair) for pair in combinations(loose, 2)):
        return parts
    return [*(part for part in parts if part not in loose), [s for part in loose for s in part]]


def _fit(some: list[Sender], others: list[Sender]) -> bool:
    return all(a.admits(b) and b.admits(a) for a, b in product(some, others))
