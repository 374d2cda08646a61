"""What all robots must agree on before they run together."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.settings import (
    at_least,
    check_settings,
    declared,
    one_of,
    setting,
    such_that,
)
from decoac_ros.method.algorithms import decide
from decoac_ros.method.decision import Decision
from decoac_ros.method.history import History
from decoac_ros.method.model import Model
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.sampling import seed_of
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.strategies import spell_strategy
from decoac_ros.team.entries import Kind
from decoac_ros.team.search import Search, Terrain

PLANNER_VERSION = 2
"""Raise it with any change to the moves of a seeded run, such as better tours or viewpoints.

Journals and bags record it, so a heuristic is no part of their formats.
"""
MAX_ROBOTS = 16
MAX_STEPS = 20_000
MAX_EARLIER_READINGS = 2_000
"""How many readings a robot may hold before its first move."""
_ALWAYS_SAID = (
    *("algorithm", "epsilon", "delta", "horizon", "execute", "weighting", "share"),
    *("steps", "on_link_loss", "confidence"),
)
"""Any other setting is among the `terms` only if it is not at its default. So a new one leaves
the fingerprints of earlier runs as they are."""


@dataclass(frozen=True)
class Mission:
    """The part of a scenario that a robot may know: neither the truth nor any reading.

    Each `setting` is a key of the scenario, a flag, a launch argument and a node parameter.
    """

    model: Model
    steps: int = setting(
        1,
        such_that(
            Value.integer, lambda x: 1 <= x <= MAX_STEPS, f"between 1 and the limit, {MAX_STEPS}"
        ),
        "how many moves each robot makes, unless `until` ends the run sooner",
        shown=f"1 under `until: steps`, else {MAX_STEPS}",
    )
    planner: PlannerSettings = field(default_factory=PlannerSettings)
    names: tuple[str, ...] = ()
    """By default `robot1`, `robot2` and so on, for each robot of the model."""
    link_timeout: float = setting(
        5.0,
        such_that(Value.number, lambda x: x > 0, "more than 0 seconds"),
        "how long a silence must last for the link to count as lost",
    )
    on_link_loss: str = setting(
        "hold",
        one_of("hold", "continue", "regroup"),
        "`hold` waits; `continue` goes on with no guarantee; `regroup`, under `on_demand`, "
        "searches on with those in touch",
    )
    until: str = setting(
        "steps",
        one_of("steps", "covered", "confident"),
        "`covered` ends the run once every cell is read; `confident`, once every fire is most "
        "likely found as well",
    )
    blocked_after: int = setting(
        3,
        at_least(0, lambda value: 0 if value.says("none", "never") else value.integer()),
        "failed moves into a cell before the team takes it as blocked; 0 or `none`: never",
    )
    confidence: float = setting(
        0.95,
        such_that(Value.number, lambda x: 0 < x < 1, "above 0 and below 1"),
        "under `until: confident`, how sure to be of each fire, and that none is missed",
    )
    planner_version: int = field(default_factory=lambda: PLANNER_VERSION)
    """That of the planner with which the run began."""
    max_unseen: float = setting(
        2.0,
        such_that(Value.number, lambda x: 0 <= x < math.inf, "a finite number of 0 or more"),
        "the square metres of the largest piece of unsearched floor that an all-clear allows",
    )

    def __post_init__(self) -> None:
        check_settings(self)
        if not self.names:
            names = tuple(f"robot{n + 1}" for n in range(self.model.team_size))
            object.__setattr__(self, "names", names)
        if self.on_link_loss == "regroup" and self.planner.traits.lockstep:
            raise InputError(
                f"on_link_loss: regroup needs algorithm on_demand, and under "
                f"{self.planner.algorithm} the robots keep in step; choose hold or continue"
            )
        self._check_team()
        self.model.check(self.planner)
        object.__setattr__(self, "model", self.model.for_run(self.planner, self.steps))

    def search(self, history: History) -> Search:
        """Return the search that follows a history."""
        if isinstance(self.model, Terrain):
            return self.model.search(history, self.planner, self.until, self.confidence)
        return Search(history)

    def problem(self, history: History) -> PlanningProblem:
        """Return the planning problem that a robot faces with this history."""
        planner = self.planner
        return self.search(history).problem(planner) or self.model.problem(history, planner)

    def decide(self, history: History) -> Decision:
        """Return a robot's decision on its history."""
        return decide(self.problem(history))

    @cached_property
    def on_grid(self) -> bool:
        """Whether the model is a grid. Otherwise a site is the name of an action."""
        return isinstance(self.model, Terrain)

    @cached_property
    def always_shares(self) -> bool:
        """Whether every step has an exchange, asked for or not."""
        return self.planner.always_shares and len(self.names) > 1

    @property
    def shares_at_end(self) -> bool:
        """Whether a run in lockstep closes with a full exchange."""
        return self.planner.shares_at_end and len(self.names) > 1

    @cached_property
    def uses_beacons(self) -> bool:
        """Whether the logs travel as `Beacon`s. All but a pair in lockstep send `LogUpdate`s."""
        return len(self.names) == 2 and self.planner.traits.lockstep

    @cached_property
    def log_kinds(self) -> frozenset[Kind]:
        """The entries that a log of this mission may hold."""
        if not self.planner.traits.lockstep:
            return frozenset(Kind)
        kinds = {kind for kind in Kind if kind < Kind.STAYED} | {Kind.RETIRED}
        always_together = self.on_link_loss == "hold" and self.plans_as_begun
        return frozenset(kinds - {Kind.GAVE_UP} if always_together else kinds)

    @property
    def began_with_this_planner(self) -> bool:
        """Whether the run began under today's `PLANNER_VERSION`."""
        return self.planner_version == PLANNER_VERSION

    @property
    def plans_as_begun(self) -> bool:
        """Whether this planner is sure to do all that the run's first one did.

        The paper's setting is the same in every version, but that 0 counted failed moves otherwise.
        """
        plain = self.planner.search == "local" and self.model.most_readings == 1
        steady = self.on_link_loss == "hold" and bool(
            self.planner_version or not self.blocked_after
        )
        return self.began_with_this_planner or (plain and steady)

    @cached_property
    def terms(self) -> dict[str, str]:
        """The settings that must be equal on all robots, as short texts."""
        planner = {f.name: _text(getattr(self.planner, f.name)) for f in fields(self.planner)}
        del planner["policy"], planner["time_limit"]  # The model gives the policy's checksum.
        # Each robot may have its own patience, and `confidence` bears on one ending only.
        own = ["link_timeout", "blocked_after"] + ["confidence"] * (self.until != "confident")
        terms = {
            "robots": ", ".join(self.names),
            **{key: _text(getattr(self, key)) for key in declared(Mission) if key not in own},
            **planner,
            **self.model.describe(),
            "planner_version": str(PLANNER_VERSION)
            + ("" if self.plans_as_begun else f", after {self.planner_version}"),
        }
        return {key: text for key, text in terms.items() if _UNSAID.get(key) != text}

    @cached_property
    def fingerprint(self) -> int:
        """A checksum of `terms`."""
        return fingerprint(self.terms)

    def differences(self, terms: dict[str, str], where: str) -> str:
        """Say in words how other terms differ from these."""
        return differences(self.terms, terms, where)

    def _check_team(self) -> None:
        planner, size = self.planner, len(self.names)
        if not 1 <= size <= MAX_ROBOTS:
            raise InputError(f"robots: {size} is not between 1 and the limit, {MAX_ROBOTS}")
        if size > 2 and planner.traits.pairs_only:
            raise InputError(
                f"algorithm: {planner.algorithm} is defined for two robots, and this team has "
                f"{size}; choose decoac, own_move or on_demand"
            )
        for key, value, needs_grid in (
            ("algorithm", planner.algorithm, not planner.traits.lockstep),
            ("search", planner.search, planner.search != "local"),
            ("until", self.until, self.until != "steps"),
        ):
            if needs_grid and not isinstance(self.model, Terrain):
                raise InputError(f"{key}: {value} works only on a fire grid")
        if isinstance(self.model, Terrain):
            self.model.check_ending(self.until)


