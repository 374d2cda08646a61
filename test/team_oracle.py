"""`decoac` in a team, enumerated literally: every value of every teammate's every reading.

It builds on `oracle.py`, and so shares no code with the planner. It plans for the whole team, and
knows of clusters only to tell whose choices count.
"""

import math
from collections import defaultdict
from functools import cache

from oracle import first_best, oracle_for, view, where


def cluster_of(oracle, sites, me):
    """The robots that a chain of common cells joins to me."""
    cells = [
        {site}.union(
            *(
                {cell, *view(oracle.grid, cell, move, robot)}
                for moves, path in oracle.walks(site, oracle.settings.horizon)
                for move, cell in zip(moves, path, strict=True)
            )
        )
        for robot, site in enumerate(sites)
    ]
    members = {me}
    for _ in sites:
        members |= {r for r in range(len(sites)) for m in members if cells[r] & cells[m]}
    return sorted(members)


def team_decision(history, settings):
    """Return a robot's figures, and the chance that each peer selects its action."""
    oracle, (common, mine, hidden) = oracle_for(history, settings)
    me, weighting = history.me, settings.weighting
    members = cluster_of(oracle, history.sites, me)
    peers = [robot for robot in members if robot != me]
    takers = [slot.robot for slot in history.theirs.values()]

    def masked(action):
        return "+".join(p if r in members else "?" for r, p in enumerate(action.split("+")))

    @cache
    def best(readings):
        return masked(oracle.best(oracle.belief(common + list(readings))))

    @cache
    def optimal(held, lacked):
        odds = dict.fromkeys(map(masked, oracle.actions), 0.0)
        belief = oracle.belief(common + list(held))
        for values, _, weight in oracle.hypotheses(belief, lacked, weighting):
            odds[best(tuple(sorted([*held, *values])))] += weight
        return {action: p for action, p in odds.items() if p > 0}

    odds = optimal(tuple(mine), tuple(hidden))
    action = first_best(odds)
    outcomes, agrees, both = defaultdict(float), dict.fromkeys(peers, 0.0), 0.0
    basis = oracle.belief(common + mine if weighting == "bayes" else common)
    for theirs, _, weight in oracle.hypotheses(basis, hidden, weighting):
        everyone = [*zip(takers, theirs, strict=True), *((me, reading) for reading in mine)]
        choices = []
        for peer in peers:
            held = tuple(reading for taker, reading in everyone if taker == peer)
            lacked = tuple(cell for taker, (cell, _) in everyone if taker != peer)
            choices.append(oracle.select(optimal(held, lacked)))
            agrees[peer] += weight * (choices[-1] == action)
        differing = [choice for choice in choices if choice != action]
        outcomes["communicate" if "communicate" in choices else [*differing, action][0]] += weight
        if not differing and best(tuple(sorted(mine + theirs))) == action:
            both += weight
    p_consistent = outcomes.get(action, 0.0)
    figures = {
        "action": action,
        "optimal": odds,
        "peer": dict(outcomes),
        "p_optimal": odds[action],
        "p_consistent": p_consistent,
        "p_mroac": both if weighting == "bayes" else odds[action] * p_consistent,
    }
    return figures, list(agrees.values())


def team_losses(histories, settings):
    """Return the figures under `max_loss` of the first history's robot."""
    me, sites = histories[0].me, histories[0].sites
    oracle, (common, _, _) = oracle_for(histories[0], settings)
    members = cluster_of(oracle, sites, me) if len(sites) > 2 else [0, 1]
    readings = [reading for history in histories for reading in history.mine.values()]

    @cache
    def worth(values):
        belief = oracle.belief(common + list(values))
        return {a: oracle.objective(belief, v) + oracle.pulls[a] for a, v in oracle.actions.items()}

    def held(robot, values):
        return robot, *(v for v, r in zip(values, readings, strict=True) if r.slot.robot == robot)

    def mixed(actions, rest):
        return "+".join(actions.get(r, rest).split("+")[r] for r in range(len(sites)))

    unknown, left = [where(reading.slot) for reading in readings], defaultdict(dict)
    for values, _, weight in oracle.hypotheses(oracle.belief(common), unknown):
        for robot in members:
            left[held(robot, values)][tuple(values)] = weight

    def mean(local, of):
        return sum(p * of(v) for v, p in left[local].items()) / sum(left[local].values())

    @cache
    def value(values):
        return worth(tuple(sorted(values)))

    @cache
    def selects(local):
        return first_best({a: mean(local, lambda v, a=a: value(v)[a]) for a in oracle.actions})

    @cache
    def expected_loss(local):
        def lost(values):
            if any(asks(held(r, values)) for r in members if r < local[0]):
                return 0.0
            best = first_best(value(values))
            made = mixed({r: selects(held(r, values)) for r in members}, best)
            return value(values)[best] - value(values).get(made, -math.inf)

        return mean(local, lost)

    def asks(local):
        return expected_loss(local) > settings.max_loss + 1e-12

    def masked(action):
        return mixed(dict.fromkeys(members, action), "+".join("?" * len(sites)))

    def optimal(values):
        return masked(first_best(value(values))) == action

    def agreed(values):
        return all(masked(selects(held(r, values))) == action for r in members)

    mine = held(me, [(where(reading.slot), reading.value) for reading in readings])
    action, loss = masked(selects(mine)), expected_loss(mine)
    return {
        "action": action,
        "expected_loss": loss if math.isfinite(loss) else None,
        "asks": asks(mine),
        "p_optimal": mean(mine, optimal),
        "p_consistent": mean(mine, agreed),
        "p_mroac": mean(mine, lambda values: optimal(values) and agreed(values)),
    }
