"""A figure as a grid of lettered panels."""

import math
from collections.abc import Mapping
from string import ascii_lowercase
from typing import Any

from matplotlib.figure import Figure

from vemsolve.output.style import new_figure, plain
from workflow.figures.catalog import drawer
from workflow.figures.scene import Scene

# Height over width of a panel with its title and labels, where it is not about square.
_ASPECTS = {"history": 1.1, "regime": 0.7, "errors": 0.8, "line": 0.95, "conditions": 0.85}
# Inches, across both columns of a journal's page.
_FULL_WIDTH = 7.5


def draw_panels(task: Mapping[str, Any]) -> Figure:
    panels, columns = task["panels"], min(task["columns"], len(task["panels"]))
    rows = math.ceil(len(panels) / columns)
    figure, axes = new_figure(columns, rows, width=_FULL_WIDTH if columns > 2 else None)
    figure.set_layout_engine("constrained", hspace=0.05)
    grid = axes[0].get_gridspec()
    loaded: dict[str, Any] = {}
    heights = [0.0] * rows
    for index, (panel, ax) in enumerate(zip(panels, axes, strict=False)):
        if panel["show"].endswith("surface"):
            place = ax.get_subplotspec()
            ax.remove()
            ax = figure.add_subplot(place, projection="3d")
        # A drawer that divides its panel returns the part that carries the title.
        ax = drawer(panel["show"])(ax, Scene(panel, task["runs"], task["symbols"], loaded)) or ax
        letter = f"({ascii_lowercase[index]}) " if len(panels) > 1 else ""
        ax.set_title(letter + plain(panel.get("title", "")))
        row = index // columns
        heights[row] = max(heights[row], _aspect(panel["show"], ax))
    for ax in axes[len(panels) :]:
        ax.remove()
    grid.set_height_ratios(heights)
    figure.set_figheight(figure.get_figwidth() / columns * sum(heights))
    return figure


def _aspect(show: str, ax: Any) -> float:
    if show in _ASPECTS or show.endswith("surface"):
        return _ASPECTS.get(show, 1.0)
    # A colour bar takes a share of the width.
    return 0.2 + min(ax.get_data_ratio(), 2) * (0.66 if show == "field" else 0.87)
