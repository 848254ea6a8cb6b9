"""The a posteriori estimator of Wang and Zhou's Theorem 3.3, and a balanced variant of it."""

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import FloatArray, evaluate, evaluate_at, is_constant
from vemsolve.forms.assembly import integrate
from vemsolve.forms.conditions import Flux, Parts, Periodic, Robin, Value, edges_of
from vemsolve.forms.context import Cell
from vemsolve.forms.norms import error_degree, project_onto, value_of
from vemsolve.forms.periodic import partners
from vemsolve.forms.terms import Tensor, square
from vemsolve.problems.boundary_data import value_misfits
from vemsolve.problems.convection.nonconforming import TraceGaps
from vemsolve.problems.convection.supg import Supg
from vemsolve.problems.diffusion import times
from vemsolve.spaces.edges import edge_points
from vemsolve.spaces.field import Field
from vemsolve.spaces.quadrature import gauss
from vemsolve.spaces.space import polynomials_of
from vemsolve.spaces.symmetry import surfaces

ETA = ("residual", "jump")
# The parts that make up each estimator. `theta`, `source` and `source_flux` are the terms of Θ.
_BALANCED = (*ETA, "theta", "stabilization", "xi_reaction", "boundary")
ESTIMATORS = {
    "crosswind": (*_BALANCED, "crosswind"),
    "balanced": _BALANCED,
    "printed": (
        *ETA,
        *("theta", "source", "source_flux"),
        *("xi_gradient", "xi_reaction"),
        *("psi_streamline", "psi_convection", "psi_reaction", "psi_diffusion"),
    ),
    "residual": ETA,
}


def estimator_parts(scheme: Supg, solution: Field, boundary: Parts) -> dict[str, FloatArray]:
    """Every squared term, for each cell."""
    mesh = scheme.space.mesh
    tau, speed = scheme.tau, scheme.speed
    epsilon, delta = scheme.mean_diffusion, scheme.mean_reaction
    # With no reaction, the time to cross the domain stands in for 1/δ.
    crossing_rate = np.maximum(speed / mesh.diameter, epsilon / mesh.diameter**2)
    lifetime = 1 / np.where(delta > 0, delta, crossing_rate)
    slowness = np.divide(1, speed**2, out=np.zeros_like(speed), where=speed > 0)
    residual, theta, source, source_flux = _data_terms(scheme, solution)
    s_a, s_b, *inconsistency = integrate(
        lambda c: _virtual_terms(scheme, solution, c), scheme.space
    )
    jumps = _jumps(scheme, solution, boundary)
    parts = {
        "residual": tau * residual,
        "jump": _jump_weights(scheme) * _by_cell(mesh, jumps),
        "theta": tau * theta,
        "source": (lifetime + tau) * source,
        "source_flux": slowness * (tau + lifetime) * source_flux,
        "xi_gradient": lifetime * speed**2 * s_a,
        "xi_reaction": delta * s_b,
        "psi_streamline": slowness * (tau + lifetime) * inconsistency[0],
        "psi_convection": (tau + lifetime) * inconsistency[1],
        "psi_reaction": slowness * (tau * delta**2 + delta) * inconsistency[2],
        "psi_diffusion": tau**2 * epsilon * inconsistency[3],
        "stabilization": (epsilon + scheme.artificial) * s_a,
        "crosswind": tau * speed**2 * _kinks(scheme, jumps),
        "boundary": _boundary_values(scheme, boundary),
    }
    if not scheme.space.continuous:
        parts["jump"] += TraceGaps(scheme, boundary).jumps(solution)
    return parts


def _boundary_values(scheme: Supg, boundary: Parts) -> FloatArray:
    """Σ (ε/h + |β·n| where it enters) ‖g − g_h‖² over the edges with a given value."""
    mesh, total = scheme.space.mesh, np.zeros(scheme.space.mesh.n_cells)
    for condition, edges in boundary:
        if isinstance(condition, Value) and not is_constant(condition.data):
            cells = mesh.edge_cells[edges, 0]
            transport = evaluate_at(scheme.transport, mesh.edge_midpoints[edges].T, cells)
            entering = np.maximum(-(transport.T * mesh.edge_normals[edges]).sum(axis=1), 0)
            weights = scheme.mean_diffusion[cells] / mesh.diameters[cells] + entering
            misfits = value_misfits(mesh, edges, condition.data, scheme.space.order)
            np.add.at(total, cells, weights * misfits * surfaces(mesh)[edges])
    return total


