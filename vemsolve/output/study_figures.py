"""The pictures that `vemsolve study` saves."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from vemsolve.output.curves import plot_convergence
from vemsolve.output.datasets import error_label, error_names, expected_rate, groups
from vemsolve.output.style import MARKERS, new_figure, plain, wrapped_title
from vemsolve.output.units import with_unit

MAX_PANELS = 12


def convergence_figure(dataset: xr.Dataset, title: str, keys: Sequence[str], size: str) -> Figure:
    """A panel for each value of `keys`, the order first, with the slopes in `size` that smooth
    solutions give."""
    names, fields = error_names(dataset), dataset.attrs["fields"]
    panels = list(groups(dataset, keys).items())[:MAX_PANELS]
    figure, axes = _panels(len(panels), title, aspect=1.1)
    for ax, (values, runs) in zip(axes, panels, strict=True):
        errors = {f"${error_label(n, fields).latex}$": dataset[n].values[runs] for n in names}
        slopes = [math.floor(expected_rate(name, values[0], fields)) for name in names]
        slopes = slopes if size == "h" else [2] * len(names)
        plot_convergence(ax, dataset[size].values[runs], errors, slopes)
        ax.set_xlabel("$h$" if size == "h" else "time step")
        ax.set_title(_named(keys, values))
    handles, labels = axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2 * min(len(axes), 2) + 1)
    return figure


def readings_figure(
    dataset: xr.Dataset, title: str, swept: Sequence[str], names: Mapping[str, str]
) -> Figure:
    """Each of `names`, in the unit that it maps to, against the last swept key or the unknowns."""
    across = swept[-1] if swept else "unknowns"
    others = ["order", "cells", *swept[:-1]] if swept else ["order"]
    keys = [key for key in others if len(groups(dataset, [key])) > 1]
    if not swept and len(groups(dataset, ["cells"])) == 1:
        keys = []
    figure, axes = _panels(min(len(names), MAX_PANELS), title, aspect=0.8)
    x = dataset[across].values
    is_text = x.dtype == object
    wide = not is_text and x.min() > 0 and x.max() >= 100 * x.min()
    for ax, name in zip(axes, names, strict=False):
        for (values, runs), marker in zip(groups(dataset, keys).items(), cycle(MARKERS)):
            runs = runs if is_text else sorted(runs, key=lambda run: x[run])
            places = list(map(plain, x[runs])) if is_text else x[runs]
            ax.plot(places, dataset[name].values[runs], marker=marker, label=_named(keys, values))
        ax.set(xlabel=plain(across), ylabel=plain(name))
        if names[name]:
            with_unit(ax.yaxis, plain(name), names[name], float(abs(dataset[name]).max()))
        if wide or not swept:
            ax.set_xscale("log")
        ax.grid(True)
    if keys:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _panels(count: int, title: str, aspect: float) -> tuple[Figure, list[Any]]:
    columns = min(count, 2)
    figure, axes = new_figure(columns, math.ceil(count / columns), aspect=aspect)
    for ax in axes[count:]:
        ax.remove()
    if title:
        figure.suptitle(wrapped_title(title))
    return figure, axes[:count]


def _named(keys: Sequence[str], values: Sequence[Any]) -> str:
    pairs = zip(keys, values, strict=True)
    return ", ".join(f"$k = {v}$" if key == "order" else plain(f"{key} = {v}") for key, v in pairs)
