"""`decoac` in a team of three, on a model that is small enough to answer by hand."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest

from decoac_ros import simulate
from decoac_ros.method.actions import JointAction
from decoac_ros.method.decision import Reason
from decoac_ros.method.distributions import Distribution, Gap, PeerView, PeerViews
from decoac_ros.method.history import Reading, Slot
from decoac_ros.method.model import Model
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.sampling import uniform
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.world import Report, World
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.team.mission import Mission

HEADS = 0.8
GO, WAIT = (JointAction([(move,)] * 3) for move in ("go", "wait"))


@dataclass
class Coins(Model):
    """Each robot tosses a coin at each step. All should go if most coins show heads."""

    one_by_one: bool = False
    team_size = 3

    def moves(self, robot):
        return "go", "wait"

    def problem(self, history, settings):
        problem = CoinProblem(self.moves(0), history, settings)
        problem.one_by_one = self.one_by_one
        return problem


class CoinWorld(World):
    def __init__(self, seed):
        self.seed = seed

    def step(self, step, sites):
        coins = [uniform(self.seed, step, robot) < HEADS for robot in range(3)]
        return [
            Report(step, site, ((site, coin),)) for site, coin in zip(sites, coins, strict=True)
        ]


def tosses(known):
    for coins in product((True, False), repeat=3):
        if all(coins[robot] == coin for robot, coin in known.items()):
            unknown = [coin for robot, coin in enumerate(coins) if robot not in known]
            yield coins, HEADS ** sum(unknown) * (1 - HEADS) ** unknown.count(False)


def optimum(known):
    odds = Distribution()
    for coins, weight in tosses(known):
        action = GO if sum(coins) > 1 else WAIT
        odds[action] = odds.get(action, 0) + weight
    return odds


class CoinProblem(PlanningProblem):
    def known(self, readings):
        return {slot.robot: coin for slot, coin in readings if slot.step == self.history.step}

    @property
    def own(self):
        return self.known([*self.history.common, *self.history.mine.values()])

    def optimal(self):
        return optimum(self.own)

    def peer_views(self, action):
        common, peers = self.known(self.history.common), self.history.teammates
        return [
            PeerViews(
                [
                    PeerView(
                        weight,
                        tuple(optimum(common | {peer: coins[peer]}) for peer in group),
                        optimum(dict(enumerate(coins))).get(action, 0),
                    )
                    for coins, weight in tosses(self.own)
                ]
            )
            for group in (zip(peers) if self.one_by_one else [peers])
        ]

    def best(self):
        return self.optimal().likeliest()

    def begins_best(self, moves):
        return moves == self.best()

    def value(self, action):
        return self.optimal().get(action, 0)

    def gap(self, action):
        return Gap.of(np.zeros(1), np.ones(1), 1.0)

    def best_for(self, robot):
        raise NotImplementedError


def decision_on_heads(model, epsilon):
    history = model.history(0)
    history.advance([None] * 3)
    history.add_mine(Reading(Slot(0, 0, 0, None), True))
    for robot in (1, 2):
        history.add_theirs(Slot(robot, 0, 0, None))
    return Mission(model, planner=PlannerSettings(epsilon=epsilon)).decide(history)


def test_consistency_is_the_chance_that_every_peer_agrees():
    # With heads a robot is 0.96 sure of GO. With tails it is 0.64 sure, and asks.
    decision = decision_on_heads(Coins(), epsilon=0.3)
    assert decision.peer == pytest.approx({GO: 0.64, None: 0.36})
    assert (decision.p_optimal, decision.p_mroac) == pytest.approx((0.96, 0.64))
    assert decision.exact
    assert decision.reasons == (Reason.CONSISTENCY,)


def test_peers_that_are_taken_one_by_one_give_a_lower_bound_that_says_so():
    decision = decision_on_heads(Coins(one_by_one=True), epsilon=0.3)
    assert (decision.p_consistent, decision.p_mroac) == pytest.approx((0.6, 0.6))
    assert not decision.exact


def test_peers_that_are_all_sure_to_agree_need_no_bound():
    decision = decision_on_heads(Coins(one_by_one=True), epsilon=0.4)
    assert (decision.p_consistent, decision.p_mroac) == pytest.approx((1, 0.96))
    assert decision.exact


def test_three_robots_on_a_general_model_run_to_the_end():
    def run(**planner):
        return simulate(Scenario(Mission(Coins(), 30, PlannerSettings(**planner)), CoinWorld))

    careful, bold, full = run(epsilon=0), run(epsilon=0.4), run(algorithm="mpomdp")
    assert list(careful["paths"]) == ["robot1", "robot2", "robot3"]
    assert careful["paths"] == full["paths"] != bold["paths"]
    assert (careful["optimal"], bold["exchanges"], bold["inconsistent"]) == (30, 0, 0)
