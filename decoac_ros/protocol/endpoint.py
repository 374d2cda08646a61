"""The state machine behind an unreliable radio: it checks what comes in, and reports its state."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from decoac_ros.errors import InputError
from decoac_ros.planning.decision import Decision
from decoac_ros.planning.history import Reading
from decoac_ros.planning.observation import Report
from decoac_ros.protocol.link import (
    RESEND_PERIOD,
    Backoff,
    Identity,
    Link,
    LockstepLink,
    OnDemandLink,
    log_update,
)
from decoac_ros.protocol.lockstep import LockstepMachine
from decoac_ros.protocol.machine import Confirmed, Fact, GaveUp, Heard, Job, Learned, Machine, Need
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
    Update,
)
from decoac_ros.protocol.mission import MAX_EARLIER_READINGS, Mission
from decoac_ros.protocol.on_demand import OnDemandMachine

GOAL_PERIOD = 0.5
_BUSY = {Need.REPORT: Phase.MOVING, Need.PLAN: Phase.PLANNING}


@dataclass(frozen=True)
class Paired:
    """A teammate's session, from its first message."""

    robot: int
    session: int


@dataclass(frozen=True)
class Planned:
    """A job was finished. A restart computes it again, and compares it with this."""

    action: str
    communicate: bool


@dataclass(frozen=True)
class Received:
    """What one message gave the machine. It is remembered whole or not at all."""

    facts: tuple[Heard | Learned | Confirmed, ...]


