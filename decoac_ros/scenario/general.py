"""Scenarios on general models: from a `.dpomdp` file, or from a user's own code."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from decoac_ros.inputs.document import Value
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.world import World
from decoac_ros.models.dpomdp import read_dpomdp
from decoac_ros.models.general import GeneralModel
from decoac_ros.scenario.options import DISCOUNT, OVERRIDES, PLANNER, Options
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.team.mission import Mission

DEFAULT_STEPS = 10
"""A general model says nothing of how long a run is."""


def make_scenario(
    model: GeneralModel,
    *,
    steps: int = DEFAULT_STEPS,
    world: Callable[[int], World] | None = None,
    **planner: Any,
) -> Scenario:
    """Return a scenario on a model. Keywords such as `epsilon=0.1` are the planner's settings.

    `world` takes a seed and returns the truth to run in. By default the truth follows the model.
    """
    mission = Mission(model, steps, PlannerSettings(**planner))
    return Scenario(mission, world or model.world, name=type(model).__name__)


def read_dpomdp_scenario(path: Path, overrides: Mapping[str, object]) -> Scenario:
    """Read a `.dpomdp` file. The overrides replace its discount and its settings."""
    rest = dict(overrides)
    discount = Value(str(rest.pop("discount", "")).strip(), "", "discount")
    model, settings = read_dpomdp(path, DISCOUNT.read(discount))
    # A model from elsewhere must not choose a file to be written.
    Value(settings, str(path)).mapping(OVERRIDES.keys() - {"policy"})
    planner = {key: settings.pop(key) for key in PLANNER if key in settings}
    options = Options(Value({**settings, "planner": planner}, str(path)), rest)
    if options["avoid_collisions"] and options["avoid_collisions"].flag():
        options["avoid_collisions"].fail("only robots on a grid can collide")
    name = path.name.removesuffix(".gz").removesuffix(".dpomdp")
    return Scenario(options.mission(model, steps=DEFAULT_STEPS), model.world, name=name)
