"""One decision, drawn as the three panels of the paper's figure."""

from __future__ import annotations

import math
from collections.abc import Mapping

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from decoac_ros.method.settings import PlannerSettings
from decoac_ros.runs.analysis.explain import Explanation, decision_as_json
from decoac_ros.runs.analysis.narration import (
    amount,
    chosen,
    is_approximate,
    percent,
    shows_own_part,
    why,
)

_WIDTH = 40
_MOST_BARS = 8


def draw_decision(explained: Explanation, me: int, settings: PlannerSettings) -> RenderableType:
    """Draw what a robot weighed, and what it concluded."""
    decision = explained.decision
    figures, threshold = decision_as_json(decision), settings.threshold
    own, action = shows_own_part(decision, settings), chosen(decision, me, settings)
    note = "" if decision.exact else " (estimated from samples)"
    if sum(decision.own_move.values()) < 1 - 1e-6:
        note = " (lower bounds)"
    panels: list[RenderableType] = []
    if is_approximate(decision):
        panels.append(Text("So many robots are together that its move is only approximately best."))
    elif own and decision.own_move:
        panels.append(_bars(f"My part of the optimum{note}", figures["own_move"], threshold))
    elif decision.optimal:
        panels.append(_bars(f"The optimal joint action{note}", figures["optimal"], threshold))
    if decision.peer and not own:
        panels.append(_bars(f"The teammate's choice{note}", figures["peer"], threshold))
    if gap := decision.gap:
        title = f"The performance gap: E|ΔJ| / |J| = {gap.normalized:.4f}"
        if not gap.exact:
            title += (
                " (estimated)"
                if math.isinf(gap.at_most)
                else f" (estimated; at most {gap.at_most:.4f})"
            )
        panels.append(
            _bars(title, {f"{v:+.4f}": p for v, p in zip(*gap.coarse(_MOST_BARS), strict=True)})
        )

    claims = [
        f"{name} {percent(p, decision.exact)}"
        for name, p in (
            ("optimal", decision.p_optimal),
            ("agreed (MRAC)" if own else "the teammate's too (MRAC)", decision.p_consistent),
            ("both (MROAC)", decision.p_mroac),
        )
        if p is not None
    ]
    if decision.expected_loss is not None:
        claims.append(f"expected loss {amount(decision.expected_loss)}")
    panels.append(Text(f"{action}: " + "; ".join([*claims, f"J = {explained.value:.4f}"])))
    verdict = "asks for an exchange" if decision.communicate else f"acts on {action}"
    return Group(
        Text.assemble((f"{explained.robot} {verdict}", "bold"), f": {why(decision, settings)}."),
        Padding(Group(*panels), (0, 0, 1, 2), expand=False),
    )


def _bars(title: str, odds: Mapping[str, float], threshold: float | None = None) -> RenderableType:
    shown = set(sorted(odds, key=lambda name: -odds[name])[:_MOST_BARS])
    rows = {name: p for name, p in odds.items() if name in shown}
    if rest := [p for name, p in odds.items() if name not in shown]:
        rows[f"{len(rest)} others"] = sum(rest)
    lines = Table.grid(padding=(0, 1))
    lines.add_column(min_width=13, justify="right")
    for name, p in rows.items():
        bar = Text(("█" * round(p * _WIDTH)).ljust(_WIDTH + 1), style="cyan")
        if threshold is not None:
            at = round(threshold * _WIDTH)
            bar = Text.assemble(bar[:at], ("┊", "bold red"), bar[at + 1 :])
        lines.add_row(name, bar, f"{p:.4f}")
    mark = "" if threshold is None else f"   ┊ 1 - ε = {threshold:g}"
    return Group(Text.assemble(title, (mark, "dim")), lines)
