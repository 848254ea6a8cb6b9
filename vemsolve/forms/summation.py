"""The sum of many local matrices as one sparse matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from vemcommon.native import call, kernel
from vemcommon.threads import in_threads, thread_count
from vemsolve.data import FloatArray, IntArray
from vemsolve.spaces.sharing import compact

Matrix: TypeAlias = Any  # scipy.sparse.csr_array

# Fewer local entries are not worth a kernel, or a second thread.
COMPILED, THREADED = 200_000, 2_000_000


@dataclass(frozen=True, eq=False)
class Block:
    """Local matrices (cells or 1, N, M), their rows (cells, N) and their columns (cells, M),
    which count from `corner` on."""

    values: FloatArray
    rows: IntArray
    columns: IntArray
    corner: tuple[int, int]

    @property
    def shape(self) -> tuple[int, ...]:
        return *self.rows.shape, self.columns.shape[1]


def summed(blocks: Sequence[Block], shape: tuple[int, int]) -> Matrix:
    entries = sum(block.rows.size * block.columns.shape[1] for block in blocks)
    if not entries:
        return sparse.csr_array(shape)
    if entries >= COMPILED and (library := kernel(Path(__file__).with_suffix(".c"))):
        return _compiled_sum(library, blocks, shape, 1 if entries < THREADED else thread_count())
    return _product_sum(blocks, shape, np.int32 if entries < 2**31 else np.int64)


def _product_sum(blocks: Sequence[Block], shape: tuple[int, int], index: type) -> Matrix:
    """All local rows are stacked, and a sparse product adds them, which needs no sorting."""

    def joined(arrays: list[Any], dtype: type) -> Any:
        whole = [np.broadcast_to(a, block.shape) for a, block in zip(arrays, blocks, strict=True)]
        return np.concatenate(whole, axis=None, dtype=dtype)

    values = joined([block.values for block in blocks], float)
    columns = joined([block.columns[:, None] + block.corner[1] for block in blocks], index)
    owners = np.concatenate([block.rows.ravel() + block.corner[0] for block in blocks])
    widths = np.repeat([0, *(b.shape[2] for b in blocks)], [1, *(b.rows.size for b in blocks)])
    stacked: tuple[Any, ...] = (values, columns, np.cumsum(widths, dtype=index))
    gather: tuple[Any, ...] = (
        np.ones(len(owners)),
        owners,
        np.arange(len(owners) + 1, dtype=index),
    )
    adding = sparse.csc_array(gather, shape=(shape[0], len(owners))).tocsr()
    return adding @ sparse.csr_array(stacked, shape=(len(owners), shape[1]))


def _compiled_sum(
    library: Any, blocks: Sequence[Block], shape: tuple[int, int], parts: int
) -> Matrix:
    height, width = shape
    kept, entries = [], []
    for block in blocks:
        local = np.ascontiguousarray(compact(block.values), dtype=float)
        if local.shape[1:] != block.shape[1:] or len(local) not in (1, len(block.rows)):
            raise ValueError(f"local matrices {local.shape} do not fit unknowns {block.shape}")
        numbers = (np.ascontiguousarray(a, dtype=np.int32) for a in (block.rows, block.columns))
        kept.append((local, *numbers))
        stride = local[0].size if len(local) > 1 else 0
        entries.append([*(a.ctypes.data for a in kept[-1]), stride, *block.shape, *block.corner])
    table = np.array(entries, dtype=np.int64)
    starts, bounds, pointers = (np.zeros(height + more, dtype=np.int64) for more in (2, 1, 1))
    sources = np.empty(sum(block.rows.size for block in blocks), dtype=np.int64)
    call(library.list_sources, table, len(table), height, starts, bounds, sources)
    # Memory that is never written costs nothing, so an upper bound will do.
    values, indices = np.empty(bounds[-1]), np.empty(bounds[-1], dtype=np.int32)

    def add(span: tuple[int, int]) -> None:
        room = indices[bounds[span[0]] :], values[bounds[span[0]] :], pointers[1:]
        call(library.add_rows, table, starts, sources, *span, np.full(width, -1), *room)

    spans = list(pairwise(height * part // parts for part in range(parts + 1)))
    in_threads(add, spans)
    for first, last in spans[1:]:
        count = pointers[last] if last > first else 0
        for array in (values, indices):
            array[pointers[first] :][:count] = array[bounds[first] :][:count]
        pointers[first + 1 : last + 1] += pointers[first]
    for array in (values, indices):
        array.resize(pointers[-1], refcheck=False)
    narrow = pointers.astype(np.int32) if pointers[-1] < 2**31 else pointers
    return sparse.csr_array((values, indices, narrow), shape=shape)
