"""Write report.html."""

from pathlib import Path

from vemsolve.output.tables import write_text
from workflow.planning.plan import make_plan
from workflow.report.page import render_page
from workflow.scripts.job import Task, run_job
from workflow.verdicts.judge import assess_all


def main(task: Task, outputs: list[Path]) -> None:
    # A workflow that imports this one may have moved the results.
    results = Path(next(iter(task["datasets"].values()))).parents[1]
    plan = make_plan(task["config"], results=str(results))
    write_text(render_page(plan, assess_all(task["datasets"], task["plugins"])), outputs[0])


if __name__ == "__main__":
    run_job(main)
