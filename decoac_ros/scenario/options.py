"""The settings that a flag, a launch argument or a node parameter can override."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.settings import FLAG, Setting, between, declared
from decoac_ros.method.algorithms import ALGORITHMS
from decoac_ros.method.model import Model
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.team.mission import MAX_STEPS, Mission

PLANNER = declared(PlannerSettings)
OVERRIDES = {
    **PLANNER,
    **declared(Mission),
    "avoid_collisions": Setting(
        False,
        FLAG,
        "the collision rule: robots never share or swap cells; it turns `stay` on",
        shown="false; true in a launch file with drivers",
    ),
}
DISCOUNT = Setting(
    None, between(0, 1), "in a `.dpomdp` model, the weight of each later reward", "the file's"
)


class Options:
    """A file's settings, with the overrides laid over them."""

    def __init__(self, document: Value, overrides: Mapping[str, object]) -> None:
        self._document = document
        self._overrides = Value({k: str(v).strip() for k, v in overrides.items()}, "")
        self._overrides.mapping(OVERRIDES)

    def __getitem__(self, key: str) -> Value:
        if key in self._overrides:
            return self._overrides[key]
        return self._section(key)[key]

    def _section(self, key: str) -> Value:
        return self._document["planner"] if key in PLANNER else self._document

    def _read(self, settings: Mapping[str, Setting]) -> dict[str, Any]:
        given = (key for key in settings if key in self._overrides or key in self._section(key))
        return {key: settings[key].read(self[key]) for key in given}

    def mission(
        self, model: Model, base: PlannerSettings | None = None, **defaults: Any
    ) -> Mission:
        """Return the mission that these settings give on a model, laid over those of `base`."""
        planner, rest = self._read(PLANNER), self._read(declared(Mission))
        if base:
            kept = {each.name: getattr(base, each.name) for each in fields(base)}
            planner = kept | ({"policy": None} if planner.get("loop") == "open" else {}) | planner
        if (
            "horizon" in planner
            and "horizon" in self._overrides
            and "execute" not in self._overrides
        ):
            planner["execute"] = min(planner.get("execute", 1), planner["horizon"])
        if len(defaults.get("names", ())) > 2:
            planner.setdefault("algorithm", "own_move")  # It talks far less than decoac.
        regroups = rest.get("on_link_loss") == "regroup" and "on_link_loss" not in self._overrides
        chosen = ALGORITHMS.get(planner["algorithm"]) if "algorithm" in self._overrides else None
        if regroups and chosen and chosen.lockstep:
            rest["on_link_loss"] = "hold"
            self["on_link_loss"].warn(f"{planner['algorithm']} cannot regroup, so it will hold")
        if rest.get("until", "steps") != "steps":
            rest.setdefault("steps", MAX_STEPS)
            if rest.get("blocked_after") == 0:
                self._document.warn(
                    "with blocked_after 0, a robot never gives up on a cell, so anything in its "
                    "way, such as a dead teammate, keeps the search going until its cap on steps"
                )
        try:
            return Mission(model, planner=PlannerSettings(**planner), **(defaults | rest))
        except InputError as error:
            # Those classes name the key. Only here is it known where its value came from.
            key, _, cause = str(error).partition(": ")
            if key not in OVERRIDES:
                raise
            self[key].fail(cause)
