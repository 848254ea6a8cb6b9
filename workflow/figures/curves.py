"""Panels that show recorded numbers: the histories of adaptive runs, and values along lines."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from vemsolve.data import FloatArray
from vemsolve.output.curves import mark_slope, plot_history
from vemsolve.output.style import MARKERS, plain
from workflow.figures.axes import tidy_log_axes
from workflow.figures.scene import Scene
from workflow.labels import SOLVERS, number


def _history(scene: Scene, run: str | None = None) -> dict[str, FloatArray]:
    steps = scene.record(run)["history"]
    return {key: np.array([step[key] for step in steps], float) for key in steps[0]}


def _slope(scene: Scene) -> float | None:
    return number(scene.panel["slope"]) if "slope" in scene.panel else None


def draw_history(ax: Any, scene: Scene) -> Axes:
    """The effectivity has a strip of its own, since it would flatten the other curves."""
    history, figure = _history(scene), ax.figure
    below = ax
    if "effectivity" in history:
        grid = ax.get_subplotspec().subgridspec(2, 1, height_ratios=(3, 1))
        ax.remove()
        ax = figure.add_subplot(grid[0])
        below = figure.add_subplot(grid[1], sharex=ax)
        below.plot(history["unknowns"], history["effectivity"], "^-", color="C2", markersize=3)
        below.set(ylabel="effectivity", ylim=(0, 1.2 * np.nanmax(history["effectivity"])))
        below.grid(True)
        ax.tick_params(which="both", labelbottom=False)
    plot_history(ax, history, _slope(scene))
    handles, names = ax.get_legend_handles_labels()
    words = {"estimate": f"{scene.label().estimator} estimator", "error": "error"}
    ax.legend(handles, [f"{words[name]} {scene.symbol(name, '')}" for name in names])
    tidy_log_axes(ax)
    ax.set_xlabel("")
    below.set_xlabel(f"unknowns; {scene.ending()}")
    return ax


def draw_regime(ax: Axes, scene: Scene) -> None:
    history = _history(scene)
    numbers = {"min_peclet": "least Péclet number", "min_karlovitz": "least Karlovitz number"}
    for (key, label), marker in zip(numbers.items(), MARKERS, strict=False):
        ax.loglog(history["unknowns"], history[key], marker=marker, markersize=3, label=label)
    # Convection dominates above this line.
    ax.axhline(1, color="0.3", linewidth=0.7, linestyle="--")
    ax.margins(y=0.1)
    ax.set_xlabel("unknowns")
    tidy_log_axes(ax)
    ax.legend()


def draw_errors(ax: Axes, scene: Scene) -> None:
    runs = [scene.panel["run"], *scene.panel.get("against", ())]
    histories = [_history(scene, run) for run in runs]
    estimators = [scene.label(run).estimator for run in runs]
    for index, (run, history, estimator) in enumerate(
        zip(runs, histories, estimators, strict=True)
    ):
        label = "uniform" if estimator == "uniform" else f"adaptive, {estimator} estimator"
        if estimators.count(estimator) > 1:
            label += f", {plain(scene.label(run).title)}"
        marker = MARKERS[index % len(MARKERS)]
        ax.loglog(history["unknowns"], history["error"], marker=marker, markersize=3, label=label)
    if slope := _slope(scene):
        best = min(histories, key=lambda history: history["error"][-1])
        mark_slope(ax, slope, best["unknowns"], best["error"])
    ax.set(xlabel="unknowns", ylabel=scene.symbol("error"))
    tidy_log_axes(ax)
    ax.legend()


def draw_line(ax: Axes, scene: Scene) -> None:
    field = scene.panel["field"]
    for run, dashes in zip((scene.label().run, scene.label().reference), ("-", "--"), strict=True):
        line = scene.record(run).get("lines", {}).get(scene.panel["line"]) if run else None
        if line and field in line:
            values = np.array(line[field], float)
            heights = np.hypot(*values.T) if values.ndim > 1 else values
            ax.plot(line["distance"], heights, dashes, label=SOLVERS[scene.label(run).solver])
    ax.set(xlabel="distance", ylabel=scene.symbol(field))
    ax.grid(True)
    if scene.label().reference and ax is ax.figure.axes[0]:
        ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
