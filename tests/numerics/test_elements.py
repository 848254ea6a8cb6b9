"""What every element must do, and the rates of each in the problem that it is made for."""

import numpy as np
import pytest
import skfem
import sympy as sp
from skfem.models import laplace

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics import weak
from tests.numerics.manufactured import x, y
from vemsolve.forms.boundary import boundary_terms
from vemsolve.spaces.catalog import make_space
from vemsolve.spaces.elements import ELEMENTS

KINDS = [
    (kind, element.least_order + step)
    for element in ELEMENTS
    for kind in (element.kind, element.vector_kind)
    for step in (0, 1, 4)
    if kind
]
SMOOTH = sp.sin(2 * x + y) * sp.exp(x - y)
# All three kinds of mesh are checked in the slow run, and the first in every run.
FAMILIES = [
    name if name == "nonconvex" else pytest.param(name, marks=pytest.mark.slow)
    for name in weak.MESHES
]


@pytest.mark.parametrize(("kind", "order"), KINDS)
def test_every_space_holds_its_polynomials_on_thin_slanted_cells(kind, order, tmp_path):
    mesh = weak.mapped(meshgen.composite(2), weak.TURN @ np.diag([1, 0.01]))
    space = make_space(kind, mesh, order)

    def value(a, b):
        return [(1 + a - 2 * b) ** order, (a + b) ** order][slice(2) if space.shape else 0]

    field = space.interpolate(value)
    assert (space.kind, space.order, space.points.shape) == (kind, order, (space.size, 2))
    np.testing.assert_allclose(field.vertex_values, value(*mesh.vertices.T), atol=1e-7)
    vs.save_solution(field, tmp_path / "field.nc")
    (reopened,) = vs.load_solution(tmp_path / "field.nc").fields.values()
    assert np.array_equal(reopened.vertex_values, field.vertex_values)
    local = space.projectors(1)
    flat = local.polynomial_dofs.reshape(len(local.dofs), -1)
    for projector in local.l2, local.elliptic:
        product = projector.reshape(-1, len(local.dofs)) @ flat
        np.testing.assert_allclose(product, np.eye(len(product)), atol=1e-6)


def stokes_errors(stream, pressure, order):
    exact = mms.curl(stream)
    source, value = mms.data(mms.grad(pressure) - weak.laplacian(exact)), mms.data(exact)

    def errors(mesh):
        u, _ = weak.flow(weak.flow_space(mesh, order), source, [vs.Value("all", value)])
        assert vs.integrate(lambda cell: cell.known(u).div ** 2, u.space).sum() < 1e-20
        return weak.errors(u, exact)

    return errors


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("order", [2, 3, 4])
def test_divergence_free_patch_and_rates(family, order):
    meshes = weak.MESHES[family]
    patch = stokes_errors(mms.polynomial(order + 1), mms.polynomial(order - 1), order)
    assert patch(meshes(3))["h1"] < 1e-9
    rates = weak.rates(stokes_errors(SMOOTH, sp.cos(x * y), order), meshes(4), meshes(8))
    assert rates["h1"] > order - 0.25 and rates["l2"] > order + 0.6


def test_a_divergence_free_function_stays_so_when_interpolated():
    space = vs.divergence_free_space(meshgen.nonconvex(3), 3)
    u = space.interpolate(mms.data(mms.curl(SMOOTH)))
    assert vs.integrate(lambda cell: cell.known(u).div ** 2, space).sum() < 1e-18


def nonconforming_errors(exact, order):
    source, boundary = mms.data(-weak.laplacian(exact)), [vs.Value("all", mms.data(exact))]
    return lambda mesh: weak.errors(
        weak.diffuse(vs.nonconforming_space(mesh, order), source, boundary), exact
    )


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("order", [1, 2, 3])
def test_nonconforming_patch_and_rates(family, order):
    meshes = weak.MESHES[family]
    assert nonconforming_errors(mms.polynomial(order), order)(meshes(3))["h1"] < 1e-11
    rates = weak.rates(nonconforming_errors(SMOOTH, order), meshes(5), meshes(10))
    assert rates["h1"] > order - 0.15 and rates["l2"] > order + 0.8


def test_on_triangles_the_nonconforming_matrix_is_crouzeix_raviart():
    mesh = weak.mapped(meshgen.triangles(3), [[1, 0.3], [0, 2]])
    triangles = skfem.MeshTri(mesh.vertices.T.copy(), mesh.indices.reshape(-1, 3).T.copy())
    reference = laplace.assemble(skfem.Basis(triangles, skfem.ElementTriCR())).toarray()
    order = mesh.find_edges(triangles.facets.T.astype(np.int64))
    matrix = vs.assemble_matrix(weak.stiffness, vs.nonconforming_space(mesh, 1)).toarray()
    np.testing.assert_allclose(matrix[np.ix_(order, order)], reference, atol=1e-12)


