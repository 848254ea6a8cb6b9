"""The highest orders on offer, on cells that are not convex."""

from functools import cache

import numpy as np
import pytest
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics.manufactured import x, y

HIGH = [7, 8, 9, 10]


def operator(u, v, cell):
    return cell.integral(u.grad @ v.grad + u.value * v.value) + cell.stabilization(u, v)


@cache
def error(exact, order):
    space = vs.scalar_space(meshgen.nonconvex(2), order)
    source = mms.data(exact - mms.div(mms.grad(exact)))
    load = vs.assemble_vector(lambda v, cell: cell.integral(cell.at(source) * v.value), space)
    matrix = vs.assemble_matrix(operator, space)
    solution = vs.solve(matrix, load, space, [vs.Value("all", mms.data(exact))])
    return vs.error_norms(solution, mms.data(exact), mms.data(mms.grad(exact)))["h1"]


@pytest.mark.parametrize("order", HIGH)
def test_a_polynomial_of_the_order_is_exact(order):
    assert error(((1 + x + 2 * y) / 4) ** order + (x - y / 2) ** order, order) < 1e-10


def test_each_order_gains_on_a_smooth_solution():
    errors = np.array([error(sp.sin(3 * x + 1) * sp.cos(4 * y), k) for k in (6, *HIGH)])
    assert (errors[1:] < errors[:-1] / 5).all()
    assert errors[-1] < 1e-6


@pytest.mark.parametrize("order", [7, 10])
def test_stokes_patch(order):
    stream, pressure = ((1 + x + 2 * y) / 4) ** (order + 1), (x - y / 2) ** (order - 1)
    problem = mms.navier_stokes(mms.curl(stream), pressure)
    assert max(mms.errors(problem, meshgen.nonconvex(2), order).values()) < 1e-8
