import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import meshgen
import vemsolve as vs
from vemsolve.solvers.dissection import dissect
from vemsolve.solvers.frontal import FrontalFactors
from vemsolve.solvers.linear import LinearSolver


@pytest.fixture(scope="module")
def space():
    return vs.scalar_space(meshgen.composite(20), 2)


def operator(space, speed=0.0, reaction=1.0):
    def form(u, v, cell):
        integrand = u.grad @ v.grad + (speed * u.grad[0] + reaction * u.value) * v.value
        return cell.integral(integrand) + cell.stabilization(u, v)

    return vs.assemble_matrix(form, space)


def random_vector(size):
    return np.random.default_rng(0).standard_normal(size)


@pytest.mark.parametrize("seed", range(3))
def test_frontal_factors_agree_with_superlu(seed):
    rng, mesh = np.random.default_rng(seed), meshgen.voronoi(150, "l-shape", seed=seed)
    mesh = meshgen.refine(mesh, rng.choice(mesh.n_cells, 40, replace=False))
    space = vs.scalar_space(mesh, 1 + seed)
    matrix, rhs = operator(space, speed=30), random_vector(space.size)
    scale, shift = np.ones(space.size), np.zeros(space.size)
    solution = FrontalFactors(matrix, scale, shift, dissect(space), np.float64).solve(rhs)
    np.testing.assert_allclose(solution, spsolve(matrix.tocsc(), rhs), rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("dissected", [True, False])
def test_the_solution_has_double_precision_whatever_the_factors(space, dissected):
    matrix, expected = operator(space, speed=100, reaction=100), random_vector(space.size)
    solver = LinearSolver(matrix, dissect(space) if dissected else None)
    np.testing.assert_allclose(solver.solve(matrix @ expected), expected, atol=1e-9)
    assert solver.factorizations == 1


def test_old_factors_serve_a_near_matrix_but_not_a_far_one(space):
    solver, expected = LinearSolver(operator(space), dissect(space)), random_vector(space.size)
    for speed, reused in [(0, True), (0.1, True), (3000, False)]:
        matrix = operator(space, speed)
        solver.update(matrix)
        np.testing.assert_allclose(solver.solve(matrix @ expected), expected, atol=1e-6)
        assert (solver.factorizations == 1) == reused


def test_a_coupling_that_the_dissection_does_not_know_falls_back(space):
    ends = np.argsort(space.mesh.vertices.sum(axis=1))[[0, -1]]
    tie = sparse.coo_array(([-0.5], ([ends[0]], [ends[1]])), shape=(space.size,) * 2)
    matrix, expected = operator(space) + tie, random_vector(space.size)
    solver = LinearSolver(matrix, dissect(space))
    np.testing.assert_allclose(solver.solve(matrix @ expected), expected, atol=1e-8)
    assert solver.factorizations > 1


@pytest.mark.parametrize("size", [3, 25])
def test_a_singular_system_is_refused_and_not_answered(size):
    space = vs.scalar_space(meshgen.squares(size), 2)
    with pytest.raises(vs.SolveError, match="singular"):
        vs.solve(operator(space, reaction=0), np.ones(space.size), space)


def test_an_equation_without_a_solution_ends_with_a_message():
    def bratu(u, v, cell):  # solvable only for a factor up to 6.81
        integrand = u.grad @ v.grad - 20 * np.exp(u.value) * v.value
        return cell.integral(integrand) + cell.stabilization(u, v)

    with pytest.raises(vs.SolveError, match="did not converge"):
        vs.solve_nonlinear(bratu, vs.scalar_space(meshgen.squares(4)), [vs.Value("all")])
