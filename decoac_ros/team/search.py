"""What the protocol asks about a search: when it is over, and who must be heard before a plan."""

from __future__ import annotations

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Container
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

from decoac_ros.floor.frame import Frame
from decoac_ros.floor.known import Found
from decoac_ros.method.history import History, Site
from decoac_ros.method.model import Model
from decoac_ros.method.parameters import Parameters
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.world import Report


class Redraw(NamedTuple):
    """All that the regions of a round rest on."""

    step: int
    members: tuple[int, ...]
    """The robots among which the work is divided."""
    recalled: tuple[int, ...]
    """The robots that go back to their starts."""
    lengths: tuple[int, ...]
    """How many steps of each robot's path count."""
    fresh_start: int = -1
    """The obstacles that were found up to this step are to be tried, or looked at, again."""


@dataclass
class Party:
    """Who searches with this robot. The protocol fills it in; by default, the whole team does."""

    absent: set[int] = field(default_factory=set)
    """The teammates that I do not wait for. They are nowhere, and so in nobody's way."""
    parted_at: int | None = None
    """The first step at which any robot is known to have gone on without another, for good."""
    redraw: Redraw | None = None
    """The latest that a robot has logged."""
    homing: set[tuple[int, int]] = field(default_factory=set)
    """Each robot and step at which it set off for the meeting place."""
    rests: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    """For each robot, from which step to which it stood still without reading."""

    @property
    def parted(self) -> bool:
        """Whether the team has parted, so that redraws are logged and not foreseen."""
        return self.parted_at is not None

    def sat_out(self, robot: int, step: int) -> bool:
        """Whether a robot got to a step by standing still without reading."""
        rests = self.rests.get(robot, [])
        begun = bisect_left(rests, (step,))
        return begun > 0 and step <= rests[begun - 1][1]


class Standing(NamedTuple):
    """How far I am with my part of the round."""

    start: int
    """The step at which the round began."""
    had_work: bool
    has_work: bool
    onward: Site | None
    """My next site: through my region, to the meeting place or home, or out of the way."""
    homing: bool
    cut_off: bool
    """Whether obstacles keep it far from the meeting place."""
    shaken: bool
    """Whether the round ended the search, and a reading since then has undone its confidence."""
    round_trip: float
    """About how many steps a robot needs to walk to its region, search it and come back."""


class Outcome(NamedTuple):
    """What a robot can say of a search."""

    complete: bool = True
    """Whether every site that the map lets a robot reach has been read, as well as was asked."""
    headline: str = ""


class Footing(Enum):
    """Whether a robot may enter a site."""

    CLEAR = auto()
    DOUBTFUL = auto()
    """It must look first, or again."""
    BARRED = auto()
    """It must keep out, and go round."""
    OBSTRUCTED = auto()
    """A laser has shown something in the way since the move was planned."""


class Search:
    """Follows one history as it grows. These are the answers for a model that has no places."""

    def __init__(self, history: History) -> None:
        self.history = history
        self.party = Party()

    def problem(self, settings: Parameters) -> PlanningProblem | None:
        """Return the planning problem at this point of the search, if the search bears on it."""
        return None

    def is_over(self) -> bool:
        """Whether the team knows that it has done what `until` asks for."""
        return False

    def awaited(self) -> list[int]:
        """Return the robots whose paths the history lacks for the latest redraw."""
        return []

    def redraws_on_values(self) -> bool:
        """Whether this step has a redraw for which every reading must first be made common."""
        return False

    def news(self, report: Report) -> list[tuple[Found, Site]]:
        """Return what my scan adds to the known floor, and so is to be logged."""
        return []

    def impasse(self) -> Site | None:
        """Return a site that I should log as blocked, because a teammate there cannot make way."""
        return None

    def footing(self, site: Site) -> Footing:
        """Judge a site that I am about to enter, by all the readings of it that I know."""
        return Footing.CLEAR

    def sights(self, target: Site) -> tuple[Site, ...] | None:
        """Return what my camera is to look at in a stay, or None if I have no camera."""
        return None

    def could_be_near(self) -> list[int]:
        """Return the robots whose unheard steps could bear on my part of the optimum."""
        return [r for r, path in enumerate(self.history.paths) if len(path) <= self.history.step]

    def relevant_sites(self) -> Container[Site] | None:
        """Return the sites whose readings can affect the choice at hand, or None for all."""
        return None

    def route(self, length: int) -> list[Site]:
        """Return my next sites, as far as I have a route. This may take as long as a plan."""
        return []

    def standing(self) -> Standing | None:
        """Return None if the robots have no regions."""
        return None

    def outcome(self, mission: Any, frame: Frame | None) -> Outcome:
        """Sum up what the history knows at the end of its `Mission`, with places in a frame."""
        return Outcome()

    def redraw_all(self) -> None:
        """Forget the rounds and the routes, because they were worked out on a guess."""


class Terrain(Model):
    """A model whose sites are places. Routes, obstacles and `on_demand` all need one."""

    @abstractmethod
    def search(
        self, history: History, settings: PlannerSettings, until: str, confidence: float
    ) -> Search:
        """Return the search that follows a history. The last two arguments are a mission's."""

    def check_ending(self, until: str) -> None:
        """Raise `InputError` if a search could never end in this way."""
