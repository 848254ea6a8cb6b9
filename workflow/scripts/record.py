"""Put the verdicts of claims.csv on record, in each paper's folder."""

from pathlib import Path

import vemsolve
from vemcommon.errors import InputError
from workflow.scripts.job import Task, run_job
from workflow.verdicts.recorded import FILE, current_verdicts, differences, record


def main(task: Task, outputs: list[Path]) -> None:
    package = Path(vemsolve.__file__).resolve().parent
    for paper, verdicts in current_verdicts(task).items():
        folder = Path(task["folders"][paper])
        changes = list(differences(folder, verdicts))
        if changes and folder.resolve().is_relative_to(package):
            cause = f"{paper} is part of the installed package"
            raise InputError(f"{cause}; record in a checkout, or leave it out with `only`")
        if changes:
            record(folder, verdicts)
        print(f"{folder / FILE}: {'written' if changes else 'unchanged'}", *changes, sep="\n  ")


if __name__ == "__main__":
    run_job(main)
