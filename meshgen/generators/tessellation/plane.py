"""Points as complex numbers: one gather fetches both coordinates."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshgen.arrays import Floats

Points = NDArray[np.complex128]
Shapes = NDArray[Any]  # of shapely


def as_points(coordinates: Floats) -> Points:
    return np.ascontiguousarray(coordinates).view(np.complex128)[:, 0]


def as_coordinates(points: Points) -> Floats:
    return np.ascontiguousarray(points).view(np.float64).reshape(-1, 2)


def wedge(first: Points, second: Points) -> Floats:
    return first.real * second.imag - first.imag * second.real


def square(points: Points) -> Floats:
    return points.real**2 + points.imag**2


def chunks(count: int, size: int = 16_384) -> list[slice]:
    """Slices short enough for their temporaries to stay in the cache."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
