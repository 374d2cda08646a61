"""The verdict of a search, and the one account of it that robots, summaries and views give."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from enum import Enum
from functools import cached_property
from itertools import chain
from typing import Any

from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Frame
from decoac_ros.floor.hot import HotPlace
from decoac_ros.search.coverage import Coverage, Omission
from decoac_ros.search.known_hot import Heat, heat_of
from decoac_ros.search.outcome import (
    believed_on_fire,
    group_cells,
    headline,
    likely_fires,
    spell_area,
    spell_list,
    spell_obstacles,
    spell_places,
    spell_share,
    unfound,
)
from decoac_ros.search.sightings import sightings
from decoac_ros.team.mission import Mission
from decoac_ros.team.search import Search

UNFINISHED = "the search has not finished"
_MOST_NAMES = 3


class Verdict(Enum):
    """What a search comes to. Each value is the exit status that `--exit-status` gives."""

    CLEAR = 0
    FIRE = 3
    INCOMPLETE = 4

    @property
    def label(self) -> str:
        """Its name in a summary."""
        return self.name.lower()


def exit_status(summary: Mapping[str, Any]) -> int:
    """Return the exit status for a summary's verdict."""
    return Verdict[summary["verdict"].upper()].value


def _spell_names(places: list[HotPlace]) -> str:
    more = [f"{len(places) - _MOST_NAMES} more"] * (len(places) > _MOST_NAMES)
    return spell_list([*map(str, places[:_MOST_NAMES]), *more]) if places else ""


