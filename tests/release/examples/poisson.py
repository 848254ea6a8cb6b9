"""Poisson's equation on Voronoi cells, with its errors and a picture."""

import numpy as np

import meshgen
import vemsolve as vs


def exact(x, y):
    return np.sin(3 * x) * np.cos(4 * y)


def stiffness(u, v, cell):
    return cell.integral(u.grad @ v.grad) + cell.stabilization(u, v)


space = vs.scalar_space(meshgen.voronoi(400, "l-shape"), order=2)
matrix = vs.assemble_matrix(stiffness, space)
load = vs.assemble_vector(lambda v, cell: cell.integral(25 * cell.at(exact) * v.value), space)
u = vs.solve(matrix, load, space, [vs.Value("all", exact)])
errors = vs.error_norms(u, exact)
print(errors)
vs.plot(u).figure.savefig("poisson.png")
