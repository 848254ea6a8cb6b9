import numpy as np
import pytest
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics import weak
from tests.numerics.manufactured import x, y
from vemsolve.forms.norms import floors
from vemsolve.spaces.fluxes import discrete_fluxes


def scalar_errors(exact, mesh, order):
    space = vs.scalar_space(vs.axisymmetric(mesh), order)
    source = mms.data(sp.expand(-weak.laplacian(exact, revolved=True)))
    boundary = [vs.Value("all", mms.data(exact)), vs.Flux("top", mms.data(exact.diff(y)))]
    return weak.errors(weak.diffuse(space, source, boundary), exact)


def flow_errors(stream, pressure, mesh, order):
    exact = sp.expand(mms.curl(x**2 * stream) / x)
    source = mms.data(sp.expand(mms.grad(pressure) - weak.laplacian(exact, revolved=True)))
    space = weak.flow_space(vs.axisymmetric(mesh), order)
    u, _ = weak.flow(space, source, [vs.Value("all", mms.data(exact))])
    assert not u.vertex_values[0, mesh.vertices[:, 0] == 0].any()
    assert abs(discrete_fluxes(u.space, u.dofs, mesh.boundary_edges).sum()) < 1e-12
    return weak.errors(u, exact)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_scalars_are_exact_for_polynomials_and_converge_at_full_order(order):
    polynomial = y**order + int(order > 1) * x**2 * y ** max(order - 2, 0)
    assert scalar_errors(polynomial, weak.MESHES["voronoi"](3), order)["h1"] < 1e-11
    exact = sp.cos(2 * x) * sp.exp(y)
    meshes = meshgen.nonconvex(4), meshgen.nonconvex(8)
    rates = weak.rates(lambda mesh: scalar_errors(exact, mesh, order), *meshes)
    assert rates["h1"] > order - 0.15 and rates["l2"] > order + 0.75


@pytest.mark.parametrize("order", [2, 3])
def test_flow_is_exact_for_polynomials_and_converges_at_full_order(order):
    stream = y**order + x**2 * y ** (order - 2)
    assert flow_errors(stream, x + y, weak.MESHES["voronoi"](3), order)["h1"] < 1e-10
    meshes = meshgen.nonconvex(4), meshgen.nonconvex(8)
    stream = (1 + x**4) * sp.sin(2 * y)
    rates = weak.rates(lambda mesh: flow_errors(stream, x**2 * y, mesh, order), *meshes)
    assert rates["h1"] > order - 0.2 and rates["l2"] > order + 0.7


def test_integrals_means_and_operators_are_those_of_the_body():
    space = vs.scalar_space(vs.axisymmetric(meshgen.squares(1)), 2)
    assert vs.integrate(lambda cell: [1, cell.mean(cell.x)], space)[:, 0] == pytest.approx(
        [np.pi, 2 * np.pi / 3]
    )
    assert vs.integrate(lambda edge: 1, space, over="all") == pytest.approx([4 * np.pi])
    assert space.interpolate(lambda r, z: r).cell_means == pytest.approx([2 / 3])
    u = vs.vector_space(space).interpolate(lambda r, z: (r * z, r**2))

    def defects(cell):
        w = cell.known(u)
        return [(w.div - 2 * cell.y) ** 2, w.laplacian[0] ** 2, (w.laplacian[1] - 4) ** 2]

    assert vs.integrate(defects, space).max() < 1e-22
    constants = vs.discontinuous_space(space.mesh, 0)
    least = floors(constants, vs.Exact(lambda r, z: r))["l2"]
    assert least == pytest.approx(np.sqrt(np.pi / 18))


def test_negative_radii_are_refused_and_a_value_on_the_axis_is_not_lost_in_silence(caplog):
    with pytest.raises(vs.InputError, match=r"reaches x = -0\.5"):
        vs.axisymmetric(weak.mapped(meshgen.squares(2), np.eye(2), -0.5))
    space = vs.scalar_space(vs.axisymmetric(meshgen.squares(2)))
    u = weak.diffuse(space, 0, [vs.Value("left", 1), vs.Value("right", 2)])
    assert u(0, 0.5) == pytest.approx(2)
    assert "lies on the axis" in caplog.text
