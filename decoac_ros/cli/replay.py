"""`decoac replay`."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from decoac_ros.cli import arguments
from decoac_ros.errors import InputError, printable
from decoac_ros.inputs.document import Value
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.runs.analysis.missing_data import missing
from decoac_ros.runs.analysis.replay import Mismatch, Replay, replay
from decoac_ros.runs.analysis.whatif import Change, Choice
from decoac_ros.scenario.options import PLANNER
from decoac_ros.team.mission import Mission
from decoac_ros.views.terminal.console import console, print_json
from decoac_ros.views.terminal.result import draw_changes, name_mismatch, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    arguments.add_bags(parser)
    arguments.add_settings(parser, "replay")


def run(args: argparse.Namespace) -> int:
    """Check every decision. Return 1 if one is not what its inputs lead to, or none was checked."""
    given = arguments.overrides(args).items()
    overrides = {key: PLANNER[key].read(Value(text.strip(), "", key)) for key, text in given}
    recording = arguments.recording(args)
    record, names = recording.record, recording.record.mission.names
    if recording.custom:
        raise InputError(
            f"{args.bags[0]}: the robots ran their own strategies "
            f"({printable(', '.join(recording.custom))}), and replay runs no code that a bag "
            "names; give them with --selection and --gap-test"
        )
    result = replay(record, _other_settings(record.mission, overrides) if overrides else None)
    warnings = [*recording.warnings, *missing(record)]
    version, unchecked = record.mission.planner_version, result.unchecked - result.other_planner
    if result.other_planner:
        warnings.append(
            f"{result.other_planner} recorded decisions were only held against the robots' paths: "
            f"they were made by planner version {version}, and this one decides otherwise"
        )
    if unchecked:
        cause = "they follow a mismatch" if result.mismatches else "their inputs are missing"
        if result.alone >= unchecked and record.complete and not result.mismatches:
            cause = "they have no guarantee, and rest on what a robot happened to have heard"
        warnings.append(f"{unchecked} recorded decisions were not checked: {cause}")

    if args.json:
        document: dict[str, Any] = {
            "decisions": result.checked,
            "mismatches": len(result.mismatches),
            "first_mismatch": _mismatch(result.mismatches[0], names) if result.mismatches else None,
            "unchecked": result.unchecked,
            "apart": result.apart,
            "planner_version": version,
            "complete": record.complete,
            "warnings": warnings,
        }
        if overrides:
            changes = [_change(change, names) for change in result.changes]
            document |= {"settings": overrides, "changed": len(changes), "changes": changes}
        print_json(document)
    failed = bool(result.mismatches) or not (result.checked or result.other_planner)
    if failed or not args.json:
        console(stderr=args.json).print(_verdict(result, record.mission), soft_wrap=True)
    if overrides and result.checked and not args.json:
        _tell_changes(result, overrides, names)
    warn(warnings)
    return int(failed)


def _other_settings(mission: Mission, overrides: Mapping[str, Any]) -> PlannerSettings:
    other = replace(mission.planner, **overrides)
    for settings in (mission.planner, other):
        if not settings.traits.lockstep:
            raise InputError(
                f"--{next(iter(overrides))}: under {settings.algorithm}, robots hold other "
                "readings than robots that keep in step, so a replay cannot tell what would "
                "change; use decoac compare"
            )
    return replace(mission, planner=other).planner  # The mission refuses what its team cannot run.


def _verdict(result: Replay, mission: Mission) -> str:
    if not result.checked:
        return f"No decision could be {'recomputed' if result.other_planner else 'checked'}."
    if not result.mismatches:
        planned = result.checked - result.apart
        text = f"All {planned} recomputed decisions are the recorded ones."
        if not mission.planner.traits.lockstep:
            text = f"All {planned} checked moves are those of a planner with every reading."
        if result.other_planner:
            text += f" Another {result.other_planner} are those of another planner version."
        apart = (
            f"The {result.apart} decisions made after the team parted cannot be recomputed, but "
            "each led to the move in its robot's log."
        )
        return " ".join([text] * bool(planned) + [apart] * bool(result.apart))
    return f"{len(result.mismatches)} of {result.checked} decisions differ.\n" + name_mismatch(
        result.mismatches[0], mission.names
    )


def _tell_changes(result: Replay, overrides: Mapping[str, Any], names: Sequence[str]) -> None:
    out = console()
    spelt = ", ".join(f"{key} {'none' if v is None else v}" for key, v in overrides.items())
    if not result.changes:
        out.print(f"With {spelt}, none of them changes.")
        return
    out.print(f"With {spelt}, {len(result.changes)} of them change:\n")
    out.print(draw_changes(result.changes, names))
    out.print(
        f"\nThe first change is at step {result.changes[0].step + 1}. From there on, the robots "
        "might have shared and read other things. Each later row says only what that robot would "
        "have decided on what it really knew."
    )


def _where(item: Mismatch | Change, names: Sequence[str]) -> dict[str, Any]:
    return {
        "robot": names[item.robot],
        "step": item.step + 1,
        "moves_before": item.step,
        "stage": item.stage.label,
    }


def _mismatch(mismatch: Mismatch, names: Sequence[str]) -> dict[str, Any]:
    return _where(mismatch, names) | {"differences": list(mismatch.differences)}


def _change(change: Change, names: Sequence[str]) -> dict[str, Any]:
    def choice(each: Choice) -> dict[str, Any]:
        return {
            "decision": "communicate" if each.reasons else "act",
            "reasons": [reason.name.lower() for reason in each.reasons],
            "action": each.action,
        }

    return _where(change, names) | {
        "recorded": choice(change.recorded),
        "instead": choice(change.instead),
    }
