"""What acts through each edge, read from the residual so that it balances the loads exactly."""

from collections.abc import Callable

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import FloatArray, IntArray, is_zero
from vemsolve.forms.assembly import along_edges, assemble_vector, integrate_sides
from vemsolve.forms.conditions import (
    Clamped,
    Condition,
    Flux,
    Parts,
    Periodic,
    Robin,
    Slip,
    Value,
    edges_of,
)
from vemsolve.forms.context import Edge
from vemsolve.forms.periodic import partners
from vemsolve.forms.terms import Tensor, inner
from vemsolve.spaces.field import Field
from vemsolve.spaces.interpolation import constants
from vemsolve.spaces.space import Space
from vemsolve.spaces.symmetry import surfaces

EdgeIntegrand = Callable[[Edge], Tensor]


def reactions(
    field: Field,
    parts: Parts,
    residual: FloatArray,
    estimate: EdgeIntegrand | None = None,
    weights: FloatArray | None = None,
) -> FloatArray:
    """For each edge, the integral of what a `Flux` there would give: ε ∂u/∂n, or a traction.

    Natural conditions state it. On the other edges it is the residual, which is exact to twice
    the order of the gradient. `estimate`, the same from the gradient, serves only to share a
    vertex's residual between its edges. What it leaves is shared by `weights`, by default the
    edges' sizes. Inner edges without a condition get NaN.
    """
    space, mesh = field.space, field.mesh
    weights = surfaces(mesh) if weights is None else weights
    totals = np.full((int(np.prod(space.shape)), mesh.n_edges), np.nan)
    totals[:, mesh.boundary_edges] = totals[:, edges_of(parts, Flux, Robin)] = 0
    held = edges_of(parts, Value, Clamped, Slip, Periodic)
    totals[:, held] = 0
    for condition, edges in parts:
        if given := _natural(condition, field):
            totals[:, edges] += edge_integrals(given, space, edges)
    rim = held[mesh.edge_cells[held, 1] < 0]
    if estimate is not None and len(rim):
        totals[:, rim] += edge_integrals(estimate, space, rim)
        residual = residual - assemble_vector(
            lambda v, edge: edge.integral(inner(estimate(edge), v.trace)),
            space,
            over=along_edges(space, rim),
        )
    for component, (total, constant) in enumerate(zip(totals, constants(space), strict=True)):
        holding = [p for p in parts if getattr(p[0], "component", None) in (None, component)]
        edges = np.unique(edges_of(holding, Value, Clamped, Slip, Periodic))
        dofs = space.edge_dofs(edges)
        sizes = np.broadcast_to(weights[edges, None], dofs.shape)
        shares = sizes / np.bincount(dofs.ravel(), sizes.ravel())[dofs]
        total[edges] += (shares * (residual * constant)[dofs]).sum(axis=(0, 2))
    _match_periodic_sides(mesh, parts, totals)
    return totals.T.reshape(mesh.n_edges, *space.shape)


def _match_periodic_sides(mesh: Mesh, parts: Parts, totals: FloatArray) -> None:
    """What leaves by one side enters by the other. The rest belongs to the held edges beside."""
    held = edges_of(parts, Value, Clamped, Slip)
    for condition, edges in parts:
        if isinstance(condition, Periodic):
            own, facing = partners(mesh, condition)
            rest = (totals[:, own] + totals[:, facing]) / 2
            totals[:, own] -= rest
            totals[:, facing] -= rest
            beside = held[np.isin(mesh.edges[held], mesh.edges[edges]).any(axis=1)]
            totals[:, beside] += 2 * rest.sum(axis=1, keepdims=True) / max(len(beside), 1)


def edge_integrals(integrand: EdgeIntegrand, space: Space, edges: IntArray) -> FloatArray:
    """The integral along each edge as seen from its first cell, components first."""
    return integrate_sides(integrand, space, space.mesh.edge_corners[edges, 0])


def _natural(condition: Condition, field: Field) -> EdgeIntegrand | None:
    def given(edge: Edge) -> Tensor:
        assert isinstance(condition, Flux)
        data = edge.at(condition.data)
        return data * edge.normal if np.ndim(data) < len(field.shape) else data

    def exchanged(edge: Edge) -> Tensor:
        assert isinstance(condition, Robin)
        return edge.at(condition.transfer) * (edge.at(condition.ambient) - edge.known(field).trace)

    if isinstance(condition, Flux) and not is_zero(condition.data):
        return given
    return exchanged if isinstance(condition, Robin) else None
