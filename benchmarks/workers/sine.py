"""The Poisson problem of the benchmarks: u = sin πx sin πy on the unit square."""

from typing import Any

import numpy as np


def value(x: Any, y: Any) -> Any:
    return np.sin(np.pi * x) * np.sin(np.pi * y)


def gradient(x: Any, y: Any) -> list[Any]:
    x, y = np.pi * x, np.pi * y
    return [np.pi * np.cos(x) * np.sin(y), np.pi * np.sin(x) * np.cos(y)]


def source(x: Any, y: Any) -> Any:
    return 2 * np.pi**2 * value(x, y)
