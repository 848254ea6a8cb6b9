"""A study as a dataset, a table and plots."""

from pathlib import Path

import numpy as np

from vemsolve.cases.case import Case
from vemsolve.cases.readings import flat_readings, reading_keys
from vemsolve.cases.study import run_study
from vemsolve.output.datasets import (
    data_table,
    error_names,
    has_rates,
    runs_dataset,
    study_tables,
    with_rates,
)
from vemsolve.output.folders import staged
from vemsolve.output.netcdf import save_dataset
from vemsolve.output.study_figures import convergence_figure, readings_figure
from vemsolve.output.style import save_figure, style
from vemsolve.output.tables import save_table
from vemsolve.output.units import reading_unit


def save_study(case: Case, folder: Path) -> tuple[str, list[str]]:
    """Run the case's study, and write all of its files or none.

    Returns its tables in Markdown, and the files' names.
    """
    labels, summaries = zip(*run_study(case), strict=True)
    swept = list(map(_storable, case.sweep))
    labels = tuple({_storable(key): value for key, value in own.items()} for own in labels)
    dataset, size, by = runs_dataset(summaries, labels), "h", ["order", *swept]
    if len(case.sweep.get("time.step", ())) > 1 and "time_step" in dataset:
        size, by = "time_step", [key for key in (*by, "cells") if key != "time.step"]
    dataset = with_rates(dataset, by, size)
    rows = [flat_readings(summary, reading_keys(case)) for summary in summaries]
    readings = {
        _storable(path): ("run", np.array([row.get(path) for row in rows], float))
        for path in dict.fromkeys(path for row in rows for path in row)
    }
    # A swept key may be a probe's own place.
    readings = {name: column for name, column in readings.items() if name not in swept}
    warnings = np.array(["\n".join(summary["warnings"]) for summary in summaries], dtype=object)
    dataset = dataset.assign({**readings, "warnings": ("run", warnings)})
    errors = error_names(dataset)
    more = [*(f"{name}_relative" for name in errors), *readings, *["warnings"] * any(warnings)]
    # Beside a mesh study's errors, its readings would only lengthen the page.
    shown = list(readings) if swept or not errors else []
    with staged(folder, last="errors.nc") as scratch, style():
        save_dataset(dataset.assign_attrs(case=summaries[0]["case"]), scratch / "errors.nc")
        tables = study_tables(dataset, case.title, swept, shown)
        save_table(tables, scratch / "table", data_table(dataset, swept, more))
        rated = has_rates(dataset)
        if errors and (rated or not swept):
            save_figure(convergence_figure(dataset, case.title, by, size), scratch / "convergence")
        if drawn := [*shown, *errors * (bool(swept) and not rated)]:
            units = {name: reading_unit(case, name) for name in drawn}
            save_figure(readings_figure(dataset, case.title, swept, units), scratch / "study")
        files = sorted(file.name for file in scratch.iterdir())
        return (scratch / "table.md").read_text(encoding="utf-8"), files


def _storable(name: str) -> str:
    """netCDF takes no slash and no control character in a name."""
    return "".join(sign if sign.isprintable() and sign != "/" else "_" for sign in name)
