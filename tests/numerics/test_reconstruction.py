import numpy as np
import pytest
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics import weak
from tests.numerics.manufactured import x, y
from vemsolve.forms.assembly import assemble_jacobian, assemble_residual


@pytest.mark.parametrize(
    ("family", "order", "revolved"),
    [("voronoi", 2, False), ("nonconvex", 3, False), ("hanging", 4, False), ("voronoi", 2, True)],
)
def test_the_velocity_error_ignores_the_pressure(family, order, revolved):
    mesh = weak.MESHES[family](4)
    space = weak.flow_space(vs.axisymmetric(mesh) if revolved else mesh, order)
    exact = sp.expand(mms.curl(x**2 * sp.sin(2 * y)) / (x if revolved else 1))
    viscous = mms.data(sp.expand(-weak.laplacian(exact, revolved)))
    gradient = mms.data(mms.grad(sp.sin(3 * x) * sp.cos(4 * y)))
    boundary = [[vs.Value("all", mms.data(exact))], [vs.ZeroMean()]]
    solver = vs.Solver(vs.assemble_matrix(weak.stokes, space), space, boundary)

    def error(load, scale):
        velocity, _ = solver.solve(load(space, viscous) + scale * load(space, gradient))
        return vs.error_norms(velocity, mms.data(exact))["l2"]

    assert error(weak.robust_load, 1e6) == pytest.approx(error(weak.robust_load, 1), rel=1e-4)
    assert error(weak.robust_load, 1) < 2 * error(weak.load, 0)
    assert error(weak.load, 1e6) > 100 * error(weak.load, 0)


@pytest.mark.parametrize("order", [2, 4])
def test_the_reconstruction_keeps_polynomials_and_low_moments(order):
    space = vs.divergence_free_space(meshgen.composite(2), order)
    value = mms.data([mms.polynomial(order), (x - y) ** order])
    smooth = space.interpolate(value)
    rough = vs.Field(space, np.random.default_rng(0).standard_normal(space.size))

    def defects(cell):
        error, w = cell.known(smooth).reconstructed - cell.at(value), cell.known(rough)
        return [error @ error, *(w.reconstructed - w.value) * (cell.x + 2 * cell.y) ** (order - 2)]

    assert abs(vs.integrate(defects, space)).max() < 1e-12


def test_a_reconstruction_may_stand_anywhere_in_a_nonlinear_form():
    space = vs.divergence_free_space(meshgen.hexagons(2), 2)

    def form(u, v, cell):
        w = u.reconstructed
        return cell.integral((u.grad @ w) @ v.reconstructed + cell.x * (w @ w) * (w @ v.value))

    at, step = np.random.default_rng(0).standard_normal((2, space.size))
    ahead, behind = (assemble_residual([(form, None)], space, at + t * step) for t in (1e-6, -1e-6))
    derivative = assemble_jacobian([(form, None)], space, at) @ step
    np.testing.assert_allclose((ahead - behind) / 2e-6, derivative, atol=1e-6)
