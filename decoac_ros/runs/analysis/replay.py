"""Recomputing a run's decisions from its recorded inputs, with its settings or with others."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile
from typing import Any

from decoac_ros.method.actions import JointAction, label
from decoac_ros.method.decision import Decision, Stage
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.runs.analysis.beliefs import Beliefs
from decoac_ros.runs.analysis.record import RunRecord, as_survivors_know
from decoac_ros.runs.analysis.step_decisions import UNRECORDED, step_decisions
from decoac_ros.runs.analysis.steps import Judge
from decoac_ros.runs.analysis.whatif import Change, WhatIf
from decoac_ros.team.entries import Entry, Kind, Mark, sites_read
from decoac_ros.team.lockstep import LockstepMachine
from decoac_ros.team.log_replay import alike, replay_log
from decoac_ros.team.machine import Job, Machine

TOLERANCE = 1e-9
"""Figures may differ this much between processors."""

_Key = tuple[int, Stage]


@dataclass(frozen=True, order=True)
class Mismatch:
    """A decision that is not the one that its inputs lead to."""

    step: int
    stage: Stage
    robot: int
    differences: tuple[str, ...]


@dataclass
class Replay:
    """The outcome. Lists are in the order of the run."""

    checked: int = 0
    unchecked: int = 0
    """Recorded decisions whose inputs are missing, or that follow a mismatch of their robot."""
    alone: int = 0
    """How many of those are of a step that their robot made with no guarantee."""
    apart: int = 0
    """How many of those checked came after the team parted, and were only held against the path."""
    other_planner: int = 0
    """How many of those unchecked were made by another planner, and only held against the path."""
    mismatches: list[Mismatch] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)


def replay(record: RunRecord, other: PlannerSettings | None = None) -> Replay:
    """Check every decision that can be, and note where `other` settings would decide otherwise."""
    record, result = as_survivors_know(record), Replay()
    robots = [_Robot(record, me, other, result) for me in record.robots]
    if not record.mission.planner.traits.lockstep:
        _check_against_full_information(record, robots)
    else:
        for robot in robots if record.mission.uses_beacons else ():
            robot.replay_log()
        _replan(record, [robot for robot in robots if robot.left and not robot.differs])
    for robot in robots:
        robot.compare_with_path()
        result.unchecked += len(robot.left)
        result.alone += sum((step, Stage.UNGUARANTEED) in robot.left for step, _ in robot.left)
    result.mismatches.sort()
    result.changes.sort(key=lambda change: (change.step, change.stage, change.robot))
    return result


def _replan(record: RunRecord, robots: list[_Robot]) -> None:
    """Plan on each history that can be rebuilt. This needs no word on when a robot heard what."""
    if not robots:
        return
    beliefs = Beliefs(record)
    last = max(max(robot.left)[0] for robot in robots)
    for decided in islice(step_decisions(record, record.robots), last + 1):
        beliefs.arrive(decided.number)
        for robot in robots:
            robot.replan(beliefs, (decided.number, Stage.FIRST))
        beliefs.confer(decided)
        for robot in robots:
            robot.replan(beliefs, (decided.number, Stage.EXCHANGED))


def _check_against_full_information(record: RunRecord, robots: list[_Robot]) -> None:
    """Check what `on_demand` guarantees: whatever a robot had heard, it made mpomdp's move."""
    beliefs = Beliefs(record, individual=False)
    judge = Judge(record, beliefs)
    last = max((step for robot in robots for step, _ in robot.left), default=-1)
    for decided in islice(step_decisions(record, record.robots), last + 1):
        number = decided.number
        beliefs.arrive(number)
        problem = judge.problem(number)
        if problem and (plans := judge.plans(number, problem.best())):
            for robot, decision in zip(robots, decided.acted_on, strict=True):
                robot.compare_with(plans, decision)
        beliefs.confer(decided)


