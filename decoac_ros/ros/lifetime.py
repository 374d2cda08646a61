"""How a process of this package starts and ends.

This module imports nothing heavy, so the signals are caught before NumPy and rclpy begin to load.
"""

from __future__ import annotations

import gc
import importlib
import os
import signal
import struct
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from decoac_ros.errors import InputError, lack_of_room
from decoac_ros.inputs.user_code import user_errors

LAUNCHER_VARIABLE = "DECOAC_LAUNCHER_PID"
"""Set by a launcher to its process id. If that process dies, even by SIGKILL, its nodes end."""
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_GOODBYE = 3
"""The most seconds that ROS gets to shut down. It usually needs a hundredth of one."""


class Stop:
    """While it is entered, a signal only leaves a note, so clean-up is never interrupted."""

    def __init__(self, afterwards: signal.Handlers | None = None) -> None:
        self._afterwards = afterwards
        self.signal = 0

    def __enter__(self) -> Stop:
        # A signal that is ignored already stays so, which is what `nohup` relies on.
        caught = [
            s for s in _SIGNALS if s != signal.SIGHUP or signal.getsignal(s) != signal.SIG_IGN
        ]
        self._before = {number: signal.signal(number, self._note) for number in caught}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, self._afterwards or handler)

    def _note(self, number: int, _: Any) -> None:
        self.signal = number


def run(executable: str, arguments: list[str] | None = None, speaker: str = "") -> int:
    """Run the node of the module with this name, and return the exit code of its process.

    A command that runs a node gives ROS's `arguments`, and its own name as the `speaker` of errors.
    """
    tune_process()
    # Ctrl-C reaches a node from the terminal and again from its launcher, perhaps as it exits.
    with Stop(afterwards=signal.SIG_IGN) as stop, ExitStack() as ros:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
        try:
            with user_errors():
                code = _spin(_node_class(executable), arguments, stop, ros)
        except Exception as error:  # noqa: BLE001 - told now, because ROS may never shut down
            cause = _cause(error)
            code = 2 if cause else 1
            with suppress(OSError):  # stderr may be a file on the full disk.
                sys.stderr.write(
                    f"{speaker or executable}: {cause}\n" if cause else traceback.format_exc()
                )
        exit_within(_GOODBYE, code)
    return code


def is_secured() -> bool:
    """Whether ROS has been told to use SROS2."""
    return os.environ.get("ROS_SECURITY_ENABLE") == "true"


def _node_class(executable: str) -> Any:
    [path] = Path(__file__).parent.glob(f"*/{executable}.py")
    return importlib.import_module(f"{__package__}.{path.parent.name}.{executable}").NODE


def _cause(error: Exception) -> str:
    """Return the message for an error that is not a bug."""
    if is_secured() and type(error).__name__ == "RCLError":
        enclave = os.environ.get("ROS_SECURITY_ENCLAVE_OVERRIDE") or "of this node"
        return (
            f"SROS2 refused the enclave {enclave} something that this node needs "
            f"({' '.join(str(error).split())}); check the enclave and ROS_DOMAIN_ID, and make the "
            "policy again if the scenario, a topic or this package has changed"
        )
    return str(error) if isinstance(error, InputError) else lack_of_room(error)


def _spin(node_class: Any, arguments: list[str] | None, stop: Stop, ros: ExitStack) -> int:
    """Run and close the node. Taking it off the network is left to `ros`."""
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    gc.freeze()  # The modules are here to stay, and scanning them was a fifth of a short run.
    orphaned = _orphan_test()
    try:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS did not start: {error}") from None
    ros.callback(rclpy.shutdown)
    node = node_class()
    ros.callback(node.destroy_node)
    node.announce()
    executor = SingleThreadedExecutor()
    ros.callback(executor.shutdown)
    executor.add_node(node)
    try:
        while node.exit_code is None and not stop.signal and not orphaned():
            executor.spin_once(timeout_sec=0.1)
    finally:
        node.close()
    return int(node.exit_code or 0)


def _orphan_test() -> Callable[[], bool]:
    launcher = int(os.environ.get(LAUNCHER_VARIABLE) or 0)
    if launcher and launcher == os.getppid():
        return lambda: os.getppid() != launcher
    # A launch prefix, such as gdb or timeout, stands between the launcher and this process.
    return lambda: bool(launcher) and not _alive(launcher)


def _alive(process: int) -> bool:
    try:
        os.kill(process, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


_SIGEV_THREAD = 2


def tune_process() -> None:
    """Call this before NumPy is imported."""
    # The planner's matrices are small, and threads only slow them down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run keeps many small objects and makes few cycles, so frequent collections only rescan it.
    gc.set_threshold(100_000)


def flush_output() -> None:
    """Write what is left to print, or drop it. Python would try again as it exits, and complain."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def exit_within(seconds: int, code: int) -> None:
    """Make sure that the process has ended by then, with this exit code. Call it before ROS ends.

    The Fast DDS of the pip wheels spins for ever in `DomainParticipant::set_listener` if it is
    shut down while it handles news of another process, such as that one's own goodbye. rclpy holds
    the interpreter's lock meanwhile, so only a timer that runs no Python can end the process.
    """
    import ctypes as c

    flush_output()
    if sys.platform == "linux":
        libc, timer = c.CDLL("librt.so.1"), c.c_void_p()
        call = c.cast(libc._exit, c.c_void_p).value
        # A `sigevent` that calls `_exit(code)` on a thread, and an `itimerspec` that fires once.
        event = struct.pack("PiiPP", code, 0, _SIGEV_THREAD, call, 0).ljust(64, b"\0")
        if libc.timer_create(time.CLOCK_MONOTONIC, event, c.byref(timer)) == 0:
            libc.timer_settime(timer, 0, struct.pack("4l", 0, 0, seconds, 0), None)
