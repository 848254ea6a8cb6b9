"""The lowest Dirichlet eigenvalues of the Laplacian on the unit square, against π²(m² + n²)."""

import numpy as np
from scipy.sparse.linalg import eigsh

import meshgen
import vemsolve as vs


def stiffness(u, v, cell):
    return cell.integral(u.grad @ v.grad) + cell.stabilization(u, v)


def mass(u, v, cell):
    # Not stabilised: a stabilised mass puts spurious eigenvalues among the low ones.
    return cell.integral(u.value * v.value)


space = vs.scalar_space(meshgen.hexagons(12), order=3)
free = vs.free_dofs(space, [vs.Value("all")])
a, m = (vs.assemble_matrix(form, space)[free][:, free] for form in (stiffness, mass))
eigenvalues, vectors = eigsh(a, k=6, M=m, sigma=0)
print("eigenvalues over π²:", np.round(eigenvalues / np.pi**2, 5))

dofs = np.zeros(space.size)
dofs[free] = vectors[:, 3]
vs.plot(vs.Field(space, dofs), label="fourth mode").figure.savefig("eigenmode.png")
