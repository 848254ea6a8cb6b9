"""Numbers read off a solution: extremes, shares of the cells, and eddies."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from meshgen.arrays import cross
from vemcommon.errors import unknown
from vemcommon.expression import Expression
from vemcommon.expression.parser import parse_formula
from vemcommon.expression.tree import Node
from vemsolve.cases.case import Case
from vemsolve.cases.posing import make_problem
from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError
from vemsolve.output.stream_function import StreamFunction, stream_function
from vemsolve.problems.solution import Solution
from vemsolve.spaces.field import Field

Mask = NDArray[np.bool_]
Region = Callable[[FloatArray], Mask]


def measure_all(
    measures: Mapping[str, Mapping[str, Any]],
    solution: Solution,
    names: Mapping[str, Node],
    constants: Callable[[], Mapping[str, float]] = dict,
    lines: Mapping[str, Any] | None = None,
) -> dict[str, float | None]:
    """Each of a series' `measures`; None for one over a region that holds no cell."""
    stream = cache(lambda field: stream_function(cast(Field, solution[field])))
    constants = cache(constants)
    values: dict[str, float | None] = {}
    for name, measure in measures.items():
        take, region = measure["take"], _region(measure.get("where"), names)
        chosen = region(solution.mesh.centroids)
        if take == "constant":
            if measure["of"] not in constants():
                raise unknown(f"constant for the measure {name}:", measure["of"], constants())
            values[name] = constants()[measure["of"]]
        elif take == "crossing":
            values[name] = _crossing(
                (lines or {})[measure["line"]], measure["of"], measure["through"]
            )
        elif take == "share":
            values[name] = float(chosen.mean())
        elif not chosen.any():
            values[name] = None
        elif take in ("recirculation", "eddy-area"):
            values[name] = _eddies(stream(measure["of"]), region)[take == "eddy-area"]
        else:
            values[name] = _statistic(take, measure["of"], solution, chosen)
    return values


def constants_of(case: Case, solution: Solution) -> Mapping[str, float]:
    """What the problem's system offers under `constants`, such as an inf-sup constant."""
    mesh = solution.mesh
    system = make_problem(case, mesh).on(mesh).discretize(mesh, case.order)
    return system.constants(solution) if hasattr(system, "constants") else {}


def _region(where: str | None, names: Mapping[str, Node]) -> Region:
    if where is None:
        return lambda points: np.ones(len(points), bool)
    condition = Expression((parse_formula(where, names),))
    if not condition.is_condition:
        raise InputError(f"the region {where!r} is no condition")
    return lambda points: np.broadcast_to(condition(*points.T), len(points))


def _crossing(line: Mapping[str, Any], subject: str, levels: list[float]) -> float | None:
    """How far along the line a field last passes a level, or how far apart it passes two."""
    name, axis = (subject, "") if subject in line else subject.rsplit("_", 1)
    values, places = np.array(line[name], float), []
    if values.ndim > 1:
        values = values[:, "xy".index(axis)] if axis else np.hypot(*values.T)
    for level in levels:
        above = values - level
        passes = np.flatnonzero((above[:-1] * above[1:] <= 0) & (above[:-1] != above[1:]))
        if not len(passes):
            return None
        (here, there), (start, end) = (row[passes[-1] :][:2] for row in (above, line["distance"]))
        places.append(start + (end - start) * here / (here - there))
    return float(np.ptp(places) if len(places) > 1 else places[0])


def _statistic(take: str, subject: str, solution: Solution, chosen: Mask) -> float:
    mesh = solution.mesh
    if subject == "diameter":
        values = mesh.diameters[chosen]
    else:
        name, axis = (subject, "") if subject in solution.fields else subject.rsplit("_", 1)
        if take == "mean":
            values = solution[name].cell_means[..., chosen]
        else:
            values = solution[name].vertex_values[..., mesh.indices[chosen[mesh.corner_cells]]]
        if values.ndim > 1:
            values = values["xy".index(axis)] if axis else np.hypot(*values)
    if take == "mean":
        return float(np.average(values, weights=mesh.areas[chosen]))
    return float(values.max() if take == "max" else values.min())


def _eddies(stream: StreamFunction, region: Region) -> tuple[float, float]:
    """The flux around the strongest eddy in the region, and the area of all its eddies.

    A streamline is closed if no path leads from it to the region's rim without crossing it. So
    eddies are the basins of the stream function, and of its negative, filled until they spill.
    """
    grid = stream.grid
    triangles = grid.indices.reshape(-1, 3)
    rim = np.zeros(grid.n_vertices, bool)
    rim[triangles[~region(grid.vertices[triangles].mean(axis=1))]] = True
    rim[grid.edges[grid.boundary_edges]] = True
    depth = np.maximum(*(_basins(sign * stream.values, grid.edges, rim) for sign in (1, -1)))
    first, second = (
        grid.vertices[triangles[:, i]] - grid.vertices[triangles[:, 0]] for i in (1, 2)
    )
    areas = cross(first, second) / 2
    return float(depth.max()), float(areas @ (depth[triangles] > 0).mean(axis=1))


def _basins(heights: FloatArray, edges: IntArray, rim: Mask) -> FloatArray:
    """How deep water would stand on each vertex if it could leave only over the rim."""
    count = len(heights)
    # One more vertex, the outside, adjoins the rim. The lowest way out runs along a least tree.
    exits = np.flatnonzero(rim)
    pairs = np.vstack([edges, np.column_stack([exits, np.full(len(exits), count)])])
    level = np.append(heights, -np.inf)
    ranks = 1.0 + np.argsort(np.argsort(level))
    graph = coo_array((ranks[pairs].max(axis=1), tuple(pairs.T)), shape=(count + 1, count + 1))
    parents = breadth_first_order(minimum_spanning_tree(graph), count, directed=False)[1]
    parents[parents < 0] = count
    while (parents != count).any():
        level, parents = np.maximum(level, level[parents]), parents[parents]
    return level[:count] - heights
