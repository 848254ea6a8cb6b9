"""How much of the boundary data lies between the points at which the solve reads them."""

import numpy as np
from numpy.polynomial import legendre

from meshgen.mesh import Mesh
from vemcommon.warning import warn
from vemsolve.data import Data, FloatArray, IntArray, evaluate_at, is_constant
from vemsolve.forms.conditions import Flux, Parts, Value
from vemsolve.spaces.edges import edge_points
from vemsolve.spaces.field import AnyField
from vemsolve.spaces.quadrature import gauss, lobatto

SAMPLES = 20_000  # along all edges of a condition
# Shares of the data's size.
MISSED_VALUE, MISSED_FLUX = 0.3, 0.05


def value_misfits(mesh: Mesh, edges: IntArray, data: Data, order: int) -> FloatArray:
    """On each edge, the mean square of what the data's interpolant misses."""
    fractions, nodes = _dense(edges), lobatto(order + 1)[0]
    spread = legendre.legvander(2 * fractions - 1, order)
    spread = spread @ np.linalg.inv(legendre.legvander(2 * nodes - 1, order))
    missed = _read(mesh, edges, data, fractions) - _read(mesh, edges, data, nodes) @ spread.T
    return (missed**2).sum(axis=0).mean(axis=1)


def check_boundary_data(name: str, field: AnyField, parts: Parts) -> None:
    mesh, order = field.mesh, max(field.space.order, 1)
    for condition, edges in parts:
        if not isinstance(condition, Value | Flux) or is_constant(condition.data):
            continue
        values, lengths = (
            _read(mesh, edges, condition.data, _dense(edges)),
            mesh.edge_lengths[edges],
        )
        if isinstance(condition, Value):
            missed = value_misfits(mesh, edges, condition.data, order)
            mean = values.mean(axis=2) @ lengths / lengths.sum()
            varying = ((values - mean[:, None, None]) ** 2).sum(axis=0).mean(axis=1)
            # Data that vanish on the boundary leave round-off, which is rough.
            unseen = missed @ lengths > MISSED_VALUE**2 * (varying @ lengths) and (
                missed.max() > (1e-6 * abs(field.cell_means).max()) ** 2
            )
        else:
            fractions, weights = gauss(order + 2)
            seen = _read(mesh, edges, condition.data, fractions) @ weights
            missed = abs(values.mean(axis=2) - seen).sum(axis=0)
            unseen = missed @ lengths > MISSED_FLUX * abs(values).sum(axis=0).mean(axis=1) @ lengths
            unseen &= abs(values).max() > 1e-9 * _size_inside(mesh, condition.data)
        if unseen:
            x, y = mesh.edge_midpoints[edges[np.argmax(missed * lengths)]]
            kind = "value" if isinstance(condition, Value) else "flux"
            warn(
                f"the boundary {kind} of {name} varies between the mesh's nodes near ({x:.4g}, "
                f"{y:.4g}), so the solve misses much of it: refine the mesh there"
            )


def _dense(edges: IntArray) -> FloatArray:
    count = max(SAMPLES // len(edges), 16)
    return (np.arange(count) + 0.5) / count


def _read(mesh: Mesh, edges: IntArray, data: Data, fractions: FloatArray) -> FloatArray:
    """(components, edges, fractions)"""
    values = evaluate_at(data, edge_points(mesh, edges, fractions), mesh.edge_cells[edges, :1])
    return np.nan_to_num(values * 1.0, posinf=0, neginf=0).reshape(-1, len(edges), len(fractions))


def _size_inside(mesh: Mesh, data: Data) -> float:
    cells = np.arange(0, mesh.n_cells, 1 + mesh.n_cells // 100)
    with np.errstate(all="ignore"):
        return float(
            np.median(np.nan_to_num(abs(evaluate_at(data, mesh.centroids[cells].T, cells))))
        )
