"""Multifrontal LU in NumPy, for matrices that need pivoting and machines without a C compiler.

Each part of the dissection eliminates its own unknowns from one dense matrix, its front, and
hands the Schur complement to its parent. Rows are exchanged within a part.
"""

from itertools import pairwise

import numpy as np
from numpy.linalg import LinAlgError
from scipy import sparse

from vemsolve.data import FloatArray, IntArray
from vemsolve.forms.scatter import Matrix
from vemsolve.solvers.dissection import Dissection, MisfitError
from vemsolve.solvers.scaled import ScaledMatrix

# Fronts start from this and not from zero: fill that decays with distance would otherwise reach
# the subnormal numbers, on which processors are a hundred times slower. The matrix is of order 1.
BACKGROUND = {np.float32: 1e-17, np.float64: 1e-100}
ROWS_PER_CHUNK = 2048
# Each front costs a few dozen calls of NumPy, so they should be few.
UNKNOWNS_PER_LEAF = 128


class FrontalFactors:
    """Factors of the scaled matrix plus its shift, less the unknowns of scale 0.

    Raises LinAlgError for a singular front, and MisfitError if the dissection does not fit.
    """

    def __init__(
        self, matrix: ScaledMatrix, dissection: Dissection, dtype: type[np.float32 | np.float64]
    ) -> None:
        self.dtype = dtype
        self._order, *fronts = dissection.coarsened(UNKNOWNS_PER_LEAF).elimination(matrix.scale > 0)
        parts, starts = (array.tolist() for array in fronts)
        self._fronts: list[tuple[slice, IntArray, FloatArray, FloatArray]] = []
        right, below = _split(matrix.matrix, matrix.scale, self._order, starts, dtype)
        shift = matrix.shift[self._order]
        local = np.empty(len(self._order), dtype=np.intp)
        workspace = np.empty(0, dtype=dtype)
        waiting: list[tuple[int, IntArray, FloatArray]] = []
        for part, (start, end) in zip(parts, pairwise(starts), strict=True):
            children = []
            while waiting and _is_inside(waiting[-1][0], part):
                children.append(waiting.pop())
            rows, columns, values = right.of(start, end)
            lower_columns, lower_rows, lower_values = below.of(start, end)
            touched = np.concatenate([columns, lower_rows, *(child[1] for child in children)])
            if len(touched) and touched.min() < start:
                raise MisfitError
            halo = _distinct(touched[touched >= end], local)
            own, size = end - start, end - start + len(halo)
            local[start:end], local[halo] = np.arange(own), np.arange(own, size)
            if len(workspace) < size**2:
                workspace = np.empty(size**2, dtype=dtype)
            front = workspace[: size**2].reshape(size, size)
            front.fill(BACKGROUND[dtype])
            front[rows, local[columns]] = values
            front[local[lower_rows], lower_columns] = lower_values
            workspace[: own * (size + 1) : size + 1] += shift[start:end]
            for _, unknowns, complement in children:
                _extend_add(front, local[unknowns], complement)
            forward, backward, complement = _eliminate(front, own)
            self._fronts.append((slice(start, end), halo, forward, backward))
            if len(halo):
                waiting.append((part, halo, complement))
        if waiting:
            raise MisfitError

    def solve(self, rhs: FloatArray) -> FloatArray:
        work: FloatArray = (rhs[self._order] + BACKGROUND[self.dtype]).astype(self.dtype)
        for own, halo, forward, _ in self._fronts:
            values = forward.dot(work[own])
            count = len(values) - len(halo)
            work[own] = values[:count]
            work[halo] -= values[count:]
        for own, halo, _, backward in reversed(self._fronts):
            work[own] -= backward.dot(work[halo])
        solution = np.zeros(len(rhs))
        solution[self._order] = work
        return solution


