"""Array types, and helpers for lists of unequal length stored end to end."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vemcommon.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def dot(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 0] + first[..., 1] * second[..., 1]


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def rows(array: _Array, index: Ints) -> _Array:
    """`array[index]`, several times faster for arrays with two columns."""
    return array.take(index, axis=0)  # type: ignore[return-value]


def offsets_of(sizes: Ints) -> Ints:
    """Where each list starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """The ranges start, ..., start + size − 1, end to end."""
    offsets = offsets_of(sizes)
    return np.repeat(starts - offsets[:-1], sizes) + np.arange(offsets[-1])


def cyclic_next(offsets: Ints) -> Ints:
    """For each position the next in its list, and for a list's last its first. None is empty."""
    following = np.arange(1, offsets[-1] + 1)
    following[offsets[1:] - 1] = offsets[:-1]
    return following


def cyclic_previous(offsets: Ints) -> Ints:
    """The inverse of `cyclic_next`."""
    preceding = np.arange(-1, offsets[-1] - 1)
    preceding[offsets[:-1]] = offsets[1:] - 1
    return preceding


def pair_keys(first: Ints, second: Ints, count: int) -> Ints:
    """One integer for each unordered pair of numbers below `count`."""
    return np.minimum(first, second) * count + np.maximum(first, second)


def chain_ends(targets: Ints) -> Ints:
    """Where each node ends up if it follows the targets to a node that is its own target."""
    while not np.array_equal(further := targets[targets], targets):
        targets = further
    return targets


def components(count: int, first: Ints, second: Ints) -> Ints:
    """For each of `count` nodes, the least node that the given links connect it to."""
    root = np.arange(count)
    while True:
        low, high = np.minimum(root[first], root[second]), np.maximum(root[first], root[second])
        apart = low != high
        if not apart.any():
            return root
        first, second = first[apart], second[apart]
        np.minimum.at(root, high[apart], low[apart])
        root = chain_ends(root)


def whole(values: ArrayLike) -> Ints:
    """Vertex numbers or counts of any numeric type as 64-bit integers."""
    array = np.asarray(values)
    if array.dtype.kind == "f":
        exact = (np.abs(array) < 2**53) & (array == np.floor(array))
        if not exact.all():
            raise InputError(f"{array[~exact][0]} stands where a whole number is expected")
    elif array.dtype.kind not in "iu":
        raise InputError("vertex numbers must be whole numbers")
    return array.astype(np.int64)
