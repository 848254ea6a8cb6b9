"""Measure this project against its peers, and write the results into the manual."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import page
from benchmarks.bench import ROOT, Bench, BenchmarkError
from benchmarks.rows import ROWS
from vemcommon.errors import InputError, unknown


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="small sizes; writes no page")
    parser.add_argument("--threads", type=int, default=1, help="threads of all (default: 1)")
    parser.add_argument(
        "--page",
        type=Path,
        default=ROOT / "docs" / "performance.md",
        help="the page that takes the table (default: docs/performance.md)",
    )
    options = parser.parse_args(argv)
    try:
        _check(options)
    except InputError as error:
        parser.error(str(error))
    machine = page.hardware(options.threads)
    print(machine, page.HEADER, sep="\n\n", flush=True)
    failed = False
    with TemporaryDirectory(prefix="benchmarks-") as scratch:
        bench = Bench(Path(scratch), options.threads, options.quick)
        for row in (row for row in ROWS if row in (options.rows or ROWS)):
            lines = []
            try:
                for line in ROWS[row](bench):
                    lines.append(page.formatted(row, line))
                    print(lines[-1], flush=True)
                    failed |= not line.agrees
            except BenchmarkError as error:
                print(f"error in the row {row}: {error}", file=sys.stderr)
                failed = True
                continue
            if not options.quick:
                page.update(options.page, row, lines, machine)
    return int(failed)


def _check(options: argparse.Namespace) -> None:
    for row in options.rows:
        if row not in ROWS:
            raise unknown("row", row, ROWS)
    if options.threads < 1:
        raise InputError("--threads must be at least 1")
    if not sys.platform.startswith("linux"):
        raise InputError("memory is measured through /proc, so the benchmarks need Linux")
    if not options.quick:
        page.split(options.page)


if __name__ == "__main__":
    sys.exit(main())
