import numpy as np
import pytest
import skfem
import sympy as sp
from skfem.models import laplace

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics.manufactured import x, y
from vemsolve.forms.assembly import assemble_jacobian, assemble_residual


def stiffness(u, v, cell):
    return cell.integral(vs.inner(u.grad, v.grad)) + cell.stabilization(u, v)


def test_on_triangles_the_first_order_matrix_is_the_finite_element_one():
    grid = meshgen.triangles(5)
    shaken = grid.vertices + np.random.default_rng(0).uniform(-0.04, 0.04, grid.vertices.shape)
    mesh = meshgen.Mesh(shaken, grid.offsets, grid.indices)
    triangles = skfem.MeshTri(shaken.T.copy(), mesh.indices.reshape(-1, 3).T.copy())
    reference = laplace.assemble(skfem.Basis(triangles, skfem.ElementTriP1()))
    matrix = vs.assemble_matrix(stiffness, vs.scalar_space(mesh, 1))
    np.testing.assert_allclose(matrix.toarray(), reference.toarray(), atol=1e-13)


def test_on_a_square_the_matrix_is_the_textbook_one():
    matrix = vs.assemble_matrix(stiffness, vs.scalar_space(meshgen.squares(1), 1))
    np.testing.assert_allclose(matrix.toarray(), np.eye(4) - 1 / 4, atol=1e-14)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_only_constants_have_no_energy(order):
    matrix = vs.assemble_matrix(stiffness, vs.scalar_space(meshgen.nonconvex(2), order)).toarray()
    np.testing.assert_allclose(matrix, matrix.T, atol=1e-12)
    first, second = np.linalg.eigvalsh(matrix)[:2]
    assert abs(first) < 1e-12 and second > 1e-2


def test_the_jacobian_of_a_form_matches_finite_differences():
    scalar = vs.scalar_space(meshgen.hexagons(2), 2)
    space = vs.MixedSpace(vs.vector_space(scalar), scalar)

    def form(trial, test, cell):
        (u, p), (v, q), edge = trial, test, cell.boundary
        inside = (u.grad @ u.value) @ v.value + np.sinh(p.value) / (2 + u.div**2) * q.value
        inside += np.sqrt(1 + p.grad @ p.grad) * np.cos(cell.x) * (u.laplacian @ q.grad)
        rim = p.on(edge).trace ** 3 * (v.on(edge).trace @ edge.normal)
        return cell.integral(inside) + edge.integral(rim) + cell.stabilization(p, q, cell.h)

    at, direction = 0.3 * np.random.default_rng(1).standard_normal((2, space.size))
    ahead, behind = (
        assemble_residual([(form, None)], space, at + t * direction) for t in (1e-6, -1e-6)
    )
    derivative = assemble_jacobian([(form, None)], space, at) @ direction
    np.testing.assert_allclose((ahead - behind) / 2e-6, derivative, atol=1e-6)


def test_a_robin_condition_is_a_form_on_named_edges():
    space = vs.scalar_space(meshgen.composite(4), 2)
    robin = vs.assemble_matrix(lambda u, v, e: e.integral(u.trace * v.trace), space, over="right")
    matrix = vs.assemble_matrix(stiffness, space) + robin
    u = vs.solve(matrix, np.zeros(space.size), space, [vs.Value("left", 1), vs.Flux("right", 5)])
    assert vs.error_norms(u, lambda a, b: 1 + 2 * a, [2, 0]) == pytest.approx(
        {"l2": 0, "h1": 0}, abs=1e-11
    )


def test_a_nonlinear_form_of_ones_own_converges():
    exact = sp.sin(x) * sp.exp(y)
    source, value = mms.data(-mms.div((1 + exact**2) * mms.grad(exact))), mms.data(exact)

    def form(u, v, cell):
        conductivity = 1 + u.value**2
        integrand = conductivity * (u.grad @ v.grad) - cell.at(source) * v.value
        return cell.integral(integrand) + cell.stabilization(u, v, conductivity)

    spaces = [vs.scalar_space(meshgen.nonconvex(size), 2) for size in (4, 8)]
    fields = [vs.solve_nonlinear(form, space, [vs.Value("all", value)]) for space in spaces]
    coarse, fine = (vs.error_norms(field, value)["l2"] for field in fields)
    assert np.log2(coarse / fine) > 2.8


def scaled_by_trace(vertices, consistency):
    mean = np.trace(consistency, axis1=1, axis2=2) / consistency.shape[1]
    return mean[:, None, None] * np.eye(consistency.shape[1])


