"""Weak forms and meshes that the tests of spaces and forms share."""

import numpy as np
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics.manufactured import x

# Non-convex cells, hanging nodes, and Voronoi cells.
MESHES = {
    "nonconvex": meshgen.nonconvex,
    "hanging": lambda size: meshgen.refine(meshgen.squares(size), np.arange(0, size**2, 3)),
    "voronoi": lambda size: meshgen.voronoi(size**2, seed=size),
}
TURN = np.array([[0.8, -0.6], [0.6, 0.8]])


def mapped(mesh, matrix, shift=0):
    vertices = mesh.vertices @ np.array(matrix).T + shift
    return meshgen.Mesh(vertices, mesh.offsets, mesh.indices, mesh.boundaries)


def stiffness(u, v, cell):
    viscous = vs.inner(u.grad, v.grad) + u.hoop * v.hoop
    return cell.integral(viscous) + cell.stabilization(u, v)


def stokes(trial, test, cell):
    (u, p), (v, q) = trial, test
    return stiffness(u, v, cell) - cell.integral(p.value * v.div + q.value * u.div)


def load(space, source):
    def form(v, cell):
        first = v[0] if isinstance(v, tuple) else v
        return cell.integral(vs.inner(cell.at(source), first.value))

    return vs.assemble_vector(form, space)


def diffuse(space, source, boundary):
    return vs.solve(vs.assemble_matrix(stiffness, space), load(space, source), space, boundary)


def flow_space(mesh, order):
    velocity = vs.divergence_free_space(mesh, order)
    return vs.MixedSpace(velocity, vs.discontinuous_space(mesh, order - 1))


def flow(space, source, boundary):
    matrix = vs.assemble_matrix(stokes, space)
    return vs.solve(matrix, load(space, source), space, [boundary, [vs.ZeroMean()]])


def laplacian(u, revolved=False):
    if isinstance(u, sp.MatrixBase):
        hoop = sp.Matrix([u[0] / x**2 if revolved else 0, 0])
        return u.applyfunc(lambda part: laplacian(part, revolved)) - hoop
    return mms.div(mms.grad(u)) + (u.diff(x) / x if revolved else 0)


def errors(field, exact):
    return vs.error_norms(field, mms.data(exact), mms.data(mms.grad(exact)))


def rates(errors_on, coarse, fine):
    """Against the root of the cells' mean area."""
    before, after = errors_on(coarse), errors_on(fine)
    ratio = np.log(fine.n_cells / coarse.n_cells) / 2
    return {name: np.log(before[name] / after[name]) / ratio for name in before}


def robust_load(space, source):
    return vs.assemble_vector(lambda v, c: c.integral(c.at(source) @ v[0].reconstructed), space)


def darcy_space(mesh, order):
    return vs.MixedSpace(vs.flux_space(mesh, order), vs.discontinuous_space(mesh, order))


def darcy(space, source, boundary, pressure=(), resistance=1):
    def form(trial, test, cell):
        (u, p), (v, q) = trial, test
        coupling = cell.integral(p.value * v.div + q.value * u.div)
        return cell.mass(u, v, cell.at(resistance)) - coupling

    rhs = vs.assemble_vector(lambda v, cell: cell.integral(-cell.at(source) * v[1].value), space)
    return vs.solve(vs.assemble_matrix(form, space), rhs, space, [boundary, pressure])


def bending(u, v, cell, poisson=0.3):
    energy = (1 - poisson) * vs.inner(u.hessian, v.hessian) + poisson * u.laplacian * v.laplacian
    return cell.integral(energy) + cell.stabilization(u, v)


def bend(space, source, boundary):
    return vs.solve(vs.assemble_matrix(bending, space), load(space, source), space, boundary)


def shuffled(mesh):
    """The same mesh with its vertices in another order, so that edges run either way."""
    order = np.random.default_rng(0).permutation(mesh.n_vertices)
    new = np.argsort(order)
    names = {name: new[pairs] for name, pairs in mesh.boundaries.items()}
    return meshgen.Mesh(mesh.vertices[order], mesh.offsets, new[mesh.indices], names)
