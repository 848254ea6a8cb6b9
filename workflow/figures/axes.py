"""Logarithmic axes whose labels never crowd."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter


def tidy_log_axes(ax: Axes, narrow: bool = False) -> None:
    """Label whole decades, or 1, 2 and 5 on a short axis; a `narrow` panel has less room."""
    ax.grid(True)
    for axis, short in ((ax.xaxis, 10 if narrow else 100), (ax.yaxis, 30)):
        low, high = axis.get_view_interval()
        if high > 2.5 * low:
            axis.set_minor_formatter(NullFormatter())
            decades = math.floor(math.log10(high)) - math.floor(math.log10(low))
            if high < short * low or (axis is ax.yaxis and decades < 2):
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                axis.set_major_formatter(FuncFormatter(_short))


def _short(value: float, _: int) -> str:
    if 0.1 <= value < 1e5:
        return f"{value:g}"
    digit, exponent = f"{value:.0e}".split("e")
    factor = "" if digit == "1" else rf"{digit}{{\times}}"
    return f"${factor}10^{{{int(exponent)}}}$"
