"""Judge every claim of every paper, and write claims.csv and a note on each paper."""

from pathlib import Path

from vemsolve.output.tables import write_text
from workflow.report.note import referee_note
from workflow.scripts.job import Task, run_job
from workflow.verdicts.findings import claims_table
from workflow.verdicts.judge import assess_all


def main(task: Task, outputs: list[Path]) -> None:
    assessments = assess_all(task["datasets"], task["plugins"])
    write_text(claims_table(f for one in assessments for f in one.findings).csv(), outputs[0])
    for one, path in zip(assessments, outputs[1:], strict=False):
        write_text(referee_note(one, task["quick"]), path)


if __name__ == "__main__":
    run_job(main)