class _Entries:
    """A compressed matrix read out by ranges of its major index."""

    def __init__(self, matrix: Matrix) -> None:
        self.pointers, self.minor, self.values = matrix.indptr, matrix.indices, matrix.data
        self.counts = np.diff(matrix.indptr)

    def of(self, start: int, end: int) -> tuple[IntArray, IntArray, FloatArray]:
        span = slice(self.pointers[start], self.pointers[end])
        major = np.arange(end - start).repeat(self.counts[start:end])
        return major, self.minor[span].astype(np.intp), self.values[span]


def _is_inside(part: int, other: int) -> bool:
    return part > other and part >> (part.bit_length() - other.bit_length()) == other


def _split(
    matrix: Matrix, scale: FloatArray, order: IntArray, starts: list[int], dtype: type
) -> tuple[_Entries, _Entries]:
    """By rows the entries in and right of the diagonal blocks; by columns those below them."""
    rank = np.full(len(scale), -1, dtype=matrix.indices.dtype)
    rank[order] = np.arange(len(order))
    block_starts = np.repeat(np.array(starts[:-1], dtype=rank.dtype), np.diff(starts))
    halves: tuple[list[Matrix], list[Matrix]] = [], []
    for first in range(0, len(order), ROWS_PER_CHUNK):
        chunk = slice(first, first + ROWS_PER_CHUNK)
        rows = matrix[order[chunk]]
        counts, columns = np.diff(rows.indptr), rank.take(rows.indices)
        values = (rows.data * scale.take(rows.indices) * scale[order[chunk]].repeat(counts)).astype(
            dtype
        )
        is_right = columns >= block_starts[chunk].repeat(counts)
        for half, chosen in zip(halves, (is_right, ~is_right & (columns >= 0)), strict=True):
            kept = np.flatnonzero(chosen)
            pointers = kept.searchsorted(rows.indptr).astype(rank.dtype)
            arrays = values.take(kept), columns.take(kept), pointers
            half.append(sparse.csr_array(arrays, shape=(len(counts), len(order))))
    below = _Entries(sparse.vstack(halves[1], format="csr").tocsc())
    halves[1].clear()
    return _Entries(sparse.vstack(halves[0], format="csr")), below


def _distinct(values: IntArray, scratch: IntArray) -> IntArray:
    """np.unique, without sorting the many repeats."""
    positions = np.arange(len(values))
    scratch[values] = positions
    return np.sort(values[scratch[values] == positions])


def _extend_add(front: FloatArray, where: IntArray, complement: FloatArray) -> None:
    if len(where) > 100:
        # Unknowns are sorted along the cuts, so a large child lands in a few solid blocks.
        breaks = [0, *(np.flatnonzero(np.diff(where) != 1) + 1).tolist(), len(where)]
        if len(breaks) * 30 < len(where):
            runs = [(slice(a, b), slice(where[a], where[a] + b - a)) for a, b in pairwise(breaks)]
            for child_rows, rows in runs:
                for child_columns, columns in runs:
                    front[rows, columns] += complement[child_rows, child_columns]
            return
    flat = (where * len(front))[:, None] + where
    np.add.at(front.reshape(-1), flat.reshape(-1), complement.reshape(-1))


def _eliminate(front: FloatArray, own: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For [[A, B], [C, D]]: [A⁻¹; C A⁻¹], A⁻¹B and D − C A⁻¹B."""
    from scipy.linalg import get_lapack_funcs  # slow to import, and seldom needed

    factor, invert = get_lapack_funcs(("getrf", "getri"), dtype=front.dtype)
    lu, pivots, singular = factor(front[:own, :own])
    if singular:
        raise LinAlgError("a front is singular")
    forward = np.empty((len(front), own), dtype=front.dtype)
    forward[:own] = invert(lu, pivots, lwork=64 * own, overwrite_lu=True)[0]
    np.matmul(front[own:, :own], forward[:own], out=forward[own:])
    backward = forward[:own] @ front[:own, own:]
    complement = front[own:, :own] @ backward
    return forward, backward, np.subtract(front[own:, own:], complement, out=complement)
