"""Log-log plots of errors, with slope marks."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import ArrayLike

from vemsolve.data import FloatArray
from vemsolve.output.style import MARKERS


def _positive(x: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The points that a logarithmic axis can show."""
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    shown = (xs > 0) & (ys > 0)
    return xs[shown], ys[shown]


def _plot_curves(ax: Axes, x: ArrayLike, curves: Mapping[str, ArrayLike], **style: Any) -> None:
    for (label, y), marker in zip(curves.items(), cycle(MARKERS), strict=False):
        ax.plot(*_positive(x, y), marker=marker, label=label, **style)
    if not any(len(np.asarray(line.get_xdata())) for line in ax.lines):
        ax.set(xlim=(0.1, 1), ylim=(1e-16, 1))
    ax.set(xscale="log", yscale="log")
    ax.grid(True)
    left, right = ax.get_xlim()
    if right < 100 * left:
        # Matplotlib's own labels between decades run into one another.
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        if right > 3 * left:
            ax.xaxis.set_minor_formatter(NullFormatter())


def plot_convergence(
    ax: Axes, h: ArrayLike, errors: Mapping[str, ArrayLike], slopes: Sequence[float] = ()
) -> None:
    """A curve for each error. Each of `slopes` is marked under the curve in the same position."""
    _plot_curves(ax, h, errors)
    marked = {}
    for slope, values in zip(slopes, errors.values(), strict=False):
        x, y = _positive(h, values)
        # Of the curves that share a slope, the lowest has room beneath it.
        if len(x) and (slope not in marked or y[-1] < marked[slope][1][-1]):
            marked[slope] = x, y
    for slope, (x, y) in marked.items():
        mark_slope(ax, slope, x, y)
    ax.set(xlabel="$h$", ylabel="error")
    ax.legend()


def mark_slope(
    ax: Axes, slope: float, x: ArrayLike, y: ArrayLike, label: str | None = None
) -> None:
    """A triangle of this slope just under the last part of the curve (x, y)."""
    log_x, log_y = np.log(_positive(x, y))
    if len(log_x) < 2 or log_x[0] == log_x[-1] or not np.isfinite(slope):
        return
    ends = log_x[-1] + np.array([0.06, 0.28]) * (log_x[0] - log_x[-1])
    order = np.argsort(log_x)
    samples = np.linspace(ends[0], ends[1], 20)
    lowest = np.min(np.interp(samples, log_x[order], log_y[order]) - slope * samples)
    gap = 0.035 * np.ptp(np.log(ax.get_ylim()))
    xs, ys = np.exp(ends), np.exp(lowest - gap + slope * ends)
    low, high = np.argsort(ys)
    ax.plot(xs[[low, high, high, low]], ys[[low, high, low, low]], color="0.3", linewidth=0.7)
    rightwards = xs[high] > xs[low]
    ax.annotate(
        label or f"${Fraction(slope).limit_denominator(12)}$",
        (xs[high], np.sqrt(ys[0] * ys[1])),
        xytext=(3 if rightwards else -3, -1),
        textcoords="offset points",
        ha="left" if rightwards else "right",
        va="center",
        color="0.2",
        fontsize="small",
    )


def plot_history(ax: Axes, history: Mapping[str, ArrayLike], slope: float | None = None) -> None:
    """The `estimate`, and the `error` if it is known, against the `unknowns` of an adaptive run."""
    curves = {name: history[name] for name in ("estimate", "error") if name in history}
    _plot_curves(ax, history["unknowns"], curves, markersize=3)
    if slope is not None:
        mark_slope(
            ax, slope, history["unknowns"], np.fmin.reduce(np.array([*curves.values()], float))
        )
    ax.set_xlabel("unknowns")
    ax.legend()
