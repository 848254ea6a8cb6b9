"""Draw a figure."""

from pathlib import Path

from matplotlib.mathtext import MathTextParser

from vemsolve.errors import InputError
from vemsolve.output.style import save_figure, style
from workflow.figures.catalog import drawer
from workflow.scripts.job import Task, run_job


def _check_symbols(symbols: dict[str, str]) -> None:
    for name, formula in symbols.items():
        try:
            MathTextParser("path").parse(f"${formula}$")
        except ValueError:
            raise InputError(
                f"the symbol of {name}, {formula}, cannot be drawn: put braces around each "
                r"argument and index, as in \mathbf{u}_{h}"
            ) from None


def main(task: Task, outputs: list[Path]) -> None:
    with style():
        _check_symbols(task["symbols"])
        figure = drawer("panels" if task["kind"] == "panels" else "convergence")(task)
        save_figure(figure, outputs[0].with_suffix(""))


if __name__ == "__main__":
    run_job(main)
