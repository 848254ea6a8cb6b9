import math

import numpy as np
import pytest
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics import weak
from tests.numerics.manufactured import x, y
from vemsolve.forms.assembly import assemble_jacobian, assemble_residual


def interior_penalty(u, v, edge):
    ju, jv = edge.jump(u.value), edge.jump(v.value)
    du, dv = (edge.average(w.grad @ edge.normal) for w in (u, v))
    return edge.integral(40 / edge.length * ju * jv - du * jv - dv * ju)


def test_jumps_and_averages_give_a_consistent_discontinuous_galerkin_method():
    space, exact = vs.discontinuous_space(meshgen.composite(4), 2), mms.polynomial(2)
    matrix = vs.assemble_matrix(lambda u, v, cell: cell.integral(u.grad @ v.grad), space)
    matrix += vs.assemble_matrix(interior_penalty, space, over=["interior", "all"])

    def given(v, edge):
        tested = 40 / edge.length * v.value - v.grad @ edge.normal
        return edge.integral(edge.at(mms.data(exact)) * tested)

    rhs = weak.load(space, mms.data(-weak.laplacian(exact)))
    u = vs.solve(matrix, rhs + vs.assemble_vector(given, space, over="all"), space)
    assert abs(matrix - matrix.T).max() < 1e-11
    assert weak.errors(u, exact)["h1"] < 1e-10


def test_each_cell_gets_half_of_an_inner_edge():
    space = vs.scalar_space(meshgen.squares(2), 2)
    tent = space.interpolate(lambda a, b: abs(a - 0.5) + b**2)

    def jumps(edge):
        u = edge.known(tent)
        smooth = edge.jump(u.value) ** 2 + edge.jump(u.tangential_derivative) ** 2
        return [edge.length, edge.jump(u.grad) @ edge.normal, smooth]

    expected = np.repeat([[0.25], [-0.5], [0]], 4, axis=1)
    assert vs.integrate(jumps, space, over="interior") == pytest.approx(expected, abs=1e-12)


def test_a_nonlinear_form_on_inner_edges_has_its_jacobian():
    space = vs.discontinuous_space(meshgen.hexagons(2), 1)

    def form(u, v, edge):
        return edge.integral(edge.average(u.value**2) * edge.jump(u.value) * edge.jump(v.value))

    terms = [(form, "interior")]
    at, step = np.random.default_rng(0).standard_normal((2, space.size))
    ahead, behind = (assemble_residual(terms, space, at + t * step) for t in (1e-6, -1e-6))
    derivative = assemble_jacobian(terms, space, at) @ step
    np.testing.assert_allclose((ahead - behind) / 2e-6, derivative, atol=1e-6)


def test_two_spaces_give_the_block_of_the_mixed_matrix():
    mixed = weak.flow_space(meshgen.hexagons(2), 2)
    velocity, pressure = mixed.spaces
    block = vs.assemble_matrix(lambda u, q, c: c.integral(-u.div * q.value), velocity, pressure)
    whole = vs.assemble_matrix(weak.stokes, mixed)
    assert abs(block - whole[velocity.size :, : velocity.size]).max() < 1e-14


