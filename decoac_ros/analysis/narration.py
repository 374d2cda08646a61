"""Decisions in sentences, for the terminal and the report."""

from __future__ import annotations

import math
from collections.abc import Iterator

from decoac_ros.analysis.record import RunRecord
from decoac_ros.analysis.steps import Step
from decoac_ros.planning.actions import label
from decoac_ros.planning.decision import Decision, Reason
from decoac_ros.planning.settings import PlannerSettings

PAPER_CAVEAT = "With weighting: paper these are the publication's figures, not true probabilities."

_PLAIN_REASONS = {
    Reason.COLLISION: "a disagreement this close could collide",
    Reason.ALWAYS: "this algorithm shares everything",
    Reason.REJOIN: "the link came back",
}


def percent(probability: float, exact: bool = True) -> str:
    """Spell a probability, never rounding it up to certainty. A lower bound says so."""
    tenths = math.floor(probability * 1000 + 1e-6)
    return f"{'' if exact else 'at least '}{tenths / 10:g}%"


def shows_own_part(decision: Decision, settings: PlannerSettings) -> bool:
    """Whether to show only a robot's own moves: the rest is a guess, unplanned or too long."""
    return settings.traits.own_part_only or len(decision.action) > 2 or () in decision.action


def chosen(decision: Decision, me: int, settings: PlannerSettings) -> str:
    """Spell what a robot chose."""
    if shows_own_part(decision, settings):
        return label(decision.action[me][: settings.execute])
    return str(decision.action)


def choice(decision: Decision, me: int, settings: PlannerSettings) -> str:
    """Say what a robot chose, and how sure it was."""
    text = chosen(decision, me, settings)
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
        return ", and ".join(_reasons(decision, settings))
    if reason := settings.traits.quiet_reason:
        return reason.format(threshold=_threshold(settings))
    if settings.selection or settings.gap_test:
        return "its strategies were satisfied"
    sure = f"it was as sure as the {_threshold(settings)} it needs"
    if settings.delta is None or decision.gap is None:
        return sure
    return f"{sure}, and {_gap(decision)} is within δ = {settings.delta:g}"


def narrate(step: Step, record: RunRecord) -> list[str]:
    """Return a line for each robot's choice at a step, then one for each cause of an exchange."""
    settings, lines = record.planner, []
    causes: dict[str, None] = {}
    for me, name in enumerate(record.mission.names):
        first, acted = step.first[me], step.acted_on[me]
        if acted.step != step.number:
            lines.append(f"{name} goes on with {chosen(acted, me, settings)}")
            continue
        text = choice(acted, me, settings)
        if first is not None and first is not acted:
            text = f"{choice(first, me, settings)}, then {text}"
        lines.append(f"{name} chose {text}")
        if first is not None and first.communicate:
            causes[f"{name} asked to talk: {why(first, settings)}"] = None
        elif acted.communicate:
            causes[f"they talked: {why(acted, settings)}"] = None
    return lines + (list(causes or ["they talked"]) if step.exchanged else [])


def _reasons(decision: Decision, settings: PlannerSettings) -> Iterator[str]:
    reasons, doubts = decision.reasons, []
    if Reason.OPTIMALITY in reasons and settings.selection and not settings.traits.own_part_only:
        yield "its selection strategy asked"
    elif Reason.OPTIMALITY in reasons:
        doubts.append(f"optimality ({percent(decision.p_optimal or 0, decision.exact)})")
    if Reason.CONSISTENCY in reasons and decision.p_consistent is None:
        doubts.append("agreement on the common history")
    elif Reason.CONSISTENCY in reasons:
        doubts.append(f"agreement ({percent(decision.p_consistent or 0, decision.exact)})")
    if doubts:
        verdict = "fell short of" if decision.exact else "could not be shown to reach"
        yield f"{' and '.join(doubts)} {verdict} {_threshold(settings)}"
    if Reason.GAP in reasons and (settings.gap_test or settings.delta is None):
        yield "its gap strategy asked"
    elif Reason.GAP in reasons:
        yield f"{_gap(decision)} is above δ = {settings.delta:g}"
    yield from (_PLAIN_REASONS[reason] for reason in reasons if reason in _PLAIN_REASONS)


def _threshold(settings: PlannerSettings) -> str:
    return f"{100 * (1 - settings.epsilon):.6g}%"


def _gap(decision: Decision) -> str:
    gap = decision.gap
    if gap is None:
        return "the gap"
    return (
        f"the gap ({gap.normalized:.4f})" if gap.exact else f"the gap's bound ({gap.at_most:.4f})"
    )
