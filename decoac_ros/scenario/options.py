"""The settings that a flag, a launch argument or a node parameter can override."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.method.algorithms import ALGORITHMS
from decoac_ros.method.model import Model
from decoac_ros.method.settings import CHOICES, PlannerSettings
from decoac_ros.team.mission import MAX_STEPS, Mission

OVERRIDES = {
    "algorithm": "one of " + ", ".join(CHOICES["algorithm"]),
    "epsilon": "communicate when less sure than 1 - epsilon (0 to 1)",
    "delta": "communicate when the normalized gap is above delta; none: never",
    "horizon": "how many moves to look ahead",
    "execute": "how many moves to make before planning again",
    "weighting": "bayes (exact) or paper (as published)",
    "share": "all, or relevant: send only the readings that can affect the choice",
    "search": "local (the paper's objective); sweep: also head for unread cells; or tour: do "
    "so along planned routes, which is quicker",
    "steps": "how many moves each robot makes; unless until is steps, the most that it makes",
    "until": "steps; covered: end the run once every cell has been read; or confident: end it "
    "once every fire has most likely been found as well",
    "confidence": "with until confident, how sure to be of each fire and that none is missed",
    "link_timeout": "seconds of silence before the link counts as lost",
    "on_link_loss": "hold; continue, with no guarantee; or regroup (on_demand): search on with "
    "those in touch, and meet at the start",
    "avoid_collisions": "true: the robots never share or swap cells",
    "blocked_after": "failed moves into a cell before the team takes it as blocked; 0: never",
}

PLANNER_KEYS: dict[str, Callable[[Value], Any]] = {
    "algorithm": lambda value: value.text().lower(),
    "epsilon": Value.number,
    "delta": Value.number,
    "horizon": Value.integer,
    "execute": Value.integer,
    "weighting": lambda value: value.text().lower(),
    "share": lambda value: value.text().lower(),
    "search": lambda value: value.text().lower(),
}
MISSION_KEYS: dict[str, Callable[[Value], Any]] = {
    "steps": Value.integer,
    "link_timeout": Value.number,
    "on_link_loss": lambda value: value.text().lower(),
    "until": lambda value: value.text().lower(),
    "confidence": Value.number,
    "blocked_after": lambda value: 0 if value.says("none", "never") else value.integer(),
}


class Options:
    """A file's settings, with the overrides laid over them."""

    def __init__(self, document: Value, overrides: Mapping[str, object]) -> None:
        self._document = document
        self._overrides = Value({k: str(v).strip() for k, v in overrides.items()}, "")
        self._overrides.mapping(OVERRIDES)

    def __getitem__(self, key: str) -> Value:
        if key in self._overrides:
            return self._overrides[key]
        return (self._document["planner"] if key in PLANNER_KEYS else self._document)[key]

    def _sets(self, key: str) -> bool:
        """Only delta may be blank. Any other blank is a slip, and reading it refuses it."""
        section = self._document["planner"] if key in PLANNER_KEYS else self._document
        return bool(self[key]) if key == "delta" else key in self._overrides or key in section

    def mission(self, model: Model, **defaults: Any) -> Mission:
        """Return the mission that these settings give on a model."""
        planner, rest = (
            {key: read(self[key]) for key, read in keys.items() if self._sets(key)}
            for keys in (PLANNER_KEYS, MISSION_KEYS)
        )
        if (
            "horizon" in planner
            and "horizon" in self._overrides
            and "execute" not in self._overrides
        ):
            planner["execute"] = min(planner.get("execute", 1), planner["horizon"])
        if len(defaults.get("names", ())) > 2:
            planner.setdefault("algorithm", "own_move")  # decoac is defined for two robots.
        regroups = rest.get("on_link_loss") == "regroup" and "on_link_loss" not in self._overrides
        chosen = ALGORITHMS.get(planner["algorithm"]) if "algorithm" in self._overrides else None
        if regroups and chosen and chosen.lockstep:
            rest["on_link_loss"] = "hold"
            self["on_link_loss"].warn(f"{planner['algorithm']} cannot regroup, so it will hold")
        if rest.get("until", "steps") != "steps":
            rest.setdefault("steps", MAX_STEPS)
        try:
            return Mission(model, planner=PlannerSettings(**planner), **(defaults | rest))
        except InputError as error:
            # Those classes name the key. Only here is it known where its value came from.
            key, _, cause = str(error).partition(": ")
            if key not in OVERRIDES:
                raise
            self[key].fail(cause)
