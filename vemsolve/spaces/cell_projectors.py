"""The projectors of a single cell, for those who want to look at them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError

if TYPE_CHECKING:
    from vemsolve.spaces.space import Space


@dataclass(frozen=True, eq=False)
class CellProjectors:
    """One cell's matrices, from its N unknowns to coefficients in its m basis polynomials.

    In a vector space each matrix but the last has the component as a further, first axis.

    Attributes:
        dofs: The numbers of the cell's unknowns in the space.
        basis: Takes x and y, and gives the m polynomials there. They are ordered by degree,
            start with 1, and are orthonormal for the mean over the cell.
        l2: Π⁰ₖ, of shape (m, N).
        elliptic: Π^∇ₖ, of shape (m, N).
        gradient: Π⁰ₖ₋₁∇, of shape (2, m of degree k − 1, N).
        polynomial_dofs: The unknowns of each polynomial: (N, m), or (N, 2, m) for vectors.
    """

    dofs: IntArray
    basis: Callable[[ArrayLike, ArrayLike], FloatArray]
    l2: FloatArray
    elliptic: FloatArray
    gradient: FloatArray
    polynomial_dofs: FloatArray


def cell_projectors(space: "Space", cell: int) -> CellProjectors:
    if not isinstance(cell, int | np.integer) or not 0 <= cell < space.mesh.n_cells:
        raise InputError(f"the cells are numbered 0 to {space.mesh.n_cells - 1}, not {cell!r}")
    index = next(i for i, batch in enumerate(space.batches) if cell in batch.cells)
    local = space.elements[index].take(np.flatnonzero(space.batches[index].cells == cell))

    def basis(x: ArrayLike, y: ArrayLike) -> FloatArray:
        points = np.array(np.broadcast_arrays(x, y), dtype=float)
        relative = points.reshape(2, 1, -1) - space.mesh.centroids[cell, :, None, None]
        return local.basis.at(relative).reshape(-1, *points.shape[1:])

    def of_copies(matrix: FloatArray) -> FloatArray:
        spread = np.einsum("ab,i...n->ai...bn", np.eye(space.copies), matrix)
        return spread.reshape(*space.shape, *matrix.shape[1:-1], space.copies * matrix.shape[-1])

    dofs = (local.dofs + space.block_size * np.arange(space.copies)[:, None]).ravel()
    matrices = (
        local.l2,
        local.elliptic,
        local.gradient,
        np.moveaxis(local.polynomial_dofs, 1, 3),
    )
    l2, elliptic, gradient, transposed = (of_copies(matrix[0]) for matrix in matrices)
    return CellProjectors(dofs, basis, l2, elliptic, gradient, np.moveaxis(transposed, -1, 0))
