"""A convergence study as a dataset, a table and a plot."""

from pathlib import Path

from vemsolve.cases.case import Case
from vemsolve.cases.study import run_study
from vemsolve.output.datasets import convergence_tables, data_table, runs_dataset, with_rates
from vemsolve.output.folders import staged
from vemsolve.output.pictures import convergence_figure
from vemsolve.output.storage import save_dataset
from vemsolve.output.style import save_figure, style
from vemsolve.output.tables import save_table


def save_study(case: Case, folder: Path) -> str:
    """Run the case's study, write all of its files or none, and return its table in Markdown."""
    meshes, summaries = zip(*run_study(case), strict=True)
    dataset = with_rates(runs_dataset(summaries, [{"mesh": name} for name in meshes]))
    tables = convergence_tables(dataset, case.title)
    with staged(folder, last="errors.nc") as scratch, style():
        save_dataset(dataset.assign_attrs(case=summaries[0]["case"]), scratch / "errors.nc")
        save_table(tables, scratch / "table", data_table(dataset))
        save_figure(convergence_figure(dataset, case.title), scratch / "convergence")
        return (scratch / "table.md").read_text(encoding="utf-8")
