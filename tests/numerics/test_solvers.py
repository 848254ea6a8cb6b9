import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import meshgen
import vemsolve as vs
from vemcommon import native, threads
from vemcommon.warning import collected_warnings
from vemsolve.solvers import multifrontal, scaled
from vemsolve.solvers.dissection import Dissection, dissect
from vemsolve.solvers.frontal import FrontalFactors
from vemsolve.solvers.linear import LinearSolver
from vemsolve.solvers.multifrontal import CompiledFactors
from vemsolve.solvers.scaled import ScaledMatrix

needs_kernel = pytest.mark.skipif(not multifrontal.compiled(np.float64), reason="no C compiler")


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


def saddle(space, sign):
    """Two unknowns at each place, the second a multiplier with a zero block."""
    stiffness, mass = operator(space), operator(space, reaction=2) - operator(space)
    matrix = sparse.block_array([[stiffness, mass + stiffness], [sign * (mass + stiffness), None]])
    return sparse.csr_array(matrix), dissect(vs.MixedSpace(space, space))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("speed", [0, 30])
@pytest.mark.parametrize(
    "kind", [FrontalFactors, pytest.param(CompiledFactors, marks=needs_kernel)]
)
def test_factors_agree_with_superlu(kind, speed, seed):
    rng, mesh = (
        np.random.default_rng(seed),
        meshgen.voronoi(150, "l-shape", seed=seed, lloyd_steps=3),
    )
    mesh = meshgen.refine(mesh, rng.choice(mesh.n_cells, 40, replace=False))
    space = vs.scalar_space(mesh, 1 + seed)
    free = rng.random(space.size) < 0.9
    matrix, rhs = ScaledMatrix(operator(space, speed), free), free * random_vector(space.size)
    expected = spsolve(matrix.explicit().tocsc(), rhs)
    for dtype, error in (np.float64, 1e-10), (np.float32, 1e-2):
        solution = kind(matrix, dissect(space), dtype).solve(rhs)
        np.testing.assert_allclose(solution, expected, atol=error * abs(expected).max())