Memory = Paired | Planned | Report | Received | GaveUp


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
        self.name, self.run_id, self.session = mission.names[me], run_id, session
        self._me = identity = Identity(run_id, self.name, session)
        self.machine: Machine
        links: list[Link]
        if mission.planner.traits.lockstep:
            self.machine = LockstepMachine(mission, me)
            links = [LockstepLink(self.machine, identity, r) for r in self.machine.teammates]
        else:
            self.machine = OnDemandMachine(mission, me)
            links = [OnDemandLink(self.machine, identity, r) for r in self.machine.teammates]
        self.links = {link.name: link for link in links}
        self._playback = playback
        self._published = 0
        self._offered: list[Reading] | None = None
        self._offers = Backoff(RESEND_PERIOD, 4 * RESEND_PERIOD)
        self._set_off_at = self._goal_at = self._refused_at = 0.0
        self._rejected = 0
        self._decided: set[tuple[int, int]] = set()
        self._shared: set[int] = set()

    def restore(self, journal: Iterable[Memory]) -> list[Decision]:
        """Go through a journal again, before `start`. Return the decisions made on the way."""
        decisions: list[Decision] = []
        for memory in journal:
            if isinstance(memory, Paired):
                self.links[self.mission.names[memory.robot]].session = memory.session
                continue
            effects = self.machine.handle(*self._recall(memory))
            decisions += [effect for effect in effects if isinstance(effect, Decision)]
            self._shared.update(reading.slot.seq for reading in self._outgoing or ())
        self._decided = {(decision.step, decision.stage) for decision in decisions}
        return decisions

    def start(self, now: float) -> list[Output]:
        """Begin, or pick up where the journal ended."""
        for link in self.links.values():
            link.start(now)
        self._set_off_at = self._goal_at = now
        pending = [item for item in (self.machine.goal, self.machine.job) if item is not None]
        return [*pending, *self._transmit(now)]

    def report(self, report: Report, now: float) -> list[Output]:
        """Take the simulator's or the driver's answer to a goal."""
        if self.machine.knows_report(report.step):
            return []
        sites = [report.site, *(site for site, _ in report.readings)]
        if not all(map(self.mission.model.has_site, sites)):
            return self.reject("an observation that is off the grid or blocked")
        if len(report.readings) > (1 if report.step else MAX_EARLIER_READINGS):
            return self.reject(f"an observation with {len(report.readings)} readings")
        if report.step > self.mission.steps:
            return self.reject(f"an observation of step {report.step}, past the end")
        if report.step and isinstance(self.machine, OnDemandMachine) and len(set(sites)) > 1:
            return self.reject("an observation that reads another cell, which on_demand forbids")
        for link in self.links.values() if report.step else ():
            link.move_time = now - self._set_off_at
        return [Remember(report), *self._handle(now, report)]

    def planned(self, decision: Decision, now: float) -> list[Output]:
        """Take the result of a `Job`."""
        memory = Planned(str(decision.action), decision.communicate)
        return [Remember(memory), *self._handle(now, decision)]

    def receive(self, message: Beacon | Fragment, now: float) -> list[Output]:
        """Take a message from the radio."""
        try:
            link = self._link_of(message)
            if isinstance(message, Beacon):
                return self._on_beacon(link, message, now)
            return self._on_fragment(link, message, now)
        except PeerError as error:
            sender = f" from {message.sender}" if message.sender in self.links else ""
            return self.reject(f"a {message.noun}{sender}: {error}")

    def reject(self, what: str) -> list[Output]:
        """Count an input that cannot be used, and say what it was."""
        self._rejected += 1
        return [Rejected(f"rejected {what}")]

    def tick(self, now: float) -> list[Output]:
        """Repeat what may have been lost, and notice silence. Call it every `RESEND_PERIOD`."""
        machine, outputs = self.machine, list[Output]()
        if self.refusal and now - self._refused_at >= RESEND_PERIOD:
            self._refused_at = now
            outputs += [link.message(0, now) for link in self.links.values() if link.refusal]
        for link in self.links.values():
            outputs += () if link.refusal else link.repeats(now)
        outputs += self._give_up_if_due(now)
        if self._offered and self._offer_is_awaited() and self._offers.is_due(now):
            outputs += self._fragments()
        if machine.goal is not None and now - self._goal_at >= GOAL_PERIOD:
            self._goal_at = now
            outputs.append(machine.goal)
        return outputs

    def recipients(self, message: Beacon | Fragment) -> list[int]:
        """Return the teammates that one of this robot's messages goes to."""
        if isinstance(message, Update):
            return [self.links[message.recipient].robot] if message.recipient else []
        return self.machine.teammates

    @property
    def settled(self) -> bool:
        """Whether the run is over, and no teammate needs anything more from this robot."""
        return self.machine.need is Need.NOTHING and not self._awaited()

    @property
    def refusal(self) -> str:
        """Why this robot will not run with some of its teammates."""
        return "; ".join([link.refusal for link in self.links.values() if link.refusal])

    def status(self) -> Status:
        """Say what the robot is doing, and whom it waits for."""
        phase, detail = self._phase()
        machine, monitors = self.machine, [link.monitor for link in self.links.values()]
        sent = len(self._shared)
        if isinstance(machine, OnDemandMachine):
            announced = max([link.announced for link in self.links.values()], default=0)
            sent = machine.log.readings_before[announced]
        return Status(
            phase,
            max(machine.step, 0),
            detail,
            link_up=not any(monitor.lost for monitor in monitors),
            outages=sum(monitor.outages for monitor in monitors),
            outage_seconds=float(sum(monitor.seconds for monitor in monitors)),
            rejected=self._rejected,
            entries=len(machine.log.entries),
            decisions=len(self._decided),
            readings_sent=sent,
        )

    def _phase(self) -> tuple[Phase, str]:
        step, need, awaited = self.machine.step, self.machine.need, self._awaited()
        names = ", ".join(link.name for link in awaited)
        if self.refusal:
            return Phase.REFUSED, self.refusal
        if need is Need.NOTHING and all(link.monitor.lost for link in awaited):
            return Phase.FINISHED, f"finished all {step} steps"
        if self._goes_on_alone() and not self.machine.can_give_up:
            return Phase.FINISHED, f"finished alone; will reconcile on hearing from {names}"
        detail = "waiting for " + need.value.format(step=step, next=step + 1, awaited=names)
        if lost := [link for link in self.links.values() if link.monitor.lost]:
            heard = "the link is silent" if all(k.session for k in lost) else "no contact yet"
            if len(self.links) > 1:
                heard += " with " + ", ".join(link.name for link in lost)
            detail += f" ({heard}; on_link_loss is {self.mission.on_link_loss})"
        return _BUSY.get(need, Phase.WAITING), detail

    def _awaited(self) -> list[Link]:
        return [link for link in self.links.values() if link.is_awaited]

    def _recall(self, memory: Planned | Report | Received | GaveUp) -> tuple[Fact, ...]:
        if not isinstance(memory, Planned):
            return memory.facts if isinstance(memory, Received) else (memory,)
        decision = self.machine.job.run() if self.machine.job else None
        if decision is None or Planned(str(decision.action), decision.communicate) != memory:
            raise InputError(f"the planner no longer decides as it did at step {self.machine.step}")
        return (decision,)

    def _link_of(self, message: Beacon | Fragment) -> Link:
        link = self.links.get(message.sender)
        if link is None:
            raise PeerError(f"its sender is {message.sender[:40]!r}")
        addressed = message.peer_session if isinstance(message, Beacon) else 0
        if self._playback:
            addressed = 0
        elif message.run_id != self.run_id:
            raise PeerError(f"it belongs to run {message.run_id[:40]!r}, not {self.run_id!r}")
        elif isinstance(message, Update) and message.recipient != self.name:
            raise PeerError(f"it is meant for {message.recipient[:40]!r}")
        if link.session not in (0, message.session) or addressed not in (0, self.session):
            raise PeerError(
                "it belongs to another start of this run; one robot has begun afresh, "
                "so restart all of them with a new run_id"
            )
        return link

    def _on_beacon(self, link: Link, beacon: Beacon, now: float) -> list[Output]:
        machine, log = self.machine, self.machine.logs[link.robot]
        if len(beacon.entries) > beacon.capacity or len(beacon.terms) > MAX_ENTRIES:
            raise PeerError(f"it is oversized: the limit is {beacon.capacity} entries")
        if beacon.fingerprint != self.mission.fingerprint:
            return self._refuse(link, beacon, now)
        if link.refusal:
            return []
        if not beacon.session:
            raise PeerError("it has no session")
        if beacon.ack > len(machine.log.entries) and not self._playback:
            raise PeerError("it acknowledges entries that were never sent")
        if isinstance(beacon, Update) and beacon.step > self.mission.steps:
            raise PeerError(f"it asks for step {beacon.step} of a run of {self.mission.steps}")
        fresh = log.news(beacon.first, beacon.entries, self.mission)
        facts: list[Heard | Learned | Confirmed] = [Heard(link.robot, fresh)] if fresh else []
        if fresh and isinstance(machine, OnDemandMachine):
            readings = beacon.readings if isinstance(beacon, Update) else ()
            facts.append(Learned(log.values_of(fresh, readings)))

        outputs: list[Output] = []
        if not link.session:
            link.session = beacon.session
            outputs.append(Remember(Paired(link.robot, beacon.session)))
        link.heard(beacon, bool(fresh), now)
        if machine.need is Need.NOTICE and link.is_awaited and link.confirmed:
            facts.append(Confirmed(link.robot))
        if not facts:
            return [*outputs, *link.news(now)]
        return [*outputs, Remember(Received(tuple(facts))), *self._handle(now, *facts)]

    def _refuse(self, link: Link, beacon: Beacon, now: float) -> list[Output]:
        if link.session:
            raise PeerError("its settings are not the ones that this run began with")
        first_time = not link.refusal
        # Only a pair in lockstep is sure to be listening for beacons.
        link.uses_beacons &= not isinstance(beacon, Update)
        if beacon.terms or first_time:
            link.refusal = f"will not run with {link.name}, whose settings differ"
        if beacon.terms:
            terms = {key[:40]: value[:600] for key, value in beacon.terms}
            link.refusal += ": " + self.mission.differences(terms, f"on {link.name}")
        return [link.message(0, now)] if first_time else []

    def _on_fragment(self, link: Link, fragment: Fragment, now: float) -> list[Output]:
        if len(fragment.readings) > MAX_READINGS:
            raise PeerError(f"it is oversized: the limit is {MAX_READINGS} readings")
        fresh: dict[int, Reading] = {}
        for reading in fragment.readings:
            self.machine.logs[link.robot].check_slot(reading.slot, self.mission)
            seq, known = reading.slot.seq, self.machine.learned.get(reading.slot[:2])
            if reading != (known or fresh.setdefault(seq, reading)):
                raise PeerError(f"reading {seq} conflicts with the one that is already known")
        # Until a beacon has paired the robots, the session cannot be trusted. It will come again.
        # From a bag it will not, and a player keeps no order between topics.
        if not link.session and not self._playback:
            return []
        link.monitor.heard(now)
        if not fresh:
            return []
        fact = Learned(tuple(fresh.values()))
        return [Remember(Received((fact,))), *self._handle(now, fact)]

    def _handle(self, now: float, *facts: Fact) -> list[Output]:
        effects = self.machine.handle(*facts)
        for effect in effects:
            if isinstance(effect, Decision):
                self._decided.add((effect.step, effect.stage))
            elif isinstance(effect, Goal):
                self._set_off_at = self._goal_at = now
            self._rejected += isinstance(effect, Rejected)
        return [*effects, *self._transmit(now), *self._give_up_if_due(now)]

    def _goes_on_alone(self) -> bool:
        if self.mission.on_link_loss != "continue" or self._playback or self.refusal:
            return False
        awaited = self._awaited()
        return bool(awaited) and all(link.monitor.lost for link in awaited)

    def _give_up_if_due(self, now: float) -> list[Output]:
        if self._goes_on_alone() and self.machine.can_give_up:
            return [Remember(GaveUp()), *self._handle(now, GaveUp())]
        return []

    def _transmit(self, now: float) -> list[Output]:
        """Send whatever is new. Every entry is published at once, so a bag holds the whole log."""
        outputs: list[Output] = []
        while self._published < len(self.machine.log.entries) and not self.mission.uses_beacons:
            outputs.append(update := log_update(self.machine, self._me, self._published))
            self._published += len(update.entries)
        for link in self.links.values():
            outputs += link.news(now)
        if self._outgoing is not self._offered:
            self._offered = self._outgoing
            self._offers.restart(now)
            outputs += self._fragments()
        return outputs

    @property
    def _outgoing(self) -> list[Reading] | None:
        return self.machine.outgoing if isinstance(self.machine, LockstepMachine) else None

    def _offer_is_awaited(self) -> bool:
        assert isinstance(self.machine, LockstepMachine)
        lacking = self.machine.lacking_receipt()
        return any(link.robot in lacking and not link.monitor.lost for link in self.links.values())

    def _fragments(self) -> list[Output]:
        readings, step = self._offered or [], self.machine.step
        self._shared.update(reading.slot.seq for reading in readings)
        return [
            Fragment(*self._me, step, tuple(readings[i : i + MAX_READINGS]))
            for i in range(0, len(readings), MAX_READINGS)
        ]
