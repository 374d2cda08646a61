"""Decisions in sentences, for the terminal and the report."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, cast

from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.actions import label
from decoac_ros.method.decision import Decision, Reason, Stage
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.step_decisions import UNRECORDED, strayed
from decoac_ros.runs.analysis.steps import Step
from decoac_ros.search.outcome import spell_list, spell_places

PAPER_CAVEAT = "With weighting: paper these are the publication's figures, not true probabilities."
WITHDRAWN = "no guarantee, because a robot strayed by more than one cell"

_PLAIN_REASONS = {
    Reason.COLLISION: "a disagreement this close could collide",
    Reason.BUDGET: "the hypotheses had outgrown their budget",
    Reason.ALWAYS: "this algorithm shares everything",
    Reason.REJOIN: "the link came back",
    Reason.NEARBY: "a teammate could have come near enough to change its move",
    Reason.MID_PLAN: "a teammate's failed move could have ended the plan",
    Reason.STRAY: "its move ended more than one cell away, which all must know",
}
_AFTER_PARTING = {
    Reason.REJOIN: "the robots in touch must agree on who is with the team",
    Reason.COLLISION: "a teammate could claim the same cell",
}


def percent(probability: float, exact: bool = True) -> str:
    """Spell a probability, never rounding it up to certainty. A lower bound says so."""
    tenths = math.floor(probability * 1000 + 1e-6)
    return f"{'' if exact else 'at least '}{tenths / 10:g}%"


def is_withdrawn(decision: Decision) -> bool:
    """Whether a move has no guarantee because a robot was not where it was assumed to be."""
    return not decision.guaranteed and Reason.STRAY in decision.reasons


def is_approximate(decision: Decision) -> bool:
    """Whether so many robots were together that the search for their best moves was cut short."""
    unclaimed = not decision.exact and decision.p_optimal is None
    return unclaimed and len(decision.action) > 2 and Reason.BUDGET not in decision.reasons


def amount(value: float) -> str:
    """Spell a loss or a return, whose unit is the model's own."""
    return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"


def promise(max_loss: float, return_bound: float | None) -> str:
    """Say what `max_loss` bounds."""
    if return_bound is None:
        return f"{max_loss:g}, which bounds one step's expected loss, and not the return"
    return f"{max_loss:g}, so the expected return is at least {return_bound:.4f}"


def listed(names: Sequence[str], most: int = 4) -> str:
    """Spell names as `a, b and c`, or count them if they are too many."""
    if len(names) > most:
        return f"{len(names)} robots"
    return spell_list(names)


def request(record: RunRecord, me: int, number: int) -> str | None:
    """Under `on_demand`, say whom a robot asked at a step and why, if it did ask."""
    trace = record.traces[me]
    decision, asked = trace.decisions.get((number, Stage.EXCHANGED)), trace.requests.get(number, {})
    reasons = decision.reasons if decision else tuple(dict.fromkeys(asked.values()))
    if not reasons:
        return None
    whom = [name for name in record.mission.names if name in asked]
    logs = "its log" if len(whom) <= 1 else "their logs"
    causes = ", and ".join(_plain_reason(r, number, record.mission.planner) for r in reasons)
    return f"{listed(whom or ['a teammate'])} for {logs}: {causes}"


def spell_cell(record: RunRecord, cell: Cell) -> str:
    """Spell a cell of a run on a grid, and where it is in metres if that is known."""
    return spell_places([cell], cast(Grid, record.mission.model), record.frame)


def instead(step: Step, me: int, record: RunRecord) -> str | None:
    """Say what a robot did, if that was not the move that it chose."""
    trace, grid, acted = record.traces[me], record.mission.model, step.acted_on[me]
    if acted is UNRECORDED or step.number in trace.idle or step.ended_at[me] is None:
        return None
    if not strayed(record, me, step.number + 1, acted):
        return None
    if not isinstance(grid, Grid):
        return "did not make that move"
    report = trace.reports.get(step.number + 1)
    stayed = step.ended_at[me] == trace.sites.get(step.number)
    # A robot with a camera enters no cell that it has not seen to be clear.
    if stayed and grid.cameras[me].range and report and report.readings:
        return "stayed and looked round instead"
    return f"ended at {spell_cell(record, step.ended_at[me])} instead"


def shows_own_part(decision: Decision, settings: PlannerSettings) -> bool:
    """Whether to show only a robot's own moves: the rest is a guess, unplanned or too long."""
    return settings.traits.own_part_only or len(decision.action) > 2 or () in decision.action


def chosen(decision: Decision, me: int, settings: PlannerSettings) -> str:
    """Spell what a robot chose."""
    if shows_own_part(decision, settings):
        return label(decision.action[me][: settings.execute])
    return str(decision.action)


def weighed(decision: Decision, me: int, settings: PlannerSettings) -> tuple[str, bool]:
    """Spell the choice that a robot's odds are about, and say whether that is only its own part."""
    if settings.traits.takes and not settings.traits.own_part_only:
        return str(decision.action), False
    return chosen(decision, me, settings), shows_own_part(decision, settings)


def has_peers(decision: Decision) -> bool:
    """Whether a robot planned for any teammate."""
    return sum(map(bool, decision.action)) > 1


