"""Multifrontal LU, or LDLᵀ for a symmetric matrix, by the kernel in multifrontal.c.

It is ours because SuperLU is several times slower, and the faster libraries are under the GPL or
have wheels for few platforms. It does not pivot: `LinearSolver` notices when that matters.
"""

import ctypes
import weakref
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from vemcommon.native import call, kernel
from vemcommon.threads import in_threads, thread_count
from vemsolve.data import FloatArray, IntArray
from vemsolve.solvers.dissection import Dissection, MisfitError, levels_of
from vemsolve.solvers.scaled import ScaledMatrix

Precision = type[np.float32 | np.float64]
Span = tuple[int, int]

# Below this many unknowns, waking a thread costs more than it gains.
THREADED = 20_000
_FAILURES: dict[int, Callable[[], Exception]] = {
    1: partial(LinAlgError, "a pivot is zero"),
    2: MisfitError,
    3: partial(MemoryError, "the factors of a linear system do not fit into memory"),
}


class _Tree(ctypes.Structure):
    _fields_ = (
        ("sizes", ctypes.c_int64 * 3),
        ("arrays", ctypes.c_void_p * 12),
        *((name, ctypes.c_void_p) for name in ("column_starts", "entries", "fronts")),
    )


def compiled(dtype: Precision) -> ctypes.CDLL | None:
    real = "float" if dtype is np.float32 else "double"
    return kernel(Path(__file__).with_suffix(".c"), f"REAL={real}")


class CompiledFactors:
    """Factors of the scaled matrix plus its shift, less the unknowns of scale 0.

    Raises LinAlgError for a zero pivot, and MisfitError if the dissection does not fit.
    """

    def __init__(self, matrix: ScaledMatrix, dissection: Dissection, dtype: Precision) -> None:
        library = compiled(dtype)
        assert library is not None
        self._library, self.dtype = library, dtype
        order, parts, starts = dissection.elimination(matrix.scale > 0)
        self._unknowns, self._stages = len(order), _stages(parts, len(order))
        ranks = np.full(len(matrix.scale), -1)
        ranks[order] = np.arange(len(order))
        self._arrays = [a.astype(np.int32) for a in (starts, *_family(parts), order, ranks)]

        signs = matrix.symmetrising_signs()
        self._signs = None if signs is None or signs.min() > 0 else signs
        row_scale = matrix.scale if self._signs is None else self._signs * matrix.scale
        arrays: tuple[Any, ...] = (
            *self._arrays,
            *matrix.rows,
            row_scale,
            matrix.scale,
            matrix.shift,
        )
        sizes = len(parts), len(order), signs is not None
        tree = _Tree(sizes, tuple(array.ctypes.data for array in arrays))
        self._tree = ctypes.pointer(tree)
        weakref.finalize(self, library.release, self._tree)
        _check(library.create(self._tree))
        lower_triangle = self._transposed(matrix.spans) if signs is None else None
        for stage in self._stages:
            in_threads(lambda span: _check(call(library.factorise, self._tree, *span)), stage)
        del lower_triangle
        self._widest = library.widest(self._tree)

    def _transposed(self, spans: list[Span]) -> tuple[IntArray, Any]:
        """Count the entries below the diagonal in each column and span of rows, then store them."""
        cursors = np.zeros((len(spans), self._unknowns), dtype=np.int64)

        def advance(part: int) -> None:
            call(self._library.transpose, self._tree, *spans[part], cursors[part])

        in_threads(advance, range(len(spans)))
        starts = np.append(0, cursors.sum(axis=0).cumsum())
        cursors[:] = starts[:-1] + cursors.cumsum(axis=0) - cursors
        entries = np.empty(starts[-1] + 1, np.dtype([("", np.int32), ("", self.dtype)], align=True))
        tree = self._tree.contents
        tree.column_starts, tree.entries = starts.ctypes.data, entries.ctypes.data
        in_threads(advance, range(len(spans)))
        return starts, entries

    def solve(self, rhs: FloatArray) -> FloatArray:
        rhs = np.ascontiguousarray(rhs if self._signs is None else rhs * self._signs, dtype=float)
        ranked, solution = np.empty(self._unknowns, self.dtype), np.zeros(len(rhs))

        def substitute(function: Any, vector: FloatArray, span: Span) -> None:
            call(function, self._tree, *span, vector, ranked, np.empty(self._widest, self.dtype))

        for stage in self._stages:
            in_threads(partial(substitute, self._library.forward, rhs), stage)
        for stage in reversed(self._stages):
            in_threads(partial(substitute, self._library.backward, solution), stage)
        return solution


def _check(status: int) -> None:
    if status:
        raise _FAILURES[status]()


def _family(parts: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """Each front's parent, first child and next sibling, or −1. Empty parts have no front."""
    fronts = np.full(parts.max() + 1, -1)
    fronts[parts] = np.arange(len(parts))
    above = parts >> 1
    while (empty := (above > 0) & (fronts[above] < 0)).any():
        above[empty] >>= 1
    parents = fronts[above]
    children = np.argsort(parents, kind="stable")[np.count_nonzero(parents < 0) :]
    is_first = np.diff(parents[children], prepend=-1) != 0
    first_children, siblings = np.full((2, len(parts)), -1)
    first_children[parents[children[is_first]]] = children[is_first]
    siblings[children[:-1]] = np.where(is_first[1:], -1, children[1:])
    return parents, first_children, siblings


def _stages(parts: IntArray, unknowns: int) -> list[list[Span]]:
    """Spans of fronts that can run at once: whole subtrees, then the levels above them.

    Every front does the same sums however they are grouped.
    """
    threads = thread_count() if unknowns >= THREADED else 1
    if threads == 1:
        return [[(0, len(parts))]]
    levels, split = levels_of(parts), (threads - 1).bit_length() + 1
    roots = np.where(levels >= split, parts >> np.maximum(levels - split, 0), parts)
    starts = np.flatnonzero(np.diff(roots, prepend=0, append=0)).tolist()
    stages: list[list[Span]] = [[] for _ in range(split + 1)]
    for first, last in pairwise(starts):
        stages[min(levels[first], split)].append((first, last))
    return stages[::-1]