def _data_terms(scheme: Supg, solution: Field) -> FloatArray:
    """‖R_E‖², ‖θ_E‖², ‖f − Π⁰_k f‖² and ‖fβ − Π⁰_{k−1}(fβ)‖², by the rule that resolves f."""
    space, degree = scheme.space, error_degree(scheme.space)
    vectors = polynomials_of(space, space.order - 1, (2,))
    source, source_flux = project_onto(
        lambda cell: [cell.at(scheme.source), cell.at(scheme.source) * cell.at(scheme.transport)],
        [polynomials_of(space, space.order), vectors],
        scheme.layers,
    )
    # The paper's piecewise constant β_h is Π⁰_{k−1}β for its k = 1.
    transport = scheme.transport
    near = (
        transport
        if is_constant(transport)
        else project_onto(lambda cell: [cell.at(transport)], [vectors])[0]
    )

    def squares(cell: Cell) -> list[Tensor]:
        y, f, beta = cell.known(solution), cell.at(scheme.source), cell.at(transport)
        beta_h = value_of(cell, near)
        projected = cell.known(source).value
        operator = beta_h @ y.grad + cell.at(scheme.reaction) * y.value
        oscillation = f - projected
        return [
            square(projected + scheme.flux_divergence(y, cell) - operator),
            square(oscillation - (beta - beta_h) @ y.grad),
            square(oscillation),
            square(f * beta - cell.known(source_flux).value),
        ]

    return integrate(squares, space, over=scheme.layers, degree=degree)


def _virtual_terms(scheme: Supg, solution: Field, cell: Cell) -> list[Tensor]:
    """S_a, S_b and the four norms of Ψ."""
    k, y, beta = scheme.space.order, cell.known(solution), cell.at(scheme.transport)

    def unresolved(values: Tensor, degree: int) -> Tensor:
        return square(values - cell.projection(values, degree))

    return [
        cell.stabilization(y, y, recipe=scheme.recipe),
        cell.stabilization(
            y, y, cell.constant(scheme.extent), recipe=scheme.recipe, projector="l2"
        ),
        unresolved(beta * (beta @ y.grad), k - 1),
        unresolved(beta @ y.value_grad, k),
        unresolved(y.value * beta, k - 1),
        unresolved(y.laplacian * beta, k - 1),
    ]


def _jumps(scheme: Supg, solution: Field, boundary: Parts) -> FloatArray:
    """‖J_s‖² on each interior and natural edge."""
    space, mesh = scheme.space, scheme.space.mesh
    (flux,) = project_onto(
        lambda cell: [times(cell.at(scheme.diffusion), cell.known(solution).grad)],
        [polynomials_of(space, space.order - 1, (2,))],
    )
    fractions, weights = gauss(space.order)
    points = edge_points(mesh, np.arange(mesh.n_edges), fractions)
    jumps = np.zeros(points.shape[1:])
    for sign, cells in zip((1, -1), mesh.edge_cells.T, strict=True):
        values = flux.evaluate(np.repeat(cells, len(weights)), points.reshape(2, -1).T)
        outward = (values.reshape(points.shape) * mesh.edge_normals.T[:, :, None]).sum(axis=0)
        jumps += sign * outward * (cells >= 0)[:, None]
    for condition, edges in boundary:
        at = *points[:, edges], mesh.edge_cells[edges, :1]
        if isinstance(condition, Flux):
            jumps[edges] -= evaluate(condition.data, *at)
        elif isinstance(condition, Robin):
            difference = evaluate(condition.ambient, *at) - solution.trace(edges, fractions)
            jumps[edges] -= evaluate(condition.transfer, *at) * difference
        elif isinstance(condition, Periodic):
            own, facing = partners(mesh, condition)
            same = (mesh.edge_vectors[own] * mesh.edge_vectors[facing]).sum(axis=1)[:, None] > 0
            jumps[own] += np.where(same, jumps[facing], jumps[facing, ::-1])
            jumps[facing] = jumps[own]
    jumps[edges_of(boundary, Value)] = 0
    return jumps**2 @ weights * surfaces(mesh)


def _by_cell(mesh: Mesh, by_edge: FloatArray) -> FloatArray:
    return np.bincount(mesh.corner_cells, by_edge[mesh.corner_edges])


def _kinks(scheme: Supg, jumps: FloatArray) -> FloatArray:
    """‖∇(y − y_h)‖² as the kinks between cells tell it; the factor is exact for a parabola.

    A profile that is carried along leaves no residual, however coarse the cells across it are.
    """
    mesh = scheme.space.mesh
    diffusion = scheme.mean_diffusion[mesh.edge_cells].max(axis=1)
    kinks = jumps / diffusion**2 * (mesh.edge_cells[:, 1] >= 0)
    return (
        np.minimum(np.sqrt(mesh.areas), scheme.stretch.sizes)
        / (24 * scheme.space.order**2)
        * _by_cell(mesh, kinks)
    )


def _jump_weights(scheme: Supg) -> FloatArray:
    """1/β over the cell and its neighbours; h/ε where that is less, as without transport."""
    mesh, speed = scheme.space.mesh, scheme.speed
    on_edges = np.where(mesh.edge_cells >= 0, speed[mesh.edge_cells], 0).max(axis=1)
    around = np.maximum.reduceat(on_edges[mesh.corner_edges], mesh.offsets[:-1])
    return 1 / np.maximum(around, scheme.mean_diffusion / mesh.diameters)