def are_lower_bounds(odds: Mapping[Any, float]) -> bool:
    """Whether some of a distribution's cases were not examined."""
    return sum(odds.values()) < 1 - 1e-6


def choice(decision: Decision, me: int, settings: PlannerSettings, apart: bool = False) -> str:
    """Say what a robot chose, and how sure it was."""
    text = chosen(decision, me, settings)
    if not decision.guaranteed:
        unsure = "no guarantee" if apart else "alone: no guarantee"
        return f"{text} ({WITHDRAWN if is_withdrawn(decision) else unsure})"
    if Reason.BUDGET in decision.reasons and not decision.p_optimal:
        return f"{text} (no claim)"
    agreed = decision.p_consistent if has_peers(decision) else None
    claims = [
        f"{name} {percent(p, decision.exact)}"
        for name, p in (("optimal", decision.p_optimal), ("agreed", agreed))
        if p is not None
    ]
    if decision.expected_loss:
        claims.append(f"expected loss {amount(decision.expected_loss)}")
    if not decision.exact:
        claims.append("approximate" if is_approximate(decision) else "estimated")
    return f"{text} ({', '.join(claims)})" if claims else text


def why(decision: Decision, settings: PlannerSettings) -> str:
    """Say why a robot asked for an exchange, or why it did not."""
    if len(decision.action) == 1:
        return "it has no teammate"
    if not decision.guaranteed:
        return "it went on without its teammate"
    if decision.communicate:
        return ", and ".join(_reasons(decision, settings))
    if reason := settings.traits.quiet_reason:
        return reason.format(threshold=_threshold(settings))
    if settings.selection or settings.gap_test:
        return "its strategies were satisfied"
    sure = f"it was as sure as the {_threshold(settings)} it needs"
    if settings.bounds_loss:
        sure = f"{_loss(decision)} is within max_loss = {settings.max_loss:g}"
    if settings.delta is None or decision.gap is None:
        return sure
    return f"{sure}, and {_gap(decision)} is within δ = {settings.delta:g}"


def narrate(step: Step, record: RunRecord) -> list[str]:
    """Return a line for each robot's choice at a step, then one for each cause of an exchange."""
    settings, lines = record.planner, []
    askers: dict[str, list[str]] = {}
    causes: dict[str, None] = {}
    for me, name in enumerate(record.mission.names):
        first, acted = step.first[me], step.acted_on[me]
        if step.number in record.traces[me].idle:
            lines.append(f"{name} made no move")
            continue
        but = f", but {did}" if (did := instead(step, me, record)) else ""
        if acted.step != step.number:
            lines.append(f"{name} goes on with {chosen(acted, me, settings)}{but}")
            continue
        text = choice(acted, me, settings, step.apart)
        if first is not None and first is not acted:
            text = f"{choice(first, me, settings)}, then {text}"
        lines.append(f"{name} chose {text}{but}")
        if not settings.traits.lockstep:
            if asked := request(record, me, step.number):
                askers.setdefault(f"asked {asked}", []).append(name)
        elif first is not None and first.communicate:
            causes[f"{name} asked to talk: {why(first, settings)}"] = None
        elif acted.communicate:
            causes[f"they talked: {why(acted, settings)}"] = None
    if askers:
        return lines + [f"{listed(names)} {asked}" for asked, names in askers.items()]
    return lines + (list(causes or ["they talked"]) if step.exchanged else [])


def _reasons(decision: Decision, settings: PlannerSettings) -> Iterator[str]:
    reasons, doubts = decision.reasons, []
    if Reason.BUDGET in reasons:  # Its other doubts only follow from that one.
        reasons = (Reason.BUDGET,)
    if Reason.LOSS in reasons:
        yield f"{_loss(decision)} is above max_loss = {settings.max_loss or 0:g}"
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
    plain = (reason for reason in reasons if reason in _PLAIN_REASONS or reason == Reason.MEETING)
    yield from (_plain_reason(reason, decision.step, settings) for reason in plain)


def _plain_reason(reason: Reason, number: int, settings: PlannerSettings) -> str:
    if reason in _AFTER_PARTING and not settings.traits.lockstep:
        return _AFTER_PARTING[reason]
    if reason != Reason.MEETING:
        return _PLAIN_REASONS.get(reason, reason.name.lower())
    if not number:
        return "all robots hear from each other at the start"
    if settings.traits.lockstep:
        return "it takes every reading to tell which cells are still in doubt"
    if settings.search != "local":
        return "the cells that are left to read are divided anew, which takes every log"
    return "the search could be complete, which only every log can tell"


def _threshold(settings: PlannerSettings) -> str:
    return f"{100 * (1 - settings.epsilon):.6g}%"


def _loss(decision: Decision) -> str:
    loss = decision.expected_loss
    return "the expected loss" + ("" if loss is None else f" ({amount(loss)})")


def _gap(decision: Decision) -> str:
    gap = decision.gap
    if gap is None:
        return "the gap"
    return (
        f"the gap ({gap.normalized:.4f})" if gap.exact else f"the gap's bound ({gap.at_most:.4f})"
    )
