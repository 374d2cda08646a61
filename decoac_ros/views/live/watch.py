"""Tells a feed what a live run has come to. The work is the same for any number of browsers."""

from __future__ import annotations

import math
import time
import zlib
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from decoac_ros.errors import printable
from decoac_ros.runs.analysis.alarms import hot_spots
from decoac_ros.runs.analysis.present import Present
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.search import search_figures
from decoac_ros.runs.bags.live_run import PATIENCE, SILENCE, LiveRun
from decoac_ros.search.coverage import Coverage
from decoac_ros.search.model import FireGrid
from decoac_ros.search.outcome import spell_list
from decoac_ros.search.verdict import UNFINISHED, Account
from decoac_ros.team.messages import Phase, Status
from decoac_ros.views.live.feed import Feed
from decoac_ros.views.live.result import Result
from decoac_ros.views.page.fires import Entry, alarm_entry
from decoac_ros.views.page.maps import Changes, grid_as_json, palette_as_json
from decoac_ros.views.page.overview import of_search, of_settings

BEAT = 0.5
"""Seconds between two publications, unless there is an alarm."""
_SHARE = 0.05
"""Of the time, at the most, goes to the verdict so far, which takes a walk over the whole grid."""
_QUICK = 0.05
"""Seconds. A verdict that took less processor time than this is waited for the next time."""
_SKEW = 2
"""Steps by which a robot's log may come before its observations, with nothing amiss."""

Parts = dict[str, Any]


class Watch:
    """Follows a `LiveRun` from before its first robot starts, and from one start to the next."""

    def __init__(self, run: LiveRun, feed: Feed, sought: str = "a team") -> None:
        """`sought` says what is being listened for."""
        self._run, self._feed, self._sought = run, feed, sought
        self._search: _Search | None = None
        self._result: Result | None = None
        self._published_at = -math.inf
        self._drivers: dict[str, tuple[str, float]] = {}

    def note_driver(self, robot: str, state: str, now: float) -> None:
        """Take what a driver says of itself. Only that tells of a pause, or of a sensor's fault."""
        if self._run.record and robot in self._run.record.mission.names:
            self._drivers[robot] = state, now

    def update(self, now: float, over: bool, behind: bool = False) -> None:
        """Publish what is new, if it is time to. `behind`: the listener has a backlog."""
        record, search = self._run.record, self._search
        if afresh := record is not None and (search is None or search.record is not record):
            search = self._search = _Search(record)
            self._feed.report = None
        if not (
            afresh or (search and search.has_news_of_alarms) or now - self._published_at >= BEAT
        ):
            return
        self._published_at = now
        if search is None:
            text = f"No robot has been heard yet. Listening for {self._sought}."
            self._feed.publish({"pulse": {"state": "waiting", "text": text}})
            return
        silences = self._run.silences(now)
        result = self._conclude(search.record, over, min(silences) > PATIENCE)
        final = result.overview if result and over else None
        change = search.catch_up()
        parts = {"pulse": self._pulse(search.record, silences, over, result, now)}
        if behind and not over:
            parts["pulse"] |= {"state": "loading", "text": "The robots are further on than this."}
        if afresh:
            parts["run"] = search.setting(self._run)
        if search.has_news_of_alarms:
            parts |= search.alarms()
        if afresh or final or search.is_final:
            parts |= search.overview(now, final)
        self._feed.publish(parts, change, afresh)
        # An alarm does not wait for this.
        if not final and search.has_reckoned(now):
            self._feed.publish(search.overview(now), search.catch_up(survey=True))

    def _conclude(self, record: RunRecord, over: bool, silent: bool) -> Result | None:
        """Return the report of the record as it is, once that has been made.

        A team that is stopped never says that its run is over, so a silent one gets a report too.
        """
        made = self._result is not None and self._result.is_made
        if self._result and made and not self._result.is_of(record):
            self._result, made = None, False
        if self._result is None and (over or silent):
            self._result = Result(record, self._run.title)
        result = self._result if made else None
        self._feed.report = result.page if result else None
        return result

    def _pulse(
        self,
        record: RunRecord,
        silences: list[float],
        over: bool,
        result: Result | None,
        now: float,
    ) -> Parts:
        names, others = record.mission.names, self._run.others(now)
        robots, quiet = [], []
        for name, trace, silence in zip(names, record.traces, silences, strict=True):
            driver, told_at = self._drivers.get(name, ("", now))
            silent = silence > SILENCE and not trace.finished
            quiet += [name] * silent
            robots.append(
                {
                    "doing": _doing(trace.status),
                    # Its message does not say which team it is of.
                    "driver": driver if now - told_at < SILENCE and not others else "",
                    "silence": None if silence == math.inf else round(silence, 1),
                    "silent": silent,
                }
            )
        if over:
            state, text = "over", "" if result else "The result is being worked out."
        elif min(silences) > SILENCE:
            state, text = "silent", "No robot is being heard. This is the last that they said."
        elif quiet:
            state, text = "partly", f"{spell_list(quiet)} {'are' if quiet[1:] else 'is'} silent."
        else:
            state, text = "live", ""
        if result and result.failure:
            text += f" The report could not be made: {result.failure}"
        if others:
            text += (
                f" Not shown, nor its alarms: another team, of run {printable(others[0][:64])}. "
                "Choose one with --run-id or --namespace."
            )
        report = result.name if result and result.page else None
        return {"state": state, "text": text.strip(), "robots": robots, "report": report}