class _Robot:
    """One robot's recorded decisions, which are checked off as they are recomputed."""

    def __init__(
        self, record: RunRecord, me: int, other: PlannerSettings | None, result: Replay
    ) -> None:
        self._record = record
        self._me = me
        self._other = other
        self._result = result
        self.left = dict(record.traces[me].decisions)
        self.differs = False
        self._has_all_inputs = record.complete and not record.came_apart
        self._what_if: WhatIf | None = None
        self._other_planner_from = record.other_planner_from()
        self._unlike: set[_Key] = set()
        """The decisions that today's planner makes otherwise, as another version may."""

    def replay_log(self) -> None:
        """Take a state machine through the run, for as long as the record has its inputs."""
        record, me = self._record, self._me
        trace, peer = record.traces[me], record.traces[1 - me]
        machine, peer_log = LockstepMachine(record.mission, me), peer.log()
        # Past what the record has of the peer, the machine would know less than the robot did.
        log = list(takewhile(lambda entry: entry.heard <= len(peer_log), trace.log()))
        alone = {entry.step for entry in log if entry.kind == Kind.GAVE_UP}
        readings = {step: list(sent.values()) for step, sent in peer.sent.items()}
        what_if = self._other and WhatIf(record.mission, machine.history, self._other)
        changes: dict[_Key, Change | None] = {}

        for item in replay_log(machine, log, trace.reports, peer_log, readings):
            if isinstance(item, Job):
                key = machine.step, item.stage
                if what_if and key in self.left:
                    changes[key] = what_if.compare(self.left[key])
                continue
            key = item.step, item.stage
            if (
                item.stage == Stage.UNGUARANTEED
                and item.step not in alone
                and not self._has_all_inputs
            ):
                break  # The log ends here, and with it the word on what the robot had heard.
            if key in self.left:
                self._note(key, _differences(self.left[key], item), changes.get(key))
            elif self._has_all_inputs:
                self._note(key, [f"recomputed {item.action}, where none was recorded"])
            if self._unlike:
                return
        if self.left and not self.differs and self._has_all_inputs:
            self._note(min(self.left), [_parting(machine, log)])

    def replan(self, beliefs: Beliefs, key: _Key) -> None:
        """Check one decision on a rebuilt history, if that is the one that it was made on."""
        mission, history = self._record.mission, beliefs.histories[self._me]
        recorded = self.left.get(key)
        if recorded is None:
            return
        if not beliefs.is_behind(recorded, self._me):
            if self._has_all_inputs and not self.differs and beliefs.full_is_right:
                self._note(key, ["the recorded readings are not those that it was made on"])
            return
        made = mission.decide(history)
        # After an exchange, the reasons are the protocol's and not the planner's.
        reasons = made.reasons if recorded.stage == Stage.FIRST else recorded.reasons
        made = replace(made, reasons=reasons, common_digest=history.digest)
        if self._other and not self._what_if:
            self._what_if = WhatIf(mission, history, self._other)
        change = self._what_if.compare(recorded) if self._what_if else None
        self._note(key, _differences(recorded, made), change)

    def compare_with(self, plans: list[JointAction], recorded: Decision) -> None:
        """Check a guaranteed decision against the full-information plans that may be under way."""
        if recorded is UNRECORDED or not recorded.guaranteed:
            return
        # Past its next move, a robot need not know which of several plans it is carrying out.
        moves = None if self._record.mission.planner.execute == 1 else 1
        mine = recorded.action[self._me][:moves]
        differences = []
        if all(plan[self._me][:moves] != mine for plan in plans):
            best = label(plans[-1][self._me][:moves])
            differences.append(f"own moves: recorded {label(mine)}, with full information {best}")
        self._note((recorded.step, recorded.stage), differences)

    def compare_with_path(self) -> None:
        """Check the moves of a team that has parted. No record tells what a robot had heard."""
        record, trace = self._record, self._record.traces[self._me]
        for key, recorded in list(self.left.items()):
            step = recorded.step
            arrival = trace.entries.get(trace.arrivals.get(step + 1, -1))
            known = arrival and step in trace.sites and recorded is trace.acted_on(step)
            apart = record.is_apart(step)
            other_planner = not apart and bool(self._unlike) and step >= min(self._unlike)[0]
            self._result.other_planner += other_planner
            if not ((apart or other_planner) and isinstance(arrival, Mark) and known):
                continue
            goal = record.mission.model.site_after(trace.sites[step], recorded.action[self._me][0])
            agrees = (goal == arrival.site) == (arrival.kind == Kind.ARRIVED)
            if apart or not agrees:
                wrong = f"its goal is {_spell_site(goal)}, and it logged {_spell_entry(arrival)}"
                self._check_off(key, () if agrees else (wrong,))
                self._result.apart += apart
                self._result.other_planner -= other_planner

    def _note(self, key: _Key, differences: Iterable[str], change: Change | None = None) -> None:
        found = tuple(differences)
        if found and key[0] >= self._other_planner_from:
            self._unlike.add(key)
        else:
            self._check_off(key, found, change)

    def _check_off(self, key: _Key, found: tuple[str, ...], change: Change | None = None) -> None:
        self.left.pop(key, None)
        self._result.checked += 1
        if found:
            self.differs = True
            self._result.mismatches.append(Mismatch(*key, self._me, found))
        elif change:
            self._result.changes.append(change)


