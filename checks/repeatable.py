"""Clean runs at the quick size give the same results, whether a solve has one thread or two."""

import argparse
from pathlib import Path

from checks.common import conclude, new_folder, run, snakemake
from checks.results import require_same

# One of each kind of job, and each paper's solver.
SAMPLE = (
    "electrokinetics_table1",
    "electrokinetics_figure4",
    "convection_figure4_2",
    "brinkman_table1",
)


def compare(first: Path, second: Path) -> str:
    return f"{require_same(first, second)} files agree"


def run_twice(scratch: Path) -> str:
    one, two = new_folder(scratch, "one thread"), new_folder(scratch, "two threads")
    quick, results = ("--config", "size=quick"), Path("results/quick")
    run(snakemake(*SAMPLE, "tables", results / "claims.csv", *quick), one)
    run(snakemake(*SAMPLE, "--set-threads", "solve=2", "solve_fields=2", "adapt=2", *quick), two)
    files = require_same(one / results, two / results, partial=True)
    return f"{files} files agree on one thread and on two"


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m checks.repeatable", description=__doc__)
    parser.add_argument(
        "--compare", nargs=2, type=Path, metavar="RESULTS", help="only compare these two folders"
    )
    given = parser.parse_args().compare
    conclude("repeatable", (lambda _: compare(*given)) if given else run_twice)