def test_over_chooses_regions_and_refuses_what_matches_nothing():
    grid = meshgen.squares(2)
    west = {"west": np.flatnonzero(grid.centroids[:, 0] < 0.5)}
    space = vs.scalar_space(meshgen.Mesh(grid.vertices, grid.offsets, grid.indices, {}, west))
    zero = space.interpolate(0)
    assert vs.integrate(lambda cell: cell.x, space, over="west").sum() == pytest.approx(1 / 8)
    for over in "west", lambda a, b: a < 0.5:
        assert vs.error_norms(zero, 2, (0, 0), over=over)["l2"] == pytest.approx(np.sqrt(2))
    with pytest.raises(vs.InputError, match="names edges"):
        vs.error_norms(zero, 2, over="all")
    with pytest.raises(vs.InputError, match="matches no edge"):
        vs.integrate(lambda edge: 1, space, over=lambda a, b: a > 2)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        (lambda u, v, cell: cell.integral(u * v), r"u\.value"),
        (lambda u, v, cell: cell.integral(u.value * v), r"u\.value"),
        (lambda u, v, cell: cell.integral(np.sin(u) * v.value), r"u\.value"),
        (lambda u, v, cell: cell.integral(np.hypot * u.value * v.value), r"cell\.at"),
        (lambda u, v, cell: cell.integral(math.sin(cell.x) * u.value * v.value), r"np\.sin"),
        (lambda u, v, cell: cell.mass(u, v, cell.at(lambda a, b: math.sin(a))), "whole arrays"),
        (lambda u, v, cell: cell.mass(u, v, cell.at(lambda a, b: max(a, 1))), "whole arrays"),
        (lambda u, v, cell: cell.integral(u.reconstructed * v.value), "not a scalar one"),
        (lambda u, v: 0, r"function of \(u, v, cell\)"),
        (lambda u, v, cell: cell.mass(u, v) + u.value * v.value, "wrap each term"),
        (lambda u, v, cell: u.value * v.value + cell.mass(u, v), "wrap each term"),
        (lambda u, v, cell: cell.stabilization(u.value, v.value), "functions themselves"),
        (lambda u, v, cell: cell.boundary.jump(1), "needs both cells"),
    ],
)
def test_a_slip_is_explained_in_the_terms_of_forms(form, message):
    with pytest.raises(vs.InputError, match=message):
        vs.assemble_matrix(form, vs.scalar_space(meshgen.squares(2)))


def test_a_mesh_is_no_space():
    with pytest.raises(vs.InputError, match="not a mesh"):
        vs.assemble_matrix(weak.stiffness, meshgen.squares(2))


@pytest.mark.parametrize(
    ("rest", "warned"),
    [
        (lambda u, v, cell: cell.stabilization(u, v), True),
        (lambda u, v, c: weak.stiffness(u, v, c) + c.stabilization(u, v, projector="l2"), True),
        (lambda u, v, cell: cell.stabilization(u, v, cell.area, projector="l2"), False),
        (weak.stiffness, False),
    ],
)
def test_a_mass_stabilisation_without_the_area_earns_a_warning(caplog, rest, warned):
    space = vs.scalar_space(meshgen.squares(2))
    vs.assemble_matrix(lambda u, v, c: c.integral(u.value * v.value) + rest(u, v, c), space)
    assert ("cell.mass" in caplog.text) == warned


def test_the_mass_matrix_is_well_conditioned_in_any_unit():
    for unit in (1, 1e-6):
        space = vs.scalar_space(weak.mapped(meshgen.hexagons(3), unit * np.eye(2)), 1)
        mass = vs.assemble_matrix(lambda u, v, cell: cell.mass(u, v, 2), space).toarray()
        assert mass.sum() == pytest.approx(2 * unit**2) and np.linalg.cond(mass) < 100


def test_fields_interpolate_at_their_points_and_do_arithmetic():
    mesh = meshgen.hexagons(3)
    space, wave = vs.scalar_space(mesh, 3), mms.data(sp.sin(x) + y)
    u, nodes = space.interpolate(wave), mesh.n_vertices + 2 * mesh.n_edges
    assert u.dofs[:nodes] == pytest.approx(wave(*space.points[:nodes].T))
    combined = 1 - (np.float64(3) * u - vs.scalar_space(mesh, 3).interpolate(2)) / 2 + sum([u, u])
    assert combined(0.3, 0.6) == pytest.approx(2 + u(0.3, 0.6) / 2)
    elsewhere = vs.scalar_space(meshgen.squares(2), 4)
    assert elsewhere.interpolate(u)(0.3, 0.6) == pytest.approx(wave(0.3, 0.6), rel=1e-4)
    assert vs.integrate(lambda c: c.at(u), elsewhere).sum() == pytest.approx(1.5 - np.cos(1), 1e-5)
    with pytest.raises(vs.InputError, match="one space"):
        u + elsewhere.interpolate(0)
