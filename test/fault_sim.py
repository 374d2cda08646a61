"""Real endpoints, joined by a radio that misbehaves on a seeded schedule."""

import heapq
import itertools
import random
from dataclasses import dataclass, replace

from builders import grid_scenario, random_prior
from decoac_ros.analysis.record import RunRecord
from decoac_ros.planning.decision import Decision
from decoac_ros.planning.observation import Report
from decoac_ros.planning.sampling import uniform
from decoac_ros.protocol.endpoint import Endpoint, Remember
from decoac_ros.protocol.link import RESEND_PERIOD
from decoac_ros.protocol.machine import Job
from decoac_ros.protocol.messages import Beacon, Fragment, Goal, Rejected


@dataclass(frozen=True)
class Faults:
    loss: float = 0
    duplication: float = 0
    delay: float = 0
    """The longest, in seconds. Messages overtake each other."""
    partitions: tuple = ()
    """(from, until, the robots that are not heard)."""
    splits: tuple = ()
    """(from, until, robots): these and the rest do not hear each other."""
    crash: float = 0
    """The chance, at each event, that the robot is killed while it handles it."""
    miss: float = 0
    """The chance that a robot stays where it was."""
    mute: float = 0
    """The chance that a detector says nothing."""
    dead_detectors: tuple = ()
    """The robots whose detectors never say anything."""
    obstacles: tuple = ()
    """Cells that the map leaves out. A move into one fails."""
    visitors: tuple = ()
    """(cell, from, until): an obstacle during these steps only."""
    strays: tuple = ()
    """(robot, step, cell): where a move ends, whatever its goal was."""
    late: tuple = ()
    """When each robot starts."""
    move_time: float = 0.2
    move_spread: float = 0.5
    """A move takes less than `move_time` by up to this share of it."""
    slowness: tuple = ()
    """How many times longer each robot's moves take."""


