"""Draw a figure."""

from pathlib import Path

from vemsolve.output.style import save_figure, style
from workflow.figures.catalog import drawer
from workflow.scripts.job import Task, run_job


def main(task: Task, outputs: list[Path]) -> None:
    with style():
        figure = drawer("panels" if task["kind"] == "panels" else "convergence")(task)
        save_figure(figure, outputs[0].with_suffix(""))


if __name__ == "__main__":
    run_job(main)
