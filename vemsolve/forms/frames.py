"""Linear constraints on the unknowns of a space or a mixed space."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np
from scipy import sparse

from vemsolve.data import BoolArray, FloatArray, IntArray
from vemsolve.forms.scatter import Matrix


@dataclass(frozen=True, eq=False)
class Mean:
    """The constraint weights · unknowns = 0, which a shift by a multiple of `constant` meets."""

    weights: FloatArray
    constant: FloatArray


@dataclass(frozen=True, eq=False)
class Constraints:
    """unknowns = values + frame · (turned unknowns that are not `fixed`), with all `means` zero.

    The frame's free columns are orthonormal. It turns the pair of unknowns at a slanted wall into
    a normal and a tangential one, and spreads one unknown over all its periodic images.
    `values` meets every constraint.
    """

    fixed: BoolArray
    values: FloatArray
    frame: Matrix | None = None
    means: tuple[Mean, ...] = ()

    def turned(self, vector: FloatArray) -> FloatArray:
        return vector if self.frame is None else self.frame.T @ vector

    def turned_back(self, vector: FloatArray) -> FloatArray:
        return vector if self.frame is None else self.frame @ vector

    def turned_matrix(self, matrix: Matrix) -> Matrix:
        return matrix if self.frame is None else self.frame.T.tocsr() @ matrix @ self.frame

    def free_part(self, vector: FloatArray) -> FloatArray:
        """The nearest vector in which the fixed unknowns are zero."""
        return self.turned_back(self.turned(vector) * ~self.fixed)

    def imposed(self, dofs: FloatArray) -> FloatArray:
        """The nearest unknowns that meet the constraints."""
        dofs = self.free_part(dofs - self.values) + self.values
        if not self.means:
            return dofs
        weights = np.array([mean.weights for mean in self.means])
        shifts = np.array([self.free_part(mean.constant) for mean in self.means]).T
        return dofs - shifts @ np.linalg.solve(weights @ shifts, weights @ dofs)

    def pinned(self, dofs: IntArray) -> "Constraints":
        """The same, with these unknowns and their periodic images held at zero too."""
        fixed = self.fixed.copy()
        fixed[dofs if self.frame is None else self.frame[dofs].nonzero()[1]] = True
        return replace(self, fixed=fixed)

    def same_but_for_values(self, other: "Constraints") -> bool:
        """Whether factors that were made for these serve the other too."""
        if self.frame is None or other.frame is None:
            frames = self.frame is other.frame
        else:
            frames = not (self.frame != other.frame).nnz
        ours, theirs = [[mean.weights for mean in own.means] for own in (self, other)]
        return frames and np.array_equal(self.fixed, other.fixed) and np.array_equal(ours, theirs)


def join(constraints: Sequence[Constraints]) -> Constraints:
    """The constraints of a mixed space, from those of its parts."""
    frame = None
    if any(part.frame is not None for part in constraints):
        blocks = [
            sparse.eye_array(len(part.fixed)) if part.frame is None else part.frame
            for part in constraints
        ]
        frame = sparse.block_diag(blocks, format="csr")
    fixed = np.concatenate([part.fixed for part in constraints])
    ends = accumulate(len(part.fixed) for part in constraints)
    means = []
    for part, end in zip(constraints, ends, strict=True):
        around = end - len(part.fixed), len(fixed) - end
        means += [Mean(np.pad(m.weights, around), np.pad(m.constant, around)) for m in part.means]
    values = np.concatenate([part.values for part in constraints])
    return Constraints(fixed, values, frame, tuple(means))
