"""Judge every claim of every paper, and write claims.csv."""

from pathlib import Path

from vemsolve.output.tables import write_text
from workflow.scripts.job import Task, run_job
from workflow.verdicts.findings import claims_table
from workflow.verdicts.judge import assess_all


def main(task: Task, outputs: list[Path]) -> None:
    findings = (
        finding for one in assess_all(task["datasets"], task["plugins"]) for finding in one.findings
    )
    write_text(claims_table(findings).csv(), outputs[0])


if __name__ == "__main__":
    run_job(main)
