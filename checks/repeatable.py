"""Two clean runs at the quick size, on 1 core and on 2, give the same results."""

import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from checks.common import conclude, new_folder, run, snakemake
from checks.results import require_same


def compare(first: Path, second: Path) -> str:
    return f"{require_same(first, second)} files agree"


def run_twice(scratch: Path) -> str:
    def results(cores: int) -> Path:
        folder = new_folder(scratch, f"{cores} cores")
        run(snakemake("--config", "size=quick", cores=cores), folder)
        return folder / "results" / "quick"

    # Side by side, so that no core is idle while the slower run goes on.
    with ThreadPoolExecutor() as pool:
        return f"{compare(*pool.map(results, (1, 2)))} on 1 core and on 2"


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m checks.repeatable", description=__doc__)
    parser.add_argument(
        "--compare", nargs=2, type=Path, metavar="RESULTS", help="only compare these two folders"
    )
    given = parser.parse_args().compare
    conclude("repeatable", (lambda _: compare(*given)) if given else run_twice)
