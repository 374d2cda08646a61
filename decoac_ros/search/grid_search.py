"""The search of a fire grid: its rounds, its routes, when it is over and who could be near."""

from __future__ import annotations

from itertools import chain

from decoac_ros._arrays import Floats
from decoac_ros.fire import plans
from decoac_ros.fire.cluster import Cluster, Neighbourhoods
from decoac_ros.fire.history import GridHistory
from decoac_ros.fire.problem import GridProblem
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Frame
from decoac_ros.floor.known import SEEN, Found
from decoac_ros.method.actions import TIE
from decoac_ros.method.parameters import Parameters
from decoac_ros.method.world import Report
from decoac_ros.search.confidence import SURE_OF_FIRE
from decoac_ros.search.coverage import Omission
from decoac_ros.search.outcome import is_likely, unfound
from decoac_ros.search.pull import pull
from decoac_ros.search.rounds import Rounds
from decoac_ros.search.routes import Routes
from decoac_ros.search.sightings import is_sighting
from decoac_ros.search.sights import sights
from decoac_ros.search.verdict import Account
from decoac_ros.search.whereabouts import Whereabouts, nearness, scan_range
from decoac_ros.team.mission import Mission
from decoac_ros.team.search import Footing, Outcome, Search, Standing

_STEPS_PER_CELL = 1.5
_UNLIKELY = 0.01
_MOST_LOOKS = 16
"""A cell that is still in doubt after this many readings is taken for a fire."""


