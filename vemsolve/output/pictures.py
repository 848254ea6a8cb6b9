"""The pictures that `vemsolve run` saves."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meshgen.drawing import draw
from vemcommon.errors import unknown
from vemsolve.cases.run import Run
from vemsolve.output.curves import plot_history
from vemsolve.output.plots import displayed_shape, plot
from vemsolve.output.style import TEXT_WIDTH, new_figure, wrapped_title

# The share of the area whose values may lie beyond the colours of a peaked field.
_TRIM = 0.005


def picture_names(run: Run) -> list[str]:
    return [*run.solution.fields, "mesh", *["history"] * ("history" in run.summary)]


def draw_picture(run: Run, name: str, ax: Axes, **options: Any) -> None:
    if name not in picture_names(run):
        raise unknown("picture", name, picture_names(run))
    if name == "history":
        steps = run.summary["history"]
        plot_history(ax, {key: [step.get(key) for step in steps] for key in steps[0]}, **options)
        return
    if name == "mesh":
        draw(run.solution.mesh, ax, **options)
    else:
        field, words = run.solution.fields[name], name.replace("_", " ")
        defaults: dict[str, Any] = {
            "label": f"|{words}|" if field.shape else words,
            "trim": _TRIM * (name in run.case.fields and run.case.fields[name].peaked),
        }
        plot(field, ax, **(defaults | options))
    ax.set(xlabel="$x$", ylabel="$y$")


def run_figures(run: Run) -> Iterator[tuple[str, Figure]]:
    shape = displayed_shape(run.solution.mesh)
    for name in picture_names(run):
        if name == "history":
            figure, [ax] = new_figure()
        elif shape < 0.45:
            figure, [ax] = new_figure(width=TEXT_WIDTH, aspect=shape + 0.25)
        else:
            figure, [ax] = new_figure(width=5, aspect=min(0.8 * shape + 0.1, 1.5))
        draw_picture(run, name, ax, **({"names": True} if name == "mesh" else {}))
        ax.set_title(wrapped_title(run.case.title))
        yield name, figure


def line_figure(name: str, columns: Mapping[str, Any]) -> Figure:
    """Each field along a line, in a panel of its own."""
    fields = [key for key in columns if key not in ("distance", "x", "y")]
    figure, axes = new_figure(1, len(fields), aspect=0.45 if len(fields) > 1 else 0.7)
    for ax, field in zip(axes, fields, strict=True):
        values = np.array(columns[field], dtype=float)
        curves = ax.plot(columns["distance"], values)
        if values.ndim > 1:
            ax.legend(curves, ["$x$ component", "$y$ component"])
        ax.set_ylabel(field.replace("_", " "))
        ax.margins(x=0)
        ax.grid(True)
    axes[0].set_title(wrapped_title(name))
    axes[-1].set_xlabel("distance along the line")
    return figure
