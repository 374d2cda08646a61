"""The state machine behind an unreliable radio: it checks what comes in, and reports its state."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

from decoac_ros.errors import InputError
from decoac_ros.floor.frame import Frame
from decoac_ros.method.decision import Decision
from decoac_ros.method.history import Reading
from decoac_ros.method.world import Report
from decoac_ros.team.entries import Kind
from decoac_ros.team.journal import News, Paired, Planned, Received, Record, Remember, Upgraded
from decoac_ros.team.link import RESEND_PERIOD, Identity, Link, Links
from decoac_ros.team.lockstep_links import LockstepLinks
from decoac_ros.team.machine import Fact, GaveUp, Job, Learned, Need, Notice
from decoac_ros.team.messages import (
    MAX_ENTRIES,
    MAX_READINGS,
    Fragment,
    Goal,
    LogMessage,
    LogUpdate,
    PeerError,
    Phase,
    Rejected,
    Status,
    parcels,
)
from decoac_ros.team.mission import MAX_EARLIER_READINGS, Mission
from decoac_ros.team.on_demand_links import OnDemandLinks
from decoac_ros.team.takeover import take_over

__all__ = ["ORDERS", "Endpoint", "Output", "Remember"]

GOAL_PERIOD = 0.5
ORDERS = {"retire": Kind.RETIRED, "recall": Kind.RECALLED, "resume": Kind.RESUMED}

Output = Remember | LogMessage | Fragment | Goal | Job | Decision | Rejected


class Endpoint:
    """One robot. Each method takes an event and the time in seconds, and returns what to do.

    With `playback` it listens to a recording, in which another session stood in its place.
    Its status gives places in `frame`. That is no part of the mission, since robots' may differ.
    """

    def __init__(
        self,
        mission: Mission,
        me: int,
        run_id: str = "",
        session: int = 1,
        playback: bool = False,
        frame: Frame | None = None,
    ) -> None:
        self.mission, self._frame = mission, frame
        self.name, self.run_id, self.session = mission.names[me], run_id, session
        protocol = LockstepLinks if mission.planner.traits.lockstep else OnDemandLinks
        self._links: Links = protocol(mission, me, Identity(run_id, self.name, session))
        self._links.impatient &= not playback
        self.machine, self.links = self._links.machine, self._links.by_name
        self._playback = playback
        self._set_off_at = self._goal_at = self._refused_at = 0.0
        self._rejected = 0
        self._decided: set[tuple[int, int]] = set()

    def restore(self, journal: Iterable[Record]) -> list[Decision]:
        """Go through a journal again, before `start`. Return the decisions made on the way."""
        decisions: list[Decision] = []
        records = list(journal)
        upgrades = [at for at, record in enumerate(records) if isinstance(record, Upgraded)]
        first = max(upgrades, default=0)
        if upgrades:
            take_over(self.machine, records[:first])
            self._links.recall()
        for at, memory in enumerate(records):
            if isinstance(memory, Paired):
                self.links[self.mission.names[memory.robot]].session = memory.session
            elif at >= first and not isinstance(memory, Upgraded):
                effects = self.machine.handle(*self._recall(memory))
                decisions += [effect for effect in effects if isinstance(effect, Decision)]
                self._links.recall()
        self._decided = {(decision.step, decision.stage) for decision in decisions}
        return decisions

    def start(self, now: float) -> list[Output]:
        """Begin, or pick up where the journal ended."""
        for link in self.links.values():
            link.start(now)
        self._set_off_at = self._goal_at = now
        pending = [item for item in (self.machine.goal, self.machine.job) if item is not None]
        return [*pending, *self._links.news(now)]

    def report(self, report: Report, now: float) -> list[Output]:
        """Take the simulator's or the driver's answer to a goal."""
        if self.machine.knows_report(report.step):
            return []
        model, read = self.mission.model, (site for site, _ in report.readings)
        if not (model.has_site(report.site) and all(map(model.can_read, read))):
            return self.reject("an observation that is off the grid or blocked")
        if not all(map(model.has_site, chain(*report.scan or ()))):
            return self.reject("a scan report that names a cell off the grid or blocked")
        if len(report.readings) > (model.most_readings if report.step else MAX_EARLIER_READINGS):
            return self.reject(f"an observation with {len(report.readings)} readings")
        if report.step > self.mission.steps:
            return self.reject(f"an observation of step {report.step}, past the end")
        if objection := self.machine.objection_to(report):
            return self.reject(objection)
        if report.step:
            self._links.pace.note(now - self._set_off_at)
        return [Remember(report), *self._handle(now, report)]

    def planned(self, decision: Decision, now: float) -> list[Output]:
        """Take the result of a `Job`."""
        memory = Planned(str(decision.action), decision.communicate)
        return [Remember(memory), *self._handle(now, decision)]

    def receive(self, message: LogMessage | Fragment, now: float) -> list[Output]:
        """Take a message from the radio."""
        try:
            link = self._link_of(message)
            if isinstance(message, LogMessage):
                return self._on_log(link, message, now)
            return self._on_fragment(link, message, now)
        except PeerError as error:
            sender = f" from {message.sender}" if message.sender in self.links else ""
            return self.reject(f"a {message.noun}{sender}: {error}")

    def order(self, verb: str, name: str, now: float) -> list[Output]:
        """Take one of the operator's `ORDERS` about a robot, or raise `InputError`.

        Any robot can be told to retire any other. The other orders go to the robot that they name.
        """
        names = self.mission.names
        if name not in names:
            raise InputError(f"{name[:40]!r} is none of the robots: {', '.join(names)}")
        order = Notice(ORDERS[verb], names.index(name))
        self.machine.check_order(order)
        return [Remember(order), *self._handle(now, order)]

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
        outputs += [*self._links.repeats(now), *self._time_out(now)]
        if machine.goal is not None and now - self._goal_at >= GOAL_PERIOD:
            self._goal_at = now
            outputs.append(machine.goal)
        return outputs

    def recipients(self, message: LogMessage | Fragment) -> list[int]:
        """Return the teammates that one of this robot's messages goes to."""
        if isinstance(message, LogUpdate):
            return [self.links[message.recipient].robot] if message.recipient else []
        return self.machine.teammates

    @property
    def settled(self) -> bool:
        """Whether the run is over, and no teammate needs anything more from this robot."""
        return self.machine.need is Need.NOTHING and not self._links.awaited

    @property
    def refusal(self) -> str:
        """Why this robot will not run with some of its teammates."""
        return self._links.refusal

    @property
    def awaited(self) -> list[str]:
        """The teammates that the robot cannot go on, or cannot end, without."""
        return [link.name for link in self._links.awaited]

    def status(self) -> Status:
        """Say what the robot is doing, and whom it waits for."""
        phase, detail = _describe(self._links, self._frame)
        machine, monitors = self.machine, [link.monitor for link in self.links.values()]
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
            readings_sent=self._links.readings_sent,
        )

    def _recall(self, memory: Planned | Report | Received | GaveUp | Notice) -> tuple[Fact, ...]:
        if not isinstance(memory, Planned):
            return memory.facts if isinstance(memory, Received) else (memory,)
        decision = self.machine.job.run() if self.machine.job else None
        if decision is None or Planned(str(decision.action), decision.communicate) != memory:
            raise InputError(f"the planner no longer decides as it did at step {self.machine.step}")
        return (decision,)

    def _link_of(self, message: LogMessage | Fragment) -> Link:
        link = self.links.get(message.sender)
        if link is None:
            raise PeerError(f"its sender is {message.sender[:40]!r}")
        addressed = message.peer_session if isinstance(message, LogMessage) else 0
        if self._playback:
            addressed = 0
        elif message.run_id != self.run_id:
            raise PeerError(f"it belongs to run {message.run_id[:40]!r}, not {self.run_id!r}")
        elif isinstance(message, LogUpdate) and message.recipient != self.name:
            raise PeerError(f"it is meant for {message.recipient[:40]!r}")
        if link.session not in (0, message.session) or addressed not in (0, self.session):
            raise PeerError(
                "it belongs to another start of this run; one robot has begun afresh, "
                "so restart all of them with a new run_id"
            )
        return link

    def _on_log(self, link: Link, message: LogMessage, now: float) -> list[Output]:
        machine = self.machine
        if message.size > message.capacity or len(message.terms) > MAX_ENTRIES:
            raise PeerError(f"it is oversized: the limit is {message.capacity} entries")
        # A recording may be of another planner, or spell its settings in an older way.
        if message.fingerprint != self.mission.fingerprint and not self._playback:
            return self._refuse(link, message, now)
        if link.refusal:
            return []
        if not message.session:
            raise PeerError("it has no session")
        if message.ack > len(machine.log.entries) and not self._playback:
            raise PeerError("it acknowledges entries that were never sent")
        if isinstance(message, LogUpdate) and message.step > self.mission.steps:
            raise PeerError(f"it asks for step {message.step} of a run of {self.mission.steps}")
        found = self._links.facts(link, message)
        found += [] if link.session else [Paired(link.robot, message.session)]
        outputs: list[Output] = [Remember(each) for each in found if isinstance(each, Paired)]
        facts: list[News] = []
        for each in found:
            if isinstance(each, Paired):
                self.links[self.mission.names[each.robot]].session = each.session
            else:
                facts.append(each)
        facts += link.heard(message, bool(facts), now)
        if not facts:
            return [*outputs, *link.news(now)]
        return [*outputs, Remember(Received(tuple(facts))), *self._handle(now, *facts)]

    def _refuse(self, link: Link, message: LogMessage, now: float) -> list[Output]:
        if link.session:
            raise PeerError("its settings are not the ones that this run began with")
        first_time = not link.refusal
        # Only a pair in lockstep is sure to be listening for beacons.
        link.uses_beacons &= not isinstance(message, LogUpdate)
        if message.terms or first_time:
            link.refusal = f"will not run with {link.name}, whose settings differ"
        if message.terms:
            terms = {key[:40]: value[:600] for key, value in message.terms}
            link.refusal += ": " + self.mission.differences(terms, f"on {link.name}")
        return [link.message(0, now)] if first_time else []

    def _on_fragment(self, link: Link, fragment: Fragment, now: float) -> list[Output]:
        if len(parcels(fragment.readings)) > MAX_READINGS:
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
        return [*effects, *self._links.news(now), *self._time_out(now)]

    def _time_out(self, now: float) -> list[Output]:
        fact = self._links.timeout(now)
        return [Remember(fact), *self._handle(now, fact)] if fact else []


