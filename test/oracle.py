"""The paper's equations, enumerated literally: every reading's value, every action, every future.

It shares no code with the planner. Readings are ((cell, robot), value). Under `sweep` and `tour` it
is given each robot's route, and works out the pull on every move sequence from that.
"""

import cmath
import math
from collections import defaultdict
from itertools import combinations, count, product

from decoac_ros.search.grid_search import GridSearch

TIE = 1e-9
MOVES = {"R": (0, 1), "D": (1, 0), "L": (0, -1), "U": (-1, 0), "S": (0, 0)}


def first_best(scores):
    best = max(scores.values())
    return next(key for key, score in scores.items() if score >= best - TIE)


class Oracle:
    def __init__(self, grid, sites, settings, routes=None):
        self.prior = {
            (row, col): float(grid.prior[row, col])
            for row in range(grid.rows)
            for col in range(grid.cols)
            if grid.free[row, col] or grid.camera.range
        }
        self.grid = grid
        self.stay, self.settings = grid.stay, settings
        self.actions, self.pulls = {}, {}
        for walks in product(*(self.walks(site, settings.horizon) for site in sites)):
            names, paths = zip(*walks, strict=True)
            lines = [[site, *path] for site, path in zip(sites, paths, strict=True)]
            if not (grid.avoid_collisions and any(collide(*two) for two in combinations(lines, 2))):
                self.actions["+".join(names)] = [
                    [
                        (c, r)
                        for r, (name, path) in enumerate(walks)
                        for c in view(grid, path[t], name[t], r)
                    ]
                    for t in range(settings.horizon)
                ]
                self.pulls["+".join(names)] = (
                    sum(map(self.pull, count(), lines, routes)) if routes else 0
                )

    def pull(self, robot, line, route):
        """Return what a walk loses: a share of an average first reading for each move of lag."""
        doubtful = [cell for cell, p in self.prior.items() if 0 < p < 1]
        gains = [
            entropy(self.prior) + self.objective(self.prior, [[(cell, robot)]]) for cell in doubtful
        ]
        route, reached, lost = [line[0], *route], 0, 0
        for moves, cell in enumerate(line[1:], 1):
            if reached == len(route) - 1:
                break
            if cell == route[reached + 1]:
                reached += 1
            lost += min(moves, len(route) - 1) - reached + (cell != route[reached])
        radius = self.grid.camera.range
        in_range = sum(math.hypot(*c) <= radius for c in product(range(-9, 10), repeat=2))
        lost *= 0.45 * max(sum(gains) / max(len(gains), 1), 1e-6)
        if self.settings.search == "tour":  # No reading is worth a cell that is not on the tour.
            detours = sum(cell not in route for cell in line[1 : len(route)])
            lost += detours * len(self.grid.starts) * sum(range(len(line)))
        return -in_range * lost

    def walks(self, cell, length):
        if not length:
            return [("", [])]
        near = {move: (cell[0] + down, cell[1] + right) for move, (down, right) in MOVES.items()}
        legal = [move for move in "RDLU" if near[move] in self.prior and self.grid.free[near[move]]]
        if self.stay or not legal:
            legal.append("S")
        return [
            (move + moves, [near[move], *path])
            for move in legal
            for moves, path in self.walks(near[move], length - 1)
        ]

    def update(self, belief, where, fire):
        """Return the chance of a reading, and the belief after it."""
        cell, robot = where
        p, (detection, false_alarm) = belief[cell], self.grid.sensor_of(robot)
        burning = p * (detection if fire else 1 - detection)
        chance = burning + (1 - p) * (false_alarm if fire else 1 - false_alarm)
        return chance, {**belief, cell: burning / chance if chance else p}

    def belief(self, readings):
        belief = self.prior
        for cell, fire in readings:
            belief = self.update(belief, cell, fire)[1]
        return belief

    def hypotheses(self, belief, cells, weighting="bayes"):
        """Yield every possible set of values of these cells' readings, with its weight."""
        for values in product((False, True), repeat=len(cells)):
            readings, after, weight = list(zip(cells, values, strict=True)), belief, 1.0
            for cell, fire in readings:
                chance, after = self.update(after, cell, fire)
                weight *= chance if weighting == "bayes" else abs(belief[cell[0]] - (not fire))
            if weight > 0:
                yield readings, after, weight

    def objective(self, belief, visits):
        if not visits:
            return 0.0
        return sum(
            weight * (self.objective(after, visits[1:]) - entropy(after))
            for _, after, weight in self.hypotheses(belief, visits[0])
        )

    def best(self, belief):
        return first_best(
            {a: self.objective(belief, v) + self.pulls[a] for a, v in self.actions.items()}
        )

    def optimal(self, belief, hidden_cells):
        odds = dict.fromkeys(self.actions, 0.0)
        for _, full, weight in self.hypotheses(belief, hidden_cells, self.settings.weighting):
            odds[self.best(full)] += weight
        return {action: p for action, p in odds.items() if p > 0}

    def select(self, odds):
        action = first_best(odds)
        return action if odds[action] >= 1 - self.settings.epsilon - TIE else "communicate"

    def decide(self, me, common, mine, hidden_cells):
        settings, own = self.settings, self.belief(common + mine)
        optimal = self.optimal(own, hidden_cells)
        action = first_best(optimal)

        peer, both = defaultdict(float), 0.0
        basis = own if settings.weighting == "bayes" else self.belief(common)
        for theirs, _, weight in self.hypotheses(basis, hidden_cells, settings.weighting):
            choice = self.select(self.optimal(self.belief(common + theirs), [c for c, _ in mine]))
            peer[choice] += weight
            if choice == action == self.best(self.belief(common + mine + theirs)):
                both += weight
        p_consistent = peer.get(action, 0.0)

        executed = self.actions[action][: settings.execute]
        value = self.objective(own, executed)
        spread = sum(
            weight * abs(self.objective(full, executed) - value)
            for _, full, weight in self.hypotheses(own, hidden_cells, settings.weighting)
        )
        own_move = defaultdict(float)
        for joint, p in optimal.items():
            own_move[joint.split("+")[me][: settings.execute]] += p
        return {
            "action": action,
            "optimal": optimal,
            "peer": dict(peer),
            "own_move": dict(own_move),
            "p_optimal": optimal[action],
            "p_consistent": p_consistent,
            "p_mroac": both if settings.weighting == "bayes" else optimal[action] * p_consistent,
            "gap": spread / abs(value) if abs(value) > 1e-12 else 0.0,
        }

    def verified(self, common, mine, hidden_cells):
        """Return RVerifyAC's action, and whether it accepts it."""
        action, base = self.best(self.belief(common + mine)), self.belief(common)
        likelihoods = [
            self.optimal(base, c).get(action, 0) for c in (hidden_cells, [c for c, _ in mine])
        ]
        return action, min(likelihoods) >= 1 - self.settings.epsilon - TIE


