"""All that a mesh carries beyond its cells, as JSON and plain arrays that any file can hold."""

from collections.abc import Callable, Iterable, Mapping
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshgen.arrays import Ints, whole
from meshgen.geometry.polygons import Polygons
from vemcommon.errors import InputError

Arrays = dict[str, NDArray[Any]]


def pack_labels(mesh: Polygons) -> tuple[dict[str, Any], Arrays]:
    """A layout for JSON, and those of these arrays that are not empty.

    `boundary_edges` (n, 2), `circle_edges` (m, 2) and `region_cells` (k,) hold their lists end
    to end, and `cell_data` (cells, columns) holds its arrays side by side.
    """
    layout = {
        "boundaries": {name: len(pairs) for name, pairs in mesh.boundaries.items()},
        "circles": [[*circle, len(pairs)] for circle, pairs in mesh.circles.items()],
        "regions": {name: len(cells) for name, cells in mesh.regions.items()},
        "cell_data": {name: list(values.shape[1:]) for name, values in mesh.cell_data.items()},
    }
    columns = [values.reshape(mesh.n_cells, -1) for values in mesh.cell_data.values()]
    arrays: Arrays = {
        "boundary_edges": np.vstack([np.empty((0, 2), np.int64), *mesh.boundaries.values()]),
        "circle_edges": np.vstack([np.empty((0, 2), np.int64), *mesh.circles.values()]),
        "region_cells": np.concatenate([np.empty(0, np.int64), *mesh.regions.values()]),
        "cell_data": np.hstack([np.empty((mesh.n_cells, 0)), *columns]),
    }
    return layout, {name: array for name, array in arrays.items() if array.size}


def unpack_labels(
    layout: Mapping[str, Any], array: Callable[[str], NDArray[Any]]
) -> dict[str, Any]:
    """The keyword arguments of `Polygons` that were packed; `array` fetches an array by name.

    What the layout does not mention is empty.
    """

    def lists(name: str, keys: Iterable[Any], counts: Iterable[int]) -> dict[Any, Ints]:
        bounds = np.cumsum([0, *counts])
        joined = whole(array(name)) if bounds[-1] else np.empty(0, np.int64)
        if len(joined) != bounds[-1] or (np.diff(bounds) < 0).any():
            raise InputError(f"its {name} are not as many as it announces")
        return dict(zip(keys, np.split(joined, bounds)[1:-1], strict=True))

    names, regions, shapes = (layout.get(key, {}) for key in ("boundaries", "regions", "cell_data"))
    circles = {
        (float(x), float(y), float(r)): count for x, y, r, count in layout.get("circles", ())
    }
    table = array("cell_data") if shapes else np.empty((0, 0))
    columns = np.split(table, np.cumsum([0, *map(prod, shapes.values())]), axis=1)[1:-1]
    return {
        "boundaries": lists("boundary_edges", names, names.values()),
        "circles": lists("circle_edges", circles, circles.values()),
        "regions": lists("region_cells", regions, regions.values()),
        "cell_data": {
            name: values.reshape(len(table), *shape)
            for (name, shape), values in zip(shapes.items(), columns, strict=True)
        },
    }
