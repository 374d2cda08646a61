"""A robot's public log, and the grammar that it must follow."""

from collections.abc import Sequence

from decoac_ros.floor.known import Finding
from decoac_ros.method.history import Reading, Site, Slot
from decoac_ros.team.entries import Entry, Kind, Mark, Note, Read, Role, sites_read
from decoac_ros.team.messages import PeerError
from decoac_ros.team.mission import MAX_EARLIER_READINGS, Mission

VOTES = (Kind.QUIET, Kind.ASK, Kind.ASK_ALL)
ARRIVALS = (Kind.ARRIVED, Kind.MISSED)

# Each step is FOUND*, READ*, an arrival, then at most one each of a vote, RECEIVED and
# GAVE_UP. The entries of a team that has parted come after those, in any number and order.
_FREE = 5
_RANK = {
    Kind.FOUND: -1,
    Kind.READ: 0,
    **dict.fromkeys(ARRIVALS, 1),
    **dict.fromkeys(VOTES, 2),
    Kind.RECEIVED: 3,
    Kind.GAVE_UP: 4,
    **{kind: _FREE for kind in Kind if kind >= Kind.STAYED},
}


class Log:
    """The entries of one robot, indexed by step."""

    def __init__(self, robot: int) -> None:
        self.robot = robot
        self.entries: list[Entry] = []
        self.sites: list[Site] = []
        """Where the robot ended each step."""
        self.slots: list[Slot] = []
        self.findings: dict[int, list[Finding]] = {}
        """By step."""
        self.lasting = 0
        """How many entries there are, but for any at the end that only keep up with the steps."""
        self.claim: Mark | None = None
        """The latest."""
        self.arrivals: list[int] = []
        """The index of the entry that announces each step's arrival."""
        self.readings_before = [0]
        """How many readings come before each entry, and before the end."""
        self._marks: set[tuple[int, Kind]] = set()

    def append(self, entry: Entry) -> None:
        """Add the next entry."""
        kind, step = entry.kind, entry.step
        if isinstance(entry, Read):
            for site in entry.sites:
                self.slots.append(Slot(self.robot, len(self.slots), step, site))
        elif isinstance(entry, Note):
            finding = Finding(step, self.robot, entry.what, entry.site)
            self.findings.setdefault(step, []).append(finding)
        elif not isinstance(entry, Mark):
            pass  # `Roll` reads these.
        elif kind in ARRIVALS:
            self.sites.append(entry.site)
            self.arrivals.append(len(self.entries))
        elif kind is Kind.STAYED:
            self.arrivals += [len(self.entries)] * (step + 1 - len(self.sites))
            self.sites += [entry.site] * (step + 1 - len(self.sites))
        elif kind is Kind.CLAIM:
            self.claim = entry
        if kind > Kind.ARRIVED:
            self._marks.add((step, kind))
        self.entries.append(entry)
        if kind not in (Kind.STAYED, Kind.CLAIM):
            self.lasting = len(self.entries)
        self.readings_before.append(len(self.slots))

    def slots_at(self, step: int) -> list[Slot]:
        """Return the readings of a step at which the robot has arrived."""
        before, arrivals = self.readings_before, self.arrivals
        return self.slots[before[arrivals[step - 1]] if step else 0 : before[arrivals[step]]]

    def has(self, step: int, kind: Kind) -> bool:
        """Whether the robot announced this at a step. READ and ARRIVED are not indexed."""
        return (step, kind) in self._marks

    def vote(self, step: int) -> Kind | None:
        """Return the robot's vote at a step, if it has cast one."""
        for kind in VOTES:
            if (step, kind) in self._marks:
                return kind
        return None

    def news(self, first: int, entries: Sequence[Entry], mission: Mission) -> tuple[Entry, ...]:
        """Return those of a beacon's entries that come next, or raise `PeerError`."""
        for entry in entries:
            check_entry(entry, mission)
        if first > len(self.entries):
            return ()  # An earlier beacon went missing. The peer will send both again.
        known = self.entries[first : first + len(entries)]
        if list(entries[: len(known)]) != known:
            raise PeerError("it contradicts entries that the peer sent before")
        fresh = tuple(entries[len(known) :])
        last = self.entries[-1] if self.entries else None
        for index, entry in enumerate(fresh, len(self.entries)):
            if not _may_follow(last, entry, index, mission):
                raise PeerError(f"its {entry.kind.name} at step {entry.step} is out of order")
            last = entry
        return fresh

    def values_of(self, fresh: Sequence[Entry], readings: Sequence[Reading]) -> tuple[Reading, ...]:
        """Return those of an update's readings that go with its new entries, or raise."""
        read = sites_read(fresh)
        values = tuple(readings[max(len(readings) - len(read), 0) :])
        slots = [(self.robot, n, *where) for n, where in enumerate(read, len(self.slots))]
        if [reading.slot for reading in values] != slots:
            raise PeerError("its values are not those of the readings that it announces")
        return values

    def check_slot(self, slot: Slot, mission: Mission) -> None:
        """Raise `PeerError` unless this robot can have taken such a reading."""
        if slot.robot != self.robot:
            raise PeerError(f"reading {slot.seq} claims to be another robot's")
        if not mission.model.can_read(slot.site):
            raise PeerError(f"reading {slot.seq} is of {slot.site}, off the grid or blocked")
        most = MAX_EARLIER_READINGS + slot.step * mission.model.most_readings
        if slot.step > mission.steps or slot.seq >= most:
            raise PeerError(f"reading {slot.seq} of step {slot.step} cannot exist")
        if slot.seq < len(self.slots) and slot != self.slots[slot.seq]:
            raise PeerError(f"reading {slot.seq} conflicts with what the peer's beacon said")


def check_entry(entry: Entry, mission: Mission) -> None:
    """Raise `PeerError` unless all that an entry names is part of the mission."""
    model = mission.model
    if isinstance(entry, Mark | Note):
        strange = [] if model.has_site(entry.site) else [entry.site]
    elif isinstance(entry, Read):
        if not 0 < len(entry.sites) <= model.most_readings:
            raise PeerError(f"it announces {len(entry.sites)} readings at once")
        strange = [site for site in entry.sites if not model.can_read(site)]
    else:
        length, strange = entry.length if isinstance(entry, Role) else 0, []
        if entry.robot >= len(mission.names) or length > entry.step + 1:
            raise PeerError(f"its {entry.kind.name} names no robot or step of this run")
    if strange:
        raise PeerError(f"it names {strange[0]}, which is off the grid or blocked")
    if entry.step > mission.steps:
        raise PeerError(f"it names step {entry.step} of a run of {mission.steps}")


def _may_follow(last: Entry | None, entry: Entry, index: int, mission: Mission) -> bool:
    rank = _RANK[entry.kind]
    if last is None or _RANK[last.kind] <= 0:
        step = last.step if last else 0
        again = mission.model.most_readings > 1 or (last and last.kind != Kind.READ)
        may_read = index < MAX_EARLIER_READINGS if step == 0 else again
        if entry.kind is Kind.FOUND:
            return last is not None and last.kind is Kind.FOUND and entry.step == step
        return entry.step == step and (entry.kind in ARRIVALS or bool(rank == 0 and may_read))
    if entry.kind not in mission.log_kinds:
        return False
    if entry.kind is Kind.STAYED:
        return entry.step > last.step
    if rank <= 1:
        return entry.step == last.step + 1
    return entry.step == last.step and (rank > _RANK[last.kind] or rank == _FREE)
