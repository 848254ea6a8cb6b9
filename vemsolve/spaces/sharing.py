"""Arrays over the cells of a batch that all its cells share, and products that are done once.

A shared array is a read-only broadcast of its first row, so any code may ignore that it is one.
"""

from collections.abc import Callable

import numpy as np

from vemsolve.data import FloatArray

# Cells, and numbers that follow from their shape, count as equal up to this share.
ALIKE = 1e-12
FIRST = np.zeros(1, dtype=int)  # the rows to take for one cell


def spread(array: FloatArray, cells: int) -> FloatArray:
    """An array of one row, or of as many as cells, with a row for each cell."""
    return array if len(array) == cells else np.broadcast_to(array, (cells, *array.shape[1:]))


def is_shared(array: FloatArray) -> bool:
    return array.strides[0] == 0 and array.size > 0


def compact(array: FloatArray) -> FloatArray:
    """A shared array's one row, or any other array whole."""
    return array[:1] if is_shared(array) else array


def uniform(per_cell: FloatArray) -> FloatArray:
    """The same for numbers (cells, 1, ...) that were computed for each cell, with round-off."""
    first = per_cell[:1]
    with np.errstate(invalid="ignore"):
        return first if abs(per_cell - first).max() <= ALIKE * abs(per_cell).min() else per_cell


def once(function: Callable[..., FloatArray], *arrays: FloatArray) -> FloatArray:
    """A function that broadcasts over cells, taken for one cell alone if the arrays are shared."""
    return spread(function(*map(compact, arrays)), max(map(len, arrays)))


def product(left: FloatArray, right: FloatArray) -> FloatArray:
    """left @ right for stacks of matrices, in one row if both are shared.

    With one shared factor, the many small products are a single large one.
    """
    left, right = compact(left), compact(right)
    if len(right) == 1 < len(left) and left.size:
        return (left.reshape(-1, left.shape[2]) @ right[0]).reshape(*left.shape[:2], -1)
    if len(left) == 1 < len(right) and right.shape[2] == 1:
        return (right[:, :, 0] @ left[0].T)[:, :, None]
    return left @ right
