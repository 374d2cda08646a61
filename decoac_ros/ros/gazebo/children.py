"""Programs that cannot outlive this process, however it ends."""

from __future__ import annotations

import os
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import IO

_LAST_LINES = 8
_GRACE = 3.0
"""Seconds. After five, `ros2 launch` reports that the node will not end."""


class Children:
    """One process group. Its leader waits for a pipe from here to close, and then kills it.

    So even SIGKILL leaves nothing behind, and the terminal's Ctrl-C does not reach them first.
    """

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = environment
        self._leader = subprocess.Popen(
            ["/bin/sh", "-c", "read _; kill -KILL 0"],
            stdin=subprocess.PIPE,
            preexec_fn=os.setpgrp,  # noqa: PLW1509 - `process_group` needs Python 3.11
        )
        self._running: dict[str, tuple[subprocess.Popen[bytes], IO[bytes]]] = {}

    def start(
        self, name: str, command: Sequence[str], nice: int = 0, piped: bool = False
    ) -> subprocess.Popen[bytes]:
        """Start a program. What it prints is kept, in case it fails."""

        def join() -> None:
            os.setpgid(0, self._leader.pid)
            os.nice(nice)

        log = tempfile.TemporaryFile()  # noqa: SIM115
        process = subprocess.Popen(
            command,
            env=self._environment,
            stdin=subprocess.PIPE if piped else subprocess.DEVNULL,
            stdout=subprocess.PIPE if piped else log,
            stderr=log,
            preexec_fn=join,  # noqa: PLW1509
        )
        self._running[name] = process, log
        return process

    def ended(self) -> tuple[str, int, str] | None:
        """Return the name, exit code and last words of a program that has ended, once."""
        for name, (process, log) in self._running.items():
            if process.poll() is not None:
                del self._running[name]
                with log:
                    log.seek(0)
                    lines = log.read().decode(errors="replace").splitlines()
                return name, process.returncode, "\n".join(lines[-_LAST_LINES:])
        return None

    def stop(self, name: str) -> None:
        """Ask a program to end, if it runs, and give it a moment to clean up."""
        if name in self._running:
            process, _ = self._running[name]
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE)

    def close(self) -> None:
        """Kill them all. None has anything to save."""
        self._leader.communicate()
        for process, log in self._running.values():
            process.wait()
            log.close()
