"""A sparse matrix scaled to unit diagonal, which takes the units out of its residuals."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from vemcommon.native import call, kernel
from vemcommon.threads import in_threads, thread_count
from vemsolve.data import BoolArray, FloatArray
from vemsolve.errors import SolveError
from vemsolve.forms.scatter import Matrix
from vemsolve.solvers.krylov import dot, norm

# A zero pressure block gets this on its diagonal, so that every front can be eliminated.
SADDLE_SHIFT = 1e-7
# Matrices with fewer entries are not worth a kernel, or a second thread.
COMPILED, THREADED = 100_000, 1_000_000
# Most matrices that are not symmetric show it within so many rows.
SAMPLE = 500
ASYMMETRY = 1e-11


class ScaledMatrix:
    """diag(scale) · matrix · diag(scale), with no copy made. Fixed unknowns have the scale 0."""

    def __init__(self, matrix: Matrix, free: BoolArray) -> None:
        matrix = sparse.csr_array(matrix)
        self.matrix = matrix = matrix.astype(float, copy=matrix.dtype != float)
        self.rows = _rows(matrix)
        count = 1 if matrix.nnz < THREADED else thread_count()
        self.spans = list(pairwise(len(free) * part // count for part in range(count + 1)))
        worthwhile = self.rows and matrix.nnz > COMPILED
        self._kernel = kernel(Path(__file__).with_suffix(".c")) if worthwhile else None
        diagonal = self._diagonal()
        self.shift = np.zeros(len(free))
        self.shift[(diagonal == 0) & free] = SADDLE_SHIFT
        self.weights = _unit_weights(matrix, diagonal)
        self.scale = free / self.weights

    def __call__(self, vector: FloatArray) -> FloatArray:
        vector = self.scale * vector
        if self._kernel is None:
            return self.scale * (self.matrix @ vector)
        product = np.empty(len(vector))
        self._by_rows(self._kernel.multiply, self.scale, vector, product)
        return product

    def explicit(self) -> Matrix:
        """As a matrix, with ones on the diagonal for the fixed unknowns."""
        scale = sparse.diags_array(self.scale)
        return scale @ self.matrix @ scale + sparse.diags_array(1.0 * (self.scale == 0))

    def symmetrising_signs(self) -> FloatArray | None:
        """Signs for the rows that make the matrix symmetric, as for Stokes's equations, or None."""
        size = len(self.scale)
        if self._kernel and self._found_signs(SAMPLE) is None:
            return None
        if self._is_symmetric(ones := np.ones(size)):
            return ones
        signs = self._found_signs(size) if self._kernel else None
        return signs if signs is not None and self._is_symmetric(signs) else None

    def _found_signs(self, rows: int) -> FloatArray | None:
        assert self._kernel is not None
        size = len(self.scale)
        signs, queue = np.zeros(size), np.empty(size, dtype=np.int32)
        fits = call(self._kernel.find_signs, *self.rows, self.scale, signs, queue, size, rows)
        return signs if fits else None

    def _is_symmetric(self, signs: FloatArray) -> bool:
        first, second = np.random.default_rng(0).random((2, len(signs))) - 0.5
        image = signs * self(first)
        defect = dot(second, image) - dot(first, signs * self(second))
        return abs(defect) <= ASYMMETRY * norm(image)

    def _diagonal(self) -> FloatArray:
        if self._kernel is None:
            diagonal, finite = self.matrix.diagonal(), np.isfinite(self.matrix.data).all()
        else:
            diagonal = np.empty(self.matrix.shape[0])
            finite = all(self._by_rows(self._kernel.survey, diagonal))
        if not finite:
            raise SolveError("the matrix of a linear system is not finite")
        return diagonal

    def _by_rows(self, function: Any, *vectors: FloatArray) -> list[int]:
        return in_threads(lambda span: call(function, *self.rows, *vectors, *span), self.spans)


def _rows(matrix: Matrix) -> tuple[Any, ...]:
    """Pointers, indices and values as the kernels take them, or nothing if there are too many.

    SciPy may sort a matrix in place at any time, so all three are shared with it or none is.
    """
    arrays = matrix.indptr, matrix.indices, matrix.data
    if matrix.nnz >= 2**31:
        return ()
    if arrays[0].dtype == arrays[1].dtype == np.int32 and all(a.flags.c_contiguous for a in arrays):
        return arrays
    return arrays[0].astype(np.int32), arrays[1].astype(np.int32), arrays[2].copy()


def _unit_weights(matrix: Matrix, diagonal: FloatArray) -> FloatArray:
    """The roots of the diagonal; a zero entry is stood in for by its Schur complement's."""
    diagonal = abs(diagonal)
    empty = np.flatnonzero(diagonal == 0)
    if len(empty):
        inverse = np.divide(1, diagonal, out=np.zeros_like(diagonal), where=diagonal > 0)
        diagonal[empty] = matrix[empty].power(2) @ inverse
    return np.sqrt(np.where(diagonal > 0, diagonal, 1))
