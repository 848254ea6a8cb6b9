"""Panels that show a stored solution, or the exact one beside it."""

from typing import Any

from matplotlib.axes import Axes

from meshgen.mesh import Mesh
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


def _surface(ax: Any, scene: Scene, field: Any, mesh: Mesh | None = None) -> None:
    plot_surface(field, ax, mesh)
    ax.set(**scene.axis_labels())


def draw_surface(ax: Any, scene: Scene) -> None:
    _surface(ax, scene, scene.load("solution", load_solution)[scene.panel["field"]])


def draw_initial_surface(ax: Any, scene: Scene) -> None:
    _surface(ax, scene, scene.load("first", load_solution)[scene.panel["field"]])


def draw_exact_surface(ax: Any, scene: Scene) -> None:
    exact: Any = scene.case(load_case).exact[scene.panel["field"]].value
    _surface(ax, scene, exact, scene.load("mesh", read))


def draw_adapted_mesh(ax: Axes, scene: Scene) -> None:
    solution = scene.load("solution", load_solution)
    draw_plainly(solution.mesh, ax)
    ax.set_xlabel(f"{solution.unknowns:,} unknowns\n{scene.ending()}")
