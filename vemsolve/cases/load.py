"""Reading a case file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from vemcommon.expression.tree import Node
from vemcommon.files import read_text
from vemsolve.cases import manufactured
from vemsolve.cases.case import BoundaryEntry, Case, Point, Segment
from vemsolve.cases.document import Places, read_yaml
from vemsolve.cases.formulas import Formula, as_data, read_formula, read_names
from vemsolve.cases.regions import Region, read_region
from vemsolve.cases.schema import AnyCaseFile
from vemsolve.cases.validation import case_file
from vemsolve.cases.values import Section, Written
from vemsolve.data import Exact

MAX_BYTES = 1_000_000
_FIELDS_WITH_LOADS = ("solution", "velocity", "potential")
_LEVELS = ("size", "cells", "file")


def load_case(path: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case file, after merging `overrides` into it key by key.

    An override of None removes its key. A `mesh` of another family, or a mesh file, replaces
    the file's mesh but keeps its `boundaries`. A study's `size`, `cells` or `file` replaces the
    one that the file has.
    """
    content, places = read_yaml(read_text(path, MAX_BYTES), fspath(path))
    if overrides and isinstance(content, dict):
        content = _overridden(content, overrides)
    return read_case(content, places, Path(path).parent)


def overridden(case: Case, overrides: Mapping[str, Any]) -> Case:
    content = _overridden(dict(case.content), overrides)
    return read_case(content, case.places, case.folder)


def _overridden(content: dict[str, Any], overrides: Mapping[str, Any]) -> Any:
    content = _without_replaced_mesh(content, overrides)
    old, new = content.get("study"), overrides.get("study")
    levels = isinstance(new, Mapping) and any(new.get(key) is not None for key in _LEVELS)
    if levels and isinstance(old, dict):
        content = content | {"study": {key: old[key] for key in old if key not in _LEVELS}}
    return _merged(content, overrides)


def _merged(old: Any, new: Any) -> Any:
    if isinstance(new, Mapping):
        old = old if isinstance(old, dict) else {}
        merged = old | {str(key): _merged(old.get(key), value) for key, value in new.items()}
        return {key: value for key, value in merged.items() if new.get(key, True) is not None}
    # NumPy's arrays and scalars, tuples and paths become what YAML would have given.
    new = new.tolist() if hasattr(new, "tolist") else new
    if isinstance(new, list | tuple):
        return [_merged(None, item) for item in new]
    return fspath(new) if isinstance(new, PathLike) else new


def _without_replaced_mesh(content: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    old, new = content.get("mesh"), overrides.get("mesh")
    if not isinstance(old, dict) or not isinstance(new, Mapping):
        return content
    if new.get("file") is None and new.get("family", old.get("family")) == old.get("family"):
        return content
    return content | {"mesh": {key: old[key] for key in old.keys() & {"boundaries"}}}


def read_case(content: Any, places: Places, folder: Path) -> Case:
    file = case_file(content, places)
    _check_sections(file, places)
    reader = _Reader(read_names(file.constants, _given(file.parameters), places), places)
    parameters = reader.formulas("parameters", file.parameters)
    source = reader.formulas("source", file.source)
    exact = reader.formulas("exact", file.exact)
    with places.at("exact" if exact else "parameters"):
        _derive(parameters, source, exact)
    # Read here only so that a fault shows before any work is done.
    reader.regions(file.mesh.boundaries, "mesh", "boundaries")
    if file.mesh.spacing is not None:
        reader.formula(file.mesh.spacing, "mesh", "spacing")
    return Case(
        problem=file.problem,
        title=file.title,
        order=file.order,
        mesh=file.mesh,
        parameters={name: as_data(formula) for name, formula in parameters.items()},
        method=_given(file.method),
        source={name: as_data(formula) for name, formula in source.items()},
        exact={name: _exact(name, formula) for name, formula in exact.items()},
        boundary=tuple(reader.boundary(file)),
        probes=tuple(reader.point(point, "probes", i) for i, point in enumerate(file.probes)),
        lines={
            name: Segment(
                reader.point(line.start, "lines", name, "from"),
                reader.point(line.end, "lines", name, "to"),
                line.points,
            )
            for name, line in file.lines.items()
        },
        fluxes=reader.regions(file.fluxes, "fluxes"),
        forces=reader.regions(file.forces, "forces"),
        adapt=None if file.adapt is None else _given(file.adapt),
        study=file.study,
        names=reader.names,
        places=places,
        folder=folder,
        content=content,
    )


def _check_sections(file: AnyCaseFile, places: Places) -> None:
    is_flow = file.problem != "convection-diffusion"
    for key in ("adapt",) if is_flow else ("fluxes", "forces"):
        if getattr(file, key):
            lacking = "error estimator" if is_flow else "velocity field"
            raise places.refusal((key,), f"{file.problem} has no {lacking}")
    if file.problem.startswith("brinkman"):
        studied = file.study.order if file.study else []
        for place, orders in ((("order",), [file.order]), (("study", "order"), studied)):
            if set(orders) - {2}:
                raise places.refusal(place, f"{file.problem} is solved with order 2 only")


def _derive(
    parameters: dict[str, Formula], source: dict[str, Formula], exact: dict[str, Formula]
) -> None:
    """Fill in what the exact fields imply. Whatever the file states itself stays."""
    if "regularization" in parameters:
        if "target" not in parameters:
            parameters["target"] = manufactured.target(parameters, exact)
        if "adjoint_velocity" in exact:
            exact["control"] = manufactured.control(parameters, exact)
    for field in _FIELDS_WITH_LOADS:
        if field in exact and field not in source:
            source[field] = manufactured.load(field, parameters, exact)


def _exact(field: str, formula: Formula) -> Exact:
    if field in ("pressure", "adjoint_pressure", "control"):
        return Exact(as_data(formula))
    return Exact(as_data(formula), as_data(manufactured.jacobian(formula)))


def _given(section: Section | None) -> dict[str, Written]:
    return {key: value for key, value in section or () if value is not None}


@dataclass(frozen=True)
class _Reader:
    names: Mapping[str, Node]
    places: Places

    def formula(self, value: Written, *key: str | int) -> Formula:
        return read_formula(value, self.names, self.places, key)

    def formulas(self, key: str, section: Section | None) -> dict[str, Formula]:
        return {name: self.formula(value, key, name) for name, value in _given(section).items()}

    def regions(self, written: Mapping[str, list[str]], *key: str) -> dict[str, Region]:
        return {
            name: read_region(texts, self.names, self.places, (*key, name))
            for name, texts in written.items()
        }

    def point(self, value: Written, *key: str | int) -> Point:
        point = as_data(self.formula(value, *key))
        if callable(point):
            raise self.places.refusal(key, "a point cannot depend on x or y")
        return point

    def boundary(self, file: AnyCaseFile) -> Iterator[BoundaryEntry]:
        for index, entry in enumerate(file.boundary):
            key = ("boundary", index)
            conditions = _given(entry)
            region = read_region(conditions.pop("where"), self.names, self.places, (*key, "where"))
            if not conditions:
                raise self.places.refusal(key, "give a condition for velocity or potential")
            for field, value in conditions.items():
                if isinstance(value, dict):
                    flux = as_data(self.formula(value["flux"], *key, field, "flux"))
                    yield BoundaryEntry(field, region, "flux", flux)
                elif field == "velocity" and isinstance(value, str):
                    yield BoundaryEntry(field, region, value)
                else:
                    data = as_data(self.formula(value, *key, field))
                    yield BoundaryEntry(field, region, "value", data)
