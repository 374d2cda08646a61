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
    are_lower_bounds,
    chosen,
    has_peers,
    is_approximate,
    percent,
    weighed,
    why,
)

_WIDTH = 40
_MOST_BARS = 8


def draw_decision(explained: Explanation, me: int, settings: PlannerSettings) -> RenderableType:
    """Draw what a robot weighed, and what it concluded."""
    decision = explained.decision
    figures, threshold = decision_as_json(decision), settings.threshold
    (action, own), pair = weighed(decision, me, settings), len(decision.action) == 2
    predicts = decision.p_consistent is not None or bool(decision.peer)

    def odds(title: str, key: str) -> RenderableType:
        if are_lower_bounds(figures[key]):
            title += " (lower bounds)"
        elif not (decision.exact or (predicts and are_lower_bounds(decision.peer))):
            title += " (estimated from samples)"
        return _bars(title, figures[key] or {action: 0.0}, threshold)

    panels: list[RenderableType] = []
    if is_approximate(decision):
        panels.append(Text("So many robots are together that its move is only approximately best."))
    elif own and decision.own_move:
        panels.append(odds("My part of the optimum", "own_move"))
    elif decision.optimal:
        panels.append(odds("The optimal joint action", "optimal"))
    if predicts and has_peers(decision) and not own:
        panels.append(odds("The teammate's choice" if pair else "The peers' choice", "peer"))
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
            ("the teammate's too (MRAC)" if pair else "agreed (MRAC)", decision.p_consistent),
            ("both (MROAC)", decision.p_mroac),
        )
        if p is not None
    ]
    if decision.expected_loss is not None:
        claims.append(f"expected loss {amount(decision.expected_loss)}")
    panels.append(Text(f"{action}: " + "; ".join([*claims, f"J = {explained.value:.4f}"])))
    mine = chosen(decision, me, settings)
    verdict = "asks for an exchange" if decision.communicate else f"acts on {mine}"
    return Group(
        Text.assemble((f"{explained.robot} {verdict}", "bold"), f": {why(decision, settings)}."),
        Padding(Group(*panels), (0, 0, 1, 2), expand=False),
    )


def _bars(title: str, odds: Mapping[str, float], threshold: float | None = None) -> RenderableType:
    shown = set(sorted(odds, key=lambda name: -odds[name])[:_MOST_BARS])
    rows = {name: p for name, p in odds.items() if name in shown}
    if rest := [p for name, p in odds.items() if name not in shown]:
        rows[f"{len(rest)} others"] = sum(rest)
    width = max(min(_WIDTH, 68 - max(map(len, rows))), 10)  # A team's joint actions are long.
    lines = Table.grid(padding=(0, 1))
    lines.add_column(min_width=13, justify="right")
    for name, p in rows.items():
        bar = Text(("█" * round(p * width)).ljust(width + 1), style="cyan")
        if threshold is not None:
            at = round(threshold * width)
            bar = Text.assemble(bar[:at], ("┊", "bold red"), bar[at + 1 :])
        lines.add_row(name, bar, f"{p:.4f}")
    mark = "" if threshold is None else f"   ┊ 1 - ε = {threshold:g}"
    return Group(Text.assemble(title, (mark, "dim")), lines)
