"""Taking one of a pair through a recorded run again, by the order in its log and by no clock."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from decoac_ros.floor.known import SCANNED, Found, ScanReport
from decoac_ros.method.decision import Decision
from decoac_ros.method.history import Reading
from decoac_ros.method.world import Report
from decoac_ros.team.entries import Entry, Kind, Note
from decoac_ros.team.log import ARRIVALS
from decoac_ros.team.machine import Fact, GaveUp, Heard, Job, Learned, Machine


def replay_log(
    machine: Machine,
    log: Sequence[Entry],
    reports: Mapping[int, Report],
    peer_log: Sequence[Entry],
    peer_readings: Mapping[int, Sequence[Reading]],
) -> Iterator[Job | Decision]:
    """Feed a new machine its recorded inputs, and yield each decision that it makes.

    `log` is the robot's own recorded log, which says what it had heard at each moment, and
    `peer_readings` holds the content of the peer's fragments by step. Each job is yielded just
    before it runs, while `machine.history` is the history that it plans on. The decisions end
    where the inputs do, or where the machine's log parts from the recorded one.
    """
    heard = machine.logs[1 - machine.me].entries
    notes = [entry for entry in log if isinstance(entry, Note)]
    unread = sorted(peer_readings, reverse=True)

    def hear(count: int) -> Heard:
        return Heard(1 - machine.me, tuple(peer_log[len(heard) : count]))

    for index, entry in enumerate(log):
        if entry.kind in (Kind.FOUND, Kind.READ, *ARRIVALS) and machine.step < entry.step:
            # A goal is not in the log, so hear just enough of the peer for it to be set.
            yield from _run(machine)
            while machine.goal is None and len(heard) < len(peer_log):
                yield from _run(machine, hear(len(heard) + 1))
            if machine.goal is None or entry.step not in reports:
                return
            yield from _run(
                machine, hear(entry.heard), _with_scan(reports[entry.step], notes), until=index
            )
        elif index >= len(machine.log.entries):
            facts: list[Fact] = [hear(entry.heard)]
            while entry.kind == Kind.RECEIVED and unread and unread[-1] <= entry.step:
                facts.append(Learned(tuple(peer_readings[unread.pop()])))
            yield from _run(machine, *facts, until=index)
            if entry.kind == Kind.GAVE_UP and index >= len(machine.log.entries):
                yield from _run(machine, GaveUp(), until=index)
        if index >= len(machine.log.entries) or not alike(machine.log.entries[index], entry):
            return
    yield from _run(machine)
    yield from _run(machine, hear(len(peer_log)))


def _with_scan(report: Report, logged: Sequence[Note]) -> Report:
    """Give a report the scan that leads to its robot's log. A record keeps no other."""
    notes = [note for note in logged if note.step <= report.step]
    lasers = [note.what for note in notes if note.what in (Found.LASER, Found.NO_LASER)]
    if lasers[-1:] != [Found.LASER]:
        return replace(report, scan=None)
    cells = (tuple(n.site for n in notes if n[:2] == (report.step, what)) for what in SCANNED)
    return replace(report, scan=ScanReport(*cells))


def alike(first: Entry, second: Entry) -> bool:
    """Whether two entries say the same, whatever their writers had heard."""
    return first._replace(heard=0) == second._replace(heard=0)


def _run(machine: Machine, *facts: Fact, until: int | None = None) -> Iterator[Job | Decision]:
    """Hand over facts, and do the planning that follows, until the log has entry `until`."""
    while True:
        yield from (effect for effect in machine.handle(*facts) if isinstance(effect, Decision))
        if machine.job is None or (until is not None and until < len(machine.log.entries)):
            return
        yield machine.job
        facts = (machine.job.run(),)
