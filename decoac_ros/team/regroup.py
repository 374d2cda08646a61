"""`on_demand` in a team that has *parted*: a robot is absent, retired or recalled.

Until then this machine is `OnDemandMachine`. From then on, a robot that has arrived

1. logs what has happened to the team, and stays until the present step if it is behind;
2. makes sure that the robots in touch know that, and that none still goes on without it;
3. if it has run out of work, calls the roll. If every member of the round answers, it logs a
   redraw. If not, it goes to the meeting place, and redraws there once a deadline has passed;
4. plans with the robots in touch that could be near. Their logs may differ a little, so it also
   claims its next cell, and waits for the claim of each teammate that could enter that cell too.

All of this is logged, and every robot passes on every log. So robots that are in touch come to
agree, and two redraws that conflict cost only work. Safety rests on the claims alone. A claim
binds: the robot goes there, or stays where it is. `regroup_states` has the states of steps 1 to 3.
"""

from __future__ import annotations

from collections.abc import Iterable

from decoac_ros.errors import InputError
from decoac_ros.floor.known import Found
from decoac_ros.method.actions import JointAction
from decoac_ros.method.decision import Decision, Reason, Stage
from decoac_ros.method.history import Site
from decoac_ros.team.entries import Call, Kind, Presence, Role
from decoac_ros.team.log import Log
from decoac_ros.team.machine import Need, Notice
from decoac_ros.team.mission import Mission
from decoac_ros.team.on_demand import STAY, OnDemandMachine
from decoac_ros.team.regroup_states import Drawing, Finish, RollCall, States, Turn
from decoac_ros.team.roll import Roll
from decoac_ros.team.search import Standing

TIMED = (Need.MEETING, Need.WAY)
"""The waits that end at `deadline`."""
_MARGIN = 1.3
"""The deadline allows a teammate this many times the steps that its round should take."""
_LEAST_PATIENCE = 10
_TIME_TO_CLEAR = 30
"""How many steps' time a robot waits, once, at an obstacle that is still there."""
_STALL = 8
_MOST_FRESH_STARTS = 2


