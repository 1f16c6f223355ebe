"""Tuning of the interpreter and allocator. It affects the whole process, so the API does none."""

import atexit
import ctypes
import gc
import os
import platform
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # of mallopt(3)
_MEGABYTE = 2**20


def tune_process() -> None:
    # Imports make many long-lived objects, which the garbage collector would scan repeatedly.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # or it would scan them all again as the process ends
    # A thread that returns from NumPy waits this many seconds for another to release the GIL.
    sys.setswitchinterval(0.0002)
    # OpenBLAS reads this as it loads. Its idle threads would spin, on cores that ours need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "10")
    # By default each thread has a heap, and freed arrays go to the system, which must clear them.
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_ARENA_MAX, 1)
        mallopt(_MMAP_THRESHOLD, 32 * _MEGABYTE)
        mallopt(_TRIM_THRESHOLD, 256 * _MEGABYTE)
