"""One line of the results."""

from dataclasses import dataclass

from benchmarks.workers.timing import Record


@dataclass(frozen=True)
class Line:
    """`agrees` is whether the evidence says that both did one job."""

    work: str
    ours: Record
    peer: str = ""
    theirs: Record | None = None
    result: str = ""
    evidence: str = ""
    agrees: bool = True


def ratio(above: Record, below: Record) -> str:
    """Of the wall times, and in brackets of the processor times."""
    ratios = [
        above[key] / below[key] for key in ("wall", "processor") if key in above and key in below
    ]
    wall, *processor = (f"{value:.{1 if value >= 3 else 2}f}×" for value in ratios)
    return wall + "".join(f" ({text})" for text in processor)
