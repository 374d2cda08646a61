"""Where a teammate could be, given where and when it was last heard."""

from __future__ import annotations

from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.floorplan import Floorplan


class Whereabouts:
    """The cells around a teammate's last known one. It is explored only as far as it must be."""

    def __init__(self, plan: Floorplan, cell: Cell, step: int) -> None:
        self.step = step
        self._plan, self._cell = plan, cell
        self._walks = {plan.node(cell): 0}
        self._wavefronts = plan.wavefronts(plan.node(cell))
        self._radius = 0

    def could_be_near(self, cell: Cell, step: int, moves: int) -> bool:
        """Whether, at a later step, the teammate could be within some moves of a cell."""
        radius = step - self.step + moves
        if abs(cell[0] - self._cell[0]) + abs(cell[1] - self._cell[1]) > radius:
            return False
        node = self._plan.node(cell)
        while self._radius < radius and node not in self._walks:
            self._radius += 1
            self._walks.update(dict.fromkeys(next(self._wavefronts, ()), self._radius))
        return self._walks.get(node, radius + 1) <= radius