_BUSY = {Need.REPORT: Phase.MOVING, Need.PLAN: Phase.PLANNING}


def _describe(links: Links, frame: Frame | None) -> tuple[Phase, str]:
    """Say what a robot is doing, and whom it waits for."""
    machine, awaited = links.machine, links.awaited
    step, names = machine.step, ", ".join(link.name for link in awaited)
    if links.refusal:
        return Phase.REFUSED, links.refusal
    if machine.need is Need.NOTHING and not awaited:
        return Phase.FINISHED, _ending(links, frame)
    if links.goes_on_alone and not machine.can_give_up:
        return Phase.FINISHED, f"{_ending(links, frame, alone=True)} Will reconcile with {names}."
    absent = [k for k in links if k.robot in machine.search.party.absent - machine.retired]
    missing = ", ".join(link.name for link in absent) or "its teammates"
    need = machine.need.value.format(step=step, next=step + 1, awaited=names, absent=missing)
    detail = f"waiting for {need}"
    if lost := [link for link in links if link.monitor.lost and link.robot not in machine.retired]:
        heard = "the link is silent" if all(k.session for k in lost) else "no contact yet"
        if len(machine.teammates) > 1:
            heard += " with " + ", ".join(link.name for link in lost)
        detail += f" ({heard}; on_link_loss is {machine.mission.on_link_loss})"
    return _BUSY.get(machine.need, Phase.WAITING), detail


def _ending(links: Links, frame: Frame | None, alone: bool = False) -> str:
    """A robot has *finished* only if it left nothing undone. Otherwise it has *stopped*."""
    machine = links.machine
    mission, step = machine.mission, machine.step
    if machine.me in machine.retired:
        return f"retired at step {step}"
    capped = mission.until != "steps" and not machine.search.is_over()
    outcome = machine.search.outcome(mission, frame)
    went_without = [mission.names[robot] for robot in sorted(machine.search.party.absent)]
    together = not alone and not went_without
    whole = (outcome.complete and not capped) or (mission.until == "steps" and together)
    text = f"finished all {step} steps" if whole else f"stopped after {step} steps"
    if alone:
        text = f"{'finished' if whole else 'stopped'} alone after {step} steps"
    elif went_without:
        text += f" without {', '.join(went_without)}"
    return f"{text}; {outcome.headline}" if outcome.headline else text
