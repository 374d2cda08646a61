"""A robot's history on a general model, its beliefs, and its hypotheses about unshared readings.

The history keeps its beliefs up to date, so that no step looks back at the common past.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.errors import InputError
from decoac_ros.method.history import History, Reading, Silence, Slot
from decoac_ros.models.objective import Objective

T = TypeVar("T")
B = TypeVar("B", bound="Belief")


class LocalHistories(NamedTuple):
    """Unshared readings that a robot may hold. Each model encodes them in its own way."""

    histories: Ints
    weights: Floats
    samples: int | None


class Completions(NamedTuple):
    """The full-information beliefs that one robot's local history leaves possible."""

    beliefs: Floats
    weights: Floats
    samples: int | None


class Hypotheses(ABC):
    """The readings that the robots may have taken since the anchor."""

    mine: Ints
    """One local history: the one that I hold."""

    @abstractmethod
    def objective(self, horizon: int) -> Objective:
        """Return the objective for the beliefs that the other methods return."""

    @abstractmethod
    def possible(self, robot: int) -> LocalHistories:
        """Return what a robot may hold, given the common history."""

    @abstractmethod
    def beliefs(self, robot: int, histories: Ints) -> Floats:
        """Return the belief that each of a robot's local histories gives."""

    @abstractmethod
    def completions(self, robot: int, histories: Ints) -> Iterator[Completions]:
        """Yield what a robot would think possible, for each local history that it might hold."""


class Draws(Hypotheses):
    """Hypotheses that are drawn, and not listed."""

    @abstractmethod
    def teammates(self) -> tuple[list[Ints], Completions]:
        """Draw my teammates' local histories together, given mine. Add the beliefs that follow."""


def normalized(weights: Floats, axis: int = -1) -> Floats:
    """Scale weights to sum to one."""
    scaled: Floats = weights / weights.sum(axis=axis, keepdims=True)
    return scaled


def pick(odds: Floats, luck: Floats | float) -> Ints:
    """Draw along the first axis of unnormalized odds, with numbers from [0, 1)."""
    cdf = np.cumsum(odds, axis=0)
    drawn: Ints = (cdf[:-1] <= luck * cdf[-1]).sum(axis=0)
    return drawn


class StepEvidence(NamedTuple):
    """One step as one robot knows it. Tuples have one item per robot."""

    step: int
    action: tuple[int, ...]
    values: tuple[Any, ...]
    """None where there is no reading, or I do not know it."""
    unshared: tuple[bool, ...]


class Belief(ABC):
    """Weights on some points, which are states or samples of the state."""

    weights: Floats

    @abstractmethod
    def after(self: B, evidence: StepEvidence) -> B:
        """Return the next belief, given every value that the evidence holds."""

    def rules_out(self, robot: int, action: int, value: Any) -> bool:
        """Whether a robot cannot observe this after its action, whatever the others do."""
        return False

    def outline(self, most: int) -> tuple[list[tuple[str, float]], list[str]]:
        """Return, for people, so many sets of states with their probabilities, and some remarks."""
        kept: Ints = np.arange(len(self.weights))
        if len(kept) > most:
            kept = np.sort(np.argsort(-self.weights, kind="stable")[: most - 1])
        odds = [(f"state {state}", float(self.weights[state])) for state in kept]
        if rest := len(self.weights) - len(kept):
            odds.append((f"{rest:,} others", float(np.delete(self.weights, kept).sum())))
        return odds, []


class FilteredHistory(History, Generic[B]):
    """A history that is split at the anchor: the last step up to which every reading is common."""

    def __init__(self, me: int, actions: Sequence[Sequence[str]], prior: B) -> None:
        super().__init__(me, [None] * len(actions))
        self._numbers = [{name: i for i, name in enumerate(names)} for names in actions]
        self.anchor = 0
        self._common = prior
        self._values: dict[tuple[int, int], Any] = {}
        self._unshared: set[tuple[int, int]] = set()
        self._folds: dict[str, tuple[int, Any]] = {}
        self.silences: dict[int, Silence] = {}
        """Those since the anchor, by step."""

    def add_silence(self, silence: Silence) -> None:
        self.silences[silence.step] = silence
        self._folds = {name: fold for name, fold in self._folds.items() if fold[0] <= silence.step}

    def rules_out(self, step: int, site: str, value: Any) -> bool:
        action = self._numbers[self.me][site]
        return step == self.step + 1 and self.own_belief().rules_out(self.me, action, value)

    def add_mine(self, reading: Reading) -> None:
        self._values[self._note(reading.slot)] = reading.value
        super().add_mine(reading)

    def add_theirs(self, slot: Slot) -> None:
        self._note(slot)
        super().add_theirs(slot)

    def share(self, reading: Reading) -> None:
        super().share(reading)
        key = reading.slot.step, reading.slot.robot
        self._values[key] = reading.value
        self._unshared.remove(key)
        self._folds.clear()

    def common_belief(self) -> B:
        """Return the common belief at the anchor, having moved the anchor as far as it goes."""
        while self.anchor < self.step and not any(
            (evidence := self._evidence(self.anchor + 1)).unshared
        ):
            self._common, self.anchor = self._common.after(evidence), evidence.step
            self._folds.clear()
            self.silences.pop(evidence.step - 1, None)
            for robot in range(len(self.sites)):
                self._values.pop((evidence.step, robot), None)
        return self._common

    def own_belief(self) -> B:
        """Return my belief about the present state."""
        return self.fold("own", self.common_belief, lambda belief, evidence: belief.after(evidence))

    def window(self, most: int) -> list[StepEvidence] | None:
        """Return the evidence since the anchor, or None if there are more than `most`."""
        self.common_belief()
        steps = range(self.anchor + 1, self.step + 1)
        return list(map(self._evidence, steps)) if len(steps) <= most else None

    def fold(self, name: str, begin: Callable[[], T], advance: Callable[[T, StepEvidence], T]) -> T:
        """Carry something from the anchor to the present, resuming where the last call ended."""
        self.common_belief()
        state: T
        done, state = self._folds.get(name) or (self.anchor, begin())
        for step in range(done + 1, self.step + 1):
            state = advance(state, self._evidence(step))
        self._folds[name] = self.step, state
        return state

    def _note(self, slot: Slot) -> tuple[int, int]:
        key = slot.step, slot.robot
        if slot.step <= self.anchor or key in self._unshared or key in self._values:
            raise InputError(
                f"step {slot.step}: robot {slot.robot + 1} has a reading too many; on this model "
                "a robot takes at most one after each action, and none at step 0"
            )
        self._unshared.add(key)
        return key

    def _evidence(self, step: int) -> StepEvidence:
        moves = zip(self._numbers, self.trail[step], strict=True)
        keys = [(step, robot) for robot in range(len(self.sites))]
        return StepEvidence(
            step,
            tuple([numbers[move] for numbers, move in moves]),
            tuple([self._values.get(key) for key in keys]),
            tuple([key in self._unshared for key in keys]),
        )
