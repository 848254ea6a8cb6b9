"""The readings of a run in time as curves."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vemsolve.cases.readings import reading_keys
from vemsolve.cases.run import Run
from vemsolve.data import FloatArray
from vemsolve.output.snapshots import series_columns
from vemsolve.output.style import new_figure, plain, wrapped_title

MAX_PANELS, MAX_CURVES = 8, 7


def series_figure(run: Run) -> Figure:
    """A panel for each kind of reading, and for each component, since their sizes differ."""
    times, panels = series_columns(run)["t"], list(_panels(run).items())[:MAX_PANELS]
    figure, axes = new_figure(1, len(panels), width=5.5, aspect=0.33 if panels[1:] else 0.6)
    for ax, (label, curves) in zip(axes, panels, strict=True):
        _draw(ax, times, curves)
        ax.set_ylabel(plain(label))
    axes[0].set_title(wrapped_title(run.case.title))
    axes[-1].set_xlabel("$t$")
    return figure


def draw_series(run: Run, ax: Axes) -> None:
    """All readings in one panel."""
    columns = series_columns(run)
    _draw(ax, columns.pop("t"), columns)
    ax.set_xlabel("$t$")


def _panels(run: Run) -> dict[str, dict[str, FloatArray]]:
    panels: dict[str, dict[str, FloatArray]] = {}

    def add(label: str, curve: str, values: list[object]) -> None:
        array = np.array(values, float)
        parts = zip((", x", ", y"), array.T, strict=True) if array.ndim > 1 else [("", array)]
        for suffix, column in parts:
            panels.setdefault(label + suffix, {})[curve] = column

    series = run.summary["series"]
    for index, (x, y) in enumerate(run.case.probes):
        for name in run.solution.fields:
            add(name, f"at ({x:g}, {y:g})", [entry["probes"][index][name] for entry in series])
    probed, panels = panels, {}
    for key in (key for key in reading_keys(run.case) if key != "probes"):
        for name in run.summary[key]:
            add(key, name, [entry[key][name] for entry in series])
    return panels | probed


def _draw(ax: Axes, times: FloatArray, curves: Mapping[str, FloatArray]) -> None:
    for label, values in list(curves.items())[:MAX_CURVES]:
        ax.plot(times, values, label=plain(label), marker="o" if len(times) < 30 else "", ms=2.5)
    ax.set_xlim(0, times[-1])
    ax.grid(True)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
