"""The state machine of `on_demand`, whose robots go at their own pace.

A teammate that was last heard at step s is, at step t, within t - s moves of where it was. After it
has logged its arrival at step t, a robot

1. adds its teammates' logs to its history, values included, up to step t and no further;
2. asks for the log of every teammate that could be near enough to change its move, and waits. It
   asks all of them at the start, at the end, and when the regions are redrawn;
3. plans as `mpomdp` does, since nothing that it lacks can bear on its part of the optimum;
4. moves.

A move that ends more than one cell away, a *stray*, breaks that bound. The robot that strayed waits
until every teammate has taken note, and they withdraw the guarantees that they gave meanwhile.
"""

from __future__ import annotations

from dataclasses import replace

from decoac_ros.errors import ImpossibleReadingsError
from decoac_ros.method.actions import JointAction
from decoac_ros.method.decision import Decision, Reason, Stage
from decoac_ros.method.history import Reading
from decoac_ros.method.world import Report
from decoac_ros.team.entries import Entry, Kind, Mark
from decoac_ros.team.log import Log
from decoac_ros.team.machine import Confirmed, Fact, Heard, Machine, Need
from decoac_ros.team.messages import Rejected
from decoac_ros.team.mission import Mission

STAY = "S"


class OnDemandMachine(Machine):
    """One robot under `on_demand`. `awaited` holds the teammates to ask, and `reason` says why."""

    def __init__(self, mission: Mission, me: int) -> None:
        super().__init__(mission, me)
        self.history.plans_for_all = False
        self.reason = Reason.MEETING
        self.voided_from: int | None = None
        """The step of a teammate's stray that this robot has yet to stop and take account of."""
        self._reasons: dict[Reason, None] = {}
        self._asked: dict[int, int] = {}
        """How many steps of each teammate's log I held when I last asked for more."""
        self._actions: dict[int, JointAction] = {}
        """What the robot has acted on at each step."""
        self._plans: dict[int, Decision] = {}
        """The plans made at the last `execute` steps."""
        self._first_stray = mission.steps
        """From this step on, the robots cannot be sure to hold the same earlier plans."""
        self._settled_plan = (0, 0)
        """A step that every log has reached, and the step at which its plan was made."""
        self._unaware: list[int] = []
        """The teammates that have yet to confirm that I strayed."""
        self._last_alone = -1
        self._impossible: set[int] = set()

    @property
    def request(self) -> tuple[int, Need, int]:
        """The step that the awaited teammates are asked for. A new request gives a new value."""
        return self.step, self.need, 0

    def values(self, robot: int, first: int, end: int) -> tuple[Reading, ...]:
        before = self.logs[robot].readings_before
        if robot == self.me:
            return tuple(self.readings[before[first] : before[end]])
        return tuple(self.learned[robot, seq] for seq in range(before[first], before[end]))

    def objection_to(self, report: Report) -> str:
        in_view = {report.site, *self.mission.model.view(report.site)}
        if report.step and not in_view.issuperset(site for site, _ in report.readings):
            return (
                "an observation that reads another cell than those in view, which on_demand forbids"
            )
        return super().objection_to(report)

    def _note(self, fact: Fact) -> None:
        super()._note(fact)
        if isinstance(fact, Confirmed):
            self._unaware = [robot for robot in self._unaware if robot != fact.robot]
        elif isinstance(fact, Heard):
            for entry in fact.entries:
                if self._strayed(self.logs[fact.robot], entry) and entry.step <= self.step:
                    self.voided_from = min(entry.step, self.voided_from or entry.step)

    def _arrive(self, report: Report) -> None:
        super()._arrive(report)
        self._reasons, self._asked = {}, {}
        if self._strayed(self.log, self.log.entries[-1]):
            self._unaware = self.teammates

    def _note_mine(self, reading: Reading) -> None:
        super()._note_mine(reading)
        self.history.share(reading)

    def _strayed(self, log: Log, entry: Entry) -> bool:
        if not (isinstance(entry, Mark) and entry.kind is Kind.MISSED and entry.step):
            return False
        strayed = not self.mission.model.can_move(log.sites[entry.step - 1], entry.site)
        if strayed:
            self._first_stray = min(self._first_stray, entry.step)
        return strayed

    def _proceed(self) -> Need | None:
        self._withdraw_guarantees()
        alone = self.log.has(self.step, Kind.GAVE_UP)
        silent = [
            robot for robot, held in self._asked.items() if len(self.logs[robot].sites) == held
        ]
        if silent and not alone:
            return self._wait_for(Need.ARRIVAL, silent)
        self._take_in_logs()
        if alone:
            self._last_alone = self.step
            self._leave_out_unheard()
            return self._act_on(self._decision(Stage.UNGUARANTEED))
        self.search.party.absent = set()
        if need := self._ask_around():
            return need
        if self._is_last():
            return Need.NOTHING
        decision = self._decision(Stage.FIRST)
        if decision is None:
            return Need.PLAN
        self._plans[self.step] = decision
        self._plans.pop(self.step - self.mission.planner.execute, None)
        plans = list(map(self._rest_of_plan, self._plan_steps()))
        if len({plan.action[self.me][0] for plan in plans}) > 1:
            return self._ask(Reason.MID_PLAN, self._unheard())
        stage = Stage.EXCHANGED if self._reasons else Stage.FIRST
        return self._act_on(replace(plans[-1], stage=stage, reasons=tuple(self._reasons)))

    def _ask_around(self) -> Need | None:
        """Ask every teammate that I must hear from before I plan."""
        steps, search = self.mission.steps, self.search
        if self._unaware:
            return self._ask(Reason.STRAY, self._unaware)
        if (
            self.step == steps
            or not all(self.history.paths)
            or search.awaited()
            or search.is_over()
        ):
            return self._ask(Reason.MEETING, self._unheard())
        if self._decisions:
            return None  # Hearing more can only have narrowed down where the others are.
        return self._ask(Reason.NEARBY, search.could_be_near())

    def _ask(self, reason: Reason, robots: list[int]) -> Need | None:
        if robots:
            self.reason, self._reasons[reason] = reason, None
        if reason == Reason.STRAY:
            return self._wait_for(Need.NOTICE, robots)
        self._asked = {robot: len(self.logs[robot].sites) for robot in robots}
        return self._wait_for(Need.ARRIVAL, robots)

    def _unheard(self) -> list[int]:
        return [robot for robot in self.teammates if len(self.history.paths[robot]) <= self.step]

    def _take_in_logs(self) -> None:
        history = self.history
        for log, path in zip(self.logs, history.paths, strict=True):
            while (step := len(path)) < len(log.sites) and step <= self.step:
                if not self._take_in_readings(log, step):
                    break
                for finding in log.findings.get(step, ()):
                    history.add_finding(finding)
                history.extend_path(log.robot, [log.sites[step]])
                if step <= self._last_alone:
                    self.search.redraw_all()
        history.step = self.step
        history.sites = tuple(
            [
                path[-1] if path else at
                for path, at in zip(history.paths, history.sites, strict=True)
            ]
        )

    def _take_in_readings(self, log: Log, step: int) -> bool:
        readings = [self.learned[slot[:2]] for slot in log.slots_at(step)]
        try:
            self.history.check(readings)
        except ImpossibleReadingsError as error:
            if log.robot not in self._impossible:
                self._impossible.add(log.robot)
                name = self.mission.names[log.robot]
                self._effects.append(Rejected(f"rejected the readings of {name}: {error}"))
            return False
        for reading in readings:
            self.history.add_common(reading)
        return True

    def _plan_steps(self) -> list[int]:
        """Return the steps at which `mpomdp` may have made the plan that it is now carrying out.

        It plans again after `execute` moves, and after any robot failed a move or made one alone.
        """
        execute = self.mission.planner.execute
        if execute == 1 or self.step >= self._first_stray:
            return [self.step]

        def after(made: int, step: int) -> int:
            ended = self._anyone(step, Kind.MISSED) or self._anyone(step - 1, Kind.GAVE_UP)
            return step if ended or step - made >= execute else made

        settled, made = self._settled_plan
        for step in range(settled + 1, min(map(len, self.history.paths))):
            settled, made = self._settled_plan = step, after(made, step)
        steps = {made}
        for step in range(max(settled, self.step - execute) + 1, self.step + 1):
            steps = {after(made, step) for made in steps} | {step}
        return sorted(steps)

    def _rest_of_plan(self, made: int) -> Decision:
        plan = self._plans[made]
        if made == self.step:
            return plan
        action = JointAction(moves[self.step - made :] for moves in plan.action)
        return replace(
            self._plans[self.step],
            action=action,
            optimal={},
            own_move={},
            exact=plan.exact,
            p_optimal=plan.p_optimal,
        )

    def _act_on(self, decision: Decision | None) -> Need | None:
        if decision is None:
            return Need.PLAN
        move = decision.action[self.me][0]
        if self._is_occupied(move):
            action = JointAction((STAY,) if log is self.log else () for log in self.logs)
            move, decision = STAY, _voided(action, self.step)
            if not self.log.has(self.step, Kind.GAVE_UP):
                self._write(Kind.GAVE_UP)
        self._actions[self.step] = decision.action
        self._effects.append(decision)
        self._move(move)
        return None

    def _is_occupied(self, move: str) -> bool:
        """Whether a teammate that is steps ahead stands there now, as it may after a stray."""
        model = self.mission.model
        site = model.site_after(self.log.sites[-1], move)
        return model.avoid_collisions and any(
            len(log.sites) > self.step + 1 and log.sites[-1] == site for log in self.logs
        )

    def _withdraw_guarantees(self) -> None:
        if self.voided_from is not None:
            steps = [step for step in self._actions if step >= self.voided_from]
            self._effects += [_voided(self._actions[step], step) for step in steps]
            self.voided_from, self._decisions = None, {}
            self.search.redraw_all()


def _voided(action: JointAction, step: int) -> Decision:
    return Decision(action, (Reason.STRAY,), step=step, stage=Stage.UNGUARANTEED)
