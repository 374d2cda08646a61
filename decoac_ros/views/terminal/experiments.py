"""The tables of `compare` and `paper`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.padding import Padding

from decoac_ros.runs.analysis.narration import promise
from decoac_ros.runs.simulation.compare import RATES
from decoac_ros.views.terminal.console import table

Row = Mapping[str, Any]


def draw_comparison(rows: Sequence[Row]) -> RenderableType:
    """Lay out the table that a paper would print, and then the details that these rows have."""
    lead = table("method", "return", "exchange %", "messages", "consistent %", "optimal %")
    search = table(
        "search", "floor searched %", "cells read %", "fires probably unfound", "really missed"
    )
    timed = any(row["seconds"] is not None for row in rows)
    costs = table("cost", "steps", *["seconds"] * timed, "readings sent", "messages a step")
    headings = list(dict.fromkeys(heading for row in rows for heading in _own_returns(row)))
    returns = table("return on its own belief", *headings)
    claims = table("p_optimal below 1", "claimed", "observed", "decisions")
    notes = [f"Means of {rows[0]['runs']} runs ± their 95% confidence intervals."]
    for row in rows:
        name, rates, spreads = row["algorithm"], row["rate_spread"], row["search_spread"]
        steps, messages = spreads["steps"], spreads.get("messages_sent")
        apart = rates.get("inconsistent_rate")
        lead.add_row(
            name,
            _interval(row["returns"].get("centralized"), 1, 3, "unknown"),
            _interval(rates.get("exchange_rate"), 100, 1, "unknown"),
            _interval(messages, 1, 1, "unknown"),
            _share(apart and {**apart, "mean": 1 - apart["mean"]}, "no claim"),
            _share(rates.get("optimal_rate"), "no claim"),
        )
        costs.add_row(
            name,
            _interval(steps, 1, 1),
            *[_interval(spreads.get("seconds"), 1, 0, "unknown")] * timed,
            f"{row['readings_sent']:.1f}",
            f"{messages['mean'] / max(steps['mean'], 1):.2f}" if messages else "",
        )
        if headings:
            own = _own_returns(row)
            returns.add_row(name, *(_interval(own.get(h), 1, 3, "unknown") for h in headings))
        if row["coverage"] is not None:
            search.add_row(
                name,
                *(_share(spreads.get(key)) for key in ("floor_searched", "coverage")),
                *(_interval(spreads.get(key), 1, 2, "unknown") for key in ("unfound", "missed")),
            )
        if claim := row["calibration"]:
            figures = (f"{claim[key]:.3f}" for key in ("claimed", "observed"))
            claims.add_row(name, *figures, str(claim["decisions"]))
        own_strategies = (key for key in ("selection", "gap_test") if key in row)
        notes += [f"{name}: {k} is {row[k]}." for k in own_strategies if f":{k}=" not in name]
        if "max_loss" in row:
            notes.append(f"{name}: max_loss is {promise(row['max_loss'], row['return_bound'])}.")
        if row["stuck_runs"]:
            notes.append(f"{name}: {row['stuck_runs']} runs got stuck, and count up to that point.")
        if row["estimated_rate"]:
            notes.append(f"{name}: {row['estimated_rate']:.1%} of steps rested on estimates.")
    tables = [
        Padding(each, (0, 0, 1, 0), expand=False)
        for each in (lead, search, costs, returns, claims)
        if each.rows
    ]
    return Group(*tables, *notes)


def draw_paper(results: Row) -> RenderableType:
    """Lay out the figure's numbers and both tables, each beside the published ones."""
    ours, published = results["figure"]["ours"], results["figure"]["published"]
    figure = table("Figure", "ours", "published")
    for key, title in (("optimal", "the optimum is"), ("peer", "the teammate picks")):
        for action, p in published[key].items():
            figure.add_row(f"P({title} {action})", f"{ours[key].get(action, 0):.4f}", f"{p:.4f}")
    for mine, theirs in zip(ours["gap_distribution"], published["gap_distribution"], strict=True):
        figure.add_row(
            "a gap, and its chance", *(f"{v:+.4f} at {p:.3f}" for v, p in (mine, theirs))
        )
    figure.add_row("normalized gap", f"{ours['gap']:.4f}", f"{published['gap']:.4f}")

    first = table("Table I", "", *results["table_1"][0]["returns"])
    for row in results["table_1"]:
        means = (_interval(each, 1, 3) for each in row["returns"].values())
        first.add_row(row["algorithm"], "ours", *means)
        first.add_row("", "exact", *(f"{value:.4f}" for value in row["exact"].values()))
        first.add_row("", "published", *(f"{value:.2f}" for value in row["published"].values()))

    rows = results["table_2_reconstruction"]
    second = table("Table II", "", "inconsistent", "exchanges", *rows[0]["returns"])
    for row in rows:
        mine = {**row, **{name: each["mean"] for name, each in row["returns"].items()}}
        for title, source, values in (
            (row["algorithm"], "ours", mine),
            ("", "published", row["published"]),
        ):
            cells = (
                f"{values[k]:.1%}" if k in RATES else f"{values[k]:.2f}" for k in row["published"]
            )
            second.add_row(title, source, *cells)
    return Group(
        *(figure, "", first, ""),
        "Table II is a reconstruction: the paper gives neither its priors nor its readings.",
        *(second, ""),
        f"Ours: {rows[0]['runs']} runs, ± a 95% confidence interval. Published: 25 and 75 runs.",
    )


def _own_returns(row: Row) -> Row:
    """Return the robots' returns, unless they are a reward that all share. At most two fit."""
    robots = {name: spread for name, spread in row["returns"].items() if name != "centralized"}
    if row["coverage"] is None and all(
        spread == row["returns"].get("centralized") for spread in robots.values()
    ):
        return {}
    if len(robots) <= 2:
        return robots
    ranked = sorted(robots.values(), key=lambda spread: spread["mean"])
    return {"the worst robot": ranked[0], "the best robot": ranked[-1]}


def _share(spread: Row | None, absent: str = "unknown") -> str:
    """Spell a share in percent, which rounding must not make the whole."""
    if spread and spread["mean"] < 1:
        spread = {**spread, "mean": min(spread["mean"], 0.999)}
    return _interval(spread, 100, 1, absent)


def _interval(spread: Row | None, scale: float, digits: int, absent: str = "no claim") -> str:
    if spread is None:
        return absent
    half = "" if spread["ci95"] is None else f" ± {scale * spread['ci95']:.{digits}f}"
    return f"{scale * spread['mean']:.{digits}f}{half}"
