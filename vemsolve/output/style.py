"""The one style of all figures, and files that are the same from run to run."""

import re
import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, ScalarFormatter

from vemcommon.files import atomic_path

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<")
TEXT_WIDTH = 6.5  # inches

_SETTINGS: dict[Any, Any] = {
    # STIX comes with matplotlib and matches Times, so figures look alike on every machine.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "figure.titlesize": 11,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 4),
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
    "grid.color": "0.88",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "savefig.dpi": 250,
    "pdf.fonttype": 42,
    "svg.hashsalt": "vemsolve",
    "text.usetex": False,
}
_FORMAT_OPTIONS: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}
_NUMBER = re.compile(r"\$\\mathdefault\{(−?[\d.]+)\}\$")
_LETTER = re.compile(r"\$([a-zA-Z])\$")


def style() -> AbstractContextManager[None]:
    """Make, fill and save figures inside this context."""
    return matplotlib.rc_context(_SETTINGS)


def new_figure(
    columns: int = 1,
    rows: int = 1,
    *,
    width: float | None = None,
    aspect: float = 0.8,
    projection: str | None = None,
) -> tuple[Figure, list[Any]]:
    """A figure `width` inches wide whose panels have the given ratio of height to width."""
    width = width or (4.4 if columns == 1 else TEXT_WIDTH)
    figure = Figure((width, width / columns * aspect * rows), layout="constrained")
    FigureCanvasAgg(figure)
    axes = figure.subplots(rows, columns, squeeze=False, subplot_kw={"projection": projection})
    return figure, list(axes.flat)


def bare_figure(width: float, height: float, rows: int = 1) -> tuple[Figure, list[Any]]:
    """Panels of this size in inches, one below another. Their labels lie beyond the figure, and
    `save_figure` takes them in, which is quicker than making room for them."""
    gap = 0.45
    figure = Figure((width, rows * (height + gap) - gap))
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    grid = {"left": 0, "right": 1, "bottom": 0, "top": 1, "hspace": gap / height}
    return figure, list(figure.subplots(rows, squeeze=False, gridspec_kw=grid).flat)


def save_figure(figure: Figure, stem: Path | str, formats: Sequence[str] = ("pdf", "png")) -> None:
    """Write stem.pdf and stem.png, cropped to what is drawn."""
    with style():
        every_axes = [own for ax in figure.axes for own in (ax, *ax.child_axes)]
        for ax in every_axes:
            _spare_formulas(ax)
        # Left to itself, savefig would lay out and measure the figure anew for every file.
        if any(ax.name == "3d" for ax in every_axes):
            figure.draw_without_rendering()
        elif engine := figure.get_layout_engine():
            engine.execute(figure)
        box = figure.get_tightbbox().padded(0.04)
        figure.set_layout_engine(None)
        for suffix in formats:
            with atomic_path(f"{stem}.{suffix}") as temporary:
                figure.savefig(temporary, bbox_inches=box, **_FORMAT_OPTIONS.get(suffix, {}))


class _PlainNumbers(Formatter):
    """Another formatter's numbers as plain text, and only their power of ten as a formula.

    They look the same, and parsing them as formulas would take a third of a figure's time.
    """

    def __init__(self, formatter: Formatter) -> None:
        self._formatter = formatter

    def __call__(self, x: float, pos: int | None = None) -> str:
        label = self._formatter(x, pos)
        return number[1] if (number := _NUMBER.fullmatch(label)) else label

    def set_locs(self, locs: Any) -> None:
        self._formatter.set_locs(locs)

    def get_offset(self) -> str:
        return self._formatter.get_offset()


def _spare_formulas(ax: Any) -> None:
    for axis in filter(None, (getattr(ax, f"{name}axis", None) for name in "xyz")):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            axis.set_major_formatter(_PlainNumbers(formatter))
        if letter := _LETTER.fullmatch(axis.label.get_text()):
            axis.label.set(text=letter[1], style="italic")


def plain(text: str) -> str:
    """A user's text for a label, in which a dollar sign starts no formula."""
    line = "".join(sign if sign.isprintable() else " " for sign in text).replace("$", r"\$")
    # A legend leaves out labels that begin with an underscore.
    return " " * line.startswith("_") + line


def wrapped_title(text: str) -> str:
    return "\n".join(map(plain, textwrap.wrap(text, 70, max_lines=3)))
