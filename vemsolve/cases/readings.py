"""What a case asks to be read off its solution: probes, lines, fluxes and forces."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from meshgen.mesh import Mesh, Where
from vemsolve.cases.case import Case, Segment
from vemsolve.cases.regions import Region, extent
from vemsolve.data import FloatArray
from vemsolve.problems.solution import Solution


def check_readings(case: Case, mesh: Mesh) -> None:
    """Refuse, before the solve, what could not be read after it."""
    for index in np.flatnonzero(mesh.locate(case.probes) < 0) if case.probes else ():
        x, y = case.probes[index]
        cause = f"the probe ({x:.9g}, {y:.9g}) lies outside the domain; {extent(mesh)}"
        raise case.places.refusal(("probes", int(index)), cause)
    for name, segment in case.lines.items():
        if (mesh.locate(_points(segment)) < 0).all():
            cause = f"the line lies outside the domain; {extent(mesh)}"
            raise case.places.refusal(("lines", name), cause)
    for region in (*case.fluxes.values(), *case.forces.values()):
        region.selectors(mesh)


def readings(case: Case, solution: Solution) -> dict[str, Any]:
    mesh = solution.mesh
    probes = _columns(solution, np.reshape(case.probes, (-1, 2))) if case.probes else {}
    return {
        "probes": [
            dict(zip(probes, row, strict=True)) for row in zip(*probes.values(), strict=True)
        ],
        "lines": {name: _line(solution, segment) for name, segment in case.lines.items()},
        "fluxes": {n: float(solution.flux(_union(r, mesh))) for n, r in case.fluxes.items()},
        "forces": {n: solution.force(_union(r, mesh)).tolist() for n, r in case.forces.items()},
    }


def _union(region: Region, mesh: Mesh) -> Where:
    chosen = np.isin(mesh.boundary_edges, region.edges(mesh))
    return lambda x, y: chosen


def _points(segment: Segment) -> FloatArray:
    return np.linspace(segment.start, segment.end, segment.points)


def _line(solution: Solution, segment: Segment) -> Mapping[str, list[Any]]:
    points = _points(segment)
    return {"distance": np.hypot(*(points - points[0]).T).tolist(), **_columns(solution, points)}


def _columns(solution: Solution, points: FloatArray) -> dict[str, list[Any]]:
    """The coordinates and each field at the points; NaN outside the domain."""
    cells = solution.mesh.locate(points)
    inside = cells >= 0
    columns = {"x": points[:, 0].tolist(), "y": points[:, 1].tolist()}
    for name, field in solution.fields.items():
        values = np.full((len(points), *field.shape), np.nan)
        values[inside] = field.evaluate(cells[inside], points[inside]).T
        columns[name] = values.tolist()
    return columns
