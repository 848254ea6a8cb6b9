"""Reading a case file."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, field
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from vemcommon.errors import unknown
from vemcommon.expression.tree import Node
from vemcommon.files import read_text
from vemsolve.cases.boundaries import Boundary, read_boundary
from vemsolve.cases.case import BoundaryEntry, Case, Point, Segment, Timing
from vemsolve.cases.datums import VALUE_CONDITIONS
from vemsolve.cases.document import Places, read_yaml
from vemsolve.cases.formulas import Formula, FromFile, as_data, leaves, read_formula, read_names
from vemsolve.cases.keys import CheckedFile, case_file
from vemsolve.cases.manufactured import Formulas
from vemsolve.cases.models import given
from vemsolve.cases.overrides import with_overrides
from vemsolve.cases.schema import Average
from vemsolve.cases.values import Written
from vemsolve.data import Data, Exact
from vemsolve.drivers.step_control import FEWEST_CHOSEN, Schedule
from vemsolve.problems.declaration import Parameter, Unknown, parameters_of
from vemsolve.problems.registry import Plugin

MAX_BYTES = 1_000_000


def load_case(
    path: str | PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    plugins: Sequence[Plugin] = (),
) -> Case:
    """Read and check a case file.

    Args:
        path: The YAML file.
        overrides: Merged into the file key by key; `None` removes a key. A `mesh` of another
            family, or a mesh file, replaces the file's mesh but keeps its boundaries, regions,
            curves and layers. A study's `size`, `cells` or `file` replaces the file's.
        plugins: Python files that define problems, or the problems' classes. A file is run.

    Returns:
        The case, for `run`.

    Raises:
        InputError: The file is faulty; the message gives the line and the cause.
    """
    content, places = read_yaml(read_text(path, MAX_BYTES), fspath(path))
    if overrides and isinstance(content, dict):
        content = with_overrides(content, overrides)
    return read_case(content, places, Path(path).parent, plugins)


def overridden(case: Case, overrides: Mapping[str, Any]) -> Case:
    return reread(case, with_overrides(dict(case.content), overrides))


def reread(case: Case, content: Any) -> Case:
    """Another case with the place and the plugins of this one."""
    return read_case(content, case.places, case.folder, case.plugins)


def read_case(content: Any, places: Places, folder: Path, plugins: Sequence[Plugin] = ()) -> Case:
    checked = case_file(content, places, plugins)
    file, problem, fields = checked.keys, checked.problem, checked.fields
    declared = parameters_of(problem)
    written = _with_defaults(given(file.parameters), declared)
    reader = _Reader(read_names(file.constants, written, places, bool(file.time)), places, folder)
    formulas = Formulas(
        reader.parameters(written, declared, "parameters"),
        reader.formulas("source", given(file.source)),
        reader.formulas("exact", given(file.exact)),
        axisymmetric=file.coordinates == "axisymmetric",
        method=given(file.method),
    )
    with places.at("exact" if formulas.exact else "parameters"):
        formulas.complete(problem, fields)
    # Read here only so that a fault shows before any work is done.
    for name, texts in file.mesh.boundaries.items():
        reader.boundary(texts, "mesh", "boundaries", name)
    if file.mesh.spacing is not None:
        reader.formula(file.mesh.spacing, "mesh", "spacing")
    return Case(
        problem=file.problem,
        definition=problem,
        fields=fields,
        title=file.title,
        order=checked.order,
        mesh=file.mesh,
        parameters=as_data(formulas.parameters),
        method=given(file.method),
        source=as_data(formulas.source),
        exact={name: _exact(formulas, name, fields[name]) for name in formulas.exact},
        boundary=tuple(reader.conditions(checked)),
        point_sources=reader.point_sources(checked),
        periodic=tuple(map(tuple, file.periodic)),
        axisymmetric=formulas.axisymmetric,
        probes=tuple(reader.point(point, "probes", i) for i, point in enumerate(file.probes)),
        lines={
            name: Segment(
                reader.point(line.start, "lines", name, "from"),
                reader.point(line.end, "lines", name, "to"),
                line.points,
            )
            for name, line in file.lines.items()
        },
        readings={key: reader.readings(checked, key) for key in problem.READINGS},
        averages={key: reader.averages(checked, key) for key in ("integrals", "means")},
        time=reader.timing(checked),
        initial=as_data(reader.formulas("initial", given(file.initial))),
        adapt=None if file.adapt is None else given(file.adapt),
        study=file.study,
        sweep=checked.sweep,
        data_files=tuple(dict.fromkeys(reader.files)),
        names=reader.names,
        places=places,
        folder=folder,
        plugins=tuple(plugins),
        content=content,
    )


def _with_defaults(stated: dict[str, Written], declared: Mapping[str, Parameter]) -> dict[str, Any]:
    """Finite defaults count as written, so that expressions and strong forms can use them."""
    defaults = {}
    for name, own in declared.items():
        default = own.default
        if default is not MISSING and isinstance(default, float | int | tuple | list):
            shape = np.shape(default) or (() if () in own.shapes else own.shapes[0])
            if np.isfinite(default).all():
                defaults[name] = np.broadcast_to(np.asarray(default, float), shape).tolist()
    return defaults | stated


def _exact(formulas: Formulas, name: str, unknown: Unknown) -> Exact:
    gradient = formulas.gradient(name) if "h1" in unknown.norms else None
    return Exact(as_data(formulas.exact[name]), None if gradient is None else as_data(gradient))


@dataclass(frozen=True)
class _Reader:
    names: Mapping[str, Node]
    places: Places
    folder: Path
    files: list[Path] = field(default_factory=list)

    def formula(self, value: Written, *key: str | int) -> Formula:
        formula = read_formula(value, self.names, self.places, key, self.folder)
        self.files.extend(leaf.path for leaf in leaves(formula) if isinstance(leaf, FromFile))
        return formula

    def formulas(self, key: str, written: Mapping[str, Written]) -> dict[str, Formula]:
        return {name: self.formula(value, key, name) for name, value in written.items()}

    def parameters(
        self, written: Mapping[str, Written], declared: Mapping[str, Parameter], *key: str
    ) -> dict[str, Formula]:
        return {
            name: {
                row: self.parameters(_with_defaults(cells, columns), columns, *key, name, row)
                for row, cells in value.items()
            }
            if (columns := declared[name].columns)
            else self.formula(value, *key, name)
            for name, value in written.items()
        }

    def boundary(self, texts: Sequence[str], *key: str | int) -> Boundary:
        return read_boundary(texts, self.names, self.places, key)

    def point(self, value: Written, *key: str | int) -> Point:
        point = as_data(self.formula(value, *key))
        if callable(point):
            raise self.places.refusal(key, "a point cannot depend on x or y, nor on t")
        return point

    def timing(self, checked: CheckedFile) -> Timing | None:
        time = checked.keys.time
        if time is None:
            if given(checked.keys.initial):
                raise self.places.refusal(("initial",), "initial values go with `time`")
            return None
        if checked.keys.adapt is not None:
            raise self.places.refusal(("adapt",), "a case with `time` cannot adapt its mesh")
        written = time.model_dump(include={"end", "step", "tolerance"}, exclude_none=True)
        numbers = as_data(self.formulas("time", written))
        for key in (key for key in numbers if callable(numbers[key])):
            raise self.places.refusal(("time", key), "this number cannot depend on x, y or t")
        with self.places.at("time"):
            checked.problem.check_time()
            schedule = Schedule(**numbers)
        if schedule.step is None:  # so that the snapshots are evenly spaced
            count = time.snapshots * math.ceil(FEWEST_CHOSEN / time.snapshots)
            schedule = Schedule(**numbers, step=schedule.end / count)
        return Timing(schedule, time.snapshots, time.animation)

    def field_name(self, name: str | None, fields: Mapping[str, Unknown], *key: str) -> Any:
        if name is not None and name not in fields:
            raise self.places.refusal((*key, "field"), str(unknown("field", name[:60], fields)))
        return name

    def readings(self, checked: CheckedFile, key: str) -> dict[str, tuple[Boundary, str | None]]:
        return {
            name: (
                self.boundary(entry.where, key, name),
                self.field_name(entry.field, checked.fields, key, name),
            )
            for name, entry in getattr(checked.keys, key).items()
        }

    def averages(self, checked: CheckedFile, key: str) -> dict[str, Average]:
        first = next(iter(checked.fields))
        return {
            name: entry.model_copy(
                update={"field": self.field_name(entry.field, checked.fields, key, name) or first}
            )
            for name, entry in getattr(checked.keys, key).items()
        }

    def point_sources(self, checked: CheckedFile) -> dict[str, list[tuple[Point, Data]]]:
        sources: dict[str, list[tuple[Point, Data]]] = {}
        for index, entry in enumerate(checked.keys.point_sources):
            key, strengths = ("point_sources", index), given(entry)
            point = self.point(strengths.pop("at"), *key, "at")
            if not strengths:
                names = " or ".join(name for name, own in checked.fields.items() if own.source)
                raise self.places.refusal(key, f"give a strength for {names}")
            for name, value in strengths.items():
                sources.setdefault(name, []).append(
                    (point, as_data(self.formula(value, *key, name)))
                )
        return sources

    def conditions(self, checked: CheckedFile) -> Iterator[BoundaryEntry]:
        for index, entry in enumerate(checked.keys.boundary):
            key, by_field = ("boundary", index), given(entry)
            where = self.boundary(by_field.pop("where"), *key, "where")
            if not by_field:
                names = " or ".join(name for name, own in checked.fields.items() if own.conditions)
                raise self.places.refusal(key, f"give a condition for {names}")
            if len(both := [n for n in checked.problem.ALTERNATIVES if n in by_field]) > 1:
                raise self.places.refusal(key, f"give either {' or '.join(both)}, not both")
            for name, (kind, written) in by_field.items():
                inner = () if kind in VALUE_CONDITIONS else (kind,)
                arguments = {
                    attribute: value
                    if attribute == "component"
                    else as_data(self.formula(value, *key, name, *inner))
                    for attribute, value in written.items()
                }
                yield BoundaryEntry(name, where, kind, arguments)