def darcy_errors(pressure, order):
    permeability = sp.Matrix([[2, 1], [1, 3]])
    exact = -permeability * mms.grad(pressure)
    source, velocity, head = map(mms.data, (mms.div(exact), exact, pressure))
    boundary = [vs.Value("all", velocity), vs.Flux("top", mms.data(-pressure))]

    def errors(mesh):
        space = weak.darcy_space(mesh, order)
        u, p = weak.darcy(space, source, boundary, resistance=mms.data(permeability.inv()))
        lost = vs.integrate(lambda cell: cell.known(u).div - cell.at(source), space)
        assert abs(lost).max() < 1e-11
        return {"u": vs.error_norms(u, velocity)["l2"], "p": vs.error_norms(p, head)["l2"]}

    return errors


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("order", [0, 1, 2])
def test_flux_patch_conservation_and_rates(family, order):
    meshes = weak.MESHES[family]
    assert darcy_errors(mms.polynomial(order + 1), order)(meshes(3))["u"] < 1e-10
    rates = weak.rates(darcy_errors(SMOOTH, order), meshes(5), meshes(10))
    assert min(rates.values()) > order + 0.8


def plate_errors(exact, order):
    value, gradient, hessian = map(mms.data, (exact, mms.grad(exact), sp.hessian(exact, (x, y))))
    source = mms.data(weak.laplacian(weak.laplacian(exact)))

    def errors(mesh):
        u = weak.bend(vs.c1_space(mesh, order), source, [vs.Clamped("all", value, gradient)])
        return vs.error_norms(u, value, gradient, hessian=hessian)

    return errors


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("order", [2, 3, 4])
def test_c1_patch_and_rates(family, order):
    meshes = weak.MESHES[family]
    assert plate_errors(mms.polynomial(order), order)(meshes(3))["h2"] < 1e-9
    rates = weak.rates(plate_errors(SMOOTH, order), meshes(4), meshes(16))
    assert rates["h2"] > order - 1.2 and rates["h1"] > order - 0.35


def test_a_c1_function_has_no_jump_in_value_or_slope():
    space = vs.c1_space(weak.shuffled(meshgen.hexagons(2)), 5)
    field = vs.Field(space, np.random.default_rng(0).standard_normal(space.size))

    def jumps(edge):
        u = edge.known(field)
        return edge.jump(u.trace) ** 2 + edge.jump(u.normal_derivative) ** 2

    assert vs.integrate(jumps, space, over="interior").max() < 1e-24


@pytest.mark.parametrize("unit", [1, 1e-8])
def test_a_slanted_supported_plate_matches_naviers_series_in_any_unit(unit):
    space = vs.c1_space(weak.mapped(meshgen.hexagons(8), unit * weak.TURN), 3)
    u = weak.bend(space, 1, [vs.Value("all", 0)])
    assert u(*unit * weak.TURN @ [0.5, 0.5]) / unit**4 == pytest.approx(0.00406235, rel=2e-4)


def test_a_support_may_have_any_height_and_slope():
    space, plane = vs.c1_space(weak.mapped(meshgen.hexagons(3), weak.TURN), 4), 1 + 2 * x - y
    assert weak.errors(weak.bend(space, 0, [vs.Value("all", mms.data(plane))]), plane)["h1"] < 1e-10


@pytest.mark.parametrize("order", [3, 5])
def test_a_round_supported_plate_escapes_babuskas_paradox(order):
    u = weak.bend(vs.c1_space(meshgen.voronoi(60, "disk"), order), 1, [vs.Value("all", 0)])
    assert u(0, 0) == pytest.approx(5.3 / 1.3 / 64, rel=0.02)


def test_a_c1_space_warns_of_thin_cells_and_refuses_an_axis(caplog):
    mesh = weak.mapped(meshgen.squares(2), weak.TURN @ np.diag([10, 1]))
    vs.c1_space(mesh, 3)
    assert not caplog.text
    vs.c1_space(mesh, 2)
    assert "4 times as long" in caplog.text
    with pytest.raises(vs.InputError, match="cannot be axisymmetric"):
        vs.c1_space(vs.axisymmetric(meshgen.squares(2)))


@pytest.mark.parametrize("make", [vs.nonconforming_space, vs.flux_space, vs.c1_space])
def test_oriented_unknowns_repeat_across_periodic_sides(make):
    space = make(weak.shuffled(meshgen.squares(8)), 6)
    wave = sp.sin(2 * sp.pi * x + 1) * sp.cos(2 * sp.pi * y + 2)
    dofs = space.interpolate(mms.data(mms.grad(wave) if space.shape else wave)).dofs
    periodic = [vs.Periodic("left", "right"), vs.Periodic("bottom", "top")]
    constraints = boundary_terms(space, periodic).constraints
    assert constraints.fixed.sum() >= 24
    assert abs(constraints.imposed(dofs) - dofs).max() < 0.01
