"""What all robots must agree on before they run together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

from decoac_ros.errors import InputError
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

PLANNER_VERSION = 1
"""Raise it with any change to the moves of a seeded run, such as better tours or viewpoints.

Journals and bags record it, so a heuristic is no part of their formats.
"""
MAX_ROBOTS = 16
MAX_STEPS = 20_000
MAX_EARLIER_READINGS = 2_000
"""How many readings a robot may hold before its first move."""
LINK_LOSS_POLICIES = ("hold", "continue", "regroup")
ENDINGS = ("steps", "covered", "confident")
_UNSAID = {
    "search": "local",
    "until": "steps",
    "cell_size": "1",
    "robot_radius": "none",
    "planner_version": "1",
}
"""Defaults that `terms` leaves out, so that runs from before them keep their fingerprints."""


@dataclass(frozen=True)
class Mission:
    """The part of a scenario that a robot may know: neither the truth nor any reading."""

    model: Model
    steps: int = 1
    planner: PlannerSettings = field(default_factory=PlannerSettings)
    names: tuple[str, ...] = ("robot1", "robot2")
    link_timeout: float = 5.0
    on_link_loss: str = "hold"
    until: str = "steps"
    """`covered` ends the run once every cell has been read, and `confident` once every fire has
    most likely been found as well. `steps` is then a cap."""
    blocked_after: int = 3
    """After this many failed moves into a cell, a robot logs it as blocked. 0: never."""
    confidence: float = 0.95
    planner_version: int = field(default_factory=lambda: PLANNER_VERSION)
    """That of the planner with which the run began."""

    def __post_init__(self) -> None:
        if not 1 <= self.steps <= MAX_STEPS:
            raise InputError(f"steps: {self.steps} is not between 1 and the limit, {MAX_STEPS}")
        if not self.link_timeout > 0:
            raise InputError(f"link_timeout: {self.link_timeout} is not more than 0 seconds")
        if self.on_link_loss not in LINK_LOSS_POLICIES:
            policies = ", ".join(LINK_LOSS_POLICIES)
            raise InputError(f"on_link_loss: {self.on_link_loss!r} is none of {policies}")
        if self.on_link_loss == "regroup" and self.planner.traits.lockstep:
            raise InputError(
                f"on_link_loss: regroup needs algorithm on_demand, and under "
                f"{self.planner.algorithm} the robots keep in step; choose hold or continue"
            )
        if self.until not in ENDINGS:
            raise InputError(f"until: {self.until!r} is none of {', '.join(ENDINGS)}")
        if not 0 < self.confidence < 1:
            raise InputError(f"confidence: {self.confidence} is not above 0 and below 1")
        if self.blocked_after < 0:
            raise InputError(f"blocked_after: {self.blocked_after} is less than 0")
        self._check_team()
        self.model.check(self.planner)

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
        terms = {
            "robots": ", ".join(self.names),
            "steps": str(self.steps),
            "on_link_loss": self.on_link_loss,
            "until": self.until,
            **({"confidence": _text(self.confidence)} if self.until == "confident" else {}),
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
                f"{size}; choose own_move, which extends it to teams, or on_demand"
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
        f"{key} is {here.get(key, 'unset')} here and {there.get(key, 'unset')} {where}"
        for key in here | there
        if here.get(key) != there.get(key)
    )


def _text(value: object) -> str:
    """Spell a setting the same way in every process."""
    if isinstance(value, int | float):
        return repr(float(value)).removesuffix(".0")
    if callable(value):
        return spell_strategy(value)
    return "none" if value is None else str(value)
