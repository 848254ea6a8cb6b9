"""Python work shared among forked processes, where threads would wait for one another."""

import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence


def in_forks(tasks: Sequence[Callable[[], object]], processes: int) -> None:
    """Run tasks that only write files of their own. The first runs in this process.

    The tasks of a child that fails run again here, so that their errors and warnings are seen.
    """
    count = min(processes, len(tasks)) if sys.platform == "linux" else 1
    children: dict[int, Sequence[Callable[[], object]]] = {}
    own = list(tasks[:: count or 1])
    try:
        for share in (tasks[first::count] for first in range(1, count)):
            try:
                children[_fork(share)] = share
            except OSError:
                own += share
        for task in own:
            task()
        for child in list(children):
            status = os.waitpid(child, 0)[1]
            share = children.pop(child)
            for task in share if status else ():
                task()
    finally:
        for child in children:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _fork(tasks: Sequence[Callable[[], object]]) -> int:
    with warnings.catch_warnings():
        # Other threads may hold the terminal's locks, so the child keeps off the terminal.
        warnings.simplefilter("ignore", DeprecationWarning)
        if child := os.fork():
            return child
    try:
        warnings.showwarning = lambda *_, **__: os._exit(1)
        logging.disable(logging.INFO)
        logging.setLogRecordFactory(lambda *_, **__: os._exit(1))
        for task in tasks:
            task()
        os._exit(0)
    finally:
        os._exit(1)
