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
_SYMBOLS = {
    "solution": "u",
    "velocity": r"\mathbf{u}",
    "pressure": "p",
    "potential": r"\psi",
    "adjoint_velocity": r"\mathbf{z}",
    "adjoint_pressure": r"\phi",
    "control": r"\mathbf{c}",
}
_NORMS = {
    "l2": r"\|%s\|_0",
    "h1": "|%s|_1",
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
    return xr.Dataset(variables).set_coords(list({"order", "h", *_keys(labels)} & variables.keys()))


def _keys(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def _row(summary: Summary) -> dict[str, Any]:
    plain = ("order", "h", "h_max", "cells", "unknowns", "iterations", "stopped")
    row = {key: summary[key] for key in plain if key in summary}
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
    """The errors that at least one run has."""
    return [
        str(name)
        for name, values in dataset.data_vars.items()
        if _ERROR_NAME.fullmatch(str(name)) and values.dims == ("run",) and values.notnull().any()
    ]


def groups(dataset: xr.Dataset, by: Sequence[str]) -> dict[tuple[Any, ...], list[int]]:
    """The runs that share each combination of these labels."""
    members: dict[tuple[Any, ...], list[int]] = {}
    columns = [dataset[name].values.tolist() for name in by]
    for run in range(dataset.sizes["run"]):
        members.setdefault(tuple(column[run] for column in columns), []).append(run)
    return members


def with_rates(dataset: xr.Dataset, by: Sequence[str] = ("order",)) -> xr.Dataset:
    """Add `<error>_rate`: the rate since the previous run with the same labels `by`."""
    added = {}
    for name in error_names(dataset):
        values = np.full(dataset.sizes["run"], np.nan)
        for runs in groups(dataset, by).values():
            values[runs] = rates(dataset["h"].values[runs], dataset[name].values[runs])
        added[f"{name}_rate"] = ("run", values)
    return dataset.assign(added)


def data_table(dataset: xr.Dataset) -> Table:
    """A row for each run under the names of the dataset, for CSV."""
    errors = [column for name in error_names(dataset) for column in (name, f"{name}_rate")]
    wanted = ("mesh", "order", "h", "cells", "unknowns", "iterations", *errors, "h_max")
    names = [name for name in wanted if name in dataset.variables]
    return Table(names, _rows(dataset, names))


def convergence_tables(dataset: xr.Dataset, caption: str = "") -> list[Table]:
    """Each error beside its rate, in as many tables as it takes to fit a page."""
    names = error_names(dataset)
    return [
        _convergence_table(
            dataset, names[start : start + _ERRORS_A_TABLE], "" if start else caption
        )
        for start in range(0, len(names), _ERRORS_A_TABLE)
    ]


def _convergence_table(dataset: xr.Dataset, errors: Sequence[str], caption: str) -> Table:
    columns: dict[str, tuple[Cell, str]] = {
        "order": (Math("k", "k"), "d"),
        "h": (Math("h", "h"), ".4g"),
        "cells": ("cells", "d"),
        "unknowns": ("unknowns", "d"),
    }
    if len(groups(dataset, ["mesh"])) > 1:
        columns = {"mesh": ("mesh", ""), **columns}
    for name in errors:
        columns |= {name: (error_label(name), ".3e"), f"{name}_rate": ("rate", ".2f")}
    if dataset["iterations"].max() > 1:
        columns["iterations"] = ("iterations", "d")
    header, formats = zip(*columns.values(), strict=True)
    breaks = [runs[0] for runs in groups(dataset, ["order"]).values()]
    return Table(header, _rows(dataset, list(columns)), caption, formats, breaks)


def _rows(dataset: xr.Dataset, names: Sequence[str]) -> list[tuple[Cell, ...]]:
    return list(zip(*(dataset[name].values.tolist() for name in names), strict=True))


def error_label(name: str) -> Math:
    """An error's name as a formula, such as |u − u_h|₁ for velocity_h1."""
    field, _, norm = name.rpartition("_")
    symbol = _SYMBOLS[field]
    return Math(_NORMS[norm] % f"{symbol} - {symbol}_h", name)
