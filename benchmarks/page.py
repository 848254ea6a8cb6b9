"""The results as a Markdown table, and its place in the manual."""

import os
import platform
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks.bench import PEERS
from benchmarks.line import Line
from benchmarks.rows import ROWS
from benchmarks.workers.timing import Record
from vemcommon.errors import InputError
from vemcommon.files import atomic_path

GB = 1e9
OPENING, CLOSING = "<!-- results -->", "<!-- /results -->"
_COLUMNS = ("row", "work", "vemsolve", "against", "ratio", "check")
HEADER = f"| {' | '.join(_COLUMNS)} |\n{'|---' * len(_COLUMNS)}|"


def formatted(row: str, line: Line) -> str:
    cells = (
        f"`{row}`",
        line.work,
        _cost(line.ours),
        f"{line.peer}: {_cost(line.theirs)}" if line.theirs else "",
        line.result,
        ("" if line.agrees else "**disagree**: ") + line.evidence,
    )
    return f"| {' | '.join(cells)} |"


def _cost(record: Record) -> str:
    if "peak" not in record:
        return _seconds(record["wall"])
    wall, processor = _seconds(record["wall"]), _seconds(record["processor"])
    return f"{wall} ({processor}), {record['peak'] / GB:.2f} GB"


def _seconds(value: float) -> str:
    return f"{value:.{(value < 100) + (value < 10) + (value < 0.1) + (value < 0.01)}f} s"


def hardware(threads: int) -> str:
    models = re.findall(r"(?m)^model name\s*: (.+)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / GB
    packages = [f"{name} {version(name)}" for name in ("numpy", "scipy", "scikit-fem")]
    packages += [needs[0].replace("==", " ") for needs in PEERS.values()]
    return (
        f"{models[0] if models else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
        f"{memory:.0f} GB; {threads} thread{'s' * (threads > 1)}. "
        f"Python {platform.python_version()}, {', '.join(packages)}."
    )


def split(page: Path) -> list[str]:
    """The text before the markers, between them and after them."""
    text = page.read_text("utf-8") if page.is_file() else ""
    if not (found := re.fullmatch(f"(?s)(.*?){OPENING}(.*?){CLOSING}(.*)", text)):
        raise InputError(f"{page} needs the lines {OPENING} and {CLOSING} around the results")
    return list(found.groups())


def update(page: Path, row: str, lines: Sequence[str], machine: str) -> None:
    """Replace one row's lines. Those of other rows stay, if the same set-up measured them."""
    before, old, after = split(page)
    kept = old.splitlines() if machine in old else []
    table: Mapping[str, Sequence[str]] = {
        name: [line for line in kept if line.startswith(f"| `{name}` |")] for name in ROWS
    } | {row: lines}
    body = [
        OPENING,
        machine,
        "",
        HEADER,
        *(line for own in table.values() for line in own),
        CLOSING,
    ]
    with atomic_path(page) as temporary:
        temporary.write_text(before + "\n".join(body) + after, "utf-8")
