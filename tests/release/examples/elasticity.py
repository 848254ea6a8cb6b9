"""Plane-stress elasticity: a cantilever under an end load, against Timoshenko's closed form."""

import numpy as np

import meshgen
import vemsolve as vs

LENGTH, DEPTH, YOUNG, POISSON, LOAD = 8.0, 2.0, 1e4, 0.3, 1.0
INERTIA = DEPTH**3 / 12
SHEAR, LAME = YOUNG / (2 + 2 * POISSON), YOUNG * POISSON / (1 - POISSON**2)


def displacement(x, y):
    along = (6 * LENGTH - 3 * x) * x + (2 + POISSON) * (y**2 - DEPTH**2 / 4)
    across = 3 * POISSON * y**2 * (LENGTH - x) + (4 + 5 * POISSON) * DEPTH**2 * x / 4
    across += (3 * LENGTH - x) * x**2
    return LOAD / (6 * YOUNG * INERTIA) * np.array([y * along, -across])


def end_traction(x, y):
    return 0, -LOAD / (2 * INERTIA) * (DEPTH**2 / 4 - y**2)


def strain(u):
    return (u.grad + u.grad.T) / 2


def energy(u, v, cell):
    stress = 2 * SHEAR * strain(u) + LAME * u.div * np.eye(2)
    return cell.integral(vs.inner(stress, strain(v))) + cell.stabilization(u, v, 2 * SHEAR)


mesh = meshgen.voronoi(300, "POLYGON ((0 -1, 8 -1, 8 1, 0 1, 0 -1))")
space = vs.vector_space(vs.scalar_space(mesh, order=2))
boundary = [vs.Value("left", displacement), vs.Flux("right", end_traction)]
u = vs.solve(vs.assemble_matrix(energy, space), np.zeros(space.size), space, boundary)

deflection, closed_form = u(LENGTH, 0)[1], displacement(LENGTH, 0)[1]
print(f"tip deflection {deflection:.6f}, closed form {closed_form:.6f}")
vs.plot(u, streamlines=False, label="displacement").figure.savefig("elasticity.png")