class Account:
    """What a history says of the search, at the moment when this is made."""

    def __init__(
        self,
        history: GridHistory,
        mission: Mission,
        absent: Container[int] = (),
        frame: Frame | None = None,
        shortfall: str = "",
    ) -> None:
        """`shortfall` says why the history may not be all that the run will have to tell."""
        self.history, self.frame = history, frame
        self._mission, self._absent, self._shortfall = mission, absent, shortfall
        self.coverage = coverage = Coverage.of(history, absent)
        self.fires = likely_fires(history)
        """The cells of each, with the most central first. So too for sightings and openings."""
        self.sightings = group_cells(sightings(history), history.grid)
        self.openings = group_cells(coverage.known.openings, history.grid, across_walls=True)
        burning, sighted = set(chain(*self.fires)), set(chain(*self.sightings))
        self.known_hot = {
            place: heat_of(place, coverage, burning, sighted)
            for place in history.grid.floor.known_hot
        }
        self.unfound = unfound(history, coverage.searchable)
        """Within reach. The verdict also counts what obstacles have cut off."""
        self.unfound_anywhere = unfound(history, history.grid.in_doubt)
        """With all that was left out. This is the risk that an all-clear runs."""

    @classmethod
    def of_robot(
        cls, search: Search, mission: Mission, frame: Frame | None, finished: bool
    ) -> Account:
        """Return a robot's own account."""
        history, absent = search.history, search.party.absent
        assert isinstance(history, GridHistory)
        shortfall = "" if finished else UNFINISHED
        # Under any other policy, a robot finishes only once it has heard all who are not absent.
        if finished and mission.on_link_loss == "continue":
            lengths = (len(path) for robot, path in enumerate(history.paths) if robot not in absent)
            if min(lengths, default=0) <= history.moves_made:
                shortfall = "a teammate's last steps were not heard"
        return cls(history, mission, absent, frame, shortfall)

    @cached_property
    def verdict(self) -> Verdict:
        """`CLEAR` only if there is no fire and no doubt."""
        if self.fires:
            return Verdict.FIRE
        return Verdict.INCOMPLETE if self.doubts else Verdict.CLEAR

    @cached_property
    def doubts(self) -> list[str]:
        """Each reason why the floor, apart from the listed fires, cannot be called clear."""
        return [*self._of_the_run(), *self._of_the_floor()]

    @cached_property
    def left_at_cap(self) -> str:
        """What was left to do, if the cap on steps ended a search that was not over."""
        mission, history, coverage = self._mission, self.history, self.coverage
        if mission.until == "steps" or max(map(len, history.paths)) <= mission.steps:
            return ""
        if unread := int(coverage.left_out[Omission.UNREAD].sum()):
            return f"{unread:,} of {int(coverage.searchable.sum()):,} reachable cells are unread"
        listed = history.probabilities()[believed_on_fire(history)]
        unsure = listed.min(initial=self.unfound.p_none) < mission.confidence
        if mission.until == "confident" and unsure:
            return f"the robots are not yet {100 * mission.confidence:g}% sure of the fires"
        return ""

    @property
    def ruling(self) -> str:
        """The verdict in a sentence, with its reasons."""
        why = "; ".join(self.doubts)
        if self.verdict is Verdict.FIRE:
            return f"{self.alarm}." + f" There may be more: {why}." * bool(why)
        return f"Incomplete: {why}." if why else "Clear."

    @property
    def alarm(self) -> str:
        """Where the fires are, and which known-hot places are among them."""
        names = self._names(Heat.FIRE)
        return f"Fire at {self.places(self.fires)}" + f", in or beside {names}" * bool(names)

    @property
    def headline(self) -> str:
        """The verdict, the figures, and what they assume."""
        figures = headline(self.history, bool(self.left_at_cap), self.coverage, self.frame)
        return f"{self.ruling} {figures}{self._of_known_hot()}"

    def places(self, groups: list[list[Cell]]) -> str:
        """Spell where some fires, sightings or openings are."""
        return spell_places([cells[0] for cells in groups], self.history.grid, self.frame)

    def _names(self, heat: Heat) -> str:
        return _spell_names([place for place, its in self.known_hot.items() if its is heat])

    def _of_known_hot(self) -> str:
        alike: dict[str, list[HotPlace]] = {}
        for heat in Heat:
            for place in (place for place, its in self.known_hot.items() if its is heat):
                alike.setdefault(heat.spell(place.up_to), []).append(place)
        told = "; ".join(f"{_spell_names(places)}, {text}" for text, places in alike.items())
        return f" Known to be hot, and not entered: {told}." if told else ""

    def _of_the_run(self) -> Iterator[str]:
        history = self.history
        if self._shortfall:
            yield self._shortfall
        elif any(slot.robot not in self._absent for slot in history.theirs.values()):
            yield "teammates hold readings that they have not shared"
        if self.left_at_cap:
            yield "the run reached its cap on steps"

    def _of_the_floor(self) -> Iterator[str]:
        mission = self._mission
        if self.sightings:
            yield f"heat was sighted at {self.places(self.sightings)}"
        if self.openings:
            yield f"the map lacks an opening at {self.places(self.openings)}"
        if names := self._names(Heat.UNCONFIRMED):
            yield f"the camera did not confirm the temperature of {names}"
        large = [piece for piece in self.coverage.pieces if piece.area > mission.max_unseen]
        for why in Omission:
            if areas := [piece.area for piece in large if piece.why is why]:
                yield f"{spell_area(sum(areas))} of floor is {why.value}"
        if self.unfound.p_none < mission.confidence:
            chance = spell_share(self.unfound.p_none)
            yield (
                f"the chance that no fire is unfound is {chance}, short of "
                f"{100 * mission.confidence:g}%"
            )
            coverage = self.coverage
            if obstacles := coverage.in_the_way_of(coverage.cut_off_since):
                area = spell_area(coverage.area(coverage.cut_off_since))
                what = spell_obstacles(obstacles, self.history, self.frame)
                yield f"{area} could not be read again, behind {what}"
        elif not large:
            # Pieces that are each small enough may together hold too much of the risk.
            p_none = unfound(self.history, self.history.grid.visible).p_none
            if p_none < mission.confidence:
                yield (
                    f"with what lies behind obstacles, the chance that no fire is unfound is "
                    f"{spell_share(p_none)}, short of {100 * mission.confidence:g}%"
                )
