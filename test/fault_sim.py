"""Real endpoints, joined by a radio that misbehaves on a seeded schedule."""

import random
from dataclasses import dataclass, replace

from builders import cells, grid_scenario, random_prior
from decoac_ros.floor.known import ScanReport
from decoac_ros.method.sampling import uniform
from decoac_ros.runs.simulation.clocked import ClockedRun
from decoac_ros.scenario.hazards import Hazards
from decoac_ros.team.entries import Kind
from decoac_ros.team.journal import Remember
from decoac_ros.team.link import RESEND_PERIOD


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
    doors: tuple = ()
    """(cell, from, until): shut during these steps. Wheels feel that, and lasers see it."""
    legs: tuple = ()
    """Cells with something in the way that hides nothing."""
    no_laser: tuple = ()
    """The robots that have none. They take a door's warmth for that of the cells behind it."""
    strays: tuple = ()
    """(robot, step, cell): where a move ends, whatever its goal was."""
    deflections: tuple = ()
    """(goal, cell): where every move into that goal ends."""
    late: tuple = ()
    """When each robot starts."""
    move_time: float = 0.2
    move_spread: float = 0.5
    """A move takes less than `move_time` by up to this share of it."""
    slowness: tuple = ()
    """How many times longer each robot's moves take."""
    radio_range: float | None = None
    deaths: tuple = ()
    """(robot, step)."""
    solid: bool = False
    """Whether a move into a teammate fails."""
    orders: tuple = ()
    """(when, the robot that is told, verb, the robot that it is about)."""
    tick: float = RESEND_PERIOD * 1.01


