"""One decision as the three panels of the paper's figure, with no claim that it did not make."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from decoac_ros.method.decision import Decision, Reason, Stage
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.runs.analysis.explain import decision_as_json
from decoac_ros.runs.analysis.narration import (
    amount,
    are_lower_bounds,
    has_peers,
    is_approximate,
    percent,
    weighed,
)

_MOST_BARS = 5
_MOST_STEMS = 9

Panel = dict[str, Any]


def panels(decision: Decision, me: int, settings: PlannerSettings, void: bool) -> list[Panel]:
    """Return the panels. One that does not apply has a title and the reason why not.

    The claims are `void` if the robot went on alone after this decision.
    """
    if not settings.traits.lockstep:
        return []  # The robot weighs no odds: it asks until it is sure.
    figures, algorithm = decision_as_json(decision), settings.algorithm
    mine, own = weighed(decision, me, settings)
    # Only a step's first decision is put to the tests: after an exchange, the robot just acts.
    tested = decision.stage == Stage.FIRST and bool(settings.traits.takes)
    threshold = settings.threshold if tested else None
    optimal: Panel = {"title": "Its own part of the optimum" if own else "Optimal joint action"}
    peer: Panel = {"title": "Peers' choice" if len(decision.action) > 2 else "Teammate's choice"}
    gap: Panel = {"title": "Performance gap"}
    if not decision.guaranteed:
        return [each | {"absent": "Not known to a robot alone."} for each in (optimal, peer, gap)]

    if Reason.BUDGET in decision.reasons:
        absent = {"absent": "Not known: the hypotheses had outgrown their budget.", "asks": True}
        return [each | absent for each in (optimal, peer, gap)]

    if is_approximate(decision):
        optimal["absent"] = "Not known: so many robots were together that the search was cut short."
    elif odds := figures["own_move" if own else "optimal"]:
        optimal |= _bars(odds, mine, None if settings.selection and not own else threshold)
        optimal["claims"] = _claims(decision, {"Optimal": decision.p_optimal})
        if are_lower_bounds(odds):
            optimal["claims"].append("Each bar is a lower bound.")
        if tested and decision.expected_loss is not None:
            limit = f"max_loss = {settings.max_loss or 0:g}"
            optimal["claims"].append(f"Expected loss: {amount(decision.expected_loss)} ({limit})")
    else:
        optimal["absent"] = f"{algorithm} makes no claim to be optimal."

    if len(decision.action) == 1:
        peer["absent"] = "It has no teammate."
    elif own and decision.p_consistent is not None:
        peer["absent"] = "The robots that it planned with hold the same readings, and choose alike."
    elif decision.p_consistent is not None and not has_peers(decision):
        peer["absent"] = "No teammate is near enough to plan with it."
    elif figures["peer"] or decision.p_consistent is not None:
        peer |= _bars(figures["peer"], mine, threshold)
        peer["claims"] = _claims(
            decision,
            {"Agreed (MRAC)": decision.p_consistent, "Both (MROAC)": decision.p_mroac},
        ) or ["From the common history alone, so no guarantee."]
        if are_lower_bounds(figures["peer"]):
            peer["claims"].append("The bar is a lower bound.")
    else:
        peer["absent"] = f"{algorithm} does not predict it, and makes no MRAC claim."

    if decision.gap is None:
        gap["absent"] = f"{algorithm} does not weigh the gap."
    elif not all(map(math.isfinite, (*decision.gap.values, *decision.gap.probabilities))):
        gap["absent"] = "The recorded gap is not a number."
    else:
        gap |= _gap(decision, settings.delta if tested and not settings.gap_test else None)

    doubt = Reason.LOSS if settings.bounds_loss else Reason.OPTIMALITY
    for panel, reason in ((optimal, doubt), (peer, Reason.CONSISTENCY)):
        panel["estimated"] = "bars" in panel and not decision.exact
        panel["asks"] = reason in decision.reasons
        if void:
            panel["claims"] = ["No guarantee: it went on alone."]
    return [optimal, peer, gap]


def _bars(odds: Mapping[str, float], mine: str, threshold: float | None) -> Panel:
    """Keep the robot's own choice, even at probability zero, and the likeliest of the rest."""
    odds = {mine: 0.0, **odds}
    names = sorted(odds, key=lambda name: (name != mine, -odds[name]))
    kept = names if len(names) <= _MOST_BARS else names[: _MOST_BARS - 1]
    rows = [(name, odds[name], "mine" if name == mine else "") for name in kept]
    rows.sort(key=lambda row: -row[1])
    if rest := names[len(kept) :]:
        rows.append((f"{len(rest)} others", sum(odds[name] for name in rest), "rest"))
    return {
        "bars": [[name, round(p, 4), percent(p), kind] for name, p, kind in rows],
        "threshold": None if threshold is None else [threshold, f"1 − ε = {100 * threshold:.6g}%"],
    }


def _claims(decision: Decision, claims: Mapping[str, float | None]) -> list[str]:
    return [f"{name}: {percent(p, decision.exact)}" for name, p in claims.items() if p is not None]


def _gap(decision: Decision, delta: float | None) -> Panel:
    gap = decision.gap
    assert gap is not None
    claims = [f"E|ΔJ| / |J| {'=' if gap.exact else '≈'} {_size(gap.normalized)}"]
    if not gap.exact:
        claims.append(f"at most {_size(gap.at_most)}")
    panel: Panel = {
        "stems": [
            [round(float(value), 4), round(float(p), 4), percent(p)]
            for value, p in zip(*gap.coarse(_MOST_STEMS), strict=True)
        ],
        "claims": claims,
        "estimated": not gap.exact,
        "asks": Reason.GAP in decision.reasons,
    }
    if delta is not None:
        # The test is on the bound. The scale puts δ in the middle, or at the left if it is zero.
        scale = 2 * delta or 1.0
        panel["meter"] = round(min(gap.at_most / scale, 1.0), 4)
        panel["threshold"] = [delta / scale, f"δ = {delta:g}"]
    return panel


def _size(gap: float) -> str:
    return f"{gap:.4f}" if math.isfinite(gap) else "∞"
