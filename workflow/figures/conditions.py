"""A sketch of a domain with its boundary conditions and the vector fields among its parameters."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from meshgen.generators.refinement import refine
from meshgen.mesh import Mesh
from meshgen.storage import read
from vemsolve.cases.case import BoundaryEntry
from vemsolve.cases.load import load_case
from vemsolve.data import Data, evaluate, is_constant
from vemsolve.problems.declaration import parameters_of
from workflow.figures.scene import Scene

# A condition holds edge by edge, so a coarse mesh would misplace the points where it changes.
_LEAST_EDGES = 500


def draw_conditions(ax: Axes, scene: Scene) -> None:
    case, coarse, field = scene.case(load_case), scene.load("mesh", read), scene.panel["field"]
    mesh = coarse
    while len(mesh.boundary_edges) < _LEAST_EDGES:
        mesh = refine(mesh, np.unique(mesh.edge_cells[mesh.boundary_edges, 0]))
    symbol = scene.symbol(f"exact_{field}", scene.symbol(field))
    texts = np.full(mesh.n_edges, f"{symbol} exact" if field in case.exact else "default", object)
    for entry in (entry for entry in case.boundary if entry.field == field):
        texts[entry.region.edges(mesh)] = _text(entry, symbol)
    ax.add_collection(PolyCollection(list(coarse.vertices[coarse.triangles]), color="0.95"))
    for index, text in enumerate(dict.fromkeys(texts[mesh.boundary_edges])):
        edges = mesh.edges[mesh.boundary_edges[texts[mesh.boundary_edges] == text]]
        style = {"color": f"C{index}", "linewidth": 2.5, "capstyle": "round", "label": text}
        ax.add_collection(LineCollection(list(mesh.vertices[edges]), **style))
    for name, parameter in parameters_of(case.definition).items():
        if parameter.shapes == ((2,),) and case.parameters.get(name) is not None:
            _draw_arrows(ax, coarse, case.parameters[name], scene.symbol(name))
    ax.set_aspect("equal")
    ax.margins(0.04)
    ax.autoscale_view()
    ax.spines[:].set_visible(False)
    ax.set(**scene.axis_labels())
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _text(entry: BoundaryEntry, symbol: str) -> str:
    if not entry.arguments:
        return entry.kind
    subject = symbol if entry.kind == "value" else entry.kind
    if not is_constant(entry.data):
        return f"{subject} given"
    return f"{subject} = " + ", ".join(f"{value:g}" for value in np.ravel(np.array(entry.data)))


def _draw_arrows(ax: Axes, mesh: Mesh, data: Data, label: str) -> None:
    axes = np.linspace(mesh.vertices.min(axis=0), mesh.vertices.max(axis=0), 9)[1::2].T
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    points = points[mesh.locate(points) >= 0]
    vectors = evaluate(data, *points.T)
    if vectors.any():
        scale = np.hypot(*vectors).max() * 10 / mesh.diameter
        ax.quiver(
            *points.T,
            *vectors,
            scale=scale,
            width=0.005,
            angles="xy",
            scale_units="xy",
            pivot="middle",
            color="0.3",
        )
        ax.plot(
            [],
            [],
            linestyle="",
            marker=r"$\rightarrow$",
            markersize=12,
            color="0.3",
            label=label,
        )
