"""Python work shared among forked processes, where threads would wait for one another."""

import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any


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
    complaints: list[object] = []

    def noted(*arguments: Any, **keywords: Any) -> logging.LogRecord:
        complaints.append(record := logging.LogRecord(*arguments, **keywords))
        record.levelno = -1  # below that of any handler
        return record

    try:
        warnings.showwarning = lambda message, *_, **__: complaints.append(message)
        logging.disable(logging.INFO)
        logging.setLogRecordFactory(noted)
        for task in tasks:
            task()
        os._exit(bool(complaints))
    finally:
        os._exit(1)
