"""Scenarios on general models: from a `.dpomdp` file, or from a user's own code."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.user_code import load_object, user_errors
from decoac_ros.method.model import Model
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
    _check_collision_rule(options, model)
    name = path.name.removesuffix(".gz").removesuffix(".dpomdp")
    return Scenario(options.mission(model, steps=DEFAULT_STEPS), model.world, name=name)


def read_python_scenario(source: str, overrides: Mapping[str, object]) -> Scenario:
    """Load `FILE.py:NAME`: a model, a model's class or a scenario. Overrides replace settings."""
    rest = dict(overrides)
    if rest.pop("discount", None) is not None:
        raise InputError(f"discount: {source} is code, so set the model's discount there")
    options, found = Options(Value({}, source), rest), load_object(source, "scenario")
    with user_errors():
        if isinstance(found, type) and issubclass(found, GeneralModel):
            found = _instance(found, source)
        if isinstance(found, GeneralModel):
            _check_collision_rule(options, found)
            mission = options.mission(found, steps=DEFAULT_STEPS)
            return Scenario(mission, found.world, name=source.rpartition(":")[2])
        if not isinstance(found, Scenario):
            raise InputError(
                f"scenario: {source} should be a TabularModel, a SampledModel or a Scenario, but "
                f"is of type {type(found).__name__}"
            )
        given = {each.name: getattr(found.mission, each.name) for each in fields(Mission)}
        model, planner = given.pop("model"), given.pop("planner")
        _check_collision_rule(options, model)
        if found.name == "TabularModel":  # `make_scenario` had no better name for it.
            found = replace(found, name=Path(source.rpartition(":")[0]).stem)
        return replace(found, mission=options.mission(model, planner, **given))


def _instance(kind: Callable[[], GeneralModel], source: str) -> GeneralModel:
    try:
        with user_errors():
            return kind()
    except TypeError as error:
        raise InputError(f"scenario: {source} cannot be made: {error}") from None


def _check_collision_rule(options: Options, model: Model) -> None:
    rule = options["avoid_collisions"]
    if rule and rule.flag() != model.avoid_collisions:
        general = isinstance(model, GeneralModel)
        rule.fail("only robots on a grid can collide" if general else "set it in the Python file")
