"""What all robots must agree on before they run together."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from functools import cached_property

from decoac_ros.errors import InputError
from decoac_ros.method.model import Model
from decoac_ros.method.parameters import Rules
from decoac_ros.method.sampling import seed_of
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.strategies import spell_strategy
from decoac_ros.team.messages import Kind

MAX_ROBOTS = 16
MAX_STEPS = 20_000
MAX_EARLIER_READINGS = 2_000
"""How many readings a robot may hold before its first move."""
LINK_LOSS_POLICIES = ("hold", "continue", "regroup")
ENDINGS = ("steps", "covered", "confident")
_UNSAID = {"search": "local", "until": "steps", "cell_size": "1", "robot_radius": "none"}
"""Defaults that `terms` leaves out, so that runs stored in format 1 keep their fingerprints."""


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
    legacy: bool = False
    """Whether the run was stored in format 1 or 2, whose terms and rules it must keep to.

    A dead detector and a silent teammate then stay in the way, a door stays shut for good, and a
    move that ends in a third cell is no failure.
    """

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
        rules = Rules(self.until, self.confidence, self.legacy)
        object.__setattr__(self, "planner", replace(self.planner, rules=rules))
        self._check_team()
        self.model.check(self.planner)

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
        return frozenset(kinds - {Kind.GAVE_UP} if self.on_link_loss == "hold" else kinds)

    @cached_property
    def terms(self) -> dict[str, str]:
        """The settings that must be equal on all robots, as short texts."""
        names = (f.name for f in fields(self.planner) if f.name != "rules")
        planner = {name: _text(getattr(self.planner, name), self.legacy) for name in names}
        terms = {
            "robots": ", ".join(self.names),
            "steps": str(self.steps),
            "on_link_loss": self.on_link_loss,
            "until": self.until,
            **({"confidence": _text(self.confidence)} if self.until == "confident" else {}),
            **planner,
            **self.model.describe(),
            **({} if self.legacy else self.model.describe_floor()),
        }
        return {key: text for key, text in terms.items() if _UNSAID.get(key) != text}

    @cached_property
    def fingerprint(self) -> int:
        """A checksum of `terms`."""
        return seed_of(*(f"{key}={value}" for key, value in sorted(self.terms.items())))

    def differences(self, terms: dict[str, str], where: str) -> str:
        """Say in words how other terms differ from these."""
        here, there = _UNSAID | self.terms, _UNSAID | terms
        return "; ".join(
            f"{key} is {here.get(key, 'unset')} here and {there.get(key, 'unset')} {where}"
            for key in here | there
            if here.get(key) != there.get(key)
        )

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
            if needs_grid and not self.model.is_grid:
                raise InputError(f"{key}: {value} works only on a fire grid")


def _text(value: object, legacy: bool = False) -> str:
    """Spell a setting the same way in every process."""
    if isinstance(value, int | float):
        return repr(float(value)).removesuffix(".0")
    if callable(value):
        return spell_strategy(value, with_modules=not legacy)
    return "none" if value is None else str(value)
