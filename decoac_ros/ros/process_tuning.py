"""Process-wide settings for the programs of this package. Importing it as a library sets none."""

import gc
import os
import struct
import sys
import time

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
