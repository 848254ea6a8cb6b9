"""The runs that a series stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from vemcommon.errors import InputError, unknown
from vemcommon.expression.parser import parse_formula
from vemsolve.cases.case import Case, study_meshes
from vemsolve.cases.load import load_case
from vemsolve.cases.meshes import mesh_name
from vemsolve.cases.schema import Study
from vemsolve.problems.registry import load_plugins
from workflow.labels import Label
from workflow.references import REFERENCES
from workflow.spec.manifest import Measure, Overrides, Series
from workflow.spec.settings import Settings


@dataclass(frozen=True)
class Run:
    """One solve: `case` is the file at `path` with `overrides`, on this run's mesh."""

    label: Label
    path: Path
    overrides: Overrides
    case: Case
    measures: Mapping[str, Measure]

    @property
    def plugins(self) -> list[str]:
        """The given plugin that defines its problem, if one does."""
        files = map(str, self.case.plugins)
        return [file for file in files if self.case.problem in load_plugins([file])]


def combined(first: Overrides, *later: Overrides) -> Overrides:
    """One set of overrides that acts like these in turn."""
    result = dict(first)
    for key, new in (entry for overrides in later for entry in overrides.items()):
        old = result.get(key)
        result[key] = combined(old, new) if isinstance(old, dict) and isinstance(new, dict) else new
    return result


def field_names(case: Case) -> list[str]:
    return list(case.fields)


def expand(name: str, series: Series, folder: Path, settings: Settings) -> list[Run]:
    """The runs by order, and from coarse to fine as the study lists them."""
    path, overrides = folder / series.case, _overrides(series, settings)
    case = load_case(path, overrides, settings.plugins)
    _check(series, case)
    estimator = ""
    if case.adapt is not None:
        estimator = case.adapt.get("estimator", [*case.definition.ESTIMATORS, ""][0])
        budget = min(case.adapt.get("max_unknowns", settings.budget), settings.budget)
        overrides = combined(overrides, {"adapt": {"max_unknowns": budget}})
        case = replace(case, adapt={**case.adapt, "max_unknowns": budget})
    study, meshes = case.study or Study(), study_meshes(case)
    if series.h and len(series.h) != len(meshes):
        raise InputError(f"`h` has {len(series.h)} entries for {len(meshes)} meshes")
    for mesh in meshes:
        if mesh.file is not None and not (case.folder / mesh.file).exists():
            raise InputError(f"the mesh file {case.folder / mesh.file} does not exist")
    runs = []
    for order in dict.fromkeys(study.order or [case.order]):
        for level, mesh in enumerate(meshes, 1):
            parts = [name, f"k{order}"] if study.order else [name]
            if study.size or study.cells or study.file:
                parts.append(str(mesh.size or mesh.cells or level))
            label = Label(
                run="-".join(parts),
                series=name,
                title=series.title or name,
                solver=series.solver,
                estimator=estimator,
                mesh=mesh_name(mesh),
                order=order,
                level=level,
                h=series.h[level - 1] if series.h else "",
            )
            own, posed = overrides | {"order": order}, replace(case, order=order, mesh=mesh)
            taken = {k: m for k, m in series.measures.items() if level <= (m.levels or level)}
            runs.append(Run(label, path, own, posed, taken))
    return runs


def _overrides(series: Series, settings: Settings) -> Overrides:
    shorthand: Overrides = {"mesh": series.mesh} if series.mesh else {}
    if series.study is not None:
        shorthand["study"] = dict.fromkeys(Study.model_fields) | series.study
    return combined(shorthand, series.set, series.quick if settings.quick else {})


def _check(series: Series, case: Case) -> None:
    if series.solver != "vem":
        if series.solver not in REFERENCES:
            raise unknown("solver", series.solver, ["vem", *REFERENCES])
        if case.problem not in (problems := REFERENCES[series.solver].problems):
            raise InputError(f"the solver {series.solver} is for {' and '.join(problems)} only")
        if series.measures:
            raise InputError(f"the solver {series.solver} takes no measures")
    for key in case.sweep:
        raise InputError(f"a series varies only meshes and orders; give each {key} its own series")
    fields = field_names(case)
    vectors = [name for name in fields if case.fields[name].shape]
    subjects = ["diameter", *fields, *(f"{name}_{axis}" for name in vectors for axis in "xy")]
    for name, measure in series.measures.items():
        known = vectors if measure.take in ("recirculation", "eddy-area") else subjects
        if measure.take != "constant" and measure.of is not None and measure.of not in known:
            raise unknown(f"subject of the measure {name}:", measure.of, known)
        if measure.line is not None and measure.line not in case.lines:
            raise unknown(f"line of the measure {name}:", measure.line, case.lines)
        if measure.where is not None:
            parse_formula(measure.where, case.names)
