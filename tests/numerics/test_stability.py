"""The constants of the stability theorems, against closed forms and dense linear algebra."""

import numpy as np
import pytest
import scipy.linalg

import meshgen
import vemsolve as vs
from vemsolve.problems.incompressible.stability import inverse_constants


def constants(problem, mesh, order):
    return problem.discretize(mesh, order).constants(problem.solve(mesh, order))


@pytest.mark.parametrize(("order", "squared"), [(1, 24), (2, 120)])
def test_the_inverse_constant_of_a_square_is_that_of_legendres_polynomials(order, squared):
    space = vs.scalar_space(meshgen.squares(3), order)
    assert inverse_constants(space) ** 2 == pytest.approx(squared)
    found = constants(vs.NavierStokes(tau=0.01), space.mesh, order)
    assert found["tau_over_bound"] == pytest.approx(0.16 * squared)


def test_the_inf_sup_constant_is_the_least_eigenvalue_of_the_schur_complement():
    problem, mesh = vs.Brinkman(inverse_permeability=3), meshgen.nonconvex(3)
    system = problem.discretize(mesh, 2)
    matrix = vs.assemble_matrix(problem.weak_form, system.space).toarray()
    velocity, pressure = system.space.spaces
    free = np.flatnonzero(~system.constraints.fixed[: velocity.size])
    coupling = matrix[velocity.size :, free]
    schur = coupling @ np.linalg.solve(matrix[np.ix_(free, free)], coupling.T)
    mass = vs.assemble_matrix(lambda p, q, cell: cell.integral(p.value * q.value), pressure)
    squared = scipy.linalg.eigvalsh(schur, mass.toarray())[1]
    assert constants(problem, mesh, 2)["inf_sup"] == pytest.approx(np.sqrt(squared), rel=1e-5)


def test_equal_orders_are_stable_through_their_stabilisation_alone():
    stable, bare = (
        constants(vs.NavierStokes(tau=tau), meshgen.triangles(6), 1)["inf_sup"]
        for tau in (1e-2, 1e-7)
    )
    assert stable > 0.05
    assert bare < 1e-4
