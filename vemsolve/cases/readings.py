"""What a case asks to be read off its solution: probes, lines, fluxes, means and the like."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.errors import unknown
from vemsolve.cases.boundaries import extent
from vemsolve.cases.case import Case, Segment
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
    for point, _ in (source for sources in case.point_sources.values() for source in sources):
        if mesh.locate(point)[0] < 0:
            cause = f"({point[0]:.9g}, {point[1]:.9g}) lies outside the domain; {extent(mesh)}"
            raise case.places.refusal(("point_sources",), cause)
    for entries in case.readings.values():
        for boundary, _ in entries.values():
            boundary.selectors(mesh)
    for key, averages in case.averages.items():
        for name, average in averages.items():
            if average.region is not None and average.region not in mesh.regions:
                cause = str(unknown("region", average.region, mesh.regions))
                raise case.places.refusal((key, name, "region"), cause)


def readings(case: Case, solution: Solution) -> dict[str, Any]:
    probes = _columns(solution, np.reshape(case.probes, (-1, 2))) if case.probes else {}
    return {
        "probes": [
            dict(zip(probes, row, strict=True)) for row in zip(*probes.values(), strict=True)
        ],
        "lines": {name: _line(solution, segment) for name, segment in case.lines.items()},
        "fluxes": {},
        "forces": {},
        **{key: _totals(case, solution, key) for key in case.readings},
        **{key: _averages(case, solution, key) for key, own in case.averages.items() if own},
    }


def _totals(case: Case, solution: Solution, key: str) -> dict[str, Any]:
    quantity, totals = case.definition.READINGS[key], {}
    for name, (boundary, field) in case.readings[key].items():
        where = boundary.selectors(solution.mesh)
        with case.places.at(key, name):
            if quantity == "flux":
                totals[name] = solution.flux(where, field)
            else:
                totals[name] = solution.total(quantity, where, field).tolist()
    return totals


def _averages(case: Case, solution: Solution, key: str) -> dict[str, Any]:
    take = solution.integral if key == "integrals" else solution.mean
    return {
        name: take(str(entry.field), entry.region).tolist()
        for name, entry in case.averages[key].items()
    }


def flat_readings(summary: Mapping[str, Any], keys: Iterable[str]) -> dict[str, float | None]:
    """Each number under these keys of a summary by its dotted path, as in `forces.wall.0`."""

    def walk(path: str, value: Any) -> Iterator[tuple[str, Any]]:
        if not isinstance(value, Mapping | list):
            yield path, value
            return
        for step, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            if not (path.startswith("probes.") and step in ("x", "y")):
                yield from walk(f"{path}.{step}", item)

    return dict(entry for key in keys for entry in walk(key, summary.get(key, {})))


def reading_keys(case: Case) -> list[str]:
    """The keys of a summary that hold the single numbers which the case asks for."""
    asked = {"probes": case.probes, **case.readings, **case.averages}
    return [key for key, entries in asked.items() if entries]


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
