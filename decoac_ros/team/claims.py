"""The collision rule among robots that may have made different plans.

A robot that has a teammate near logs where it means to go. It then waits for the claim of each
teammate that could enter that cell too. A claim binds: the robot goes there, or stays where it is.
"""

from __future__ import annotations

from collections.abc import Iterable

from decoac_ros.method.history import Site
from decoac_ros.team.log import Log


def claimed(log: Log, step: int) -> Site | None:
    """Return where a robot goes from a step, if its log says."""
    if len(log.sites) > step + 1:
        return log.sites[step + 1]
    return log.claim.site if log.claim and log.claim.step == step else None


def near(logs: Iterable[Log], step: int, site: Site, moves: int) -> list[Log]:
    """Return the logs of the robots that are this near to a site at a step, walls aside."""
    heard = ((log, log.sites[step]) for log in logs if len(log.sites) > step)
    return [log for log, at in heard if abs(at[0] - site[0]) + abs(at[1] - site[1]) <= moves]


def may_enter(mine: Log, rivals: Iterable[Log], step: int, site: Site) -> bool:
    """Whether no rival is at a site, or has claimed it and comes before me in the team's list."""
    return claimed(mine, step) in (None, site) and not any(
        site in log.sites[step:] or (claimed(log, step) == site and log.robot < mine.robot)
        for log in rivals
    )
