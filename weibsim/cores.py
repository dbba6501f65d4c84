"""How many cores may be used, and threads to use them. Kernels release Python's lock."""

import ctypes
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar, copy_context
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

S = TypeVar("S")
T = TypeVar("T")

MAX_WORKERS = 512
# Between kernels the threads take turns in Python, and each needs memory of its own.
_MOST_THREADS = 4
_M_ARENA_MAX = -8  # from glibc's malloc.h

_allowed: ContextVar[int] = ContextVar("allowed")
_abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


def available_cores() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, _quota(Path("/sys/fs/cgroup")), MAX_WORKERS))


def _quota(cgroup: Path) -> int:
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((cgroup / f).read_text() for f in files).split())
            if quota > 0:
                return math.ceil(quota / period)
    return MAX_WORKERS


def share_one_heap() -> None:
    """glibc gives each thread a heap, and each would keep what the compiler freed in it."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # another C library
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


@contextmanager
def using_cores(most: int | None) -> Iterator[None]:
    """Let `in_parallel` use up to so many, but no more than an enclosing call allows."""
    token = _allowed.set(min(most or MAX_WORKERS, _allowed.get(_MOST_THREADS)))
    try:
        yield
    finally:
        _allowed.reset(token)


def in_parallel(function: Callable[[S], T], items: Sequence[S]) -> list[T]:
    """`function` of each item. Outside `using_cores`, they are done in turn in this thread."""
    threads = min(_allowed.get(1), len(items))
    if threads < 2 or (threads := min(threads, available_cores())) < 2:
        return [function(item) for item in items]
    abandoned = threading.Event()

    def work(item: S) -> T:
        _allowed.set(1)
        _abandoned.set(abandoned)
        return function(item)

    pool = ThreadPoolExecutor(threads)
    try:
        futures = [pool.submit(copy_context().run, work, item) for item in items]
        return [future.result() for future in futures]
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)


def stop_if_abandoned() -> None:
    """End a thread of `in_parallel` whose caller has met Ctrl-C or an error."""
    if (abandoned := _abandoned.get()) and abandoned.is_set():
        raise CancelledError


class unlocked_property(cached_property[T]):
    """A `cached_property`. Python 3.11's has one lock for all instances, on which threads queue."""

    def __init__(self, function: Callable[[Any], T]) -> None:
        super().__init__(function)
        self.lock = nullcontext()
