"""One run, read from one or more bags."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from decoac_ros.analysis.record import Item, RunRecord
from decoac_ros.bags.costs import Costs
from decoac_ros.bags.files import BagFile, find_files, read_file
from decoac_ros.bags.scan import Scan
from decoac_ros.bags.senders import RADIO_KINDS, Sender, SenderIndex
from decoac_ros.errors import InputError
from decoac_ros.planning.actions import TIE
from decoac_ros.planning.decision import Decision
from decoac_ros.planning.observation import Report
from decoac_ros.protocol.messages import Beacon, Fragment, Goal, PeerError, Status
from decoac_ros.protocol.mission import Mission
from decoac_ros.serialization import wire
from decoac_ros.serialization.definitions import KINDS, type_name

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
    costs: tuple[Costs, ...] = field(default_factory=lambda: (Costs(), Costs()))


def read_recording(paths: Sequence[Path], run: str | None = None) -> BagRecording:
    """Read the run of this name, or else the longest."""
    where, warnings = ", ".join(map(str, paths)), list[str]()
    found = (file for path in paths for file in find_files(path, warnings))
    files = list({file.path.resolve(): file for file in found}.values())
    senders = _listen(files, where, warnings)

    runs = _name_runs(senders.runs())
    name = _choose(runs, run, where)
    if len(runs) > 1 and run is None:
        others = _some(other for other in runs if other != name)
        warnings.append(f"this is run {name}, the longest of {len(runs)}; --run chooses {others}")
    settings, mission = _settings(runs[name], where, warnings)
    recording = BagRecording(
        RunRecord(mission),
        settings.run_id,
        settings.scenario,
        tuple(settings.custom),
        [file.path for file in files],
        warnings,
    )
    truths = senders.truths.get(settings.run_id, ())
    if len(truths) == 1:
        (recording.record.fires,) = truths
    elif truths:
        warnings.append("several ground truths bear this run's id, so none is used")

    unusable = Counter(senders.unreadable)
    for sender in runs[name]:
        _fill(recording, sender, unusable)
    for kind, count in unusable.items():
        warnings.append(f"left out {count} {kind} message(s) that cannot be read or make no sense")
    return recording


def _listen(files: Sequence[BagFile], where: str, warnings: list[str]) -> SenderIndex:
    senders, topics = SenderIndex(), dict[str, str]()
    for file in files:
        scan = Scan()
        for raw in read_file(file.path, scan):
            senders.add(raw, file.series)
        topics |= scan.topics
        warnings += (f"{file.path} {damage}" for damage in scan.damage)
    if senders.newest_format > wire.FORMAT_VERSION:
        raise InputError(
            f"{where}: is in format {senders.newest_format}, and this decoac_ros reads formats up "
            f"to {wire.FORMAT_VERSION}; upgrade it"
        )
    if senders.runs():
        return senders
    if warnings and not topics:
        raise InputError("; ".join(warnings[:_MOST_NAMED]))
    held = _some(f"{topic} ({name})" for topic, name in sorted(topics.items())) or "no topics"
    expected = ", ".join(
        f"{wire.TOPICS.get(kind, wire.TRUTH_TOPIC)} ({type_name(kind)})" for kind in KINDS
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
        named[first.run_id + suffix] = run
    return named


def _choose(runs: dict[str, list[Sender]], wanted: str | None, where: str) -> str:
    def size(name: str) -> tuple[bool, int, int, str]:
        run = runs[name]
        readable = any(sender.settings for sender in run)
        return readable, max(sender.furthest for sender in run), len(run), name

    if wanted is None:
        return max(runs, key=size)
    if wanted not in runs:
        raise InputError(f"--run: {where} has no run {wanted!r}; choose {_some(runs)}")
    return wanted


def _settings(run: list[Sender], where: str, warnings: list[str]) -> tuple[wire.Message, Mission]:
    told = [sender.settings for sender in run if sender.settings]
    if not told:
        raise InputError(
            f"{where}: lacks the settings of run {run[0].run_id!r}: it has no run_info message "
            f"({type_name('RunInfo')}), which each robot publishes every 30 seconds"
        )
    try:
        missions = list(map(_mission, told))
    except (ValueError, IndexError) as error:
        raise InputError(f"{where}: run_info: {error}") from None
    if differences := missions[0].differences(missions[-1].terms, f"on {told[-1].robot}"):
        warnings.append(f"the robots' settings differ; taking {told[0].robot}'s: {differences}")
    return told[0], missions[0]


def _mission(info: wire.Message) -> Mission:
    if not len(set(info.robots)) == len(info.robots) == len(info.starts) == 2:
        raise InputError("it does not describe two robots")
    if not _are_chances([*info.prior, info.detection, info.false_alarm]):
        raise InputError("it has a probability that is not between 0 and 1")
    mission = wire.decode_mission(info)
    if not all(mission.model.has_site(mission.model.start(me)) for me in (0, 1)):
        raise InputError("a robot starts off the grid or in a blocked cell")
    return mission


def _fill(recording: BagRecording, sender: Sender, unusable: Counter[str]) -> None:
    mission = recording.record.mission
    if sender.robot not in mission.names:
        recording.warnings.append(f"left out {sender.robot!r}, which is not one of the team")
        return
    me = mission.names.index(sender.robot)
    trace, costs = recording.record.traces[me], recording.costs[me]
    for kind, message, size in sender.messages:
        try:
            item = wire.decode(kind, message, mission.names)
        except (PeerError, ValueError):
            unusable[kind] += 1
            continue
        if isinstance(item, Goal):
            continue
        if not _makes_sense(item, mission, me):
            unusable[kind] += 1
            continue
        trace.add(item)
        if isinstance(item, Beacon | Fragment):
            costs.distinct[kind][item] = size
        elif isinstance(item, Status):
            costs.note(item)
    for kind in RADIO_KINDS:
        # One message can be in both robots' bags, and on the lossy relay's topic too.
        sources = [
            ("lossy" not in topic.split("/")[-2:], sum(sizes.values()), sizes)
            for (each, (_, topic)), sizes in sender.copies.items()
            if each == kind
        ]
        if sources:
            costs.sizes[kind] = max(sources, key=lambda source: source[:2])[2]


def _makes_sense(item: Item, mission: Mission, me: int) -> bool:
    """Whether an item fits the mission, as one with a flipped bit or from a bad driver may not."""
    model = mission.model
    if isinstance(item, Beacon):
        return all(e.step <= mission.steps and model.has_site(e.site) for e in item.entries)
    sites = []
    match item:
        case Fragment():
            if any(r.slot.robot != me or r.slot.step > item.step for r in item.readings):
                return False
            sites = [reading.slot.site for reading in item.readings]
        case Report():
            if item.step and len(item.readings) > 1:
                return False
            sites = [item.site, *(site for site, _ in item.readings)]
        case Decision():
            horizon = mission.planner.horizon
            if [len(moves) for moves in item.action] != [horizon, horizon]:
                return False
            if not all(move in model.moves(me) for moves in item.action for move in moves):
                return False
            if item.gap and not 0 < len(item.gap.values) == len(item.gap.probabilities):
                return False
            claims = (item.p_optimal, item.p_consistent, item.p_mroac)
            odds = (*item.optimal.values(), *item.peer.values(), *item.own_move.values())
            if not _are_chances([*odds, *filter(None, claims)]):
                return False
    return item.step <= mission.steps and all(map(model.has_site, sites))


def _are_chances(values: Iterable[float]) -> bool:
    return all(-TIE <= value <= 1 + TIE for value in values)


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    more = len(listed) - _MOST_NAMED
    return ", ".join(listed[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
