"""Who was in touch with whom at each step, as the robots' logs tell it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.search.outcome import spell_list
from decoac_ros.team.entries import Kind, Role


class Company(NamedTuple):
    """The team at one step. Each robot is in just one of the parties and the three lists."""

    parties: tuple[tuple[int, ...], ...]
    """Within a party, no robot goes on without another."""
    recalled: tuple[int, ...]
    retired: tuple[int, ...]
    lost: tuple[int, ...]

    def differs(self, other: Company) -> bool:
        """Whether the change is more than the parties of a scattered team being reshuffled."""
        return self[1:] != other[1:] or (len(self.parties) > 1) != (len(other.parties) > 1)

    def tell(self, names: Sequence[str]) -> str:
        """Say who is where. It is nothing if the whole team is in touch."""
        if len(self.parties) == 1 and len(self.parties[0]) == len(names):
            return ""

        def clause(robots: tuple[int, ...], one: str, several: str) -> str:
            who = spell_list([names[robot] for robot in robots])
            return f"{who} {several if robots[1:] else one}"

        clauses = [clause(party, "is on its own", "are in touch") for party in self.parties]
        for state in ("recalled", "retired", "lost"):
            if robots := getattr(self, state):
                clauses.append(clause(robots, f"is {state}", f"are {state}"))
        return "; ".join(clauses)


class Losses(dict[int, int]):
    """The last step of each robot that was lost."""

    def __init__(self, record: RunRecord) -> None:
        super().__init__((me, max(record.traces[me].end or 0, 0)) for me in record.lost)
        entries = (entry for trace in record.traces for entry in trace.roll.values())
        self._retired = [(e.robot, e.step) for e in entries if e.kind is Kind.RETIRED]

    def by(self, step: int) -> set[int]:
        """Return the robots that make no move from this step on."""
        return {me for me, last in self.items() if last <= step}

    def gone_by(self, step: int) -> set[int]:
        """Return the robots that the search cannot count on: those, and the retired."""
        return self.by(step) | {me for me, since in self._retired if since <= step}


def attendance(record: RunRecord) -> dict[int, Company]:
    """Return the team at step 0, and at each step at which that changes."""
    events: dict[int, list[tuple[int, Kind, int]]] = {0: []}
    for me, trace in enumerate(record.traces):
        for _, (kind, step, robot, _) in sorted(trace.roll.items()):
            events.setdefault(step, []).append((me, kind, robot))
    losses = Losses(record)
    absent, recalled, retired = set[tuple[int, int]](), set[int](), set[int]()
    changes: list[tuple[int, Company]] = []
    for step in sorted({*events, *losses.values()}):
        for me, kind, robot in events.get(step, ()):
            if kind in (Kind.ABSENT, Kind.BACK):
                (absent.add if kind is Kind.ABSENT else absent.discard)((me, robot))
            elif kind is Kind.RETIRED:
                retired.add(robot)
            else:
                (recalled.add if kind is Kind.RECALLED else recalled.discard)(me)
        lost = losses.by(step)
        out = (recalled - retired - lost, retired - lost, lost)
        parties = _parties(sorted(set(record.robots).difference(*out)), absent)
        company = Company(parties, *(tuple(sorted(robots)) for robots in out))
        if not changes or company != changes[-1][1]:
            changes.append((step, company))
    return dict(changes)


def takeover(record: RunRecord, robot: int) -> tuple[int, list[int]] | None:
    """Return the step of the redraw that left a robot out for good, and who shared the cells then.

    Only a team that regroups logs its redraws.
    """
    redraws: dict[tuple[int, int], list[int]] = {}
    for author, trace in enumerate(record.traces):
        for entry in trace.entries.values():
            if isinstance(entry, Role) and entry.kind is Kind.MEMBER:
                redraws.setdefault((entry.step, author), []).append(entry.robot)
    # Its own redraws, made alone, gave the others nothing.
    kept = [step for (step, by), team in redraws.items() if robot in team and by != robot]
    since = max(kept, default=-1)
    later = [(step, team) for (step, by), team in redraws.items() if step > since and by != robot]
    step, team = min(later, key=lambda each: (each[0], -len(each[1])), default=(0, []))
    return (step, sorted(team)) if team else None


def _parties(robots: list[int], absent: set[tuple[int, int]]) -> tuple[tuple[int, ...], ...]:
    """A robot gives up on a teammate only when it needs it, so one robot's word parts two."""
    parties: list[list[int]] = []
    for me in robots:
        fits = (p for p in parties if not any({(me, r), (r, me)} & absent for r in p))
        if (party := next(fits, None)) is None:
            parties.append(party := [])
        party.append(me)
    return tuple(map(tuple, parties))