def view(grid, cell, move, robot=0):
    """The other cells in range and in the cone, to which a line touches no other blocked cell.

    The line to a blocked cell goes to the middle of a side, at 14 degrees or more.
    """
    (reach, fov), here, ahead = grid.cameras[robot], complex(*cell), complex(*MOVES[move])
    cells = list(product(range(grid.rows), range(grid.cols)))

    def is_clear(aim, end):
        return not any(
            max(abs(point.real - row), abs(point.imag - col)) <= 0.5 + TIE
            for row, col in set(grid.blocked) - {end}
            for point in [here + (aim - here) * n / 2520 for n in range(2521)]
        )

    def is_seen(end):
        there = complex(*end)
        if there == here or abs(there - here) > reach:
            return there == here and not reach
        faces = {there + out / 2: out for out in (1, 1j, -1, -1j)}
        aims = [f for f in faces if abs(cmath.phase((here - f) / faces[f])) < math.radians(76)]
        return (not ahead or abs(cmath.phase((there - here) / ahead)) <= fov / 2 + TIE) and any(
            is_clear(aim, end) for aim in ([there] if grid.free[end] else aims)
        )

    return list(filter(is_seen, cells))


def entropy(belief):
    return -sum(q * math.log(q) for p in belief.values() for q in (p, 1 - p) if q > 0)


def collide(first, second):
    """Whether a robot ever ends a move in a cell that the other began or ended it in."""
    return any(
        a[t] in (b[t - 1], b[t])
        for a, b in ((first, second), (second, first))
        for t in range(1, len(a))
    )


def where(slot):
    return slot.site, slot.robot


def oracle_for(history, settings):
    """Return the oracle for a history, and that history as its arguments."""
    common, mine = (
        [(where(r.slot), r.value) for r in rs] for rs in (history.common, history.mine.values())
    )
    hidden = list(map(where, history.theirs.values()))
    routes = None
    if settings.search != "local":
        routes = [
            GridSearch(history, settings, "steps", 0.95).routes.route(r, settings.horizon)
            for r in range(len(history.sites))
        ]
    return Oracle(history.grid, history.sites, settings, routes), (common, mine, hidden)