@pytest.mark.parametrize("recipe", ["diagonal", scaled_by_trace])
def test_another_stabilization_changes_the_solution_but_not_the_rate(recipe):
    u, meshes = sp.sin(3 * x) * sp.cos(2 * y), (meshgen.nonconvex(4), meshgen.nonconvex(8))
    problem = mms.convection(u, reaction=1, stabilization=recipe)
    assert mms.rates(problem, meshes, 3)["solution_h1"] > 2.85
    default = mms.errors(mms.convection(u, reaction=1), meshes[0], 3)["solution_l2"]
    assert mms.errors(problem, meshes[0], 3)["solution_l2"] != pytest.approx(default, rel=1e-3)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        (lambda u, v, cell: u.value * v.value, "wrap its integrand"),
        (lambda u, v, cell: cell.integral(u.grad * v.grad), "must be a scalar"),
        (lambda u, v, cell: cell.integral(u.value * u.value * v.value), "linear in its trial"),
        (lambda u, v, cell: cell.integral(u.value * v.value * v.value), "linear in its test"),
        (lambda u, v, cell: cell.integral(np.sin(u.value) * v.value), "must be linear"),
        (lambda u, v, cell: cell.integral(v.value), "lacks the trial"),
        (lambda u, v, cell: cell.integral(max(cell.x, 1) * v.value), "cannot branch"),
        (lambda u, v, cell: cell.h * cell.stabilization(u, v), "only a number"),
        (lambda u, v, cell: cell.integral(u.value), "lacks the test"),
        (lambda u, v, cell: cell.integral(u.trace * v.trace), "only on sides"),
        (lambda u, v, cell: cell.boundary.integral(u.value * v.value), r"u\.on"),
        (lambda u, v, cell: cell.stabilization(u, v, recipe="trace"), "dofi-dofi, diagonal"),
    ],
)
def test_a_malformed_form_is_named(form, message):
    with pytest.raises(vs.InputError, match=message):
        vs.assemble_matrix(form, vs.scalar_space(meshgen.squares(2), 1))


def test_a_degenerate_form_needs_and_takes_a_start():
    def porous_medium(u, v, cell):
        return cell.integral(u.value * (u.grad @ v.grad)) + cell.stabilization(u, v, u.value)

    space, ends = (
        vs.scalar_space(meshgen.squares(4), 2),
        [vs.Value("left", 1), vs.Value("right", 2)],
    )
    with pytest.raises(vs.SolveError):
        vs.solve_nonlinear(porous_medium, space, ends)
    u = vs.solve_nonlinear(porous_medium, space, ends, start=lambda a, b: 1 + a)
    assert u(0.5, 0.5) == pytest.approx(np.sqrt(2.5), rel=1e-3)
    again = vs.solve_nonlinear(porous_medium, space, ends, start=u)
    np.testing.assert_allclose(again.dofs, u.dofs, atol=1e-8)


def test_powers_comparisons_and_sums_read_as_on_paper():
    def integrals(cell):
        halves = sum(cell.integral(cell.x) / 2 for _ in range(2))
        return [
            2**cell.x,
            (1 + cell.x) ** (0 * cell.y + 2),
            (cell.x <= 0.5) * 4,
            cell.y > 0.25,
            halves,
        ]

    totals = vs.integrate(integrals, vs.scalar_space(meshgen.squares(4))).sum(axis=1)
    assert totals == pytest.approx([1 / np.log(2), 7 / 3, 2, 0.75, 0.5])


def test_equality_in_a_form_selects_cells():
    space, labels = vs.scalar_space(meshgen.squares(2)), np.array([0, 1, 2, 1])
    areas = vs.integrate(lambda c: [c.constant(labels) == 1, c.constant(labels) != 1], space)
    assert areas == pytest.approx(np.array([labels == 1, labels != 1]) / 4)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_value_on_chosen_edges_is_the_trace(order):
    space = vs.scalar_space(meshgen.hexagons(3), order)
    both = vs.assemble_matrix(
        lambda u, v, e: e.integral(u.value * v.value), space, over=["left", "top"]
    )
    left, top = (
        vs.assemble_matrix(lambda u, v, e: e.integral(u.trace * v.trace), space, over=side)
        for side in ("left", "top")
    )
    assert abs(both - left - top).max() < 1e-14


@pytest.mark.parametrize(
    ("left", "warned"), [(vs.Flux("left", -1), True), (vs.Value("left"), False)]
)
def test_a_solution_that_floats_by_a_constant_earns_a_warning(caplog, left, warned):
    space = vs.scalar_space(meshgen.hexagons(3), 2)
    matrix = vs.assemble_matrix(stiffness, space)
    u = vs.solve(matrix, np.zeros(space.size), space, [left, vs.Flux("right", 1)])
    assert u(1, 0.5) - u(0, 0.5) == pytest.approx(1)
    assert ("singular" in caplog.text) == warned


def test_complex_data_are_refused_and_not_truncated():
    space = vs.scalar_space(meshgen.squares(2))
    matrix, load = vs.assemble_matrix(stiffness, space), np.ones(space.size)
    for rhs, value in ((1j * load, 0), (load, 1j), (load, lambda a, b: np.exp(1j * a))):
        with pytest.raises(vs.InputError, match="real"):
            vs.solve(matrix, rhs, space, [vs.Value("all", value)])
