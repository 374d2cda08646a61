"""One run, read from one or more bags."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from decoac_ros.errors import InputError, printable
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.bags.files import BagFile, find_files, read_file
from decoac_ros.runs.bags.index import SenderIndex
from decoac_ros.runs.bags.own_problem import POLICY_FILE, OwnProblem
from decoac_ros.runs.bags.scan import Scan
from decoac_ros.runs.bags.senders import Sender, group_into_runs, start_of
from decoac_ros.runs.bags.validation import empty_record, has_plain_settings, read_item
from decoac_ros.team.messages import Fragment, Goal, LogMessage
from decoac_ros.team.mission import differences
from decoac_ros.wire import codec
from decoac_ros.wire.definitions import type_name
from decoac_ros.wire.migration import lacking
from decoac_ros.wire.run_settings import check_format, recorded_model

_MOST_NAMED = 12


@dataclass
class BagRecording:
    """A run, and what only its bags can tell."""

    record: RunRecord
    run_id: str
    scenario: str
    custom: tuple[str, ...]
    """The names of the users' own strategies that the robots ran with."""
    files: list[Path]
    warnings: list[str]
    """About the bags. `analysis.missing_data` tells what the record lacks."""
    radio: dict[str, dict[str, int]]
    """The messages and bytes on each radio topic."""


def read_recording(
    paths: Sequence[Path], run: str | None = None, own: OwnProblem | None = None
) -> BagRecording:
    """Read the run of this name, or else the longest."""
    try:
        recording = _read(paths, run, own or OwnProblem())
    except InputError as error:
        # These sentences quote the names of files, topics, runs and robots.
        raise InputError(printable(str(error))) from None
    recording.warnings = list(map(printable, recording.warnings))
    return recording


def _read(paths: Sequence[Path], run: str | None, own: OwnProblem) -> BagRecording:
    where, warnings = ", ".join(map(str, paths)), list[str]()
    found = (file for path in paths for file in find_files(path, warnings))
    files = list({file.path.resolve(): file for file in found}.values())
    index = _listen(files, where, warnings)

    runs = _name_runs(group_into_runs(index.senders.values()))
    name = _choose(runs, run, where)
    if len(runs) > 1 and run is None:
        others = _some(other for other in runs if other != name)
        warnings.append(f"this is run {name}, the longest of {len(runs)}; --run chooses {others}")
    beside = (file.path.with_name(POLICY_FILE) for file in files)
    own = replace(own, policy=own.policy or next(filter(Path.is_file, beside), None))
    settings, record = _settings(runs[name], own, where, warnings)
    if len(rewards := index.rewards.get(settings.run_id, set())) == 1:
        (record.reward,) = rewards
    truths = index.truths.get(settings.run_id, ())
    if len(truths) == 1:
        (record.fires,) = truths
    elif truths:
        warnings.append("several ground truths bear this run's id, so none is used")

    team = [sender for sender in runs[name] if sender.robot in record.mission.names]
    record.started_at = start_of(team)
    for sender in runs[name]:
        if sender in team:
            _fill(record, index, sender)
        else:
            warnings.append(f"left out {sender.robot!r}, which is not one of the team")
    for kind, count in index.unreadable.items():
        warnings.append(f"left out {count} {kind} message(s) that cannot be read or make no sense")
    radio, read = index.radio(team, record.mission), [file.path for file in files]
    return BagRecording(
        record, settings.run_id, settings.scenario, record.custom, read, warnings, radio
    )


def _listen(files: Sequence[BagFile], where: str, warnings: list[str]) -> SenderIndex:
    index, topics = SenderIndex(), dict[str, str]()
    for file in files:
        scan = Scan()
        for raw in read_file(file.path, scan):
            index.add(raw, file.series)
        topics |= scan.topics
        warnings += (f"{file.path} {damage}" for damage in scan.damage)
    check_format(index.newest_format, f"{where}:")
    if index.senders:
        return index
    if warnings and not topics:
        raise InputError("; ".join(warnings[:_MOST_NAMED]))
    held = _some(f"{topic} ({name})" for topic, name in sorted(topics.items())) or "no topics"
    expected = ", ".join(
        f"{topic} ({type_name(kind)})"
        for kind, topic in (codec.ALL_TOPICS | {"GroundTruth": codec.TRUTH_TOPIC}).items()
    )
    problems = "".join(f"; {warning}" for warning in warnings[:_MOST_NAMED])
    raise InputError(
        f"{where}: has no readable message from a decoac_ros robot{problems}. It has {held}. "
        f"Expected, in any namespace: {expected}"
    )


def _name_runs(runs: list[list[Sender]]) -> dict[str, list[Sender]]:
    """Name each run by its id, and by a robot and its session too where the id was used again."""
    uses = Counter(run[0].run_id for run in runs)
    named = {}
    for run in runs:
        first = min(run, key=lambda sender: sender.robot)
        suffix = f":{first.robot}:{first.session}" if uses[first.run_id] > 1 else ""
        named[printable(first.run_id + suffix)] = run
    return named


def _choose(runs: dict[str, list[Sender]], wanted: str | None, where: str) -> str:
    def size(name: str) -> tuple[bool, int, int, str]:
        run = runs[name]
        readable = any(sender.has_settings for sender in run)
        return readable, max(sender.furthest for sender in run), len(run), name

    if wanted is None:
        return max(runs, key=size)
    if wanted not in runs:
        raise InputError(f"--run: {where} has no run {wanted!r}; choose {_some(runs)}")
    return wanted


def _settings(
    run: list[Sender], own: OwnProblem, where: str, warnings: list[str]
) -> tuple[codec.Message, RunRecord]:
    told = [sender for sender in run if sender.has_settings]
    try:
        told = told or [s for s in run if has_plain_settings(s, (m[1] for m in s.messages))]
        # Robots that refused each other's models have only one between them that can be read.
        models = [recorded_model(sender.settings) for sender in told]
        for sender, terms in list(zip(told, models, strict=True)):
            if cause := differences(models[0], terms, f"on {sender.robot}"):
                warnings.append(f"the robots' models differ; taking {told[0].robot}'s: {cause}")
                told.remove(sender)
        records = [empty_record(sender, own) for sender in told]
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if not told:
        kind = min((lacking(sender.settings) for sender in run), key=len)[0]
        raise InputError(
            f"{where}: lacks the settings of run {run[0].run_id!r}: it has no {codec.TOPICS[kind]} "
            f"message ({type_name(kind)}), which each robot publishes every 30 seconds"
        )
    record, *others = records
    if "MissionInfo" in lacking(told[0].settings):
        warnings.append("mission_info was not recorded, so the floor is taken to be the free cells")
    for sender, other in zip(told[1:], others, strict=True):
        if cause := record.mission.differences(other.mission.terms, f"on {sender.robot}"):
            warnings.append(f"the robots' settings differ; taking {told[0].robot}'s: {cause}")
    return told[0].settings["RunInfo"], record


def _fill(record: RunRecord, index: SenderIndex, sender: Sender) -> None:
    me = record.mission.names.index(sender.robot)
    for kind, message, size in sender.messages:
        item = read_item(kind, message, record.mission, me)
        if item is None:
            index.unreadable[kind] += 1
        elif not isinstance(item, Goal):
            record.add(me, item)
        if isinstance(item, LogMessage | Fragment):
            index.note_sent(kind, item, size)


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    more = len(listed) - _MOST_NAMED
    return ", ".join(listed[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