def _doing(status: Status | None) -> str:
    if status is None:
        return ""
    # A robot that has finished goes on to give its own verdict, and that is not the team's.
    detail = status.detail.partition("; ")[0] if status.phase == Phase.FINISHED else status.detail
    if status.phase in (Phase.MOVING, Phase.PLANNING):
        _, bracket, trouble = detail.partition(" (")
        detail = Phase(status.phase).name.lower() + bracket + trouble
    return f"{detail[:1].upper()}{detail[1:500]}"


class _Search:
    """The map, the alarms and the verdict so far of one record."""

    def __init__(self, record: RunRecord) -> None:
        grid = record.mission.model
        assert isinstance(grid, FireGrid)
        self.record, self._grid = record, grid
        self._present = Present(record, grid)
        self._changes = Changes(self._present.history)
        self._alarms_told = 0
        self._pictures: set[str] = set()
        self._worker = ThreadPoolExecutor(1)
        self._reckoning: Future[tuple[Parts, Coverage, float]] | None = None
        self._due_at, self._cost, self._outdated = -math.inf, 0.0, True
        self.is_final = False
        """Whether the last overview was the report's."""

    def setting(self, run: LiveRun) -> Parts:
        """Return what no step changes."""
        record, grid = self.record, self._grid
        return of_settings(record) | {
            "title": run.title,
            "identity": run.identity,
            "names": record.mission.names,
            "starts": grid.starts,
            "grid": grid_as_json(grid, record) | {"states": self._changes.start, "fires": None},
            "palette": palette_as_json(),
        }

    def catch_up(self, survey: bool = False) -> Parts | None:
        """Take in the new readings. Return the change to the map, if there is any."""
        if self._reckoning and not self._reckoning.done():
            return None  # The worker is reading the history.
        news = self._present.update()
        self._outdated |= news
        if not (news or survey):
            return None
        belief = self._changes.since_last((), self._absent, survey)
        arrivals = [(me, step, *cell) for me, step, cell in self._present.arrivals]
        return belief | {"arrivals": arrivals} if news or "states" in belief else None

    @property
    def has_news_of_alarms(self) -> bool:
        return self._alarms_told != sum(len(trace.alarms) for trace in self.record.traces)

    def alarms(self) -> Parts:
        """Return the alarms, which wait neither for the readings nor for the verdict."""
        self._alarms_told = sum(len(trace.alarms) for trace in self.record.traces)
        self._outdated = True
        entries = list(map(alarm_entry, hot_spots(self.record, self._present.history)))
        return {**dict(self._take_pictures(entries)), "alarms": entries}

    def has_reckoned(self, now: float) -> bool:
        """Begin a new verdict so far, if one is due. Return whether `overview` has one to give."""
        if not self._reckoning and self._outdated and now >= self._due_at:
            self._reckoning = self._reckon()
        return bool(self._reckoning and (self._reckoning.done() or self._cost < _QUICK))

    def overview(self, now: float, final: Parts | None = None) -> Parts:
        """Return the report's verdict and figures if they are given, and else those so far."""
        if final and self.is_final:
            return {}
        self.is_final = bool(final)
        shown = dict(final) if final else self._so_far(now)
        entries = list(map(dict, shown["fires"]["entries"]))
        for entry in entries:
            entry["read"] = tuple(entry["cell"]) in self._present.history.read_fire
        shown["fires"] = shown["fires"] | {"entries": entries}
        return {**dict(self._take_pictures(entries)), "fires": shown.pop("fires"), "search": shown}

    def _reckon(self) -> Future[tuple[Parts, Coverage, float]]:
        record, history, absent = self.record, self._present.history, self._absent

        def work() -> tuple[Parts, Coverage, float]:
            began = time.thread_time()
            # With a shortfall, the verdict cannot be `clear`. Only the report may say that.
            account = Account(history, record.mission, absent, record.frame, UNFINISHED)
            figures = search_figures(account, placed=True, valued=True)
            return figures, account.coverage, time.thread_time() - began

        self._outdated = False
        return self._worker.submit(work)

    def _so_far(self, now: float) -> Parts:
        record, history = self.record, self._present.history
        figures, coverage, self._cost = (self._reckoning or self._reckon()).result()
        self._reckoning, self._due_at = None, now + self._cost / _SHARE
        caveats = [
            f"Some readings of {name} are not on the map: they have not been heard."
            for name, trace in zip(record.mission.names, record.traces, strict=True)
            if len(trace.reports) + _SKEW < (trace.status.step if trace.status else 0)
        ]
        shown = of_search(record, figures, coverage, history)
        return shown | {"warnings": [], "caveats": caveats, "summary": []}

    @property
    def _absent(self) -> set[int]:
        return {*self.record.lost, *self.record.retired}

    def _take_pictures(self, entries: Iterable[Entry]) -> Iterator[tuple[str, str]]:
        """Put a name in the place of each picture, and yield those that no browser has yet."""
        for entry in entries:
            if picture := entry.get("picture"):
                name = entry["picture"] = f"picture {len(picture)} {zlib.crc32(picture.encode())}"
                if name not in self._pictures:
                    self._pictures.add(name)
                    yield name, picture