def _parting(machine: Machine, log: list[Entry]) -> str:
    """Say why the machine never came to a recorded decision."""
    for recorded, made in zip(log, machine.log.entries, strict=False):
        if not alike(recorded, made):
            return (
                f"the robot logged {_spell_entry(recorded)}, where its "
                f"inputs lead to {_spell_entry(made)}"
            )
    return "the recorded inputs do not lead to it"


def _spell_entry(entry: Entry) -> str:
    sites = [entry.site] if isinstance(entry, Mark) else [site for _, site in sites_read([entry])]
    return entry.kind.name + "".join(f" at {_spell_site(site)}" for site in sites[:1])


def _spell_site(site: Any) -> str:
    return str(list(site) if isinstance(site, tuple) else site)


def _differences(recorded: Decision, made: Decision) -> Iterator[str]:
    if recorded.expected_loss is None:  # It has a topic of its own, which a bag may lack.
        made = replace(made, expected_loss=None)
    theirs, ours = _figures(recorded), _figures(made)
    for key in {**theirs, **ours}:
        # Rounding decides whether an outcome of no real probability is listed at all.
        absent = 0.0 if key.endswith("]") else None
        a, b = theirs.get(key, absent), ours.get(key, absent)
        if a != b and not _close(a, b):
            yield f"{key}: recorded {_spell(a)}, recomputed {_spell(b)}"


def _close(a: object, b: object) -> bool:
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return False


def _figures(decision: Decision) -> dict[str, Any]:
    def chances(name: str, odds: Mapping[Any, float]) -> dict[str, float]:
        return {f"{name}[{outcome or 'communicate'}]": float(p) for outcome, p in odds.items()}

    gap = decision.gap
    return {
        "action": str(decision.action),
        "reasons": " and ".join(reason.name.lower() for reason in decision.reasons) or None,
        "p_optimal": decision.p_optimal,
        "p_consistent": decision.p_consistent,
        "p_mroac": decision.p_mroac,
        "expected_loss": decision.expected_loss,
        "gap": gap and gap.normalized,
        "gap_at_most": gap and gap.at_most,
        "own_value": gap and gap.own_value,
        "exact": bool(decision.exact),
        "common_digest": decision.common_digest,
        **chances("optimal", decision.optimal),
        **chances("peer", decision.peer),
        **chances("own_move", {label(moves): p for moves, p in decision.own_move.items()}),
    }


def _spell(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else "none" if value is None else str(value)
