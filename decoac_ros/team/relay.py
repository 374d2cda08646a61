"""Passing on the others' logs to one teammate. An acknowledgement is then a vector."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from decoac_ros.team.messages import MAX_UPDATE_ENTRIES, STRETCH_HEADER, LogUpdate, Stretch
from decoac_ros.team.regroup import RegroupMachine


class Relay:
    """What one teammate lacks of the others' logs. Nothing is sent until it has said."""

    def __init__(self, machine: RegroupMachine, robot: int, session: Callable[[int], int]) -> None:
        self._machine, self._robot, self._session = machine, robot, session
        self.held: list[int] = []
        """How many entries of each log the teammate has."""
        self.sent: list[int] = []
        """How many it has or has been sent."""

    @property
    def lengths(self) -> tuple[int, ...]:
        """How many entries of each log I have."""
        return tuple([len(log.entries) for log in self._machine.logs])

    def heard(self, update: LogUpdate) -> None:
        """Take the teammate's word on what it holds."""
        if update.held:
            self.held = list(map(max, self.held or update.held, update.held))
            self.sent = list(map(max, self.sent or update.held, update.held))

    def rewind(self) -> None:
        """Take all that has not been acknowledged as lost."""
        self.sent = list(self.held)

    def note_sent(self, stretches: Iterable[Stretch]) -> None:
        """Note what has gone out."""
        for stretch in stretches:
            self.sent[stretch.robot] = stretch.first + len(stretch.entries)

    def is_short(self, counts: list[int]) -> bool:
        """Whether these counts fall short of a third robot's log, which may have died unnoticed."""
        machine = self._machine
        return any(
            (counts[robot] if counts else 0) < machine.logs[robot].lasting
            for robot in machine.teammates
            if robot != self._robot
        )

    def completes(self, update: LogUpdate) -> bool:
        """Whether, with this update, I hold all that its sender did."""
        lengths = list(self.lengths)
        for robot, _, first, entries, _ in stretches(self._robot, update):
            if first <= lengths[robot]:
                lengths[robot] = max(lengths[robot], first + len(entries))
        return all(mine >= theirs for mine, theirs in zip(lengths, update.held, strict=True))

    def parts(self, first: int) -> Iterator[dict[str, Any]]:
        """Yield the fields of the updates that hold the others' logs, and mine from an entry on.

        Mine comes last, since a redraw in it may rest on the others.
        """
        machine, lengths = self._machine, self.lengths
        capacity = room = MAX_UPDATE_ENTRIES - len(lengths)
        relayed: tuple[Stretch, ...] = ()
        for robot in machine.teammates if self.sent else ():
            start = self.sent[robot]
            while start < lengths[robot] and robot != self._robot:
                if room <= STRETCH_HEADER:
                    yield {"first": first, "most": 0, "held": lengths, "relayed": relayed}
                    room, relayed = capacity, ()
                end = min(lengths[robot], start + room - STRETCH_HEADER)
                entries = tuple(machine.logs[robot].entries[start:end])
                values = machine.values(robot, start, end)
                relayed += (Stretch(robot, self._session(robot), start, entries, values),)
                room, start = room - STRETCH_HEADER - len(entries), end
        while True:
            yield {"first": first, "most": room, "held": lengths, "relayed": relayed}
            first, room, relayed = first + room, capacity, ()
            if first >= lengths[machine.me]:
                return


def stretches(sender: int, update: LogUpdate) -> list[Stretch]:
    """Return all the logs in an update, the sender's own included."""
    own = Stretch(sender, update.session, update.first, update.entries, update.readings)
    return [*update.relayed, own]
