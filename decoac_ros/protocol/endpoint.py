"""The state machine behind an unreliable radio.

Every beacon repeats what the peer has not acknowledged, so any one that arrives is enough. A
robot's session is a random number that lives as long as its journal. The two robots pair on first
contact, and from then on hear no other session: a teammate that restarts without its memory, or a
robot left over from an earlier run, is never mixed in.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from decoac_ros.errors import InputError
from decoac_ros.planning.decision import Decision
from decoac_ros.planning.history import Reading
from decoac_ros.planning.observation import Report
from decoac_ros.protocol.link_monitor import LinkMonitor
from decoac_ros.protocol.machine import Fact, GaveUp, Heard, Job, Learned, Machine, Need
from decoac_ros.protocol.messages import (
    MAX_ENTRIES,
    MAX_READINGS,
    Beacon,
    Fragment,
    Goal,
    PeerError,
    Phase,
    Rejected,
    Status,
)
from decoac_ros.protocol.mission import MAX_EARLIER_READINGS, Mission

RESEND_PERIOD = 0.1
"""Seconds between repeats of what is unacknowledged."""
HEARTBEAT_PERIOD = 1.0
GOAL_PERIOD = 0.5
_BUSY = {Need.REPORT: Phase.MOVING, Need.PLAN: Phase.PLANNING}


@dataclass(frozen=True)
class Paired:
    """The peer's session, from its first beacon."""

    session: int


@dataclass(frozen=True)
class Planned:
    """A job was finished. A restart computes it again, and compares it with this."""

    action: str
    communicate: bool


Memory = Paired | Planned | Report | Heard | Learned | GaveUp


@dataclass(frozen=True)
class Remember:
    """Write this to the journal before acting on any output that follows."""

    memory: Memory


Output = Remember | Beacon | Fragment | Goal | Job | Decision | Rejected


