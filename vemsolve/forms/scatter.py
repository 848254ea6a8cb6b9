"""Adding local vectors and matrices into global ones."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from vemsolve.data import IntArray
from vemsolve.errors import InputError
from vemsolve.forms.local import Local
from vemsolve.forms.measures import Measure
from vemsolve.forms.summation import Block, summed
from vemsolve.forms.summation import Matrix as Matrix
from vemsolve.spaces.space import MixedSpace, Space


class _Blocks:
    """The blocks of a space's unknowns. Block ~b is block b in the cell across an inner edge."""

    def __init__(self, space: MixedSpace) -> None:
        self.spaces: list[Space] = [part for part in space.spaces for _ in range(part.copies)]
        self.starts = [0, *accumulate(part.block_size for part in self.spaces)]

    def local(self, measures: Sequence[Measure]) -> dict[int, tuple[int, IntArray]]:
        """For each signed block, the block that it belongs to and its unknowns within that."""
        return {
            ~block if side else block: (block, measure._element(space).dofs)
            for side, measure in enumerate(measures)
            for block, space in enumerate(self.spaces)
        }


class Collector:
    """Gathers a vector and a matrix."""

    def __init__(self, trial: MixedSpace, test: MixedSpace) -> None:
        self._trial, self._test = _Blocks(trial), _Blocks(test)
        self._matrices: list[Block] = []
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
            for trial, (other, columns) in trials.items():
                if (test, trial) in local.parts:
                    corner = self._test.starts[block], self._trial.starts[other]
                    self._matrices.append(Block(local.parts[test, trial], rows, columns, corner))

    def matrix(self) -> Matrix:
        return summed(self._matrices, (self._test.starts[-1], self._trial.starts[-1]))
