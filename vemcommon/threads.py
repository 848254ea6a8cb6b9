"""Work shared among threads. It is cut up in the same way whatever their number."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from functools import cache
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# Beyond this, memory and the interpreter's lock set the pace.
_MOST = 8
_NAME = "vemsolve-worker"


def thread_count() -> int:
    """The processors that this process may use, within the limits that the environment sets."""
    if threading.current_thread().name.startswith(_NAME):
        return 1
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    settings = (os.environ.get(name, "").split(",")[0].strip() for name in _LIMITS)
    limits = [int(text) for text in settings if text.isdecimal() and int(text) > 0]
    return min(allowed or 1, _MOST, *limits)


def in_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The function of each item, in order. All calls end before an exception is passed on."""
    count = thread_count()
    if count == 1 or len(items) <= 1:
        return [function(item) for item in items]
    pool = _pool(count, os.getpid())
    futures = [pool.submit(copy_context().run, function, item) for item in items]
    try:
        return [future.result() for future in futures]
    finally:
        wait([future for future in futures if not future.cancel()])


@cache
def _pool(count: int, process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork inherits no threads."""
    return ThreadPoolExecutor(count, _NAME)