class Endpoint:
    """One robot. Each method takes an event and the time in seconds, and returns what to do.

    With `playback` it listens to a recording, in which another session stood in its place.
    """

    def __init__(
        self, mission: Mission, me: int, run_id: str = "", session: int = 1, playback: bool = False
    ) -> None:
        self.mission = mission
        self.machine = Machine(mission, me)
        self.name, self.peer_name = mission.names[me], mission.names[1 - me]
        self.run_id = run_id
        self.session = session
        self.refusal = ""
        """Why this robot will not run with its peer."""
        self._playback = playback
        self._peer_session = 0
        self._link_monitor = LinkMonitor(mission.link_timeout)
        self._acked = 0
        self._announced = 0
        self._owes_ack = False
        self._offered: list[Reading] | None = None
        self._beacon_at = self._fragments_at = self._goal_at = 0.0
        self._rejected = self._decisions = 0
        self._shared: set[int] = set()

    def restore(self, journal: Iterable[Memory]) -> list[Decision]:
        """Go through a journal again, before `start`. Return the decisions made on the way."""
        decisions: list[Decision] = []
        for memory in journal:
            if isinstance(memory, Paired):
                self._peer_session = memory.session
                continue
            effects = self.machine.handle(self._recall(memory))
            decisions += [effect for effect in effects if isinstance(effect, Decision)]
            self._shared.update(reading.slot.seq for reading in self.machine.outgoing or ())
        self._decisions = len(decisions)
        return decisions

    def start(self, now: float) -> list[Output]:
        """Begin, or pick up where the journal ended."""
        self._link_monitor.begin(now)
        self._goal_at = now
        pending = [item for item in (self.machine.goal, self.machine.job) if item is not None]
        return [*pending, *(self._transmit(now) or [self._beacon(0, now)])]

    def report(self, report: Report, now: float) -> list[Output]:
        """Take the simulator's or the driver's answer to a goal."""
        if self.machine.knows_report(report.step):
            return []
        sites = [report.site, *(site for site, _ in report.readings)]
        if not all(map(self.mission.model.has_site, sites)):
            return self._reject("rejected an observation that is off the grid or blocked")
        if len(report.readings) > (1 if report.step else MAX_EARLIER_READINGS):
            return self._reject(f"rejected an observation with {len(report.readings)} readings")
        if report.step > self.mission.steps:
            return self._reject(f"rejected an observation of step {report.step}, past the end")
        return [Remember(report), *self._handle(report, now)]

    def planned(self, decision: Decision, now: float) -> list[Output]:
        """Take the result of a `Job`."""
        memory = Planned(str(decision.action), decision.communicate)
        return [Remember(memory), *self._handle(decision, now)]

    def receive(self, message: Beacon | Fragment, now: float) -> list[Output]:
        """Take a message from the radio."""
        try:
            self._check_origin(message)
            if isinstance(message, Beacon):
                return self._on_beacon(message, now)
            return self._on_fragment(message, now)
        except PeerError as error:
            return self.reject(type(message).__name__.lower(), error)

    def reject(self, kind: str, error: PeerError) -> list[Output]:
        """Count a peer's message that cannot be used, and say why."""
        return self._reject(f"rejected a {kind} from {self.peer_name}: {error}")

    def tick(self, now: float) -> list[Output]:
        """Repeat what may have been lost, and notice silence. Call it every `RESEND_PERIOD`."""
        machine = self.machine
        if not self.settled:
            self._link_monitor.update(now)
        outputs = self._give_up_if_due(now)
        unsettled = self._owes_ack or self._acked < len(machine.log.entries) or self.refusal
        heartbeat = min(HEARTBEAT_PERIOD, self.mission.link_timeout / 10)
        period = min(RESEND_PERIOD, heartbeat) if unsettled else heartbeat
        if now - self._beacon_at >= period:
            outputs.append(self._beacon(self._acked, now))
        if now - self._fragments_at >= RESEND_PERIOD and not self._link_monitor.lost:
            outputs += self._fragments(now)
        if machine.goal is not None and now - self._goal_at >= GOAL_PERIOD:
            self._goal_at = now
            outputs.append(machine.goal)
        return outputs

    @property
    def settled(self) -> bool:
        """Whether the run is over, and the peer needs nothing more from this robot."""
        return self.machine.need is Need.NOTHING and self._acked >= len(self.machine.log.entries)

    def status(self) -> Status:
        """Say what the robot is doing, and what it waits for."""
        phase, detail = self._phase()
        return Status(
            phase,
            max(self.machine.step, 0),
            detail,
            link_up=not self._link_monitor.lost,
            outages=self._link_monitor.outages,
            outage_seconds=self._link_monitor.seconds,
            rejected=self._rejected,
            entries=len(self.machine.log.entries),
            decisions=self._decisions,
            readings_sent=len(self._shared),
        )

    def _phase(self) -> tuple[Phase, str]:
        step, need = self.machine.step, self.machine.need
        if self.refusal:
            return Phase.REFUSED, self.refusal
        if self.settled or (need is Need.NOTHING and self._link_monitor.lost):
            return Phase.FINISHED, f"finished all {step} steps"
        if step == self.mission.steps and self._goes_on_alone():
            return Phase.FINISHED, f"finished alone; will reconcile if {self.peer_name} returns"
        detail = "waiting for " + need.value.format(step=step, next=step + 1, peer=self.peer_name)
        if self._link_monitor.lost:
            heard = "the link is silent" if self._peer_session else "no contact yet"
            detail += f" ({heard}; on_link_loss is {self.mission.on_link_loss})"
        return _BUSY.get(need, Phase.WAITING), detail

    def _recall(self, memory: Planned | Report | Heard | Learned | GaveUp) -> Fact:
        if not isinstance(memory, Planned):
            return memory
        decision = self.machine.job.run() if self.machine.job else None
        if decision is None or Planned(str(decision.action), decision.communicate) != memory:
            raise InputError(f"the planner no longer decides as it did at step {self.machine.step}")
        return decision

    def _check_origin(self, message: Beacon | Fragment) -> None:
        if message.sender != self.peer_name:
            raise PeerError(f"its sender is {message.sender[:40]!r}")
        if message.run_id != self.run_id and not self._playback:
            raise PeerError(f"it belongs to run {message.run_id[:40]!r}, not {self.run_id!r}")
        addressed = message.peer_session if isinstance(message, Beacon) else 0
        if self._peer_session not in (0, message.session) or not (
            addressed in (0, self.session) or self._playback
        ):
            raise PeerError(
                "it belongs to another start of this run; one robot has begun afresh, "
                "so restart both with a new run_id"
            )

    def _on_beacon(self, beacon: Beacon, now: float) -> list[Output]:
        if len(beacon.entries) > MAX_ENTRIES or len(beacon.terms) > MAX_ENTRIES:
            raise PeerError(f"it is oversized: the limit is {MAX_ENTRIES} entries")
        if beacon.fingerprint != self.mission.fingerprint:
            return self._refuse(beacon, now)
        if self.refusal:
            return []
        if not beacon.session:
            raise PeerError("it has no session")
        if beacon.ack > len(self.machine.log.entries) and not self._playback:
            raise PeerError("it acknowledges entries that were never sent")
        fresh = self.machine.peer_log.news(beacon.first, beacon.entries, self.mission)

        outputs: list[Output] = []
        if not self._peer_session:
            self._peer_session = beacon.session
            outputs.append(Remember(Paired(beacon.session)))
        self._link_monitor.heard(now)
        self._acked = max(self._acked, beacon.ack)
        self._owes_ack |= bool(beacon.entries)
        if fresh:
            outputs += [Remember(Heard(fresh)), *self._handle(Heard(fresh), now)]
        if self._owes_ack and self.machine.need is Need.NOTHING:
            outputs.append(self._beacon(self._acked, now))  # No later entry will carry the ack.
        return outputs

    def _refuse(self, beacon: Beacon, now: float) -> list[Output]:
        if self._peer_session:
            raise PeerError("its settings are not the ones that this run began with")
        first_time = not self.refusal
        if beacon.terms or first_time:
            self.refusal = f"will not run with {self.peer_name}, whose settings differ"
        if beacon.terms:
            terms = {key[:40]: value[:200] for key, value in beacon.terms}
            self.refusal += ": " + self.mission.differences(terms, f"on {self.peer_name}")
        return [self._beacon(0, now)] if first_time else []

    def _on_fragment(self, fragment: Fragment, now: float) -> list[Output]:
        if len(fragment.readings) > MAX_READINGS:
            raise PeerError(f"it is oversized: the limit is {MAX_READINGS} readings")
        fresh: dict[int, Reading] = {}
        for reading in fragment.readings:
            self.machine.peer_log.check_slot(reading.slot, self.mission)
            seq = reading.slot.seq
            if reading != (self.machine.learned.get(seq) or fresh.setdefault(seq, reading)):
                raise PeerError(f"reading {seq} conflicts with the one that is already known")
        # Until a beacon has paired the robots, the session cannot be trusted. It will come again.
        # From a bag it will not, and a player keeps no order between topics.
        if not self._peer_session and not self._playback:
            return []
        self._link_monitor.heard(now)
        if not fresh:
            return []
        fact = Learned(tuple(fresh.values()))
        return [Remember(fact), *self._handle(fact, now)]

    def _handle(self, fact: Fact, now: float) -> list[Output]:
        effects = self.machine.handle(fact)
        for effect in effects:
            self._decisions += isinstance(effect, Decision)
            self._rejected += isinstance(effect, Rejected)
            if isinstance(effect, Goal):
                self._goal_at = now
        return [*effects, *self._transmit(now), *self._give_up_if_due(now)]

    def _goes_on_alone(self) -> bool:
        allowed = self.mission.on_link_loss == "continue" and not (self.refusal or self._playback)
        return allowed and self._link_monitor.lost

    def _give_up_if_due(self, now: float) -> list[Output]:
        if self._goes_on_alone() and self.machine.can_give_up:
            return [Remember(GaveUp()), *self._handle(GaveUp(), now)]
        return []

    def _transmit(self, now: float) -> list[Output]:
        """Send whatever is new. Every entry goes out at once, so a bag holds the whole log."""
        outputs: list[Output] = []
        total = len(self.machine.log.entries)
        while self._announced < total:
            fits = total - self._acked <= MAX_ENTRIES
            beacon = self._beacon(
                min(self._acked, self._announced) if fits else self._announced, now
            )
            self._announced = beacon.first + len(beacon.entries)
            outputs.append(beacon)
        if self.machine.outgoing is not self._offered:
            self._offered = self.machine.outgoing
            outputs += self._fragments(now)
        return outputs

    def _beacon(self, first: int, now: float) -> Beacon:
        self._beacon_at, self._owes_ack = now, False
        return Beacon(
            self.run_id,
            self.name,
            self.session,
            self._peer_session,
            self.mission.fingerprint,
            ack=len(self.machine.peer_log.entries),
            first=first,
            entries=tuple(self.machine.log.entries[first : first + MAX_ENTRIES]),
            terms=tuple(self.mission.terms.items()) if self.refusal else (),
        )

    def _fragments(self, now: float) -> list[Output]:
        self._fragments_at = now
        readings, step = self.machine.outgoing or [], self.machine.step
        self._shared.update(reading.slot.seq for reading in readings)
        return [
            Fragment(
                self.run_id, self.name, self.session, step, tuple(readings[i : i + MAX_READINGS])
            )
            for i in range(0, len(readings), MAX_READINGS)
        ]

    def _reject(self, reason: str) -> list[Output]:
        self._rejected += 1
        return [Rejected(reason)]
