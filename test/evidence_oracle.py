"""A team's reasoning on tables, by listing every run. It shares no code with the planner.

A *case* is what each robot has read since the last exchange. `cases` maps each one that nobody can
rule out to P(the case, the present state). Nothing is merged, reused or vectorized.
"""

from collections import defaultdict
from itertools import product
from types import SimpleNamespace

import numpy as np

from decoac_ros import JointAction, Report, World
from decoac_ros.method.decision import Reason
from decoac_ros.runs.analysis.steps import Walk
from general_models import likeliest


class Team:
    def __init__(self, tables, settings, values=None):
        """`values(belief, step)` replaces the open-loop objective with a list over the plans."""
        self.tables, self.settings, self.step = tables, settings, 0
        self.robots = range(len(tables["actions"]))
        sequences = (product(names, repeat=settings.horizon) for names in tables["actions"])
        self.plans = list(map(JointAction, product(*sequences)))
        self.values = values or (lambda b, _: [self.value(b, plan) for plan in self.plans])
        self.cases = {((),) * len(self.robots): tables["start"]}

    def index(self, moves):
        return tuple(n.index(move) for n, move in zip(self.tables["actions"], moves, strict=True))

    def value(self, belief, plan):
        total = 0
        for t, moves in enumerate(zip(*plan, strict=True)):
            total += (
                self.tables["discount"] ** t * belief @ self.tables["reward"][self.index(moves)]
            )
            belief = belief @ self.tables["transition"][self.index(moves)]
        return total

    def move(self, moves):
        action, grown = self.index(moves), {}
        sensor = self.tables["observation"][action]
        for (case, joint), seen in product(self.cases.items(), np.ndindex(sensor.shape[1:])):
            after = (joint @ self.tables["transition"][action]) * sensor[(slice(None), *seen)]
            if after.any():
                grown[tuple((*read, new) for read, new in zip(case, seen, strict=True))] = after
        self.cases, self.step = grown, self.step + 1

    def exchange(self, case):
        self.cases = {((),) * len(case): self.cases[case] / self.cases[case].sum()}

    def keep(self, fits):
        """Keep the cases in which `fits(robot, its readings)` holds for every robot."""
        self.cases = {
            case: joint
            for case, joint in self.cases.items()
            if all(fits(robot, read) for robot, read in enumerate(case))
        }

    def given(self, robot, read):
        left = {case: joint.sum() for case, joint in self.cases.items() if case[robot] == read}
        return {case: p / sum(left.values()) for case, p in left.items()}

    def decisions(self):
        """Return what each robot decides on each of its readings, by (robot, readings)."""
        settings, made = self.settings, {}
        worth = {
            case: dict(zip(self.plans, self.values(joint / joint.sum(), self.step), strict=True))
            for case, joint in self.cases.items()
        }
        best = {case: likeliest(each) for case, each in worth.items()}
        for robot, read in sorted({item for case in self.cases for item in enumerate(case)}):
            odds, optimal = self.given(robot, read), dict.fromkeys(self.plans, 0.0)
            for case, p in odds.items():
                optimal[best[case]] += p
            mean = {a: sum(p * worth[case][a] for case, p in odds.items()) for a in self.plans}
            action = likeliest(optimal if settings.max_loss is None else mean)
            sure = settings.max_loss is not None or self._passes(optimal[action])
            made[robot, read] = SimpleNamespace(
                odds=odds, optimal=optimal, action=action, selects=action if sure else None
            )
        for (robot, _), mine in made.items():  # The robots come in order.
            agreed = {
                case: p
                for case, p in mine.odds.items()
                if all(made[r, case[r]].selects == mine.action for r in self.robots if r != robot)
            }
            mine.p_optimal, mine.p_consistent = mine.optimal[mine.action], sum(agreed.values())
            mine.p_mroac = sum(p for case, p in agreed.items() if best[case] == mine.action)
            mine.expected_loss = None
            mine.asks = not (mine.selects and self._passes(mine.p_consistent))
            if settings.max_loss is not None:
                mine.expected_loss = 0.0
                for case, p in mine.odds.items():
                    if not any(made[r, case[r]].over for r in range(robot)):
                        moves = JointAction(made[r, case[r]].action[r] for r in self.robots)
                        mine.expected_loss += p * (worth[case][best[case]] - worth[case][moves])
                mine.asks = mine.over = mine.expected_loss > settings.max_loss + 1e-12
            if settings.algorithm == "own_move":
                self._own_part(robot, mine)
            if settings.delta is not None:
                mine.asks |= self._gap(mine) > settings.delta
        return made

    def _passes(self, probability):
        return probability >= 1 - self.settings.epsilon - 1e-9

    def _own_part(self, robot, mine):
        parts, moves = defaultdict(float), self.settings.execute
        for plan, p in mine.optimal.items():
            parts[plan[robot][:moves]] += p
        part = likeliest(parts)
        mine.action = likeliest({a: p for a, p in mine.optimal.items() if a[robot][:moves] == part})
        mine.p_optimal, mine.p_consistent, mine.p_mroac = parts[part], None, None
        mine.asks = not self._passes(parts[part])

    def _gap(self, mine):
        plan = [part[: self.settings.execute] for part in mine.action]
        values = {c: self.value(self.cases[c] / self.cases[c].sum(), plan) for c in mine.odds}
        own = sum(p * values[case] for case, p in mine.odds.items())
        return sum(p * abs(values[case] - own) for case, p in mine.odds.items()) / abs(own)


class Script(World):
    """A world in which the robots read what they are told to. It notes how likely that was.

    `reward` is the return that is expected, given those readings.
    """

    def __init__(self, tables, readings):
        self.tables, self.readings = tables, readings
        self.chance, self.reward, self.beliefs = 1.0, 0.0, [tables["start"]]

    def step(self, step, sites):
        tables, belief = self.tables, self.beliefs[-1]
        if not step:
            return [Report(0, site) for site in sites]
        action = tuple(n.index(site) for n, site in zip(tables["actions"], sites, strict=True))
        self.reward += tables["discount"] ** (step - 1) * belief @ tables["reward"][action]
        if step > len(self.readings):
            return [Report(step, site) for site in sites]
        seen = self.readings[step - 1]
        after = belief @ tables["transition"][action]
        after = after * tables["observation"][(*action, slice(None), *seen)]
        self.chance *= after.sum()
        self.beliefs.append(after / after.sum())
        return [Report(step, s, ((s, value),)) for s, value in zip(sites, seen, strict=True)]


def every_script(tables, steps):
    """Yield a world for each sequence of readings that can bear on a run's moves."""
    readings = np.ndindex(tables["observation"].shape[len(tables["actions"]) + 1 :])
    return (Script(tables, each) for each in product(readings, repeat=steps - 1))


def claims(record):
    """Return each first decision's three probabilities, and whether each came true."""
    rows = []
    for step in Walk(record, individual=False):
        firsts = list(filter(None, step.first))
        for mine in firsts:
            optimal = mine.action == step.optimum
            agreed = all(
                other.action == mine.action and Reason.OPTIMALITY not in other.reasons
                for other in firsts
                if other is not mine
            )
            if Reason.BUDGET not in mine.reasons:
                claimed = mine.p_optimal, mine.p_consistent, mine.p_mroac
                rows.append([claimed, (optimal, agreed, optimal and agreed)])
    return rows
