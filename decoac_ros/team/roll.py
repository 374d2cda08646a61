"""Who is with the team, as the logs tell it."""

from __future__ import annotations

from collections.abc import Sequence

from decoac_ros.team.entries import (
    PARTING,
    Call,
    Entry,
    Kind,
    Mark,
    Presence,
    Role,
)
from decoac_ros.team.log import Log
from decoac_ros.team.search import Party, Redraw


class Roll:
    """The team's members, read from the logs. Robots with the same logs come to the same party."""

    def __init__(self, logs: Sequence[Log], me: int, party: Party) -> None:
        self._logs, self._me, self._party = logs, me, party
        self._read = [0] * len(logs)
        self._roles: list[list[Role]] = [[] for _ in logs]
        self._redraws: list[tuple[tuple[int, ...], list[Role]]] = []
        """Each after its rank, the highest first."""
        self._in_force: tuple[int, ...] = ()
        self.fresh_starts: list[tuple[int, int]] = []
        """Each robot and step at which it called for every obstacle to be tried again."""
        self.absent_to = [set[int]() for _ in logs]
        """For each robot, those that it goes on without."""
        self.retired: set[int] = set()
        self.recalled: set[int] = set()
        self.ever_absent = self.ever_back = False
        self.present_step = 0
        """The latest step to which a robot has jumped, or at which it met others again."""

    def catch_up(self) -> bool:
        """Read the new entries, and return whether the rounds must be drawn again."""
        party, parted_at = self._party, self._party.parted_at
        for log in self._logs:
            for index in range(self._read[log.robot], len(log.entries)):
                if (entry := log.entries[index]).kind >= Kind.STAYED:
                    self._note(log.robot, entry, log.entries[index - 1].step)
            self._read[log.robot] = len(log.entries)
        if party.parted:
            party.absent = (self.absent_to[self._me] | self.retired) - {self._me}
        return self._adopt_redraw() or party.parted_at != parted_at

    def _note(self, author: int, entry: Entry, step_before: int) -> None:
        party, kind, step = self._party, entry.kind, entry.step
        if kind in PARTING:
            party.parted_at = step if party.parted_at is None else min(step, party.parted_at)
        if kind in (Kind.STAYED, Kind.BACK):
            self.present_step = max(self.present_step, step)
        match entry:
            case Presence(Kind.ABSENT):
                self.absent_to[author].add(entry.robot)
                self.ever_absent = True
            case Presence(Kind.BACK):
                self.absent_to[author].discard(entry.robot)
                self.ever_back = True
            case Presence(Kind.RETIRED):
                self.retired.add(entry.robot)
            case Presence(Kind.RECALLED):
                self.recalled.add(author)
            case Presence(Kind.RESUMED):
                self.recalled.discard(author)
            case Presence(Kind.HOMING):
                party.homing.add((author, step))
            case Call(afresh=True):
                self.fresh_starts.append((author, step))
            case Mark(Kind.STAYED):
                party.rests.setdefault(author, []).append((step_before, step))
            case Role():
                self._roles[author] = roles = [*self._roles[author][: entry.robot], entry]
                if [role.robot for role in roles] == list(range(len(self._logs))):
                    members = sum(role.kind is Kind.MEMBER for role in roles)
                    self._redraws.append(((step, members, -author), roles))
                    self._redraws.sort(key=lambda redraw: redraw[0], reverse=True)

    def _adopt_redraw(self) -> bool:
        """Take the latest redraw whose logs are all here. Of two at one step, the larger wins."""
        for rank, roles in self._redraws:
            if rank <= self._in_force:
                break
            lengths = tuple(role.length for role in roles)
            if all(len(log.sites) >= n for log, n in zip(self._logs, lengths, strict=True)):
                members, recalled = (
                    tuple(role.robot for role in roles if role.kind is kind)
                    for kind in (Kind.MEMBER, Kind.SENT_HOME)
                )
                calls = [step for robot, step in self.fresh_starts if step < lengths[robot]]
                fresh_start = max(calls, default=-1)
                self._party.redraw = Redraw(rank[0], members, recalled, lengths, fresh_start)
                self._in_force, self.present_step = rank, max(self.present_step, rank[0])
                return True
        return False
