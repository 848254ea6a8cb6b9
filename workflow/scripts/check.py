"""Compare the verdicts of claims.csv with those on record."""

import sys
from pathlib import Path

from workflow.scripts.job import Task, run_job
from workflow.verdicts.recorded import current_verdicts, differences


def main(task: Task, outputs: list[Path]) -> None:
    current = current_verdicts(task)
    lines = [
        f"{paper} {line}"
        for paper, verdicts in current.items()
        for line in differences(Path(task["folders"][paper]), verdicts)
    ]
    if lines:
        advice = "If the new verdicts are right, `snakemake --cores 1 record` records them."
        sys.exit("\n".join(["Verdicts differ from those on record:", *lines, advice]))
    print(f"All {sum(map(len, current.values()))} verdicts are as recorded.")


if __name__ == "__main__":
    run_job(main)
