"""Adding local vectors and matrices into global ones."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError
from vemsolve.forms.local import Local
from vemsolve.forms.measures import Measure
from vemsolve.forms.regions import Piece
from vemsolve.spaces.space import MixedSpace, Space

Matrix: TypeAlias = Any  # scipy.sparse.csr_array


class _Rows:
    """The rows of many local matrices, stacked as they come.

    A sparse product adds them up at the end, which unlike a COO matrix needs no sorting.
    """

    def __init__(self, capacity: int) -> None:
        # Memory that is never written costs nothing, so an upper bound will do.
        self._values = np.empty(capacity)
        self._columns = np.empty(capacity, dtype=np.int32 if capacity < 2**31 else np.int64)
        self._owners: list[IntArray] = []
        self._widths: list[int] = []
        self._used = 0

    def add(self, rows: IntArray, columns: IntArray, values: Sequence[FloatArray]) -> None:
        shape = (*rows.shape, columns.shape[1])
        span = slice(self._used, self._used + rows.size * columns.shape[1])
        np.concatenate(values, axis=2, out=self._values[span].reshape(shape))
        self._columns[span].reshape(shape)[:] = columns[:, None]
        self._owners.append(rows.ravel())
        self._widths.append(columns.shape[1])
        self._used = span.stop

    def summed(self, height: int, width: int) -> Matrix:
        if not self._used:
            return sparse.csr_array((height, width))
        index_type, owners = self._columns.dtype, np.concatenate(self._owners)
        lengths = np.repeat([0, *self._widths], [1, *map(len, self._owners)])
        stacked = sparse.csr_array(
            (
                self._values[: self._used],
                self._columns[: self._used],
                np.cumsum(lengths, dtype=index_type),
            ),
            shape=(len(owners), width),
        )
        gather = sparse.csc_array(
            (np.ones(len(owners)), owners, np.arange(len(owners) + 1, dtype=index_type)),
            shape=(height, len(owners)),
        )
        return gather.tocsr() @ stacked


class _Blocks:
    """The blocks of a space's unknowns. Block ~b is block b in the cell across an inner edge."""

    def __init__(self, space: MixedSpace) -> None:
        self.spaces: list[Space] = [part for part in space.spaces for _ in range(part.copies)]
        self.starts = [0, *accumulate(part.block_size for part in self.spaces)]

    def counts(self, piece: Piece) -> IntArray:
        """The local unknowns of each block."""
        own = np.array([part.elements[piece.batch].dofs.shape[1] for part in self.spaces])
        return own + self.counts(piece.opposite) if piece.opposite else own

    def local(self, measures: Sequence[Measure]) -> dict[int, tuple[int, IntArray]]:
        """For each signed block, the block that it belongs to and its unknowns within that."""
        return {
            ~block if side else block: (block, measure._element(space).dofs)
            for side, measure in enumerate(measures)
            for block, space in enumerate(self.spaces)
        }


class Collector:
    """Gathers a vector, and a matrix over the given pieces, by block of the test function."""

    def __init__(self, trial: MixedSpace, test: MixedSpace, matrix_pieces: Sequence[Piece]) -> None:
        self._trial, self._test = _Blocks(trial), _Blocks(test)
        capacities = np.zeros(len(self._test.spaces), dtype=int)
        for piece in matrix_pieces:
            cells = test.spaces[0].batches[piece.batch].cells if piece.rows is None else piece.rows
            capacities += len(cells) * self._test.counts(piece) * self._trial.counts(piece).sum()
        self._rows = [_Rows(capacity) for capacity in capacities]
        self.vector = np.zeros(test.size)

    def add(self, local: Local, measures: Sequence[Measure]) -> None:
        """`measures` has the cells of the integrals, and for inner edges also those opposite."""
        if any(test is None for test, _ in local.parts):
            raise InputError("a term of the form lacks the test function")
        trials = self._trial.local(measures)
        for test, (block, rows) in self._test.local(measures).items():
            if (test, None) in local.parts:
                own = self.vector[self._test.starts[block] :]
                np.add.at(own, rows.ravel(), local.parts[test, None].ravel())
            if met := [trial for trial in trials if (test, trial) in local.parts]:
                columns = np.hstack([trials[t][1] + self._trial.starts[trials[t][0]] for t in met])
                self._rows[block].add(rows, columns, [local.parts[test, trial] for trial in met])

    def matrix(self) -> Matrix:
        width = self._trial.starts[-1]
        blocks = [self._rows.pop(0).summed(part.block_size, width) for part in self._test.spaces]
        return sparse.vstack(blocks, format="csr") if len(blocks) > 1 else blocks[0]
