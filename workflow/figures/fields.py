"""Panels that show a stored solution, or the exact one beside it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from meshgen.mesh import Mesh
from vemsolve.cases.load import load_case
from vemsolve.output.plots import plot, plot_surface
from vemsolve.output.storage import load_solution
from vemsolve.spaces.catalog import make_space
from vemsolve.spaces.field import AnyField, Field
from workflow.figures.meshes import draw_plainly, tick_extent
from workflow.figures.scene import Scene

_ELEVATION, _AZIMUTH = 28, -125
# A graded mesh has many cells but mostly large ones, which the thinnest lines would hide.
_GRADED_WIDTH = 0.22


def draw_field(ax: Axes, scene: Scene) -> None:
    solution = scene.load("solution", load_solution)
    plot(solution[scene.panel["field"]], ax)
    tick_extent(solution.mesh, ax)


def _surface(ax: Any, scene: Scene, field: Any, mesh: Mesh | None = None) -> None:
    plot_surface(field, ax, mesh, view=(_ELEVATION, scene.panel.get("azimuth", _AZIMUTH)))
    ax.set(**scene.axis_labels())


def _joined(field: AnyField) -> AnyField:
    """A field of order 1 through its vertex values. Its projections would leave cracks."""
    if field.space.kind != "scalar" or field.space.order > 1:
        return field
    mesh = field.mesh
    triangles = Mesh(mesh.vertices, 3 * np.arange(len(mesh.triangles) + 1), mesh.triangles.ravel())
    return Field(make_space("scalar", triangles, 1), field.vertex_values)


def draw_surface(ax: Any, scene: Scene) -> None:
    _surface(ax, scene, _joined(scene.load("solution", load_solution)[scene.panel["field"]]))


def draw_initial_surface(ax: Any, scene: Scene) -> None:
    _surface(ax, scene, _joined(scene.load("first", load_solution)[scene.panel["field"]]))


def draw_exact_surface(ax: Any, scene: Scene) -> None:
    """Over the run's last mesh, which resolves the layers."""
    exact = scene.case(load_case).exact[scene.panel["field"]].value
    _surface(ax, scene, exact, scene.load("solution", load_solution).mesh)


def draw_adapted_mesh(ax: Axes, scene: Scene) -> None:
    solution = scene.load("solution", load_solution)
    draw_plainly(solution.mesh, ax, linewidth=_GRADED_WIDTH)
    ax.set_xlabel(f"{solution.unknowns:,} unknowns\n{scene.ending()}")
