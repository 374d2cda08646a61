"""Decisions in sentences, for the terminal and the report."""

from __future__ import annotations

import math

from decoac_ros.analysis.steps import Step
from decoac_ros.planning.actions import label
from decoac_ros.planning.decision import Decision, Reason
from decoac_ros.planning.settings import PlannerSettings
from decoac_ros.protocol.mission import Mission


def percent(probability: float, exact: bool = True) -> str:
    """Spell a probability, never rounding it up to certainty. A lower bound says so."""
    tenths = math.floor(probability * 1000 + 1e-6)
    return f"{'' if exact else 'at least '}{tenths / 10:g}%"


def choice(decision: Decision, me: int, settings: PlannerSettings) -> str:
    """Say what a robot chose, and how sure it was."""
    own = settings.algorithm == "own_move"
    text = label(decision.action[me][: settings.execute]) if own else str(decision.action)
    if not decision.guaranteed:
        return f"{text} (alone: no guarantee)"
    claims = [
        f"{name} {percent(p, decision.exact)}"
        for name, p in (("optimal", decision.p_optimal), ("agreed", decision.p_consistent))
        if p is not None
    ]
    if not decision.exact:
        claims.append("estimated")
    return f"{text} ({', '.join(claims)})" if claims else text


def why(decision: Decision, settings: PlannerSettings) -> str:
    """Say why a robot asked for an exchange, or why it did not."""
    if not decision.guaranteed:
        return "it went on without its teammate"
    if decision.communicate:
        return " and ".join(_reason(reason, decision, settings) for reason in decision.reasons)
    if settings.algorithm == "decpomdp":
        return "this algorithm does not talk"
    if settings.algorithm == "rverifyac":
        return f"the common history put agreement at {_threshold(settings)} or more"
    if settings.selection or settings.gap_test:
        return "its strategies were satisfied"
    sure = f"it was as sure as the {_threshold(settings)} it needs"
    if settings.delta is None or decision.gap is None:
        return sure
    return f"{sure}, and {_gap(decision)} is within δ = {settings.delta:g}"


def narrate(step: Step, mission: Mission) -> list[str]:
    """Return a line for each robot's choice at a step, and one for any exchange."""
    settings, lines = mission.planner, []
    causes: dict[str, None] = {}
    for me, name in enumerate(mission.names):
        first, acted = step.first[me], step.acted_on[me]
        if acted.step != step.number:
            lines.append(f"{name} goes on with {acted.action}")
            continue
        text = choice(acted, me, settings)
        if first is not None and first is not acted:
            text = f"{choice(first, me, settings)}, then {text}"
        lines.append(f"{name} chose {text}")
        if first is not None and first.communicate:
            causes[f"for {name}, {why(first, settings)}"] = None
        elif acted.communicate:
            causes[why(acted, settings)] = None
    if step.exchanged:
        lines.append("they talked: " + ("; ".join(causes) or "the protocol called for it"))
    return lines


def _reason(reason: Reason, decision: Decision, settings: PlannerSettings) -> str:
    short = f"short of {_threshold(settings)}"

    def odds(probability: float | None) -> str:
        likely = f"{percent(probability or 0)} likely"
        return f"{likely}, {short}" if decision.exact else f"only shown to be {likely}, {short}"

    match reason:
        case Reason.OPTIMALITY if settings.selection:
            return "its selection strategy asked"
        case Reason.OPTIMALITY:
            return f"being optimal was {odds(decision.p_optimal)}"
        case Reason.CONSISTENCY if decision.p_consistent is None:
            return f"the common history left agreement {short}"
        case Reason.CONSISTENCY:
            return f"agreement was {odds(decision.p_consistent)}"
        case Reason.GAP if settings.gap_test:
            return "its gap strategy asked"
        case Reason.GAP:
            return f"{_gap(decision)} is above δ = {settings.delta:g}"
        case Reason.COLLISION:
            return "a disagreement this close could collide"
        case Reason.ALWAYS:
            return "this algorithm shares everything"
        case Reason.REJOIN:
            return "the link came back"


def _threshold(settings: PlannerSettings) -> str:
    return f"{100 * (1 - settings.epsilon):.6g}%"


def _gap(decision: Decision) -> str:
    gap = decision.gap
    if gap is None:
        return "the gap"
    return (
        f"the gap ({gap.normalized:.4f})" if gap.exact else f"the gap's bound ({gap.at_most:.4f})"
    )
