"""Return against exchanges, for the open loop, the closed loop and `max_loss`.

Each point is a row of `decoac compare`. `max_loss` is a share of what the policy earns in a step.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.measure import Result, problems, save_plot
from decoac_ros import Scenario
from decoac_ros.runs.simulation.compare import compare, swept
from decoac_ros.views.plots import draw_tradeoff

RUNS = 30
EPSILONS = ("0", "0.3")
SHARES = (0, 0.05, 0.5)
LOOPS = ("decoac:loop=open", "decoac:0:loop=open:horizon=3", "decoac:loop=closed")


def run() -> Iterator[Result]:
    scenarios = [each.with_planner(loop="closed") for each in problems()]
    columns = min(len(scenarios), 3)
    rows = math.ceil(len(scenarios) / columns)
    with save_plot("loss", 3.6 * columns, 3.1 * rows, columns, rows) as panels:
        for scenario, axes in zip(scenarios, np.ravel(panels), strict=False):
            model = scenario.mission.model
            a_step = abs(model.policy.value) * (1 - model.discount)
            losses = [f"{share * a_step:.2g}" for share in SHARES]
            entrants = swept(LOOPS, EPSILONS, ()) + swept(LOOPS[-1:], (), (), losses)
            table = compare(scenario, entrants, range(RUNS), workers=1)
            _draw(axes, scenario, table)
            for row in table:
                earned, talked = row["returns"]["centralized"], row["rate_spread"]["exchange_rate"]
                figure = (
                    f"{earned['mean']:.2f} ± {earned['ci95']:.2f}, with an exchange at "
                    f"{talked['mean']:.1%} ± {talked['ci95']:.1%} of steps"
                )
                yield Result(f"`{row['algorithm']}` on {scenario.name}", figure)
        np.ravel(panels)[-1].legend(fontsize=8, loc="lower right")


def _draw(axes: Any, scenario: Scenario, table: list[dict[str, Any]]) -> None:
    draw_tradeoff(axes, table)
    for curve, size in zip(axes.containers, (13, 10, 7, 6), strict=True):  # Points often coincide.
        curve.lines[0].set_markersize(size)
    value = scenario.mission.model.policy.value
    axes.axhline(value, color="grey", linewidth=0.8, label="the policy's value")
    axes.set(title=scenario.name, ylabel="return")