class FaultyRun(ClockedRun):
    def __init__(self, scenario, seed, faults):
        self.faults, self.seed, self._random = faults, seed, random.Random(seed)
        self.collisions = []
        """Each robot and step at which it set off for a cell that a teammate was in or entering."""
        self.bumps = []
        """Those of them in which both robots were running, and neither had given the other up."""
        self.knocks = 0
        """How many moves ran into a door, or into legs."""
        super().__init__(scenario, seed, Hazards(faults.radio_range, dict(faults.deaths)))
        self.record.frame, self.tick_period = None, faults.tick
        for when, *order in faults.orders:
            self._at(when, self._order_robot, *order)

    def finish(self, patience):
        while not all(robot and robot.settled for robot in self.robots):
            self.next_event()
            assert self.now < patience, [robot and robot.status() for robot in self.robots]
        self.close()
        return self

    def run_until(self, time):
        while self.now < time:
            self.next_event()

    @property
    def paths(self):
        return [robot.machine.log.sites for robot in self.robots]

    def _chance(self, probability):
        return self._random.random() < probability

    def _order_robot(self, me, verb, robot):
        if self.robots[me]:
            self._act(me, self.robots[me].order(verb, self.mission.names[robot], self.now))

    def _start_time(self, me):
        return self.faults.late[me] if self.faults.late else 0

    def _planning_time(self):
        return self._random.uniform(0, 0.05)

    def _move_time(self, me, goal):
        faults = self.faults
        seconds = self._random.uniform(1 - faults.move_spread, 1) * faults.move_time
        return seconds * (faults.slowness[me] if faults.slowness and goal.step else 1)

    def _act(self, me, outputs):
        ordered = sorted(outputs, key=lambda output: not isinstance(output, Remember))
        if outputs and self._chance(self.faults.crash) and self.robots[me]:
            ordered = ordered[: self._random.randint(0, len(ordered))]
            self.robots[me] = None
            self._at(self._random.uniform(0, 2), self._boot, me)
        super()._act(me, ordered)

    def _delays(self, me, other):
        faults = self.faults
        unheard = any(a <= self.now < b and me in who for a, b, who in faults.partitions)
        sides = [who for a, b, who in faults.splits if a <= self.now < b]
        cut = unheard or any((me in side) != (other in side) for side in sides)
        if cut or not super()._delays(me, other) or self._chance(faults.loss):
            return []
        copies = 1 + self._chance(faults.duplication)
        return [self._random.uniform(0, faults.delay) for _ in range(copies)]

    def _found(self, me, goal):
        """Wheels and detectors fail alike whatever the radio does."""
        faults, step, site = self.faults, goal.step, goal.site
        if (other := self._holder(me, site)) is not None:
            self.collisions.append((me, step))
            self.bumps += [(me, step)] * self._in_touch(me, other)
        missed = uniform("miss", self.seed, me, step) < faults.miss
        taken = any(site == cell and a <= step <= b for cell, a, b in faults.visitors)
        taken |= faults.solid and other is not None and self._grid.avoid_collisions
        shut = {cell for cell, a, b in faults.doors if a <= step <= b} - {self._sites[me]}
        if site in shut or site in faults.legs:
            self.knocks, taken = self.knocks + 1, True
        if step and (missed or taken or site in faults.obstacles):
            site = self._sites[me]
        site = dict(faults.deflections).get(site, site)
        site = next((to for *who, to in faults.strays if who == [me, step]), site)
        report = self.world.report(me, step, site, goal.sights)
        if step and (faults.doors or faults.legs or faults.no_laser):
            report = self._among_doors(me, report, shut)
        mute = uniform("mute", self.seed, me, step) < faults.mute
        silent = step and (mute or me in faults.dead_detectors)
        return replace(report, readings=()) if silent else report

    def _among_doors(self, me, report, shut):
        """This laser sees through the map's walls, so robots must keep to what they may log."""
        faults, here = self.faults, report.site

        def is_hidden(cell):
            return any(passes_through(here, cell, door) for door in shut)

        if me in faults.no_laser:
            readings = ((cell, fire and not is_hidden(cell)) for cell, fire in report.readings)
            return replace(report, readings=tuple(readings), scan=None)
        seen = {cell for cell, _, _ in faults.doors if not is_hidden(cell)} - set(faults.legs)
        lists = seen & shut, [cell for cell in faults.legs if not is_hidden(cell)], seen - shut
        readings = tuple(reading for reading in report.readings if not is_hidden(reading[0]))
        scan = ScanReport(*(tuple(sorted(cells)) for cells in lists))
        return replace(report, readings=readings, scan=scan)

    def _in_touch(self, me, other):
        """Whether each knows that the other is waiting for it again, if it ever gave up."""
        if not (self.robots[me] and self.robots[other]):
            return False
        for first, second in ((me, other), (other, me)):
            mine, theirs = (self.robots[robot].machine for robot in (first, second))
            unheard = mine.log.entries[len(theirs.logs[first].entries) :]
            if mine.does_without(second) or (Kind.BACK, second) in [
                (e.kind, getattr(e, "robot", None)) for e in unheard
            ]:
                return False
        return True


def passes_through(start, end, cell):
    """Whether the line between two cells' centres goes through the inside of a third."""
    way, corner = complex(*end) - complex(*start), complex(*cell) - complex(*start)
    share = corner / way if way else 0j
    return (
        0 < share.real < 1
        and cell != end
        and (abs(share.imag) * abs(way) ** 2 < (abs(way.real) + abs(way.imag)) / 2 - 1e-9)
    )


def draw_doors(seed, grid, steps):
    """Return the faults of a building whose doors shut and open. Some flicker for many steps."""
    draw = random.Random(f"doors {seed}")
    spots = [cell for cell in cells(grid.free) if cell not in grid.starts]
    spots = draw.sample(spots, min(draw.randint(1, 5), len(spots)))
    legs, doors = spots[3:], []
    for cell in spots[:3]:
        step = draw.choice([0, draw.randint(1, steps)])
        for _ in range(draw.choice([1, 1, 2, 20])):
            until = step + draw.choice([0, 2, steps // 2, steps, 10**6])
            doors.append((cell, step, until))
            step = until + draw.choice([2, 3, steps])
    robots = range(len(grid.starts))
    no_laser = draw.choice([(), (), (), (), tuple(robots), (draw.choice(robots),)])
    return {"doors": tuple(doors), "legs": tuple(legs), "no_laser": no_laser}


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
        search=("sweep", "tour")[seed % 8 // 4] if seed % 4 == 3 else "local",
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
