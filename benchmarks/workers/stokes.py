"""The Stokes problem of the benchmarks: u = curl (sin πx sin πy)², p = cos πx cos πy."""

from typing import Any

import numpy as np


def velocity(x: Any, y: Any) -> list[Any]:
    x, y = 2 * np.pi * x, 2 * np.pi * y
    return [np.pi / 2 * (1 - np.cos(x)) * np.sin(y), -np.pi / 2 * np.sin(x) * (1 - np.cos(y))]


def gradient(x: Any, y: Any) -> list[list[Any]]:
    x, y = 2 * np.pi * x, 2 * np.pi * y
    both = np.pi**2 * np.sin(x) * np.sin(y)
    return [
        [both, np.pi**2 * (1 - np.cos(x)) * np.cos(y)],
        [-(np.pi**2) * np.cos(x) * (1 - np.cos(y)), -both],
    ]


def source(x: Any, y: Any) -> list[Any]:
    sin_x, cos_x, sin_y, cos_y = (f(np.pi * z) for z in (x, y) for f in (np.sin, np.cos))
    return [
        np.pi * cos_y * (4 * np.pi**2 * sin_y * (4 * sin_x**2 - 1) - sin_x),
        np.pi * cos_x * (4 * np.pi**2 * sin_x * (1 - 4 * sin_y**2) - sin_y),
    ]
