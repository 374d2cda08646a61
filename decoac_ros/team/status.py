"""A robot's account of itself, in words."""

from __future__ import annotations

from decoac_ros.team.link import Links
from decoac_ros.team.machine import Need
from decoac_ros.team.messages import Phase

_BUSY = {Need.REPORT: Phase.MOVING, Need.PLAN: Phase.PLANNING}


def describe(links: Links) -> tuple[Phase, str]:
    """Say what a robot is doing, and whom it waits for."""
    machine, awaited = links.machine, links.awaited
    step, names = machine.step, ", ".join(link.name for link in awaited)
    if links.refusal:
        return Phase.REFUSED, links.refusal
    if machine.need is Need.NOTHING and not awaited:
        return Phase.FINISHED, _ending(links)
    if links.goes_on_alone and not machine.can_give_up:
        return Phase.FINISHED, f"{_ending(links, alone=True)} Will reconcile with {names}."
    absent = [k for k in links if k.robot in machine.search.party.absent - machine.retired]
    missing = ", ".join(link.name for link in absent) or "its teammates"
    need = machine.need.value.format(step=step, next=step + 1, awaited=names, absent=missing)
    detail = f"waiting for {need}"
    if lost := [link for link in links if link.monitor.lost and link.robot not in machine.retired]:
        heard = "the link is silent" if all(k.session for k in lost) else "no contact yet"
        if len(machine.teammates) > 1:
            heard += " with " + ", ".join(link.name for link in lost)
        detail += f" ({heard}; on_link_loss is {machine.mission.on_link_loss})"
    return _BUSY.get(machine.need, Phase.WAITING), detail


def _ending(links: Links, alone: bool = False) -> str:
    """A robot has *finished* only if it left nothing undone. Otherwise it has *stopped*."""
    machine = links.machine
    mission, step = machine.mission, machine.step
    if machine.me in machine.retired:
        return f"retired at step {step}"
    capped = mission.until != "steps" and not machine.search.is_over()
    outcome = machine.search.outcome(capped)
    went_without = [mission.names[robot] for robot in sorted(machine.search.party.absent)]
    whole = outcome.complete or (mission.until == "steps" and not alone and not went_without)
    text = f"finished all {step} steps" if whole else f"stopped after {step} steps"
    if alone:
        text = f"{'finished' if whole else 'stopped'} alone after {step} steps"
    elif went_without:
        text += f" without {', '.join(went_without)}"
    return f"{text}; {outcome.headline}" if outcome.headline else text