class FaultyRun:
    def __init__(self, scenario, seed, faults):
        self.mission, self.faults, self.seed = scenario.mission, faults, seed
        self.world = scenario.world(seed)
        self.record = RunRecord(self.mission, fires=self.world.fires)
        team = range(len(self.mission.names))
        self.robots = [None for _ in team]
        self.journals = [[] for _ in team]
        self.occupied = [{start} for start in self.mission.model.starts]
        """The cells that each robot is in or between, at this moment."""
        self.collisions = []
        self.rejections = []
        self.radio = []
        """Every message that any robot sent."""
        self.now = 0.0
        self._random = random.Random(seed)
        self._events, self._order = [], itertools.count()
        self._reports = [{} for _ in team]
        for me, when in enumerate(faults.late or [0 for _ in team]):
            self._at(when, self._boot, me)

    def finish(self, patience):
        while not all(robot and robot.settled for robot in self.robots):
            self._next_event()
            assert self.now < patience, [robot and robot.status() for robot in self.robots]
        for trace, robot in zip(self.record.traces, self.robots, strict=True):
            trace.add(robot.status())
        return self

    def run_until(self, time):
        while self.now < time:
            self._next_event()

    def _next_event(self):
        self.now, _, action, arguments = heapq.heappop(self._events)
        action(*arguments)

    @property
    def paths(self):
        return [robot.machine.log.sites for robot in self.robots]

    def _at(self, delay, action, *arguments):
        heapq.heappush(self._events, (self.now + delay, next(self._order), action, arguments))

    def _chance(self, probability):
        return self._random.random() < probability

    def _boot(self, me):
        robot = self.robots[me] = Endpoint(self.mission, me, "run", session=me + 1)
        self._act(me, [*robot.restore(self.journals[me]), *robot.start(self.now)])
        self._tick(me, robot)

    def _tick(self, me, robot):
        if self.robots[me] is robot:
            self._act(me, robot.tick(self.now))
            self._at(RESEND_PERIOD * 1.01, self._tick, me, robot)

    def _call(self, me, method, argument, only=None):
        if self.robots[me] and only in (None, self.robots[me]):
            self._act(me, getattr(self.robots[me], method)(argument, self.now))

    def _act(self, me, outputs):
        robot = self.robots[me]
        ordered = sorted(outputs, key=lambda output: not isinstance(output, Remember))
        if outputs and self._chance(self.faults.crash):
            ordered = ordered[: self._random.randint(0, len(ordered))]
            self.robots[me] = None
            self._at(self._random.uniform(0, 2), self._boot, me)
        for output in ordered:
            match output:
                case Remember():
                    self.journals[me].append(output.memory)
                case Beacon() | Fragment():
                    self._send(me, output, robot.recipients(output))
                case Job():
                    self._at(self._random.uniform(0, 0.05), self._plan, me, robot, output)
                case Goal():
                    delay = (
                        self._random.uniform(1 - self.faults.move_spread, 1) * self.faults.move_time
                    )
                    delay *= self.faults.slowness[me] if self.faults.slowness and output.step else 1
                    self._at(delay, self._arrive, me, self._drive(me, output))
                case Decision():
                    self.record.traces[me].add(output)
                case Rejected():
                    self.rejections.append(output.reason)

    def _arrive(self, me, report):
        if report.step == len(self._reports[me]) - 1:
            self.occupied[me] = {report.site}
        self._call(me, "report", report)

    def _plan(self, me, robot, job):
        self._call(me, "planned", job.run(), only=robot)

    def _send(self, me, message, recipients):
        faults = self.faults
        self.record.traces[me].add(message)
        self.radio += [message] if recipients else []
        unheard = any(a <= self.now < b and me in who for a, b, who in faults.partitions)
        sides = [who for a, b, who in faults.splits if a <= self.now < b]
        for other in recipients:
            cut = unheard or any((me in side) != (other in side) for side in sides)
            if not cut and not self._chance(faults.loss):
                for _ in range(1 + self._chance(faults.duplication)):
                    delay = self._random.uniform(0, faults.delay)
                    self._at(delay, self._call, other, "receive", message)

    def _drive(self, me, goal):
        """Answer a goal. Wheels and detectors fail alike whatever the radio does."""
        reports, step, site = self._reports[me], goal.step, goal.site
        if step not in reports:
            self.occupied[me].add(site)
            if any(site in cells for robot, cells in enumerate(self.occupied) if robot != me):
                self.collisions.append((me, step))
            missed = uniform("miss", self.seed, me, step) < self.faults.miss
            taken = any(site == cell and a <= step <= b for cell, a, b in self.faults.visitors)
            if step and (missed or taken or site in self.faults.obstacles):
                site = reports[step - 1][1].site
            site = next((to for *who, to in self.faults.strays if who == [me, step]), site)
            report: Report = self.world.report(me, step, site)
            mute = uniform("mute", self.seed, me, step) < self.faults.mute
            if step and (mute or me in self.faults.dead_detectors):
                report = replace(report, readings=())
            reports[step] = goal, report
            self.record.traces[me].add(report)
        assert reports[step][0] == goal, "a robot changed its mind about a move it had begun"
        return reports[step][1]


def simulate_faults(scenario, seed, faults, patience=600):
    """Run to the end, which must come."""
    return FaultyRun(scenario, seed, faults).finish(patience)


def draw_case(seed, policy):
    draw = random.Random(seed)
    horizon = draw.choice([1, 1, 1, 2])
    scenario = grid_scenario(
        random_prior(seed % 8, 2, 3),
        starts=((0, 0), (1, 1)),
        earlier=([((0, 1), None)] * draw.randint(0, 2), [((1, 0), None)] * draw.randint(0, 1)),
        steps=draw.randint(2, 5),
        avoid_collisions=draw.random() < 0.2,
        link_timeout=0.5,
        on_link_loss=policy,
        algorithm=draw.choice(["decoac"] * 4 + ["own_move", "mpomdp", "decpomdp", "rverifyac"]),
        epsilon=draw.choice([0, 0.3, 0.8]),
        delta=draw.choice([None, None, 0.05]),
        horizon=horizon,
        execute=draw.randint(1, horizon),
        share=draw.choice(["all", "relevant"]),
        search="sweep" if seed % 4 == 3 else "local",
    )
    starts = [draw.uniform(0, 2) for _ in range(draw.randint(0, 3))]
    faults = Faults(
        loss=draw.choice([0, 0.2, 0.5]),
        duplication=draw.choice([0, 0.3]),
        delay=draw.choice([0, 0.1, 0.6]),
        partitions=tuple(
            (t, t + draw.uniform(0.2, 1.5), draw.choice([[0], [1], [0, 1]])) for t in starts
        ),
        crash=draw.choice([0, 0, 0.02]),
        miss=draw.choice([0, 0.2]),
        mute=draw.choice([0, 0.2]),
        late=draw.choice([(0, 0), (0, 0), (0, 0.8), (0.3, 0)]),
    )
    return scenario, faults
