"""What the protocol asks about a search: when it is over, and who must be heard before a plan."""

from __future__ import annotations

from collections.abc import Container

from decoac_ros.planning.history import History, Site


class Search:
    """Follows one history as it grows. These are the answers for a model that has no places."""

    def __init__(self, history: History) -> None:
        self.history = history

    def is_over(self) -> bool:
        """Whether the team knows that it has done what `until` asks for."""
        return False

    def awaited(self) -> list[int]:
        """Return the robots whose paths the history lacks for the latest redraw."""
        return []

    def could_be_near(self) -> list[int]:
        """Return the robots whose unheard steps could bear on my part of the optimum."""
        return [r for r, path in enumerate(self.history.paths) if len(path) <= self.history.step]

    def could_collide(self) -> bool:
        """Whether the robots might collide if each carried out a different joint action."""
        return False

    def relevant_sites(self) -> Container[Site] | None:
        """Return the sites whose readings can affect the choice at hand, or None for all."""
        return None

    def redraw_all(self) -> None:
        """Forget the rounds and the routes, because they were worked out on a guess."""
