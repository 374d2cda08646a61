"""The simulator's side of a problem."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from decoac_ros.method.history import Site
from decoac_ros.method.observation import Report


class World(ABC):
    """One run's hidden truth."""

    reward: float | None = None
    """The discounted reward collected so far, where the model has one."""

    @abstractmethod
    def step(self, step: int, sites: Sequence[Site]) -> Sequence[Report]:
        """Carry out both robots' moves, and return what each finds.

        Step 0 moves nothing: it returns the readings that the robots hold at the start.
        """
