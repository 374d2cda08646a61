"""Process-wide settings for the programs of this package. Importing it as a library sets none."""

import gc
import os
import sys


def tune_process() -> None:
    """Call this before NumPy is imported."""
    # The planner's matrices are small, and threads only slow them down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run keeps many small objects and makes few cycles, so frequent collections only rescan it.
    gc.set_threshold(100_000)


def drop_output() -> None:
    """Give up on stdout. Python would flush it again as it exits, and print a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
