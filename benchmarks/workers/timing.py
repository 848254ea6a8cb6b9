"""The clock that all workers share. It needs nothing but Python, so peers can use it too."""

import ctypes
import json
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

Record = dict[str, Any]


@contextmanager
def timed(record: Record) -> Iterator[None]:
    """Note wall and processor seconds, the process's peak bytes, and their growth in the block."""
    _reset_peak()
    before = _memory("VmRSS")
    wall, processor = perf_counter(), process_time()
    yield
    record.update(wall=perf_counter() - wall, processor=process_time() - processor)
    record.update(peak=_memory("VmHWM"), growth=_memory("VmHWM") - before)


def _reset_peak() -> None:
    # Memory that the set-up freed but the allocator kept would hide the block's own.
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
    Path("/proc/self/clear_refs").write_text("5")


def _memory(name: str) -> int:
    return 1024 * int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def serve(*functions: Callable[..., Record]) -> None:
    """Run `FUNCTION ARGUMENTS OUTPUT` from the command line; the last two are JSON and a path."""
    name, arguments, output = sys.argv[1:]
    [function] = (function for function in functions if function.__name__ == name)
    Path(output).write_text(json.dumps(function(**json.loads(arguments))))
