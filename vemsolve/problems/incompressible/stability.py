"""The constants of the stability theorems, computed on one mesh."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigs, splu

from vemsolve.data import BoolArray, FloatArray
from vemsolve.forms.assembly import assemble_vector
from vemsolve.forms.scatter import Matrix
from vemsolve.problems.incompressible.boundary import FlowBoundary
from vemsolve.problems.incompressible.chambers import Chambers
from vemsolve.spaces.space import MixedSpace, Space
from vemsolve.spaces.symmetry import volumes


def least_singular_value(matrix: Matrix, gram: Matrix, boundary: FlowBoundary) -> float:
    """inf sup (v · matrix u) / (‖u‖ ‖v‖) over the free velocities and pressures.

    `gram` gives the norm, in which a pressure counts up to its mean in each closed chamber.
    """
    constraints, free = boundary.constraints, ~boundary.constraints.fixed
    matrix, gram = (constraints.turned_matrix(one).tocsr()[free][:, free] for one in (matrix, gram))
    chambers = Chambers(boundary.velocity.mesh, boundary.parts)
    closed = np.flatnonzero(chambers.closed)
    means = [_mean(boundary, chambers.of_cells == chamber)[free] for chamber in closed]
    # SciPy's factors also solve with the transpose.
    factors = splu(matrix.tocsc())

    def weighted(dofs: FloatArray) -> FloatArray:
        return gram @ dofs - sum(mean * (mean @ dofs) for mean in means)

    def inverse(dofs: FloatArray) -> FloatArray:
        return factors.solve(weighted(factors.solve(weighted(dofs), "T")))

    start = np.random.default_rng(0).standard_normal(matrix.shape[0])
    operator = LinearOperator(matrix.shape, inverse, dtype=float)
    (largest,) = eigs(operator, 1, v0=start, tol=1e-6, return_eigenvectors=False)
    return float(abs(largest) ** -0.5)


def _mean(boundary: FlowBoundary, inside: BoolArray) -> FloatArray:
    """The functional whose square is the part of ‖p‖² that the mean in these cells makes."""
    space = MixedSpace(boundary.velocity, boundary.pressure)
    total = assemble_vector(lambda v, c: c.integral(c.constant(1.0 * inside) * v[1].value), space)
    return total / np.sqrt(volumes(boundary.pressure.mesh)[inside].sum())


def inverse_constants(space: Space) -> FloatArray:
    """For each cell, the largest h |φ|₁ / ‖φ‖₀ among the polynomials of the space's order."""
    constants = np.zeros(space.mesh.n_cells)
    for batch, element in zip(space.batches, space.elements, strict=True):
        # The basis is orthonormal, so these matrices need no mass matrix beside them.
        constants[batch.cells] = np.linalg.norm(element.basis.gradients(), 2, axis=(1, 2))
    return constants * space.mesh.diameters
