"""What a recording only names, and the user has to give: their model and their strategies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from decoac_ros.errors import InputError, printable
from decoac_ros.inputs.user_code import names_code
from decoac_ros.method.strategies import spell_strategy
from decoac_ros.scenario.loader import is_dpomdp, load_scenario, locate
from decoac_ros.team.mission import Mission, differences
from decoac_ros.wire.migration import STRATEGIES
from decoac_ros.wire.run_settings import Settings, decode_mission, recorded_model

POLICY_FILE = "policy.json"
"""A closed loop's policy, in the folder of its bag. It holds only numbers."""


@dataclass
class OwnProblem:
    """Every field comes from an argument or a parameter, and none from a message."""

    model: str = ""
    """`FILE.py:NAME`, a `.dpomdp` file or a bundled name."""
    policy: Path | None = None
    strategies: Mapping[str, Any] = field(default_factory=dict)
    hint: str = "give it with --model"
    given: Mission | None = None
    """The mission that `model` names, once it has been loaded."""

    def mission(self, settings: Settings) -> tuple[Mission, tuple[str, ...]]:
        """Return the recorded mission, and the names of the strategies that it lacks."""
        terms, custom = recorded_model(settings), tuple(settings["RunInfo"].custom)
        if self.model and not self.given:
            self.given = self._load(terms)
        if terms:
            mission = self._on_model(settings, terms)
        elif self.given and not self.given.on_grid:
            raise InputError(f"the run was on a fire grid, and not on {self.model}")
        else:
            mission = decode_mission(settings)
        planner = self.given.planner if self.given else None
        own: dict[str, Any] = {
            key: self.strategies.get(key) or getattr(planner, key, None) for key in STRATEGIES
        }
        spelt = tuple(spell_strategy(strategy) for strategy in own.values() if strategy)
        if spelt and spelt == custom:
            return replace(mission, planner=replace(mission.planner, **own)), ()
        if self.strategies:
            raise InputError(f"the robots ran {_listed(custom)}, and not {_listed(spelt)}")
        return mission, custom

    def _load(self, terms: Mapping[str, str]) -> Mission:
        overrides = {"loop": "open"} if terms else {}
        # A run may have overridden a file's discount.
        if "discount" in terms and not names_code(self.model) and is_dpomdp(locate(self.model)):
            overrides["discount"] = terms["discount"]
        return load_scenario(self.model, hardware=False, **overrides).mission

    def _on_model(self, settings: Settings, terms: dict[str, str]) -> Mission:
        if self.given is None:
            name = printable(settings["RunInfo"].scenario[:80])
            raise InputError(
                f"the run was on the model {name!r}, and a recording holds no model; {self.hint}, "
                "as FILE.py:NAME or a .dpomdp file"
            )
        model, any_policy = self.given.model, {"policy": ""}
        if cause := differences(model.describe() | any_policy, terms | any_policy, "in the run"):
            raise InputError(f"{self.model or 'the scenario'} is not the recorded model: {cause}")
        mission = decode_mission(settings, model, self.policy)
        if cause := differences(mission.model.describe(), terms, "in the run"):
            raise InputError(f"{cause}; give the file that the robots read as the policy")
        return mission


def _listed(strategies: Sequence[str]) -> str:
    return printable(" and ".join(strategies)) or "no strategy of their own"
