"""Panels that show a stored solution, or the exact one beside it."""

from typing import Any

from matplotlib.axes import Axes

from meshgen.storage import read
from vemsolve.cases.load import load_case
from vemsolve.output.plots import plot, plot_surface
from vemsolve.output.storage import load_solution
from workflow.figures.meshes import draw_plainly
from workflow.figures.scene import Scene


def draw_field(ax: Axes, scene: Scene) -> None:
    name = scene.panel["field"]
    plot(scene.load("solution", load_solution)[name], ax)
    ax.locator_params(nbins=4, steps=[1, 2, 4, 5, 10])


def draw_surface(ax: Any, scene: Scene) -> None:
    plot_surface(scene.load("solution", load_solution)[scene.panel["field"]], ax)


def draw_initial_surface(ax: Any, scene: Scene) -> None:
    plot_surface(scene.load("first", load_solution)[scene.panel["field"]], ax)


def draw_exact_surface(ax: Any, scene: Scene) -> None:
    exact: Any = scene.case(load_case).exact[scene.panel["field"]].value
    plot_surface(exact, ax, scene.load("mesh", read))


def draw_adapted_mesh(ax: Axes, scene: Scene) -> None:
    solution = scene.load("solution", load_solution)
    draw_plainly(solution.mesh, ax)
    ax.set_xlabel(f"{solution.unknowns:,} unknowns\n{scene.ending()}")
