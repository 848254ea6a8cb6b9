"""Polynomials that are not joined from cell to cell."""

from functools import cached_property

import numpy as np

from vemsolve.spaces.batches import Batch
from vemsolve.spaces.elements.base import Element, Projectors
from vemsolve.spaces.numbering import Layout
from vemsolve.spaces.polynomials import Basis, dimension, orthonormal_basis


class Discontinuous(Element):
    """The unknowns are the coefficients in each cell's orthonormal basis."""

    kind = "discontinuous"
    vector_kind = "discontinuous-vector"
    least_order = 0

    @cached_property
    def layout(self) -> Layout:
        return Layout(cell=dimension(self.order))

    def projectors(self, batch: Batch) -> Projectors:
        return self.in_basis(orthonormal_basis(batch, self.order))

    def in_basis(self, basis: Basis) -> Projectors:
        size = self.layout.cell
        identity = np.broadcast_to(np.eye(size), (len(basis.frame), 1, size, size))
        gradient = basis.derivatives[:, None]
        return Projectors(basis, identity, identity, gradient, identity.transpose(0, 2, 1, 3))
