"""A table's errors on logarithmic axes, with the paper's printed values drawn in."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from vemsolve.output.curves import mark_slope
from vemsolve.output.datasets import error_label, expected_rate
from vemsolve.output.style import COLORS, MARKERS, new_figure, plain
from workflow.figures.axes import tidy_log_axes
from workflow.labels import SOLVERS, Label, number
from workflow.records import Record, read_records


def draw_convergence(task: Mapping[str, Any]) -> Figure:
    """A column for each error and a row for each order; a colour for each series."""
    labels, records = [Label(**label) for label in task["labels"]], read_records(task["records"])
    errors = task["errors"]
    orders = list(dict.fromkeys(label.order for label in labels))
    figure, axes = new_figure(len(errors), len(orders), aspect=0.8 if len(errors) < 3 else 1.1)
    for ax, (order, error) in zip(axes, ((k, e) for k in orders for e in errors), strict=True):
        own = [label for label in labels if label.order == order]
        _draw_error(ax, error, own, records, task)
        name = f"${task['symbols'].get(error) or error_label(error, _fields(records)).latex}$"
        ax.set_title(name + (f",  $k = {order}$" if len(orders) > 1 else ""))
    entries = {
        line.get_label(): line
        for ax in axes
        for line in ax.lines
        if not line.get_label().startswith("_")
    }
    if any(line.get_linestyle() == "--" for line in entries.values()):
        entries = dict(sorted(entries.items(), key=lambda entry: entry[1].get_linestyle()))
    handles: list[Line2D] = list(entries.values())
    columns = min(len(handles), 2 if len(errors) == 1 else 3 + (len(handles) != 5))
    figure.legend(handles=handles, loc="outside lower center", ncols=columns)
    return figure


def _draw_error(
    ax: Axes,
    error: str,
    labels: list[Label],
    records: Mapping[str, Record],
    task: Mapping[str, Any],
) -> None:
    by_h = task["kind"] != "comparison"
    printed = {row["run"]: number(row[error]) for row in task["printed"] if row.get(error)}
    series = list(dict.fromkeys(label["series"] for label in task["labels"]))
    printers = {label.series for label in labels if label.run in printed}
    curves = []
    for index, name in enumerate(series):
        own = [label for label in labels if label.series == name]
        if not own:
            continue
        x = np.array([_abscissa(label, records[label.run], by_h) for label in own])
        y = np.array([records[label.run]["errors"].get(error) for label in own], float)
        title = plain(own[0].title) if by_h else f"{SOLVERS[own[0].solver]}, {plain(own[0].title)}"
        style: dict[str, Any] = {"color": COLORS[index % 7], "marker": MARKERS[index % 7]}
        ax.loglog(x, y, label=title if len(series) > 1 else "computed", **style)
        curves.append((x, y))
        if name in printers:
            theirs = np.array([printed.get(label.run, np.nan) for label in own])
            text = f"{title}, printed" if len(printers) > 1 else "printed"
            ax.loglog(x, theirs, "--", markerfacecolor="white", label=text, **style)
            curves.append((x, theirs))
    ax.set_xlabel("$h$" if by_h else "unknowns")
    if by_h:
        lowest = min(curves, key=lambda curve: np.fmin.reduce(curve[1], initial=np.inf))
        mark_slope(ax, expected_rate(error, labels[0].order, _fields(records)), *lowest)
    tidy_log_axes(ax, narrow=True)
    if by_h and (ticks := {number(label.h): label.h for label in labels if label.h}):
        ax.set_xticks(list(ticks), list(ticks.values()))
        ax.xaxis.set_minor_locator(NullLocator())


def _abscissa(label: Label, record: Record, by_h: bool) -> float:
    if not by_h:
        return record["unknowns"]
    return number(label.h) if label.h else record["h"]


def _fields(records: Mapping[str, Record]) -> dict[str, Any]:
    return {name: own for run in records.values() for name, own in run.get("fields", {}).items()}