def fingerprint(terms: Mapping[str, str]) -> int:
    """Return the checksum of some terms."""
    return seed_of(
        *(f"{key}={text}" for key, text in sorted(terms.items()) if _UNSAID.get(key) != text)
    )


def differences(mine: dict[str, str], other: dict[str, str], where: str) -> str:
    """Say in words how other terms differ from mine."""
    here, there = _UNSAID | mine, _UNSAID | other
    return "; ".join(
        f"{key} is {_as_typed(key, here)} here and {_as_typed(key, there)} {where}"
        for key in here | there
        if here.get(key) != there.get(key)
    )


def _as_typed(key: str, terms: Mapping[str, str]) -> str:
    """The terms hold an angle in radians, and people type degrees."""
    text = terms.get(key, "unset")
    if key != "fov":
        return text
    return re.sub(r"\d+(\.\d+)?(e-\d+)?", lambda m: f"{math.degrees(float(m[0])):.10g}deg", text)


def _text(value: object) -> str:
    """Spell a setting the same way in every process."""
    if isinstance(value, int | float):
        return repr(float(value)).removesuffix(".0")
    if callable(value):
        return spell_strategy(value)
    return "none" if value is None else str(value)


_UNSAID = {
    key: _text(each.default)
    for key, each in (declared(PlannerSettings) | declared(Mission)).items()
    if key not in _ALWAYS_SAID
} | {"cell_size": "1", "robot_radius": "none", "planner_version": "1"}
"""The defaults that `terms` leaves out."""
