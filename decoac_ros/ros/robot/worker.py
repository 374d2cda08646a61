"""Planning on another thread, so that the node's callbacks keep running."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from decoac_ros.method.decision import Decision
from decoac_ros.ros.base import BaseNode
from decoac_ros.team.machine import Job


class Worker:
    """Runs jobs, and hands each decision back on the executor's thread."""

    def __init__(self, node: BaseNode, done: Callable[[Decision], None]) -> None:
        self._done = done
        self._results: queue.SimpleQueue[Decision | Exception] = queue.SimpleQueue()
        self._wake = node.create_guard_condition(self._deliver)
        # A trigger that comes just as the executor's wait ends can be lost, and with it the run.
        node.every(0.2, self._deliver)
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, job: Job) -> None:
        """Start a job. Its thread is a daemon: Ctrl-C does not wait for a plan to end."""
        threading.Thread(target=self._run, args=(job,), daemon=True).start()

    def close(self) -> None:
        """Drop the result of any job that is still running."""
        with self._lock:
            self._closed = True

    def _run(self, job: Job) -> None:
        began = time.perf_counter()
        try:
            decision = job.run()
            self._results.put(replace(decision, planning_time=time.perf_counter() - began))
        except Exception as error:  # noqa: BLE001 - raised again on the executor's thread
            self._results.put(error)
        with self._lock:
            if not self._closed:
                self._wake.trigger()

    def _deliver(self) -> None:
        while not self._results.empty():
            result = self._results.get()
            if isinstance(result, Exception):
                raise result
            self._done(result)
