"""The constants of Theorem 4.5 of Mishra et al., for their equal-order scheme."""

from vemsolve.forms.assembly import assemble_matrix, integrate
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.scatter import Matrix
from vemsolve.forms.terms import Tensor
from vemsolve.problems.diffusion import diffusion_form
from vemsolve.problems.incompressible.boundary import FlowBoundary
from vemsolve.problems.incompressible.stability import inverse_constants, least_singular_value
from vemsolve.problems.navier_stokes.equal_order import EqualOrderFlow
from vemsolve.problems.navier_stokes.scheme import Pair
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import MixedSpace


def equal_order_constants(
    flow: EqualOrderFlow, boundary: FlowBoundary, matrix: Matrix, velocity: Field
) -> dict[str, float]:
    """`inf_sup` is the theorem's β for this matrix, with θ = 1 in its norm. Its hypothesis (4.11)
    fails for certain where `tau_over_bound` passes 1."""

    def energy(trial: Pair, test: Pair, cell: Cell) -> Local:
        (u, p), (v, q) = trial, test
        weights = flow.weights(cell.known(velocity), cell)
        return (
            diffusion_form(u, v, cell, 1.0, flow.recipe)
            + cell.mass(p, q, recipe=flow.recipe)
            + flow.l1_h(p, q, cell, weights)
            + flow.l3_h(u, v, cell, weights.artificial)
        )

    def mean_tau(cell: Cell) -> Tensor:
        return flow.weights(cell.known(velocity), cell).tau / cell.area

    gram = assemble_matrix(energy, MixedSpace(boundary.velocity, boundary.pressure))
    bounds = (velocity.mesh.diameters / inverse_constants(flow.space)) ** 2 / 16
    return {
        "inf_sup": least_singular_value(matrix, gram, boundary),
        "tau_over_bound": float((integrate(mean_tau, flow.space) / bounds).max()),
    }