class RegroupMachine(OnDemandMachine):
    """The state machine of `on_demand`, with what a robot does once its team has parted.

    Redraws and meetings need regions. Under `search: local` a robot only skips the absent.
    """

    def __init__(self, mission: Mission, me: int) -> None:
        super().__init__(mission, me)
        self._party = self.search.party
        self.roll = Roll(self.logs, me, self._party)
        self.retired = self.roll.retired
        self.deadline: tuple[object, float] = None, 0.0
        """The round whose meeting the robot waits for, or the cell, and how many steps' time."""
        self._states = States()
        self._round = 0
        """The first step of the round that the robot last went by."""
        self._overdue: set[object] = set()
        """The waits whose deadlines have passed."""
        self._announced = 0
        """How much of my log the robots in touch must hold before I go on."""

    @property
    def request(self) -> tuple[int, Need, int]:
        return self.step, self.need, self._announced

    def has_claimed(self, step: int) -> bool:
        """Whether my log says where I go from a step."""
        return _claimed(self.log, step) is not None

    def does_without(self, robot: int) -> bool:
        return self._party.parted and robot in self._party.absent

    def check_order(self, order: Notice) -> None:
        name = self.mission.names[order.robot]
        if order.kind is Kind.RETIRED:
            if len(self.retired | {order.robot}) == len(self.logs):
                raise InputError(f"{name} is the last robot of the search; stop it instead")
        elif order.robot != self.me:
            raise InputError(f"only {name} itself can be recalled or resumed")
        elif self.mission.planner.search == "local":
            raise InputError("under search: local a robot has no route home; use sweep or tour")

    def _proceed(self) -> Need | None:
        self._read_roll()
        states = self._states
        if states.drawing is Drawing.TOGETHER:
            return super()._proceed()
        self._withdraw_guarantees()
        if self._stay_until(self.roll.present_step):
            return None
        self._take_in_logs()
        if states.drawing is Drawing.OUTDATED:
            self.search.redraw_all()
            self._decisions = {}
            states.note(Turn.ROUND_DRAWN)
        if self.me in self.retired:
            return Need.NOTHING
        if need := self._get_in_touch():
            return need
        if states.drawing is Drawing.ROUTING:
            # A job does it, so that the radio is still answered.
            if self._decision(Stage.UNGUARANTEED) is None:
                return Need.PLAN
            self._decisions = {}
            states.note(Turn.ROUTES_DRAWN)
        if self.step == self.mission.steps:
            return self._rest(Need.NOTHING)
        if need := self._ask(Reason.NEARBY, self.search.could_be_near()):
            return need
        standing = self.search.standing()
        if standing and self._regroup(standing):
            return None
        if self._is_done(standing):
            return self._rest(Need.NOTHING)
        committed = _claimed(self.log, self.step) not in (None, self._site)
        if standing and not committed and self._is_queueing(standing):
            self.deadline = (standing.start, standing.onward), 2 * _TIME_TO_CLEAR
            if self.deadline[0] not in self._overdue:
                return self._rest(Need.WAY)
        if standing is None or standing.onward or committed:
            return self._move_with_party(standing.onward if standing else None)
        elapsed = self.step - standing.start
        patience = _MARGIN * max(elapsed, standing.round_trip) - elapsed
        self.deadline = standing.start, max(patience, _LEAST_PATIENCE)
        return self._rest(Need.RESUME if self.me in self.roll.recalled else Need.MEETING)

    @property
    def _site(self) -> Site:
        return self.log.sites[-1]

    @property
    def _present(self) -> list[int]:
        return [robot for robot in self.teammates if robot not in self._party.absent]

    @property
    def _is_stalled(self) -> bool:
        return self.log.sites[-_STALL:].count(self._site) == _STALL

    @property
    def _may_start_afresh(self) -> bool:
        return sum(robot == self.me for robot, _ in self.roll.fresh_starts) < _MOST_FRESH_STARTS

    def _read_roll(self) -> None:
        """Log the notices that change anything, and take in what all the logs say of the team."""
        roll, redraw = self.roll, self.roll.catch_up()
        for notice in self.notices:
            kind, robot = notice.kind, notice.robot
            if kind is Kind.CALL:
                self._overdue.add(self.deadline[0])
                continue
            listed = {
                Kind.ABSENT: robot in roll.absent_to[self.me],
                Kind.BACK: robot not in roll.absent_to[self.me],
                Kind.RETIRED: robot in roll.retired,
                Kind.RECALLED: robot in roll.recalled,
                Kind.RESUMED: robot not in roll.recalled,
            }
            if not listed[kind]:
                self._log(Presence(kind, self.step, robot))
                redraw |= roll.catch_up()
                if kind is not Kind.ABSENT:
                    self._announce([robot] if kind is Kind.BACK else self.teammates)
        self.notices = []
        if redraw and self._party.parted:
            self._states.note(Turn.LOGS_CHANGE_THE_ROUND)

    def _announce(self, robots: list[int]) -> None:
        self._unaware = sorted({*self._unaware, *robots})
        self._announced = len(self.log.entries)

    def _stay_until(self, step: int) -> bool:
        """Jump ahead, as a Lamport clock does, so that nobody waits to be caught up with."""
        if step <= self.step:
            return False
        self.history.extend_path(self.me, [self._site] * (step - self.step))
        self.step, self._decisions, self._reasons = step, {}, {}
        self._write(Kind.STAYED)
        return True

    def _get_in_touch(self) -> Need | None:
        present, paths = self._present, self.history.paths
        self._unaware = [robot for robot in self._unaware if robot in present]
        if self._unaware:
            self.reason = Reason.REJOIN
            return self._wait_for(Need.NOTICE, self._unaware)
        if estranged := [r for r in present if self.me in self.roll.absent_to[r] or not paths[r]]:
            return self._ask(Reason.REJOIN, estranged)
        if self.step == self.mission.steps:
            return self._ask(Reason.MEETING, [r for r in self._unheard() if r in present])
        return self._ask(Reason.MEETING, self.search.awaited())

    def _members(self) -> set[int]:
        redraw = self._party.redraw
        return set(redraw.members if redraw else range(len(self.logs)))

    def _is_done(self, standing: Standing | None) -> bool:
        if standing is None:
            return self.search.is_over()
        if not self.search.is_over():
            self._states.note(Turn.WORK_LEFT)
        elif self.me in self._members() | self.roll.recalled:
            self._states.note(Turn.OVER_WITH_ME)
        if self._states.finish is Finish.SEARCHING or standing.onward:
            return False
        # What bars the way to the meeting may be a teammate that will move on.
        if standing.cut_off and self._may_start_afresh:
            return False
        return not self._wants_redraw(standing) and (standing.homing or not self._must_meet())

    def _must_meet(self) -> bool:
        """Whether some robot may come looking for me, or I for it."""
        if self.search.is_over():
            return self.roll.ever_absent and self.me not in self.roll.recalled
        left_out = self.me not in self._members() and self.me not in self.roll.recalled
        return left_out or bool(self._members() & self._party.absent - self.retired)

    def _wants_redraw(self, standing: Standing) -> bool:
        members, roll, redraw = self._members(), self.roll, self._party.redraw
        leaving = roll.recalled - self.retired
        if members & self.retired or leaving != set(redraw.recalled if redraw else ()):
            return True
        if standing.start in self._overdue or standing.shaken:
            return True
        missing = members & self._party.absent
        if missing:
            return self._radio_is_sound() and self._is_through(standing)
        return bool({self.me, *self._present} - members - leaving) or self._is_through(standing)

    def _is_through(self, standing: Standing) -> bool:
        """Whether I have done my part of a round that has more to do."""
        had_work = standing.had_work or not self._party.redraw
        through = had_work and not standing.has_work and self.step > standing.start
        return through and not self.search.is_over()

    def _radio_is_sound(self) -> bool:
        """Whether most of the team has never lost touch. The rest is then unlikely to be in a
        dead zone, and a meeting is not worth the walk."""
        absent, present = self._party.absent, [self.me, *self._present]
        if self.roll.ever_back or len(present) <= len(absent - self.retired):
            return False
        return all(self.roll.absent_to[robot] <= absent for robot in present)

    def _regroup(self, standing: Standing) -> bool:
        """Call the roll, redraw, or set off for the meeting place. Return whether I did."""
        states = self._states
        if standing.start != self._round:
            self._round = standing.start
            states.note(Turn.NEW_ROUND)
        if self._wants_redraw(standing):
            if states.call is RollCall.CALLED:
                self._redraw(standing)
            else:
                states.note(Turn.CALL)
                overdue = standing.start in self._overdue
                afresh = overdue and self._may_start_afresh and self.search.is_over()
                self._log(Call(self.step, self.me, afresh))
            self._announce(self.teammates)
            return True
        states.note(Turn.NO_NEED_TO_REDRAW)
        if standing.has_work or standing.homing or not self._must_meet():
            return False
        self._log(Presence(Kind.HOMING, self.step, self.me))
        self._decisions = {}
        return True

    def _redraw(self, standing: Standing) -> None:
        members, recalled = {self.me, *self._present}, self.roll.recalled
        if standing.start not in self._overdue and not self._radio_is_sound():
            members |= self._members()  # An order does not write off those out of touch.
        # A later step outranks every redraw so far.
        self._stay_until(max(standing.start + 1, *(len(log.sites) - 1 for log in self.logs)))
        for log in self.logs:
            role = Kind.MEMBER if log.robot in members else Kind.OUTSIDER
            role = Kind.SENT_HOME if log.robot in recalled else role
            role = Kind.OUTSIDER if log.robot in self.retired else role
            self._log(Role(role, self.step, log.robot, len(log.sites)))

    def _rest(self, need: Need) -> Need | None:
        """Stand still, but keep up with the others' steps, since they may need to plan with me."""
        if self._stay_until(max(len(log.sites) for log in self.logs) - 1):
            return None
        if self._neighbours(self._site, 2) and _claimed(self.log, self.step) is None:
            self._write(Kind.CLAIM)
        return need

    def _move_with_party(self, onward: Site | None) -> Need | None:
        decision = self._decision(Stage.UNGUARANTEED)
        if decision is None:
            return Need.PLAN
        model, move = self.mission.model, decision.action[self.me][0]
        # A teammate whose logs differ from mine may never make the move that I leave room for.
        if move == STAY and self._is_stalled and onward and self._neighbours(self._site, 2):
            move = next(
                m for m in model.moves(self.me) if model.site_after(self._site, m) == onward
            )
        goal = model.site_after(self._site, move)
        if goal not in self._overdue and self._is_last_try(goal):
            self.deadline = goal, _TIME_TO_CLEAR
            return self._rest(Need.WAY)
        if self._neighbours(self._site, 2) and _claimed(self.log, self.step) is None:
            self._write_at(Kind.CLAIM, goal)
        rivals = self._neighbours(goal, 1) if goal != self._site else []
        if undecided := [log.robot for log in rivals if _claimed(log, self.step) is None]:
            self.reason, self._reasons[Reason.COLLISION] = Reason.COLLISION, None
            return self._wait_for(Need.CLAIM, undecided)
        if not _may_enter(self.log, rivals, self.step, goal):
            move = STAY
        action = decision.action
        if move != action[self.me][0]:
            action = JointAction((move,) if log is self.log else () for log in self.logs)
        reasons = tuple(self._reasons)
        self._effects.append(
            Decision(
                action, reasons, exact=decision.exact, step=self.step, stage=Stage.UNGUARANTEED
            )
        )
        self._move(move)
        return None

    def _is_queueing(self, standing: Standing) -> bool:
        """Whether a teammate has long stood in my way to the meeting.

        It may be waiting at an obstacle itself, and my steps would run out long before its time.
        """
        if standing.has_work or not (standing.homing and standing.onward and self._is_stalled):
            return False
        return bool(self._party.absent - self.retired and self._neighbours(standing.onward, 0))

    def _is_last_try(self, goal: Site) -> bool:
        """Whether I am about to give up, once more, on a cell that may hold an absent teammate."""
        return (
            self._failures[goal] == self.mission.blocked_after - 1
            and bool(self._party.absent - self.retired)
            and _claimed(self.log, self.step) != goal
            and any(f.cell == goal and f.what is Found.BLOCKED for f in self.history.findings)
        )

    def _neighbours(self, site: Site, moves: int) -> list[Log]:
        """Return the logs of the robots in touch that the collision rule could be about."""
        present = self._present if self.mission.model.avoid_collisions else []
        return _near((self.logs[robot] for robot in present), self.step, site, moves)


def _claimed(log: Log, step: int) -> Site | None:
    """Return where a robot goes from a step, if its log says."""
    if len(log.sites) > step + 1:
        return log.sites[step + 1]
    return log.claim.site if log.claim and log.claim.step == step else None


def _near(logs: Iterable[Log], step: int, site: Site, moves: int) -> list[Log]:
    """Return the logs of the robots that are this near to a site at a step, walls aside."""
    heard = ((log, log.sites[step]) for log in logs if len(log.sites) > step)
    return [log for log, at in heard if abs(at[0] - site[0]) + abs(at[1] - site[1]) <= moves]


def _may_enter(mine: Log, rivals: Iterable[Log], step: int, site: Site) -> bool:
    """Whether no rival is at a site, or has claimed it and comes before me in the team's list."""
    return _claimed(mine, step) in (None, site) and not any(
        site in log.sites[step:] or (_claimed(log, step) == site and log.robot < mine.robot)
        for log in rivals
    )
