"""The mutation loop that the fuzzers share. Linux and macOS only."""

import argparse
import logging
import random
import resource
import signal
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from types import FrameType

from vemcommon.errors import InputError

MEMORY_BYTES = 3 * 1024**3
SECONDS_AN_INPUT = 5.0  # of processor time, so that a busy machine causes no false alarm
_LONGEST_INPUT = 200_000
_KEPT_INPUTS = 2000
_NUMBERS = b"0 -1 1e308 1e-320 nan inf -0 4294967296 99999999999999999999999 1,5 1d3".split()


class _Timeout(BaseException):
    """Not an Exception, so that the code under test cannot swallow it."""


def _time_out(number: int, frame: FrameType | None) -> None:
    raise _Timeout


def mutate(data: bytes, other: bytes, words: Sequence[bytes], rng: random.Random) -> bytes:
    start = rng.randint(0, len(data))
    end = start + rng.choice([0, 1, 1, 2, 4, 16, 200])
    match rng.randrange(8):
        case 0:
            middle = b""
        case 1:
            middle = rng.randbytes(rng.choice([1, 1, 4]))
        case 2:
            middle = data[start:end] * rng.choice([2, 3, 50, 3000])
        case 3:
            middle = other[(cut := rng.randint(0, len(other))) : cut + rng.choice([3, 20, 200])]
        case 4:
            lines = data.split(b"\n")
            lines[rng.randrange(len(lines))] = rng.choice([b"", *other.split(b"\n")])
            return b"\n".join(lines)
        case 5:
            parts = data.split(b" ")
            parts[rng.randrange(len(parts))] = rng.choice([*words, *_NUMBERS])
            return b" ".join(parts)
        case _:
            middle = rng.choice([*words, *_NUMBERS])
    return (data[:start] + middle + data[end:])[:_LONGEST_INPUT]


def _accepts(target: Callable[[bytes], object], data: bytes) -> bool:
    signal.setitimer(signal.ITIMER_PROF, SECONDS_AN_INPUT)
    try:
        target(data)
    except InputError:
        return False
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return True


def fuzz(
    target: Callable[[bytes], object], seeds: Sequence[bytes], words: Sequence[bytes] = ()
) -> int:
    """Feed `target` mutated seeds. Any warning, hang or exception but InputError is a finding."""
    parser = argparse.ArgumentParser(description=fuzz.__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGPROF, _time_out)
    warnings.simplefilter("error", RuntimeWarning)
    logging.disable()
    rng = random.Random(arguments.seed)
    survivors = list(seeds)
    findings: set[tuple[str, str, int | None]] = set()
    tried = accepted = 0
    deadline = time.monotonic() + arguments.seconds
    while time.monotonic() < deadline:
        data = rng.choice(rng.choice([seeds, survivors]))
        for _ in range(rng.choice([1, 1, 1, 2, 4])):
            data = mutate(data, rng.choice(seeds), words, rng)
        tried += 1
        try:
            if _accepts(target, data):
                accepted += 1
                if len(data) < 2 * max(map(len, seeds)):
                    survivors = [*survivors[-_KEPT_INPUTS:], data]
        except (Exception, SystemExit, _Timeout) as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            if (place := (type(error).__name__, frame.filename, frame.lineno)) not in findings:
                findings.add(place)
                _report(error, data)
    print(f"{tried:,} inputs, {accepted:,} accepted, {len(findings)} findings")
    return int(bool(findings))


def _report(error: BaseException, data: bytes) -> None:
    path = Path(tempfile.mkdtemp(prefix="fuzz-")) / "input"
    path.write_bytes(data)
    print(f"{path}: {data[:200]!r}", *traceback.format_exception(error, limit=-4), flush=True)
