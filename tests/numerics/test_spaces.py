import numpy as np
import pytest
import shapely
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics.manufactured import FAMILIES, x, y

U_SHAPE = [(0, 0), (3, 0), (3, 3), (2.5, 3), (2.5, 0.5), (0.5, 0.5), (0.5, 3), (0, 3)]
SMOOTH = sp.sin(2 * x + y) * sp.exp(x - y)


def u_and_filling():
    return meshgen.Mesh.from_cells(np.array(U_SHAPE, float), [range(8), [5, 4, 3, 6]])


def mapped(mesh, matrix, shift=0):
    return meshgen.Mesh(mesh.vertices @ np.array(matrix).T + shift, mesh.offsets, mesh.indices)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_scalar_patch(family, order):
    problem = mms.convection(mms.polynomial(order), diffusion=2, transport=(1, -3), reaction=1)
    assert max(mms.errors(problem, FAMILIES[family](5), order).values()) < 1e-9


@pytest.mark.parametrize("family", FAMILIES)
def test_divergence_free_patch(family):
    resistance = sp.Matrix([[3, 1], [1, 2]])
    problem = mms.brinkman(mms.curl(mms.polynomial(3)), mms.polynomial(1), resistance)
    assert max(mms.errors(problem, FAMILIES[family](5), 2).values()) < 1e-9


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(2))
def test_patch_after_random_refinements(family, seed):
    rng, mesh = np.random.default_rng(seed), FAMILIES[family](3)
    for _ in range(6):
        mesh = meshgen.refine(mesh, rng.choice(mesh.n_cells, 1 + mesh.n_cells // 8, replace=False))
    assert max(mms.errors(mms.convection(mms.polynomial(1 + seed)), mesh, 1 + seed).values()) < 1e-9


def test_patch_with_one_corner_refined_again_and_again():
    mesh = meshgen.squares(2)
    for _ in range(20):
        mesh = meshgen.refine(mesh, [np.argmin(mesh.centroids.sum(axis=1))])
    assert max(mms.errors(mms.convection(mms.polynomial(2)), mesh, 2).values()) < 1e-9


@pytest.mark.parametrize("order", [1, 2, 3, 6])
def test_patch_on_a_cell_whose_centroid_lies_outside(order):
    problem = mms.convection(mms.polynomial(order) / 3**order)
    assert max(mms.errors(problem, u_and_filling(), order).values()) < 1e-9


def test_quadrature_stays_inside_a_cell_that_is_not_star_shaped():
    mesh, outline = meshgen.Mesh.from_cells(np.array(U_SHAPE, float), [range(8)]), U_SHAPE

    def monomial(a, b):
        assert shapely.intersects_xy(shapely.Polygon(outline), a, b).all()
        return a**2 * b**2

    integral = vs.integrate(lambda cell: cell.at(monomial), vs.scalar_space(mesh, 1))
    assert integral.sum() == pytest.approx(81 - (2.5**3 - 0.5**3) * (27 - 0.5**3) / 9, rel=1e-13)


@pytest.mark.parametrize("order", [2, 4, 6])
def test_patch_on_thin_slanted_cells(order):
    turn = np.array([[0.8, -0.6], [0.6, 0.8]])
    mesh = mapped(meshgen.hexagons(3), turn @ np.diag([1, 1e-3]))
    errors = mms.errors(mms.convection(mms.polynomial(order)), mesh, order)
    assert errors["solution_h1"] / np.sqrt(mesh.area) < 1e-7


@pytest.mark.parametrize("order", range(1, 7))
def test_error_falls_at_the_order(order):
    meshes = meshgen.nonconvex(4), meshgen.nonconvex(8)
    rates = mms.rates(mms.convection(SMOOTH), meshes, order)
    assert rates["solution_h1"] == pytest.approx(order, abs=0.25)
    assert rates["solution_l2"] > order + 0.7


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, (0, 0)), (1, (470_000, 5_100_000))])
def test_errors_do_not_depend_on_origin_or_unit(scale, shift):
    mesh = meshgen.hexagons(6)
    here = mms.errors(mms.convection(SMOOTH), mesh, 2)
    value, gradient = mms.data(SMOOTH), mms.data(mms.grad(SMOOTH))
    source = mms.data(-mms.div(mms.grad(SMOOTH)))

    def pulled(function, factor):
        return lambda a, b: factor * function((a - shift[0]) / scale, (b - shift[1]) / scale)

    problem = vs.ConvectionDiffusion(
        diffusion=1,
        source={"solution": pulled(source, scale**-2)},
        boundary={"solution": [vs.Value("all", pulled(value, 1))]},
        exact={"solution": vs.Exact(pulled(value, 1), [pulled(g, 1 / scale) for g in gradient])},
    )
    there = mms.errors(problem, mapped(mesh, scale * np.eye(2), shift), 2)
    assert there["solution_h1"] == pytest.approx(here["solution_h1"], rel=1e-5)


def test_floors_bound_the_errors_and_match_a_closed_form():
    problem = mms.brinkman(mms.curl(SMOOTH), 10 * (2 * x - 1) * (2 * y - 1), 1)
    solution = problem.solve(meshgen.squares(10), 2)
    errors, floors = problem.errors(solution), problem.floors(solution)
    assert all(0.3 * errors[name] < floors[name] <= errors[name] for name in errors)
    # On each square, 40 (x − x_K)(y − y_K) is what no linear function captures.
    assert floors["pressure_l2"] == pytest.approx(40 * 0.1**2 / 12, rel=1e-12)


def test_a_field_gives_its_values_everywhere():
    u = mms.polynomial(3)
    mesh, value = meshgen.composite(4), mms.data(u)
    field = mms.convection(u).solve(mesh, 3)["solution"]
    points = np.random.default_rng(0).random((2, 4, 5))
    np.testing.assert_allclose(field(*points), value(*points))
    np.testing.assert_allclose(field.vertex_values, value(*mesh.vertices.T))
    np.testing.assert_allclose(
        field.trace(np.arange(5), [0.5])[:, 0], value(*mesh.edge_midpoints[:5].T)
    )
    assert field.cell_means @ mesh.areas == pytest.approx(
        float(sp.integrate(u, (x, 0, 1), (y, 0, 1)))
    )
    with pytest.raises(vs.InputError, match=r"\(2, 0.5\) lies outside"):
        field(2, 0.5)


@pytest.mark.parametrize("order", [0, 11, 1.5])
def test_an_order_out_of_range_is_refused(order):
    with pytest.raises(vs.InputError, match="order must be a whole number from 1 to 10"):
        vs.scalar_space(meshgen.squares(1), order)
