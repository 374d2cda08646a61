"""One run, put together from messages as they arrive from robots or from `ros2 bag play`."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from decoac_ros.errors import InputError, printable
from decoac_ros.floor.floorplan import Cell
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.trace import Trace
from decoac_ros.runs.bags.own_problem import OwnProblem
from decoac_ros.runs.bags.senders import Sender, group_into_runs, start_of
from decoac_ros.runs.bags.validation import empty_record, read_item
from decoac_ros.team.messages import Goal
from decoac_ros.wire import codec
from decoac_ros.wire.migration import SETTINGS_KINDS

SILENCE = 3.0
"""Seconds without a message after which a run has stopped. A robot sends one each second."""
PATIENCE = 10.0
"""Seconds to wait, once the robots have finished, for messages that are missing."""
_REPEATED = ("Beacon", "LogUpdate", "RobotStatus", *SETTINGS_KINDS)
"""A robot goes on sending these after it has finished."""


class LiveRun:
    """One start of a run, though others may use the same `run_id`.

    It keeps to a start for as long as that is heard, and then turns to the one heard last.
    Times are in seconds, on any steady clock.
    """

    def __init__(
        self,
        robots: Sequence[str] = (),
        expect_truth: bool = False,
        own: OwnProblem | None = None,
        endless: bool = False,
    ) -> None:
        """`robots` are those to wait for, by default the whole team.

        An `endless` one leaves a silent start even for a smaller team, and forgets it if it ended.
        """
        self.record: RunRecord | None = None
        """None until a robot has given the settings. Another set of senders gets a new one."""
        self.starts = 0
        """How many starts of the run it has followed."""
        self._robots, self._own = robots, own
        self._expect_truth, self._endless = expect_truth, endless
        self._senders: dict[tuple[str, int], Sender] = {}
        self._traces: dict[Sender, Trace] = {}
        self._heard_at: dict[Sender, float] = {}
        self._news_at: dict[Sender, float] = {}
        self._status_at: dict[Sender, float] = {}
        self._runs: list[list[Sender]] | None = []
        self._followed: list[Sender] = []
        self._truths: dict[str, set[frozenset[Cell]]] = defaultdict(set)
        self._rewards: dict[str, set[float | None]] = defaultdict(set)

    def add(self, kind: str, message: codec.Message, now: float) -> None:
        """Take a message. It shows in `record` after the next `update`."""
        if kind == "GroundTruth":
            self._truths[message.run_id].add(codec.decode_fires(message))
            return
        if kind == "Reward":
            self._rewards[message.run_id].add(codec.decode_reward(message))
            return
        key = message.robot, message.session
        if (sender := self._senders.get(key)) is None:
            sender = self._senders[key] = Sender(message.run_id, *key)
            self._traces[sender], self._news_at[sender], self._runs = Trace(), now, None
        known = sender.has_settings, len(sender.partners)
        sender.add(kind, message, 0)
        if known != (sender.has_settings, len(sender.partners)):
            self._runs = None
        self._heard_at[sender] = now
        if kind not in _REPEATED:
            self._news_at[sender] = now
        elif kind == "RobotStatus":
            self._status_at[sender] = now

    def update(self, now: float) -> None:
        """Bring `record` up to date."""
        self._choose(now)
        if (record := self.record) is None:
            return
        truths, rewards = self._truths[self.id], self._rewards[self.id]
        record.fires = next(iter(truths)) if len(truths) == 1 else None
        record.reward = next(iter(rewards)) if len(rewards) == 1 else None
        record.started_at = start_of(self._followed)
        if record.mission.on_link_loss != "hold" or record.parted_at is not None:
            record.silent = self._unheard(record, now, PATIENCE)
        for sender in self._followed:
            if sender.robot in record.mission.names:
                me = record.mission.names.index(sender.robot)
                for kind, message, _ in sender.messages:
                    item = read_item(kind, message, record.mission, me)
                    if item is not None and not isinstance(item, Goal):
                        record.add(me, item)
            sender.messages.clear()

    @property
    def complete(self) -> bool:
        """Whether the robots have finished, and all that they said has been heard."""
        if self.record is None:
            return False
        if self._expect_truth and not (self._truths[self.id] or self._rewards[self.id]):
            return False
        return all(trace.complete for trace in self._awaited(self.record))

    def over(self, now: float) -> bool:
        """Whether there is no more to wait for. Of a resumed run, the first part never comes."""
        if self.record is None:
            return False
        finished = all(trace.finished for trace in self._awaited(self.record))
        news_at = max(map(self._news_at.__getitem__, self._followed))
        return self.complete or (finished and now - news_at > PATIENCE)

    def give_up(self, now: float) -> None:
        """Take the run to be stuck for good, and the robots that have fallen silent to be dead."""
        if record := self.record:
            unfinished = (me for me in record.robots if not record.traces[me].finished)
            record.dead = self._unheard(record, now, SILENCE).intersection(unfinished)

    @property
    def id(self) -> str:
        """The `run_id` of the run in `record`."""
        return self._followed[0].run_id

    @property
    def title(self) -> str:
        """The scenario and the id of the run in `record`."""
        info = next(s.settings["RunInfo"] for s in self._followed if s.has_settings)
        return printable(f"{info.scenario}, run {self.id}")

    @property
    def identity(self) -> str:
        """What tells this start from others of its id, for any listener that hears all of it."""
        return f"{self.id}/{min(sender.session for sender in self._followed)}"

    def silences(self, now: float) -> list[float]:
        """Return the seconds since each robot's status. Its driver may go on without it."""
        told_at = {s.robot: self._status_at.get(s, -math.inf) for s in self._followed}
        names = self.record.mission.names if self.record else ()
        return [now - told_at.get(name, -math.inf) for name in names]

    def others(self, now: float) -> list[str]:
        """Return the id of each run that is being heard, and is not in `record`."""
        runs = (run for run in self._runs or () if run[0] not in self._followed)
        return [run[0].run_id for run in runs if self._is_heard(run, now)]

    def _is_heard(self, run: Sequence[Sender], now: float) -> bool:
        return now - max(map(self._heard_at.__getitem__, run)) < SILENCE

    def _unheard(self, record: RunRecord, now: float, seconds: float) -> frozenset[int]:
        names = record.mission.names
        heard = {s.robot for s in self._followed if now - self._heard_at[s] < seconds}
        return frozenset(map(names.index, set(self._robots or names) - heard))

    def _awaited(self, record: RunRecord) -> list[Trace]:
        """A robot that its teammates have given up on is awaited for as long as it is heard."""
        names = record.mission.names
        gone = {names[me] for me in record.silent.intersection(record.lost)}
        return [record.traces[names.index(r)] for r in self._robots or names if r not in gone]

    def _choose(self, now: float) -> None:
        if self._runs is None:
            runs = group_into_runs(self._senders.values())
            self._runs = [run for run in runs if any(sender.has_settings for sender in run)]

        silent = not any(self._is_heard(run, now) for run in self._runs)

        def rank(run: list[Sender]) -> tuple[bool, int, bool, float]:
            heard_at, heard = max(map(self._heard_at.__getitem__, run)), self._is_heard(run, now)
            ours = any(sender in self._followed for sender in run)
            return (
                self._endless and (heard or (ours and silent)),
                len(run),
                heard and ours,
                heard_at,
            )

        run = max(self._runs, key=rank, default=self._followed)
        if set(run) == set(self._followed):
            return
        record = empty_record(next(sender for sender in run if sender.has_settings), self._own)
        names = record.mission.names
        for robot in set(self._robots) - set(names):
            raise InputError(f"robots: {robot!r} is not one of {', '.join(names)}")
        traces = {sender.robot: self._traces[sender] for sender in run}
        record.traces = tuple(traces.get(name) or Trace() for name in names)
        self.starts += not self._followed or not set(run) >= set(self._followed)
        left, self._followed, self.record = set(self._followed) - set(run), run, record
        if self._endless and all(self._traces[sender].finished for sender in left):
            for sender in left if left and not self._is_heard([*left], now) else ():
                self._forget(sender)

    def _forget(self, sender: Sender) -> None:
        del self._senders[sender.robot, sender.session]
        for each in (self._traces, self._heard_at, self._news_at, self._status_at):
            each.pop(sender, None)
        self._runs = None
