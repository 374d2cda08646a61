"""The experiments' pictures. Only this module imports Matplotlib."""

from __future__ import annotations

import statistics
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from decoac_ros.errors import InputError
from decoac_ros.method.algorithms import ALGORITHMS

Row = Mapping[str, Any]

# Okabe and Ito's colours, each with a shape of its own.
_PALETTE = (
    ("#0072B2", "o"),
    ("#009E73", "s"),
    ("#000000", "*"),
    ("#777777", "X"),
    ("#E69F00", "^"),
    ("#CC79A7", "D"),
    ("#56B4E9", "v"),
    ("#D55E00", "P"),
)
_STYLES = dict(zip(ALGORITHMS, cycle(_PALETTE), strict=False))
_BLUE, _RED = "#0072B2", "#D55E00"
_APART = {"max_loss": (_RED, "P"), "loop=closed": ("#009E73", "s")}
"""Settings whose rows do not take their algorithm's style."""


def check_format(path: Path) -> None:
    """Refuse a file name that no picture can be saved under."""
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path}: should end in .png, .svg or .pdf")


def plot_tradeoff(rows: Sequence[Row], title: str, path: Path) -> None:
    """Plot return against communication, for the team and for a robot on its own belief."""
    figure = Figure(figsize=(11, 4.4), constrained_layout=True)
    figure.suptitle(f"{title}: {rows[0]['runs']} runs each, with 95% intervals".replace("$", r"\$"))
    team, own = figure.subplots(1, 2, sharex=True)
    draw_tradeoff(team, rows)
    draw_tradeoff(own, rows, of_team=False)
    swept = "ε or max_loss" if any("max_loss" in row for row in rows) else "ε"
    own.legend(
        *team.get_legend_handles_labels(),
        fontsize=8,
        loc="lower right",
        title=f"{swept} falls from left to right",
        title_fontsize=8,
    )
    figure.savefig(path, dpi=110)


def draw_tradeoff(axes: Axes, rows: Sequence[Row], of_team: bool = True) -> None:
    """Draw return against communication. A line joins rows that differ in ε or `max_loss` alone."""
    curves: dict[tuple[str, ...], list[Row]] = {}
    for row in sorted(rows, key=lambda row: row.get("max_loss") or row.get("epsilon") or 0):
        curves.setdefault(_curve(row), []).append(row)
    for key, curve in curves.items():
        colour, marker = _style(key)
        variant = [other for other in curves if _style(other) == _style(key)].index(key)
        returns = [list(row["returns"].values()) for row in curve]
        returns = [each[-1:] if of_team else each[:-1] for each in returns]
        if not all(returns):  # A robot that was lost has none.
            continue
        axes.errorbar(
            [row["exchange_rate"] for row in curve],
            [statistics.fmean(r["mean"] for r in each) for each in returns],
            [statistics.fmean(r["ci95"] or 0 for r in each) for each in returns],
            elinewidth=0.5,
            alpha=0.85,
            label=", ".join(key).replace("$", r"\$"),
            color=colour,
            marker=marker,
            linestyle=("-", "--", "-.", ":")[variant % 4],
            markerfacecolor="white" if variant else colour,
        )
    measure = "centralized return" if of_team else "a robot's own return"
    axes.set(xlabel="steps with an exchange", ylabel=measure, xlim=(-0.04, 1.04))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.25)


def _style(curve: tuple[str, ...]) -> tuple[str, str]:
    return next((style for word, style in _APART.items() if word in curve), _STYLES[curve[0]])


def _curve(row: Row) -> tuple[str, ...]:
    """Return the words of a row's label in the legend."""
    name, *given = row["algorithm"].split(":")
    swept = ("epsilon=", "delta=", "max_loss=", "max-loss=")
    words = [text for text in given if "=" in text and not text.startswith(swept)]
    words += ["max_loss"] * ("max_loss" in row)
    return name, *words, *([] if row.get("delta") is None else [f"δ = {row['delta']:g}"])


def plot_reliability(rows: Sequence[Row], weighting: str, path: Path) -> None:
    """Plot observed against claimed optimality. A marker's area grows with its decisions."""
    figure = Figure(figsize=(5, 5), constrained_layout=True)
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color="grey", linewidth=1, label="a true claim")
    for row in rows:
        if not (calibration := row["calibration"]):
            continue
        claimed, observed, counts = (
            [each[key] for each in calibration["bins"]]
            for key in ("claimed", "observed", "decisions")
        )
        # Where a true claim would land 95 times in 100, so a thin bin is seen to be thin.
        noise = [1.96 * (p * (1 - p) / n) ** 0.5 for p, n in zip(claimed, counts, strict=True)]
        bars = axes.errorbar(
            claimed, observed, noise, fmt=".", elinewidth=0.6, label=row["algorithm"]
        )
        sizes = [400 * count / calibration["decisions"] for count in counts]
        axes.scatter(claimed, observed, sizes, color=bars[0].get_color(), alpha=0.5)
    axes.set(xlabel="claimed p_optimal", ylabel="how often it was the optimum", aspect="equal")
    axes.set(title=f"Reliability, weighting: {weighting}", xlim=(0, 1.02), ylim=(0, 1.02))
    axes.grid(alpha=0.25)
    axes.legend(fontsize=8)
    figure.savefig(path, dpi=100)


def plot_paper_figure(ours: Row, published: Row, epsilon: float, path: Path) -> None:
    """Draw the paper's three panels, with the published values as diamonds."""
    figure = Figure(figsize=(11, 3.2), constrained_layout=True)
    optimal, peer, gap = figure.subplots(1, 3, sharey=True)
    diamonds = {"marker": "D", "color": "black", "zorder": 3, "s": 22, "label": "published"}
    actions = ["R+R", "D+R", "R+D", "D+D"]
    for axes, key, title in (
        (optimal, "optimal", "(a) The optimal joint action"),
        (peer, "peer", "(b) The teammate's choice"),
    ):
        axes.bar(actions, [ours[key].get(a, 0) for a in actions], 0.6, color=_BLUE, label="ours")
        axes.scatter(list(published[key]), list(published[key].values()), **diamonds)
        axes.axhline(1 - epsilon, color=_RED, linestyle="--", label="1 - ε")
        axes.set(title=title, ylim=(0, 1))
    optimal.set(ylabel="probability")
    optimal.legend(loc="upper left", fontsize=8, ncol=3)

    gap.bar(*zip(*ours["gap_distribution"], strict=True), 0.03, color=_BLUE)
    gap.scatter(*zip(*published["gap_distribution"], strict=True), **diamonds | {"label": None})
    label = f"E|ΔJ| / |J| = {ours['gap']:.4f}\n(published: {published['gap']})"
    gap.axvline(ours["gap"], color=_RED, label=label)
    for delta, height in ((0.15, 0.08), (0.05, 0.3)):
        gap.plot([-delta, delta], [height, height], color="black", marker="|", linewidth=1)
        gap.text(0, height + 0.02, f"δ = {delta}", ha="center", size=8)
    gap.set(title="(c) The performance gap", xlabel="ΔJ")
    gap.legend(loc="upper left", fontsize=8)
    figure.savefig(path, dpi=110)
