"""A paper's tables, in its own layout and notation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from vemcommon.errors import unknown
from vemsolve.output.datasets import data_table, error_label, error_names
from vemsolve.output.tables import Cell, Math, Table
from workflow.labels import SOLVERS, Label, error_words

_HEADINGS: Mapping[str, Cell] = {
    "order": Math("k", "k"),
    "h": Math("h", "h"),
    "h_max": Math(r"\max h_E", "max h"),
    "iterations": "itr",
}
# By the whole name or its last word; other numbers get four digits.
_FORMATS = dict.fromkeys(("order", "cells", "unknowns", "iterations", "steps"), ".0f") | {
    "h_max": ".4f",
    "saving": ".1%",
    "deviation": ".2%",
    "floor": ".3e",
}


@dataclass(frozen=True)
class _Column:
    heading: Cell
    cells: Sequence[Cell]
    format: str = ""


def numeric_table(dataset: xr.Dataset, task: Mapping[str, Any]) -> Table:
    """A row for each run of the dataset, with a rule between groups of runs."""
    labels = [Label(**label) for label in task["labels"]]
    if task["kind"] == "comparison":
        groups: list[Any] = [label.reference or label.run for label in labels]
        leading = [_Column("method", [SOLVERS[label.solver] for label in labels])]
        leading.append(_Column("", [label.title for label in labels]))
    else:
        groups = [(label.series, label.order) for label in labels]
        titles = [
            "" if row and label.series == labels[row - 1].series else label.title
            for row, label in enumerate(labels)
        ]
        leading = [_Column("", titles)] if any(titles[1:]) else []
    columns = [*leading, *(c for name in task["columns"] for c in _columns(name, dataset, task))]
    return Table(
        header=[column.heading for column in columns],
        rows=list(zip(*(column.cells for column in columns), strict=True)),
        formats=[column.format for column in columns],
        breaks=[row for row in range(1, len(groups)) if groups[row] != groups[row - 1]],
    )


def _columns(name: str, dataset: xr.Dataset, task: Mapping[str, Any]) -> Iterator[_Column]:
    known = [str(key) for key, values in dataset.variables.items() if values.dims == ("run",)]
    if name not in known:
        raise unknown(f"column of {task['title']}:", name, known)
    cells, is_error = dataset[name].values.tolist(), name in error_names(dataset)
    if name == "h":
        cells = [label["h"] or value for label, value in zip(task["labels"], cells, strict=True)]
    heading = _HEADINGS.get(name, name)
    if is_error:
        heading = Math(
            task["symbols"].get(name) or error_label(name, dataset.attrs["fields"]).latex,
            error_words(name),
        )
    elif name in task["symbols"]:
        heading = Math(task["symbols"][name], name)
    style = ".3e" if is_error else _FORMATS.get(name, _FORMATS.get(name.split("_")[-1], ".4g"))
    yield _Column(task["headings"].get(name, heading), cells, style)
    if is_error and task["kind"] == "convergence":
        yield _Column("rate", dataset[f"{name}_rate"].values.tolist(), ".2f")


def full_precision(dataset: xr.Dataset, columns: Sequence[str]) -> Table:
    """The CSV form: the columns of every study, then the table's own and the runs' names."""
    common = data_table(dataset)
    names = [name for name in (*columns, "solver", "series", "run") if name not in common.header]
    extra = zip(*(dataset[name].values.tolist() for name in names), strict=True)
    rows = [(*row, *more) for row, more in zip(common.rows, extra, strict=True)]
    return Table([*common.header, *names], rows)


def text_table(printed: Sequence[Mapping[str, str]], evidence: Mapping[str, list[str]]) -> Table:
    """The paper's own words, with the items that bear on each row."""
    header, rows = list(printed[0]), [list(row.values()) for row in printed]
    if evidence:
        header.append("Evidence")
        rows = [[*row, "; ".join(evidence.get(row[0], ()))] for row in rows]
    return Table(header, rows)