class GridSearch(Search):
    """What the protocol and the planner ask of the search of a grid.

    Under `search: local` there are no routes, and rounds only to tell when the run is over.
    """

    history: GridHistory

    def __init__(
        self, history: GridHistory, settings: Parameters, until: str, confidence: float
    ) -> None:
        super().__init__(history)
        self._settings, self._until, self._confidence = settings, until, confidence
        self._has_routes = settings.search != "local"
        self._whereabouts: dict[int, Whereabouts] = {}
        self._outcome: tuple[object, Outcome] | None = None
        self.redraw_all()

    def redraw_all(self) -> None:
        history, search, party = self.history, self._settings.search, self.party
        self.rounds = Rounds(history, party, search, self._until, self._confidence)
        self.routes = Routes(history, party, self.rounds, tours=search == "tour")

    def problem(self, settings: Parameters) -> GridProblem:
        return GridProblem(self.history, settings, self)

    def redraws_on_values(self) -> bool:
        step = self.history.moves_made
        confident = self._until == "confident"
        return confident and step > 0 and self.rounds.begins_at(step)

    def news(self, report: Report) -> list[tuple[Found, Cell]]:
        history, scan = self.history, report.scan
        known, news = history.known, list[tuple[Found, Cell]]()
        if not report.step:
            return news
        if (scan is not None) != known.has_laser(history.me, report.step):
            news.append((Found.NO_LASER if scan is None else Found.LASER, report.site))
        if scan is None:
            return news
        standing, fresh = known.obstacles.get, list[tuple[Found, Cell]]()
        for what, cells, is_news in (
            (Found.SOLID, scan.solid, (None, Found.BLOCKED, Found.THIN)),
            (Found.THIN, scan.thin, (None, Found.BLOCKED)),
            (Found.CLEAR, scan.clear if known.obstacles else (), (Found.SOLID, Found.THIN)),
        ):
            fresh += [(what, cell) for cell in cells if standing(cell) in is_news]
        if fresh:
            within = scan_range(history.grid.seen_by(history.me), report.site)
            news += [(what, cell) for what, cell in fresh if cell in within]
        if scan.openings:
            told = {f.cell for f in history.findings if f[1:3] == (history.me, Found.OPENING)}
            news += [(Found.OPENING, cell) for cell in scan.openings if cell not in told]
        return news

    def impasse(self) -> Cell | None:
        stuck = self._has_routes and self.history.grid.avoid_collisions
        return self.routes.impasse() if stuck else None

    def footing(self, site: Cell) -> Footing:
        """Judge a site by my belief. `on_demand` has heard all who could have seen a neighbour."""
        if self.history.known.obstacles.get(site) in SEEN:
            return Footing.OBSTRUCTED
        grid = self.history.grid
        if not grid.camera.range:
            return Footing.CLEAR
        if is_sighting(self.history, site):
            return Footing.BARRED
        belief = self.history.tally(site).own
        if not grid.cameras[self.history.me].range:  # It can look at a cell only by entering it.
            return Footing.BARRED if belief.probability >= SURE_OF_FIRE else Footing.CLEAR
        ruled_out = belief.prior == 0
        if ruled_out:  # No reading moves such a belief, but a robot must not drive into a fire.
            belief = belief._replace(prior=_UNLIKELY)
        sensor, unread = grid.carried[self.history.me], belief.unread(grid.sensors, belief.prior)
        looks = belief.readings[sensor]
        # To settle for the prior would let a robot look at a fire until a miss made up for a hit.
        safe = min(0.5, *(unread.read(sensor, fire).probability for fire in (False, True)))
        if any(belief.readings) and belief.probability <= safe + TIE:
            return Footing.CLEAR
        burns = (belief.probability >= SURE_OF_FIRE and not ruled_out) or looks >= _MOST_LOOKS
        return Footing.BARRED if burns else Footing.DOUBTFUL

    def sights(self, target: Cell) -> tuple[Cell, ...] | None:
        history, drawn = self.history, self.rounds.drawn
        grid = history.grid.seen_by(history.me)
        if not grid.camera.range:
            return None
        # The paper's objective, and a search that has no end, have a use for every reading.
        if not (self._has_routes and drawn) or self._until == "steps":
            return grid.view(history.sites[history.me])
        confidence = self._confidence if self._until == "confident" else None
        return sights(history, drawn[-1], target, confidence)

    def is_over(self) -> bool:
        step = self.history.moves_made
        return self._until != "steps" and step > 0 and self.rounds.at(step).over

    def awaited(self) -> list[int]:
        has_rounds = self._has_routes or self._until != "steps"
        return self.rounds.awaited(self.history.moves_made) if has_rounds else []

    def could_be_near(self) -> list[int]:
        step, paths = self.history.step, self.history.paths
        heard = [robot for robot, path in enumerate(paths) if len(path) > step]
        # These robots' routes also depend on those that they have met, and so on whom those met.
        cluster = self.neighbourhoods().cluster(self.history.me, heard)
        events = [(robot, step) for robot in cluster.robots]
        if self._has_routes:
            events = self.routes.encounters(events)
        places = [(paths[robot][at], at) for robot, at in events]
        return [
            other
            for other, path in enumerate(paths)
            if len(path) <= step
            and other not in self.party.absent
            and self._where(other).could_be_near(places, *self._nearness(other))
        ]

    def could_collide(self) -> bool:
        """Whether the robots might collide if each carried out a different joint action."""
        history, moves = self.history, self._settings.execute
        robots = range(len(history.sites))
        return history.grid.avoid_collisions and bool(
            self.neighbourhoods().could_meet(history.me, robots, moves)
        )

    def relevant_sites(self) -> set[Cell]:
        around = self.neighbourhoods().around
        return {
            (row + down, col + right)
            for robot, (row, col) in enumerate(self.history.sites)
            for down, right in plans.walks(around(robot)).seen
        }

    def route(self, length: int) -> list[Cell]:
        return self.routes.route(self.history.me, length) if self._has_routes else []

    def standing(self) -> Standing | None:
        if not self._has_routes:
            return None
        history, duty = self.history, self.routes.duty(self.history.me)
        plan, round_ = history.grid.floorplan, self.routes.round
        node = plan.node(history.sites[history.me])
        share = len(round_.to_read) * (1 + history.grid.sight.reach) / max(len(round_.readers), 1)
        return Standing(
            round_.start,
            had_work=bool(len(duty.searcher.remainder.region.cells)),
            has_work=bool(duty.searcher.route(node, 1)),
            onward=next(map(plan.cell, duty.route(node, 1)), None),
            homing=duty.places is not None,
            cut_off=duty.is_cut_off(node),
            shaken=round_.over and self._is_shaken(),
            round_trip=_STEPS_PER_CELL * share + 2 * round_.farthest,
        )

    def outcome(self, mission: Mission, frame: Frame | None) -> Outcome:
        history = self.history
        parts = history.common, history.mine, history.findings, *history.paths
        key = set(self.party.absent), *map(len, parts)
        if self._outcome is None or self._outcome[0] != key:
            account = Account.of_robot(self, mission, frame, finished=True)
            unread = set(account.coverage.causes) & {Omission.UNREAD, Omission.BEHIND_OBSTACLE}
            unsure = self._until == "confident" and account.unfound.p_none < self._confidence
            self._outcome = key, Outcome(not (unread or unsure), account.headline)
        return self._outcome[1]

    def neighbourhoods(self) -> Neighbourhoods:
        """Return where the robots can go, around the obstacles that they are not trying again."""
        history, closed = self.history, [bump.cell for bump in self.history.known.bumps]
        if closed and self._has_routes:
            closed = self.rounds.closures.closed_now(self.rounds.at(history.moves_made).closure)
        return Neighbourhoods(history, self._settings.horizon, closed, self.party.absent)

    def pulls(self, cluster: Cluster) -> list[Floats] | None:
        """Return what each move sequence of each member loses by falling behind its route."""
        if not self._has_routes:
            return None
        members = zip(cluster.robots, cluster.sites, cluster.around, strict=True)
        return [pull(self.routes, *member) for member in members]

    def _is_shaken(self) -> bool:
        history, redraw = self.history, self.party.redraw
        if self._until != "confident" or not redraw:
            return False
        readings = chain(history.common, history.mine.values())
        late = {s.site for s, fire in readings if fire and s.step >= redraw.lengths[s.robot]}
        chances = [history.tally(site).own.probability for site in late]
        doubted = [chance for chance in chances if 0 < chance < self._confidence]
        return bool(doubted) and (
            is_likely(max(doubted))
            or unfound(history, history.grid.in_doubt).p_none < self._confidence
        )

    def _nearness(self, other: int) -> tuple[int, float]:
        history, radius = self.history, self.history.grid.sight.radius
        moves, gap = nearness(self._settings.horizon, radius)
        laser, heard = history.known.has_laser, [len(path) - 1 for path in history.paths]
        # In a mixed team, a laser's finding can make a reading void from one range farther off.
        if (not heard[other] or laser(other, heard[other])) and history.known.was_without_laser(
            heard
        ):
            gap += radius
        return moves, gap

    def _where(self, robot: int) -> Whereabouts:
        path, known = self.history.paths[robot], self._whereabouts.get(robot)
        if known is None or known.step != len(path) - 1:
            known = Whereabouts(self.history.grid.floorplan, path[-1], len(path) - 1)
            self._whereabouts[robot] = known
        return known