@needs_kernel
@pytest.mark.parametrize("size", [1, 2, 5, 16, 17, 127, 128, 131, 300])
@pytest.mark.parametrize("skew", [0, 1])
def test_a_dense_front_of_any_size(size, skew):
    dense = np.random.default_rng(size).standard_normal((size, size))
    dense = dense + (1 - 2 * skew) * dense.T + 4 * size * np.eye(size)
    matrix, rhs = ScaledMatrix(dense, np.ones(size, dtype=bool)), random_vector(size)
    parts = np.where(np.arange(size) < size // 7, 1, 2)
    solution = CompiledFactors(matrix, Dissection(parts, rhs), np.float64).solve(rhs)
    np.testing.assert_allclose(matrix(solution), rhs, atol=1e-13)


@needs_kernel
@pytest.mark.parametrize("sign", [1, -1, 2])
def test_saddle_points_are_symmetric_up_to_a_sign(space, sign):
    matrix, dissection = saddle(space, sign)
    signs = ScaledMatrix(matrix, np.ones(2 * space.size, dtype=bool)).symmetrising_signs()
    assert signs is None if sign == 2 else (signs == np.repeat([1, sign], space.size)).all()
    solver, expected = LinearSolver(matrix, dissection), random_vector(2 * space.size)
    np.testing.assert_allclose(solver.solve(matrix @ expected), expected, atol=1e-7)
    assert solver.factorizations == 1


@needs_kernel
@pytest.mark.parametrize("speed", [0, 100])
def test_the_number_of_threads_changes_no_bit(space, speed, monkeypatch):
    monkeypatch.setattr(multifrontal, "THREADED", 0)
    monkeypatch.setattr(scaled, "THREADED", 0)
    matrix, rhs, solutions = operator(space, speed, 100), random_vector(space.size), []
    for count in (1, 2, 5):
        for module in (threads, multifrontal, scaled):
            monkeypatch.setattr(module, "thread_count", lambda count=count: count)
        solutions.append(LinearSolver(matrix, dissect(space)).solve(rhs).tobytes())
    assert len(set(solutions)) == 1


@pytest.mark.parametrize(
    ("omp", "blas", "count"), [("3", "", 3), ("4,2", "2", 2), ("0", "many", 6), ("64", "", 6)]
)
def test_the_environment_limits_the_threads(omp, blas, count, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(6), raising=False)
    monkeypatch.setattr("os.environ", {"OMP_NUM_THREADS": omp, "OPENBLAS_NUM_THREADS": blas})
    assert threads.thread_count() == count


def test_without_a_compiler_numpy_stands_in(space, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", str(tmp_path / "missing"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    (tmp_path / "empty.c").write_text("int unused;")
    assert native.kernel(tmp_path / "empty.c") is None
    monkeypatch.setenv("VEMSOLVE_KERNELS", "0")
    matrix, expected = operator(space, 100, 100), random_vector(space.size)
    solver = LinearSolver(matrix, dissect(space))
    np.testing.assert_allclose(solver.solve(matrix @ expected), expected, atol=1e-9)
    assert isinstance(solver._factors, FrontalFactors)


@pytest.mark.parametrize("index", [np.int32, np.int64])
def test_a_matrix_may_be_sorted_while_a_solver_holds_it(space, index, monkeypatch):
    monkeypatch.setattr(scaled, "COMPILED", 0)
    matrix, expected = operator(space, 100, 100), random_vector(space.size)
    matrix.indices, matrix.indptr = matrix.indices.astype(index), matrix.indptr.astype(index)
    solver = LinearSolver(matrix, dissect(space))
    assert not matrix.has_sorted_indices
    matrix.sort_indices()
    np.testing.assert_allclose(solver.solve(matrix @ expected), expected, atol=1e-9)


def test_a_zero_pivot_is_met_by_pivoting(space):
    """Swapping the equations of two fields leaves next to nothing on the diagonal."""
    stiffness, expected = operator(space, 0, 100), random_vector(2 * space.size)
    tiny = 1e-30 * sparse.eye_array(space.size)
    matrix = sparse.block_array([[tiny, stiffness], [2 * stiffness, tiny]], format="csr")
    solver = LinearSolver(matrix, dissect(vs.MixedSpace(space, space)))
    with collected_warnings() as warnings:
        np.testing.assert_allclose(solver.solve(matrix @ expected), expected, atol=1e-8)
    assert not warnings


def test_many_solves_with_one_matrix_take_one_substitution_each(space, monkeypatch):
    matrix, expected = operator(space, 100, 100), random_vector(space.size)
    solver = LinearSolver(matrix, dissect(space))
    for _ in range(5):
        solver.solve(matrix @ expected)
    monkeypatch.setattr("vemsolve.solvers.linear.gmres", None)
    np.testing.assert_allclose(solver.solve(matrix @ expected), expected, atol=1e-9)
    assert solver.factorizations == 2


@pytest.mark.parametrize(("size", "order"), [(20, 1), (30, 2)])
@pytest.mark.parametrize("contrast", [1e-15, 1e8, 1e15, 1e20, 1e35])
def test_a_floating_conductor_is_right_or_loud(contrast, size, order):
    def conductivity(x, y):
        return 1e-9 * np.where(np.maximum(abs(x - 0.5), abs(y - 0.5)) < 0.2, contrast, 1)

    def form(u, v, cell):
        weight = cell.mean(cell.at(conductivity))
        return cell.integral(weight * (u.grad @ v.grad)) + cell.stabilization(u, v, weight)

    space = vs.scalar_space(meshgen.squares(size), order)
    sides = [vs.Value("left", 0), vs.Value("right", 1)]
    with collected_warnings() as warnings:
        field = vs.solve(vs.assemble_matrix(form, space), np.zeros(space.size), space, sides)
    if contrast < 1e9:
        assert not warnings
        assert field.dofs[(size + 1) ** 2 // 2] == pytest.approx(0.5, abs=1e-4)
    else:
        assert "contrast" in warnings[0]


@pytest.mark.parametrize("dissected", [True, False])
def test_the_solution_has_double_precision_whatever_the_factors(space, dissected):
    matrix, expected = operator(space, speed=100, reaction=100), random_vector(space.size)
    solver = LinearSolver(matrix, dissect(space) if dissected else None)
    np.testing.assert_allclose(solver.solve(matrix @ expected), expected, atol=1e-9)
    assert solver.factorizations == 1


def test_old_factors_serve_a_near_matrix_but_not_a_far_one(space):
    solver = LinearSolver(operator(space, 0, 100), dissect(space))
    expected = random_vector(space.size)
    for speed, reused in [(0, True), (0.1, True), (3000, False)]:
        matrix = operator(space, speed, 100)
        solver.update(matrix)
        # The last matrix is all but singular, so only the residual is free of round-off's luck.
        rhs = matrix @ expected
        assert np.linalg.norm(matrix @ solver.solve(rhs) - rhs) < 1e-12 * np.linalg.norm(rhs)
        assert (solver.factorizations == 1) == reused


@pytest.mark.parametrize("kernels", ["0", "1"])
def test_couplings_that_the_dissection_does_not_know_are_fitted_in(space, kernels, monkeypatch):
    monkeypatch.setenv("VEMSOLVE_KERNELS", kernels)
    rows, columns = np.random.default_rng(0).integers(space.size, size=(2, 400))
    rows[20:] = 7
    ties = sparse.coo_array((np.full(400, -1e-3), (rows, columns)), shape=(space.size,) * 2)
    matrix, expected = operator(space, reaction=1e3) + ties, random_vector(space.size)
    solver = LinearSolver(matrix, dissect(space))
    np.testing.assert_allclose(solver.solve(matrix @ expected), expected, atol=1e-8)
    assert solver.factorizations == 1
    assert (solver._dissection.parts != dissect(space).parts).sum() <= 21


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
