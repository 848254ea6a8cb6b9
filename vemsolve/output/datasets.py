"""The summaries of many runs as one dataset, and its tables."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from vemsolve.output.tables import Cell, Math, Table, rates

Summary = Mapping[str, Any]

_ERROR_NAME = re.compile(r"(\w+)_(l2|h1|energy|supg)")
_ERRORS_A_TABLE = 3
_READINGS_A_TABLE = 4
_NORMS = {
    "l2": r"\|%s\|_0",
    "h1": "|%s|_1",
    "h2": "|%s|_2",
    "energy": r"\|%s\|_V",
    "supg": r"\|%s\|_{\mathrm{supg}}",
}


def runs_dataset(summaries: Sequence[Summary], labels: Sequence[Mapping[str, Any]]) -> xr.Dataset:
    """One entry of the dimension `run` for each summary, with its labels as coordinates.

    A label `h` replaces the summary's. What a run lacks is NaN, or empty if it is text.
    """
    rows = [_row(summary) | dict(label) for summary, label in zip(summaries, labels, strict=True)]
    variables: dict[str, Any] = {
        name: ("run", _column([row.get(name) for row in rows])) for name in _keys(rows)
    }
    histories = [summary.get("history") or [] for summary in summaries]
    steps = max(map(len, histories), default=0)
    for name in _keys([step for history in histories for step in history]):
        table = np.full((len(rows), steps), np.nan)
        for values, history in zip(table, histories, strict=True):
            values[: len(history)] = [step.get(name) for step in history]
        variables[f"history_{name}"] = (("run", "step"), table)
    fields = {name: own for summary in summaries for name, own in summary.get("fields", {}).items()}
    errors = _keys([summary.get("errors", {}) for summary in summaries])
    described = {"fields": fields, "errors": [n for n in errors if not n.endswith("_relative")]}
    dataset = xr.Dataset(variables, attrs=described)
    return dataset.set_coords(list({"order", "h", *_keys(labels)} & variables.keys()))


def _keys(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def _row(summary: Summary) -> dict[str, Any]:
    plain = ("order", "h", "h_max", "cells", "unknowns", "iterations", "stopped", "steps")
    row = {key: summary[key] for key in plain if key in summary}
    row |= {"time_step": summary["step"]} if "step" in summary else {}
    for section, pattern in (
        ("errors", "{}"),
        ("floors", "{}_floor"),
        ("diagnostics", "{}"),
        ("seconds", "seconds_{}"),
    ):
        row |= {pattern.format(name): value for name, value in summary.get(section, {}).items()}
    return row


def _column(values: list[Any]) -> Any:
    if any(isinstance(value, str) for value in values):
        # Objects, because an array of fixed width would cut longer labels short when merged.
        return np.array(["" if value is None else str(value) for value in values], dtype=object)
    return np.array([np.nan if value is None else value for value in values])


def error_names(dataset: xr.Dataset) -> list[str]:
    """The absolute errors that at least one run has."""
    return [
        str(name)
        for name, values in dataset.data_vars.items()
        if name in dataset.attrs.get("errors", ()) or _ERROR_NAME.fullmatch(str(name))
        if values.dims == ("run",) and values.notnull().any()
    ]


def groups(dataset: xr.Dataset, by: Sequence[str]) -> dict[tuple[Any, ...], list[int]]:
    """The runs that share each combination of these labels."""
    members: dict[tuple[Any, ...], list[int]] = {}
    columns = [dataset[name].values.tolist() for name in by]
    for run in range(dataset.sizes["run"]):
        members.setdefault(tuple(column[run] for column in columns), []).append(run)
    return members


def with_rates(dataset: xr.Dataset, by: Sequence[str] = ("order",), size: str = "h") -> xr.Dataset:
    """Add `<error>_rate`: the rate in `size` since the previous run with the same labels `by`."""
    added = {}
    for name in error_names(dataset):
        values = np.full(dataset.sizes["run"], np.nan)
        for runs in groups(dataset, by).values():
            values[runs] = rates(dataset[size].values[runs], dataset[name].values[runs])
        added[f"{name}_rate"] = ("run", values)
    return dataset.assign(added)


def has_rates(dataset: xr.Dataset) -> bool:
    """Whether `with_rates` found any, which takes two runs that differ in size alone."""
    return any(dataset[f"{name}_rate"].notnull().any() for name in error_names(dataset))


def data_table(dataset: xr.Dataset, swept: Sequence[str] = (), more: Sequence[str] = ()) -> Table:
    """A row for each run under the names of the dataset, for CSV."""
    errors = [column for name in error_names(dataset) for column in (name, f"{name}_rate")]
    wanted = (*swept, "mesh", "order", "h", "cells", "unknowns", "iterations", *errors, "h_max")
    names = [name for name in (*wanted, *more) if name in dataset.variables]
    return Table(names, _rows(dataset, names))


def study_tables(
    dataset: xr.Dataset, caption: str = "", swept: Sequence[str] = (), readings: Sequence[str] = ()
) -> list[Table]:
    """Each error beside its rate, then the readings, in tables that each fit a page."""
    fields, names = dataset.attrs["fields"], error_names(dataset)
    rated = not swept or has_rates(dataset)
    errors = [
        {name: (error_label(name, fields), ".3e")}
        | ({f"{name}_rate": ("rate", ".2f")} if rated else {})
        for name in names
    ]
    values: list[Any] = [{name: (name, ".6g")} for name in readings]
    pages = [
        {name: column for entry in entries[start : start + size] for name, column in entry.items()}
        for entries, size in ((errors, _ERRORS_A_TABLE), (values, _READINGS_A_TABLE))
        for start in range(0, len(entries), size)
    ]
    return [_table(dataset, swept, page, "" if i else caption) for i, page in enumerate(pages)]


def _table(
    dataset: xr.Dataset, swept: Sequence[str], results: Mapping[str, tuple[Cell, str]], caption: str
) -> Table:
    columns: dict[str, tuple[Cell, str]] = {
        "mesh": ("mesh", ""),
        "order": (Math("k", "k"), "d"),
        "h": (Math("h", "h"), ".4g"),
        "cells": ("cells", "d"),
        "unknowns": ("unknowns", "d"),
    }
    for name in list(columns) if swept else ["mesh"]:
        if len(groups(dataset, [name])) == 1:
            del columns[name]
    columns |= {name: (name, ".6g") for name in swept} | dict(results)
    if dataset["iterations"].max() > 1:
        columns["iterations"] = ("iterations", "d")
    header, formats = zip(*columns.values(), strict=True)
    breaks = [runs[0] for runs in groups(dataset, ["order"]).values()]
    return Table(header, _rows(dataset, list(columns)), caption, formats, breaks)


def _rows(dataset: xr.Dataset, names: Sequence[str]) -> list[tuple[Cell, ...]]:
    return list(zip(*(dataset[name].values.tolist() for name in names), strict=True))


def error_label(name: str, fields: Mapping[str, Any]) -> Math:
    """An error's name as a formula, such as |u − u_h|₁ for velocity_h1.

    `fields` is that entry of a summary, or of a dataset's attributes.
    """
    field, _, norm = name.rpartition("_")
    symbol = fields.get(field, {}).get("symbol") or _upright(field)
    pattern = _NORMS.get(norm, rf"\|%s\|_{{{_upright(norm)}}}")
    discrete = f"{{{symbol}}}_h" if "_" in symbol else f"{symbol}_h"
    return Math(pattern % f"{symbol} - {discrete}", name)


def expected_rate(name: str, order: int, fields: Mapping[str, Any]) -> float:
    """What the theory gives for this error of a smooth solution."""
    field, _, norm = name.rpartition("_")
    gains = {"l2": fields.get(field, {}).get("l2_gain", 1), "supg": 0.5, "h2": -1}
    return order + gains.get(norm, 0)


def _upright(name: str) -> str:
    letters = re.sub("[^A-Za-z0-9]+", r"\\,", name)
    return rf"\mathrm{{{letters}}}"
