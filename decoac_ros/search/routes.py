"""Each robot's route, worked out from the round and from the paths since it began."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import SEEN
from decoac_ros.search.contacts import Contacts
from decoac_ros.search.duty import Duty, Errand, make_way, meeting_places
from decoac_ros.search.regions import divide, draw_tours
from decoac_ros.search.rounds import Round, Rounds
from decoac_ros.search.searcher import Searcher
from decoac_ros.team.search import Party

PATIENCE = 24
"""After this many moves without a new cell, the pull outweighs any gain in entropy."""
_IMPASSE = 32
"""A robot that teammates hold up this many times without a new cell takes one for an obstacle."""
_CHECKS = 3
"""On a tour, a robot may turn back to the cells of this many earlier steps."""
_LOOK_BACK = 4
"""The steps that it takes to look at the next cell, enter it and look back, with one to spare."""


class Routes:
    """The team's duties. Each robot is followed only as far as asked: some may be unheard."""

    def __init__(self, history: GridHistory, party: Party, rounds: Rounds, tours: bool) -> None:
        self.grid, self._plan = history.grid, history.grid.floorplan
        self.rounds, self._history, self._party, self._tours = rounds, history, party, tours
        self._since = party.redraw.step if party.redraw else 0
        self._contacts = Contacts(self._plan, history.paths, self._since)
        self._start_over()

    @property
    def round(self) -> Round:
        """The round of the routes that were last asked for."""
        return self.rounds.drawn[self._begun - 1]

    def route(self, robot: int, length: int) -> list[Cell]:
        """Return the cells that a robot should visit next."""
        duty, node = self.duty(robot), self._plan.node(self._history.sites[robot])
        route = duty.route(node, length)
        if not route and self.grid.avoid_collisions and (self._tours or not duty.takes_work):
            # Else entropy would lure it into a teammate's lanes, or onto cells that it cannot read.
            route = [node] * length
        return list(map(self._plan.cell, route))

    def duty(self, robot: int) -> Duty:
        """Return a robot's duty at the present step."""
        self._follow(robot, self._catch_up())
        return self._duties[robot]

    def is_binding(self, robot: int) -> bool:
        """Whether a robot must keep to its route, whatever it could read elsewhere."""
        duty = self._duties[robot]
        if duty.errand or duty.places is not None or not duty.takes_work:
            return True
        return self._history.moves_made - self._last_progress[robot] >= PATIENCE

    def may_check(self, robot: int) -> list[Cell] | None:
        """Return the cells for which a robot may leave its route, or None if it may for any.

        Were it lured onto unread cells, it would break up the lanes that are planned through them.
        """
        if not self._tours:
            return None
        step = self._history.moves_made
        return self._history.paths[robot][max(step - _CHECKS, 0) : step + 1]

    def impasse(self) -> Cell | None:
        """Return the cell of a teammate that I have just failed to get past once too often."""
        me, step = self._history.me, self._history.moves_made
        # Handovers get a whole team of readers past each other in the end.
        readers = self.rounds.at(step).readers
        if len(readers) == len(self.grid.starts) and not self._party.parted:
            return None
        self._note_contacts()
        # The protocol's thread asks this, so it must not plan tours. A lasting impasse comes again.
        if len(self._contacts.group(me, step)) == 1 or (self._tours and self._has_new_task()):
            return None
        self.duty(me)
        count, at, node = self._held_up[me]
        return self._plan.cell(node) if at == step and count % _IMPASSE == 0 else None

    def encounters(self, events: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        """Return these (robot, step) pairs, and every earlier one that their routes still rest on.

        Those are the handovers, and the last place before a stray. A teammate that could have been
        near any other place on a path could also be near its end.
        """
        # The protocol's thread asks this, so it must not begin a round, which may take seconds.
        self._note_contacts()
        start = self.rounds.at(self._history.moves_made).start
        paths, waiting = self._history.paths, list(events)
        found = dict.fromkeys(waiting)
        scanned = [max(duty.searcher.step, start) for duty in self._duties] or [start] * len(paths)
        for robot, step in waiting:
            for at in range(scanned[robot] + 1, step + 1):
                earlier = [(r, at) for r in self._contacts.group(robot, at) if r != robot]
                if not self.grid.can_move(paths[robot][at - 1], paths[robot][at]):
                    earlier.append((robot, at - 1))
                waiting += [event for event in earlier if event not in found]
                found.update(dict.fromkeys(earlier))
            scanned[robot] = max(scanned[robot], step)
        return list(found)

    def _start_over(self) -> None:
        self._begun = 0
        self._duties: list[Duty] = []
        self._to_read = b""
        self._last_progress = [self._since] * len(self._history.paths)
        self._held_up = [(0, -1, 0)] * len(self._history.paths)
        """How often since then, and at which step and node the last time."""

    def _has_new_task(self) -> bool:
        """Whether catching up with the rounds would divide the cells afresh."""
        due = self.rounds.drawn[self._begun :]
        return not (self._begun and all(_same_task(round_, self.round) for round_ in due))

    def _note_contacts(self) -> None:
        met = self._contacts.update() if self.grid.avoid_collisions else []
        # Only the log of a robot that was absent can tell of a meeting that is already past.
        if self._party.parted and any(
            self._duties and self._since < at <= self._duties[r].searcher.step for r, at in met
        ):
            self._start_over()

    def _catch_up(self) -> int:
        """Begin every round that is due, and return the present step."""
        step = self._history.moves_made
        self._note_contacts()
        self.rounds.at(step)
        for round_ in self.rounds.drawn[self._begun :]:
            for robot in range(len(self._duties)):
                self._follow(robot, round_.start)
            self._begin(round_)
        return step

    def _begin(self, round_: Round) -> None:
        # Regions that were drawn afresh after every fruitless round might never be reached.
        regions = tuple(duty.searcher.remainder.region for duty in self._duties)
        if not (regions and _same_task(round_, self.round)):
            grid = self.grid
            regions = (
                draw_tours(grid, round_, regions) if self._tours else divide(self._plan, round_)
            )
        before, self._duties, redraw = self._duties, [], self._party.redraw
        for robot, region in enumerate(regions):
            home = self._plan.node(self.grid.starts[robot])
            recalled = redraw is not None and robot in redraw.recalled
            closed = round_.closure.nodes - {home} if recalled else round_.closure.nodes
            searcher = Searcher(self.grid, round_, robot, region, closed)
            duty = Duty(self.grid, searcher, robot in round_.readers)
            duty.errand = before[robot].errand if before else None
            duty.places = np.array([home]) if recalled else None
            self._duties.append(duty)
        if not round_.start:
            self._uncover_starts(round_)
        to_read = np.zeros_like(self._plan.free)
        to_read[round_.to_read] = True
        self._to_read = to_read.tobytes()
        self._begun += 1

    def _uncover_starts(self, round_: Round) -> None:
        """Move each robot that would never leave its start, since it hides that from any camera."""
        taken = set(round_.sites)
        for robot, (duty, site) in enumerate(zip(self._duties, round_.sites, strict=True)):
            stays = (duty.searcher.remainder.region.cells == site).all()
            if self.grid.cameras[robot].range and stays and site in round_.cells:
                free = (near for near in self._plan.neighbours(site) if near not in taken)
                if (aside := next(free, None)) is not None:
                    duty.errand = Errand(aside, _LOOK_BACK)
                    taken.add(aside)

    def _follow(self, robot: int, step: int) -> None:
        duty, step = self._duties[robot], min(step, len(self._history.paths[robot]) - 1)
        while True:
            at = duty.searcher.step
            if duty.places is None and (robot, at) in self._party.homing:
                duty.places = meeting_places(self.grid)
            if at >= step:
                return
            group = self._contacts.group(robot, at + 1)
            if len(group) == 1:
                self._visit(robot, at + 1)
                continue
            for member in group:
                self._follow(member, at)
            due = [m for m in group if self._duties[m].searcher.step == at]
            standing = {self._visit(member, at + 1): member for member in due}
            for member, node in make_way(self._plan, self._duties, standing).items():
                self._held_up[member] = self._held_up[member][0] + 1, at + 1, node

    def _visit(self, robot: int, step: int) -> int:
        duty = self._duties[robot]
        node, searcher = self._plan.node(self._history.paths[robot][step]), duty.searcher
        wanted = self._to_read[node] and node not in searcher.visited and duty.takes_work
        searcher.visit(node, self._party.sat_out(robot, step))
        if wanted and node in searcher.visited:
            self._last_progress[robot], self._held_up[robot] = step, (0, -1, 0)
        if duty.errand and duty.errand.until <= step:
            duty.errand = None
        self._avoid_obstacles(robot, step, node)
        return node

    def _avoid_obstacles(self, robot: int, step: int, node: int) -> None:
        """Until the next redraw, a route avoids only what its robot has found or stood beside.

        A teammate that works this route out under `on_demand` is sure to have heard of no more.
        """
        plan, known, searcher = self._plan, self._history.known, self._duties[robot].searcher
        if not (known.bumps or known.scanned):
            return
        beside = plan.neighbours(node)
        lately = (plan.node(b.cell) for b in known.bumps if self.round.start < b.step <= step)
        searcher.avoid(near for near in lately if near in beside)
        cells = [*known.scanned.get((robot, step), ()), *map(plan.cell, beside)]
        searcher.avoid((plan.node(c) for c in cells if known.standing(c, step) in SEEN), seen=True)


def _same_task(first: Round, second: Round) -> bool:
    alike = (first.closure.nodes, first.readers) == (second.closure.nodes, second.readers)
    return alike and np.array_equal(first.to_read, second.to_read)
