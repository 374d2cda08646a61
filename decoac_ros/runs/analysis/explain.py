"""Each robot's first decision, for `decoac plan`."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from decoac_ros.method.actions import label
from decoac_ros.method.decision import Decision, Reason
from decoac_ros.method.history import History, Reading, Slot
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.team.mission import Mission


@dataclass(frozen=True)
class Explanation:
    """One robot's first decision."""

    robot: str
    decision: Decision
    value: float
    """The objective J of its action, on its own belief."""


def explain(scenario: Scenario, seed: int = 0) -> list[Explanation]:
    """Return each robot's first decision. The seed draws the readings that have no value."""
    mission = scenario.mission
    explanations = []
    for name, history in zip(mission.names, first_histories(scenario, seed), strict=True):
        decision = mission.decide(history)
        if _shares_first(mission):
            reason = Reason.ALWAYS if mission.always_shares else Reason.MEETING
            decision = replace(decision, reasons=(reason,))
        elif len(mission.names) == 1:
            decision = replace(decision, reasons=())
        value = mission.problem(history).value(decision.action)
        explanations.append(Explanation(name, decision, value))
    return explanations


def first_histories(scenario: Scenario, seed: int = 0) -> list[History]:
    """Return the histories on which the robots first plan."""
    model = scenario.mission.model
    robots = range(len(scenario.mission.names))
    reports = scenario.world(seed).step(0, [model.start(me) for me in robots])
    histories = [model.history(me) for me in robots]
    for history in histories:
        history.plans_for_all &= scenario.mission.planner.traits.lockstep
        history.advance([report.site for report in reports])
        for robot, report in enumerate(reports):
            for seq, (site, value) in enumerate(report.readings):
                reading = Reading(Slot(robot, seq, 0, site), value)
                if _shares_first(scenario.mission):
                    history.add_common(reading)
                elif robot == history.me:
                    history.add_mine(reading)
                else:
                    history.add_theirs(reading.slot)
    return histories


def _shares_first(mission: Mission) -> bool:
    meets = len(mission.names) > 1 and not mission.planner.traits.lockstep
    return meets or mission.always_shares


def plan(scenario: Scenario, seed: int = 0) -> list[dict[str, Any]]:
    """Return each robot's first decision, ready for JSON."""
    policy = scenario.mission.model.policy
    bound = {"value_bound": policy.bound if policy else None}
    if (settings := scenario.mission.planner).bounds_loss:
        bound["return_bound"] = scenario.mission.model.return_bound(
            settings, scenario.mission.steps
        )
    return [
        {"robot": each.robot, **decision_as_json(each.decision), "value": each.value, **bound}
        for each in explain(scenario, seed)
    ]


def decision_as_json(decision: Decision) -> dict[str, Any]:
    """Return a decision with labels for actions, and null for what it does not claim."""
    gap, outcomes = decision.gap, []
    if gap is not None:
        outcomes = [[float(v), float(p)] for v, p in zip(*gap.coarse(), strict=True)]
    return {
        "decision": "communicate" if decision.communicate else "act",
        "reasons": [reason.name.lower() for reason in decision.reasons],
        "action": str(decision.action),
        "optimal": {str(action): p for action, p in decision.optimal.items()},
        "peer": {str(action or "communicate"): p for action, p in decision.peer.items()},
        "own_move": {label(moves): p for moves, p in decision.own_move.items()},
        "p_optimal": decision.p_optimal,
        "p_consistent": decision.p_consistent,
        "p_mroac": decision.p_mroac,
        "gap": gap.normalized if gap and math.isfinite(gap.normalized) else None,
        "gap_distribution": outcomes,
        "gap_exact": gap.exact if gap else None,
        "exact": decision.exact,
        "expected_loss": decision.expected_loss,
    }
