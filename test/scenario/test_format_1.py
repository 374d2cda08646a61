"""A stored scenario keeps its meaning."""

from pathlib import Path

import pytest

from decoac_ros import load_scenario, simulate
from decoac_ros.wire.migration import of_format_1


def test_a_scenario_of_format_1_gives_the_run_that_it_always_gave():
    scenario = load_scenario(Path(__file__).parents[1] / "data" / "format1.scenario.yaml")
    summary = simulate(scenario, seed=1)

    assert of_format_1(scenario.mission, {12721127745427619223})
    assert (scenario.headings, scenario.frame.yaw) == ((1.57, 0), 0.5)
    assert summary["exchanges"] == 3
    assert summary["returns"]["centralized"] == pytest.approx(-3.8210948988457867)
