"""What every element must do, and the rates of each in the problem that it is made for."""

import numpy as np
import pytest
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics import weak
from tests.numerics.manufactured import x, y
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
def test_every_space_holds_its_polynomials_on_thin_slanted_cells(kind, order):
    mesh = weak.mapped(meshgen.composite(2), weak.TURN @ np.diag([1, 0.01]))
    space = make_space(kind, mesh, order)

    def value(a, b):
        return [(1 + a - 2 * b) ** order, (a + b) ** order][slice(2) if space.shape else 0]

    field = space.interpolate(value)
    assert (space.kind, space.order, space.points.shape) == (kind, order, (space.size, 2))
    np.testing.assert_allclose(field.vertex_values, value(*mesh.vertices.T), atol=1e-7)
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
