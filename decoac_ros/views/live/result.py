"""The report of a live run. A large one takes a minute, so it is made on a thread of its own."""

from __future__ import annotations

import logging
import secrets
import threading
from dataclasses import replace
from typing import Any

from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.trace import Trace
from decoac_ros.views.page import report
from decoac_ros.views.page.content import content

_OVERVIEW = ("verdict", "outcome", "tiles", "fires", "warnings", "caveats", "summary")


class Result:
    """The report of a record as it is now. The record may go on growing."""

    def __init__(self, record: RunRecord, title: str) -> None:
        self.name = secrets.token_hex(4)
        self.overview: dict[str, Any] | None = None
        """The verdict, and the rest of what the report says of the run as a whole."""
        self.page: bytes | None = None
        self.failure = ""
        self._record, self._extent = record, _extent(record)
        frozen = replace(record, traces=tuple(Trace(**_copy(vars(t))) for t in record.traces))
        self._thread = threading.Thread(target=self._make, args=(frozen, title), daemon=True)
        self._thread.start()

    @property
    def is_made(self) -> bool:
        """Whether the work has ended."""
        return not self._thread.is_alive()

    def is_of(self, record: RunRecord) -> bool:
        """Whether it still tells all that a record holds."""
        return record is self._record and _extent(record) == self._extent

    def _make(self, record: RunRecord, title: str) -> None:
        try:
            data = {"title": title, **content(record)}
            self.page, self.overview = report(data), {key: data[key] for key in _OVERVIEW}
        except Exception as error:  # The alarms must go on.
            logging.getLogger(__name__).exception("the report could not be made")
            self.failure = str(error) or type(error).__name__


def _extent(record: RunRecord) -> object:
    """Return something that changes whenever the report would."""
    counts = [
        (len(t.reports), len(t.entries), len(t.decisions), len(t.sent_ids), len(t.alarms))
        for t in record.traces
    ]
    return counts, record.survivors, record.fires, record.lost, record.dead


def _copy(value: Any) -> Any:
    """Copy nested containers, and share what they hold."""
    if isinstance(value, dict):
        return {key: _copy(each) for key, each in value.items()}
    return value.copy() if isinstance(value, set | list) else value
