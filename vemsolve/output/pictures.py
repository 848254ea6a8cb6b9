"""The pictures that `vemsolve run` saves."""

import logging
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meshgen.drawing import draw
from meshgen.mesh import Mesh
from vemcommon.errors import unknown
from vemsolve.cases.readings import reading_keys
from vemsolve.cases.run import Run
from vemsolve.output.curves import plot_history
from vemsolve.output.plots import displayed_shape, plot
from vemsolve.output.series import draw_series, series_figure
from vemsolve.output.style import bare_figure, new_figure, save_figure, style, wrapped_title
from vemsolve.output.units import label_units
from vemsolve.spaces.field import AnyField

_log = logging.getLogger(__name__)

# The share of the area whose values may lie beyond the colours of a peaked field.
_TRIM = 0.005


def picture_names(run: Run) -> list[str]:
    has_series = bool(run.summary.get("series") and reading_keys(run.case))
    curves = ["history"] * ("history" in run.summary) + ["series"] * has_series
    return [*run.solution.fields, "mesh", *curves]


def draw_picture(run: Run, name: str, ax: Axes, **options: Any) -> None:
    if name not in picture_names(run):
        raise unknown("picture", name, picture_names(run))
    if name == "history":
        steps = run.summary["history"]
        plot_history(ax, {key: [step.get(key) for step in steps] for key in steps[0]}, **options)
        return
    if name == "series" and name not in run.solution.fields:
        draw_series(run, ax)
        return
    if name == "mesh":
        draw(run.solution.mesh, ax, **options)
        ax.set(xlabel="$x$", ylabel="$y$")
    else:
        draw_field(run.solution[name], name, ax, **({"trim": trim_of(run, name)} | options))
    label_units(run.case, name, ax)


def draw_field(field: AnyField, name: str, ax: Axes, **options: Any) -> None:
    words = name.replace("_", " ")
    options.setdefault("label", f"|{words}|" if field.shape else words)
    plot(field, ax, **options)
    ax.set(xlabel="$x$", ylabel="$y$")


def trim_of(run: Run, name: str) -> float:
    return _TRIM * (name in run.case.fields and run.case.fields[name].peaked)


def picture_tasks(
    run: Run, line_stems: Mapping[str, str], folder: Path
) -> list[Callable[[], None]]:
    """For each picture, a function that draws and saves it."""

    def save(name: str, stem: str, make: Callable[[], Figure]) -> None:
        _log.info("drawing the %s", name.replace("_", " "))
        with style():
            save_figure(make(), folder / stem, ["png"])

    tasks = [(name, name, partial(run_figure, run, name)) for name in picture_names(run)]
    for name, columns in run.summary["lines"].items():
        tasks.append((f"line {name}", line_stems[name], partial(line_figure, name, columns)))
    return [partial(save, *task) for task in tasks]


def run_figure(run: Run, name: str) -> Figure:
    if name == "series" and name not in run.solution.fields:
        return series_figure(run)
    if name == "history":
        figure, [ax] = new_figure()
    else:
        figure, ax = field_figure(run.solution.mesh)
    draw_picture(run, name, ax, **({"names": True} if name == "mesh" else {}))
    ax.set_title(wrapped_title(run.case.title))
    return figure


def field_figure(mesh: Mesh) -> tuple[Figure, Axes]:
    shape = displayed_shape(mesh)
    width = 5.8 if shape < 0.45 else min(3.7, 7 / shape)
    figure, [ax] = bare_figure(width, max(width * shape, 2.4))
    return figure, ax


def line_figure(name: str, columns: Mapping[str, Any]) -> Figure:
    """Each field along a line, in a panel of its own."""
    fields = [key for key in columns if key not in ("distance", "x", "y")]
    figure, axes = bare_figure(3.8, 1.6 if len(fields) > 1 else 2.4, len(fields))
    for ax, field in zip(axes, fields, strict=True):
        values = np.array(columns[field], dtype=float)
        curves = ax.plot(columns["distance"], values)
        if values.ndim > 1:
            ax.legend(curves, ["x component", "y component"])
        ax.set_ylabel(field.replace("_", " "))
        ax.margins(x=0)
        ax.grid(True)
    axes[0].set_title(wrapped_title(name))
    axes[-1].set_xlabel("distance along the line")
    return figure
