"""Log-log plots of errors, with slope marks."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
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
        ax.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5)) if right > 3 * left else MaxNLocator(nbins=3)
        )
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())


def plot_convergence(
    ax: Axes, h: ArrayLike, errors: Mapping[str, ArrayLike], slopes: Sequence[float] = ()
) -> None:
    """A curve for each error. Each of `slopes` is marked under the curve in the same position."""
    _plot_curves(ax, h, errors)
    marked: dict[float, tuple[FloatArray, FloatArray]] = {}
    for slope, values in zip(slopes, errors.values(), strict=False):
        x, y = _positive(h, values)
        # Of the curves that share a slope, the lowest has room beneath it.
        if len(x) and (slope not in marked or y[-1] < marked[slope][1][-1]):
            marked[slope] = x, y
    for slope, (x, y) in marked.items():
        mark_slope(ax, slope, x, y)
    ax.set(xlabel="$h$", ylabel="error")


def mark_slope(
    ax: Axes, slope: float, x: ArrayLike, y: ArrayLike, label: str | None = None
) -> None:
    """A triangle of this slope by the curve (x, y): under its last part, if there is room."""
    curve = np.log(_positive(x, y))
    if curve.shape[1] < 2 or curve[0, 0] == curve[0, -1] or not np.isfinite(slope):
        return
    gap = 0.035 * float(np.ptp(np.log(ax.get_ylim())))
    drawn = [np.log(_positive(*line.get_data())) for line in ax.lines]
    options = [
        _triangle(curve, slope, start, side * gap)
        for start in (0.06, 0.36, 0.66)
        for side in (-1, 1)
    ]
    corners = min(options, key=lambda corners: sum(_crosses(line, corners, gap) for line in drawn))
    xs, ys = np.exp(corners)
    ax.plot(np.append(xs, xs[0]), np.append(ys, ys[0]), color="0.3", linewidth=0.7)
    rightwards = xs[1] > xs[0]
    ax.annotate(
        label or f"${Fraction(slope).limit_denominator(12)}$",
        (xs[1], np.exp(corners[1, 1:].mean())),
        xytext=(3 if rightwards else -3, -1),
        textcoords="offset points",
        ha="left" if rightwards else "right",
        va="center",
        color="0.2",
        fontsize="small",
    )


def _height(curve: FloatArray, x: FloatArray) -> FloatArray:
    order = np.argsort(curve[0])
    return np.interp(x, curve[0, order], curve[1, order], left=np.nan, right=np.nan)


def _triangle(curve: FloatArray, slope: float, start: float, gap: float) -> FloatArray:
    """Logarithms of the corners, `gap` above the curve; the last two span the upright side."""
    ends = curve[0, -1] + (start + np.array([0, 0.22])) * (curve[0, 0] - curve[0, -1])
    along = np.linspace(ends[0], ends[1], 20)
    intercepts = _height(curve, along) - slope * along
    heights = gap + (intercepts.max() if gap > 0 else intercepts.min()) + slope * ends
    tip, upright = np.argsort(-gap * heights)
    return np.array([ends[[tip, upright, upright]], heights[[tip, upright, tip]]])


def _crosses(line: FloatArray, corners: FloatArray, gap: float) -> bool:
    """Whether a line passes through the triangle or its label."""
    if not line.size:
        return False
    fractions = np.linspace(0, 1.25, 20)
    (tip, upright, _), (level, top, _) = corners
    slant = level + fractions.clip(max=1) * (top - level)
    passing = _height(line, tip + fractions * (upright - tip))
    return bool((np.abs(passing - (slant + level) / 2) < (np.abs(slant - level) + gap) / 2).any())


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
