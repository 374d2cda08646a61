"""Which robots have stood side by side, and when."""

from __future__ import annotations

from collections.abc import Sequence

from decoac_ros.floor.floorplan import Cell, Floorplan


class Contacts:
    """The groups of robots that touch at each step, on paths that grow at different times."""

    def __init__(self, plan: Floorplan, paths: Sequence[Sequence[Cell]], since: int = 0) -> None:
        self._plan = plan
        self._paths = paths
        self._seen = [since] * len(paths)
        self._standing: dict[int, dict[int, list[int]]] = {}
        """The robots on each node, for the steps that some path has yet to reach."""
        self._groups: dict[tuple[int, int], tuple[int, ...]] = {}

    def update(self) -> list[tuple[int, int]]:
        """Take in what the paths have gained, and return each robot and step of a new contact."""
        settled, met = min(self._seen), []
        for robot, path in enumerate(self._paths):
            for step in range(self._seen[robot], len(path)):
                node, standing = self._plan.node(path[step]), self._standing.setdefault(step, {})
                for near in self._plan.neighbours(node):
                    for other in standing.get(near, ()):
                        self._join(robot, other, step)
                        met += [(robot, step), (other, step)]
                standing.setdefault(node, []).append(robot)
            self._seen[robot] = max(len(path), self._seen[robot])
        for step in range(settled, min(self._seen)):
            del self._standing[step]
        return met

    def group(self, robot: int, step: int) -> tuple[int, ...]:
        """Return a robot and all that touch it at a step, directly or through others, in order."""
        return self._groups.get((robot, step)) or (robot,)

    def _join(self, first: int, second: int, step: int) -> None:
        group = tuple(sorted({*self.group(first, step), *self.group(second, step)}))
        self._groups.update(((robot, step), group) for robot in group)
