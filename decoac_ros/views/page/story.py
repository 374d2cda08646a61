"""What the page says about a step."""

from __future__ import annotations

from decoac_ros.method.decision import Stage
from decoac_ros.runs.analysis.narration import (
    WITHDRAWN,
    chosen,
    instead,
    is_approximate,
    is_withdrawn,
    listed,
    request,
    why,
)
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.step_decisions import UNRECORDED
from decoac_ros.runs.analysis.steps import Step


def headline(step: Step, record: RunRecord, link_down: bool) -> str:
    """Say whether the robots talked."""
    if step.apart:
        return f"No move has a guarantee from step {(record.apart_from or 0) + 1} on."
    return _talk(step, record) + (" The link was lost during this step." if link_down else "")


def verdict(step: Step, me: int, record: RunRecord) -> str:
    """Say what a robot did, and why it asked to talk or did not."""
    settings, first, acted = record.planner, step.first[me], step.acted_on[me]
    if step.number in (trace := record.traces[me]).idle:
        gone = not trace.reaches(step.number + 1) and me in record.lost
        return "It is lost." if gone else "It made no move."
    if acted is UNRECORDED:
        return "The record lacks its decision."
    action = chosen(acted, me, settings)
    if not settings.traits.lockstep:
        return _on_demand(step, me, record)
    if acted.step != step.number:
        return f"Went on with {action}, chosen at step {acted.step + 1}."
    if me in step.first_lost and acted.guaranteed:
        return f"The record lacks its decision before the exchange. After it, it chose {action}."
    if first is None:
        if not acted.guaranteed:
            return f"Went on alone with {action}, with no guarantee."
        cause = f": {why(acted, settings)}" if acted.communicate else ""
        return f"Chose {action} after the exchange{cause}."
    if len(record.robots) == 1:
        return f"Chose {action}."
    vote = "Asked to talk" if first.communicate else "Did not ask to talk"
    outcome = {
        Stage.FIRST: f"It chose {action}.",
        Stage.EXCHANGED: f"After the exchange it chose {action}.",
        Stage.UNGUARANTEED: f"It then went on alone with {action}, with no guarantee.",
    }
    cause = why(first, settings)
    if not first.communicate:
        cause = settings.traits.quiet_reason_in_report or cause
    return f"{vote}: {cause}. {outcome[acted.stage]}"


def judgement(step: Step, record: RunRecord) -> str:
    """Say how the move compares with a full-information planner's."""
    if step.apart:
        return "This move is not judged against full information."
    if not step.judged:
        if any(map(is_approximate, step.acted_on)):
            return "So many robots were together that the optimum is not known."
        return "The record lacks what it takes to judge this move."
    began = max(acted.step for acted in step.acted_on)
    when = "" if began == step.number else f" at step {began + 1}"
    outcome = "was optimal" if step.well_chosen else "was not optimal"
    missed = {
        name: did
        for me, name in enumerate(record.mission.names)
        if (did := instead(step, me, record))
    }
    if missed:
        deeds = set(missed.values())
        did = deeds.pop() if len(deeds) == 1 else "did not make the moves that they chose"
        outcome += f", {'but' if step.well_chosen else 'and'} {listed(list(missed))} {did}"
    what = "choice" if missed else "move"
    if len(step.optimum) > 2:
        return f"Judged by a planner with every reading{when}, the team's {what} {outcome}."
    best = f"With every reading, a planner chooses {step.optimum}{when}."
    return f"{best} The {what} made {outcome}."


def _on_demand(step: Step, me: int, record: RunRecord) -> str:
    acted, asked = step.acted_on[me], request(record, me, step.number)
    action = chosen(acted, me, record.planner)
    if is_withdrawn(acted):
        return f"Chose {action}, with {WITHDRAWN}."
    if step.apart and not acted.guaranteed:
        return f"Asked {asked}. It chose {action}." if asked else f"Chose {action}."
    if not acted.guaranteed:
        wait = f"Asked {asked}. " if asked else ""
        return f"{wait}It heard nothing, and went on alone with {action}, with no guarantee."
    if is_approximate(acted):
        action += ", by an approximate search"
    return f"Asked {asked}. It chose {action}." if asked else f"Chose {action}, and asked nobody."


def _talk(step: Step, record: RunRecord) -> str:
    names = record.mission.names
    pairs = zip(names, step.first, step.acted_on, strict=True)
    asked, alone = [], []
    for name, first, acted in pairs:
        asked += [name] if first and first.communicate else []
        alone += [] if acted.guaranteed else [name]
    if any(map(is_withdrawn, step.acted_on)):
        return f"This move has {WITHDRAWN}."
    if alone:
        lead = "An exchange was cut short" if step.exchanged else "Out of touch"
        return f"{lead}: {_who(alone, names)} went on alone, with no guarantee."
    if len(names) == 1:
        return "The robot has no teammate to talk to."
    if not record.mission.planner.traits.lockstep:
        asked = [name for me, name in enumerate(names) if request(record, me, step.number)]
        if asked:
            return f"They talked: {_who(asked, names)} asked."
        if step.exchanged is None:
            return "The record does not tell whether they talked."
        return "Nobody asked: no unheard teammate could be near enough to change a move."
    if not step.exchanged:
        planned = any(acted.step == step.number for acted in step.acted_on)
        return "They kept silent." if planned else "They went on with their plans."
    if step.first_lost:
        lost = _who([names[me] for me in sorted(step.first_lost)], names)
        return f"They talked. The record lacks the first decision of {lost}."
    if asked:
        return f"They talked: {_who(asked, names)} asked."
    forced = next((d for d in step.acted_on if d.step == step.number and d.communicate), None)
    return (
        f"They talked: {why(forced, record.planner) if forced else 'the protocol called for it'}."
    )


def _who(names: list[str], team: tuple[str, ...]) -> str:
    if len(names) == len(team) > 1:
        return "both" if len(team) == 2 else f"all {len(team)}"
    return listed(names)
