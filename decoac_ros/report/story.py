"""What the page says about a step."""

from __future__ import annotations

from decoac_ros.analysis.narration import why
from decoac_ros.analysis.steps import Step
from decoac_ros.planning.decision import Stage
from decoac_ros.protocol.mission import Mission
from decoac_ros.report.panels import chosen


def headline(step: Step, mission: Mission, link_down: bool) -> str:
    """Say whether the robots talked."""
    return _talk(step, mission) + (" The link was lost during this step." if link_down else "")


def verdict(step: Step, me: int, mission: Mission) -> str:
    """Say what a robot did, and why it asked to talk or did not."""
    settings, first, acted = mission.planner, step.first[me], step.acted_on[me]
    action = chosen(acted, me, settings)
    if acted.step != step.number:
        return f"Went on with {action}, chosen at step {acted.step + 1}."
    if first is None:
        if not acted.guaranteed:
            return f"Chose {action} alone, on its own belief, with no guarantee."
        cause = f": {why(acted, settings)}" if acted.communicate else ""
        return f"Chose {action} after the exchange{cause}."
    vote = "Asked to talk" if first.communicate else "Did not ask to talk"
    outcome = {
        Stage.FIRST: f"It chose {action}.",
        Stage.EXCHANGED: f"After the exchange it chose {action}.",
        Stage.ALONE: f"It then went on alone with {action}, with no guarantee.",
    }
    cause = why(first, settings)
    if not first.communicate:
        cause = settings.traits.quiet_reason_in_report or cause
    return f"{vote}: {cause}. {outcome[acted.stage]}"


def judgement(step: Step) -> str:
    """Say how the move compares with a full-information planner's."""
    if not step.judged:
        return "The record lacks what it takes to judge this move."
    began = max(acted.step for acted in step.acted_on)
    when = "" if began == step.number else f" at step {began + 1}"
    outcome = "was optimal" if step.optimal else "was not optimal"
    return f"With every reading, a planner chooses {step.optimum}{when}. The move made {outcome}."


def _talk(step: Step, mission: Mission) -> str:
    pairs = zip(mission.names, step.first, step.acted_on, strict=True)
    asked, alone = [], []
    for name, first, acted in pairs:
        asked += [name] if first and first.communicate else []
        alone += [] if acted.guaranteed else [name]
    if alone:
        lead = "An exchange was cut short" if step.exchanged else "Out of touch"
        return f"{lead}: {_who(alone)} went on alone, with no guarantee."
    if not step.exchanged:
        planned = any(acted.step == step.number for acted in step.acted_on)
        return "They kept silent." if planned else "They went on with their plans."
    if asked:
        return f"They talked: {_who(asked)} asked."
    forced = next((d for d in step.acted_on if d.step == step.number and d.communicate), None)
    return (
        f"They talked: {why(forced, mission.planner) if forced else 'the protocol called for it'}."
    )


def _who(names: list[str]) -> str:
    return names[0] if len(names) == 1 else "both"
