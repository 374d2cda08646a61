"""The states that a cell is shown in, and the colours that every view draws with."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from decoac_ros._arrays import Mask
from decoac_ros.floor.hot import cells_of
from decoac_ros.search.coverage import Coverage, Omission

Colour = tuple[int, int, int]

WHITE, INK, LOST_ROBOT, EXCHANGE = (255, 255, 255), (16, 21, 29), (138, 147, 163), (240, 227, 66)
_ROBOTS = (
    *((84, 39, 143), (0, 120, 90), (176, 18, 91), (140, 81, 10)),
    *((8, 48, 107), (91, 112, 0), (197, 27, 27), (0, 109, 143)),
    *((160, 32, 192), (61, 61, 61), (26, 125, 26), (122, 16, 48)),
    *((63, 81, 208), (179, 84, 0), (0, 80, 74), (133, 96, 138)),
)
_CUT_OFF = "out of reach, or behind an obstacle"


class State(NamedTuple):
    """One thing that a cell can be, and how each view shows it."""

    meaning: str
    mark: str
    """Its character in the terminal."""
    colour: Colour
    where: Callable[[Coverage], Mask] | None = None
    """Its cells. The states that change from step to step have none, and `CellMap` sets them."""
    has_figure: bool = False
    """Whether a view with room for it writes P(fire) in the cell."""
    in_doubt: Colour | None = None
    """A view that shades by P(fire) fades to this colour at 50%."""
    marker: tuple[str, float] | None = None
    """Its namespace on the `floor` topic, and a dot's width in cells. `belief` shows the rest."""

    @property
    def unsearched(self) -> bool:
        """Whether it is floor that the search has left out. The page and the GIF hatch it."""
        return self.meaning == _CUT_OFF or any(self.meaning == why.value for why in Omission)

    def shade(self, probability: float) -> Colour:
        """Return the colour of a cell with this P(fire)."""
        doubt = 1 - abs(2 * probability - 1)
        pairs = zip(self.colour, self.in_doubt or self.colour, strict=True)
        red, green, blue = (round(sure + (unsure - sure) * doubt) for sure, unsure in pairs)
        return red, green, blue


def _floor(why: Omission) -> Callable[[Coverage], Mask]:
    """A camera reads walls too, and one that it has yet to read is still shown as a wall."""
    return lambda coverage: coverage.left_out[why] & coverage.grid.free


def _cut_off(coverage: Coverage) -> Mask:
    return coverage.left_out[Omission.OUT_OF_REACH] | _floor(Omission.BEHIND_OBSTACLE)(coverage)


# Blue against orange can be told apart with every common colour blindness.
STATES = (
    READ := State("read", " ", (200, 225, 246), has_figure=True, in_doubt=(247, 245, 238)),
    EXCLUDED := State(Omission.EXCLUDED.value, "-", WHITE, _floor(Omission.EXCLUDED)),
    WALL := State("wall", "#", (65, 73, 87), lambda coverage: ~coverage.grid.free),
    State(
        Omission.ALONG_WALLS.value,
        "%",
        (118, 101, 138),
        lambda coverage: coverage.left_out[Omission.ALONG_WALLS],
        marker=("along_walls", 0.4),
    ),
    UNREAD := State(
        Omission.UNREAD.value, ".", (166, 171, 181), _floor(Omission.UNREAD), has_figure=True
    ),
    State(
        _CUT_OFF,
        "?",
        (197, 143, 214),
        _cut_off,
        marker=("left_out", 0.9),
    ),
    KNOWN_HOT := State(
        "known to be hot",
        "&",
        (150, 98, 62),
        lambda coverage: cells_of(coverage.grid.floor.known_hot, coverage.grid.free.shape),
        marker=("known_hot", 0.6),
    ),
    BLOCKED := State("found blocked", "x", (122, 20, 110), marker=("blocked", 1.0)),
    OPENING := State(
        "beside an opening that the map lacks", "o", (255, 64, 160), marker=("openings", 1.0)
    ),
    SIGHTING := State("heat sighted", "^", (245, 205, 40), marker=("sightings", 1.0)),
    FIRE := State(
        "believed on fire", "*", (226, 98, 22), has_figure=True, in_doubt=(250, 184, 110)
    ),
)
"""A cell is in the last state that applies, and so is a mark that stands for several cells."""
VERDICTS = {"clear": (0, 114, 178), "fire": (200, 40, 20), "incomplete": (255, 190, 0)}


def robot_colour(robot: int) -> Colour:
    """Return a robot's colour, on which white can be read."""
    return _ROBOTS[robot % len(_ROBOTS)]


def ink_on(colour: Colour) -> Colour:
    """Return the colour to write in on another."""
    return WHITE if sum(colour) < 360 else INK
