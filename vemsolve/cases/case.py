"""A case: a checked case file whose expressions have become functions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from meshgen.storage import files_of
from vemcommon.expression.tree import Node
from vemsolve.cases.boundaries import Boundary
from vemsolve.cases.document import Places
from vemsolve.cases.overrides import KEPT_WITH_ANY_MESH
from vemsolve.cases.schema import Average, MeshSpec, Study
from vemsolve.data import Data, Exact
from vemsolve.drivers.step_control import Schedule
from vemsolve.problems.base import Problem
from vemsolve.problems.declaration import Unknown
from vemsolve.problems.registry import Plugin

Point = tuple[float, float]


@dataclass(frozen=True)
class BoundaryEntry:
    field: str
    region: Boundary
    kind: str  # a key of the field's `conditions`
    arguments: Mapping[str, Any]  # of that condition's class

    @property
    def data(self) -> Data:
        return next(iter(self.arguments.values()), 0.0)


@dataclass(frozen=True)
class Segment:
    start: Point
    end: Point
    points: int


@dataclass(frozen=True)
class Timing:
    schedule: Schedule
    snapshots: int
    animation: bool


@dataclass(frozen=True, kw_only=True)
class Case:
    """What `load_case` returns. `source` and `parameters` include what `exact` implies."""

    problem: str
    definition: type[Problem] = field(repr=False)
    fields: Mapping[str, Unknown] = field(repr=False)
    title: str
    order: int
    mesh: MeshSpec
    parameters: Mapping[str, Any] = field(repr=False)
    method: Mapping[str, Any] = field(repr=False)
    source: Mapping[str, Data] = field(repr=False)
    exact: Mapping[str, Exact] = field(repr=False)
    boundary: tuple[BoundaryEntry, ...] = field(repr=False)
    point_sources: Mapping[str, list[tuple[Point, Data]]] = field(repr=False)
    periodic: tuple[tuple[str, str], ...] = field(repr=False)
    axisymmetric: bool = field(repr=False)
    probes: tuple[Point, ...] = field(repr=False)
    lines: Mapping[str, Segment] = field(repr=False)
    # For each key of the problem's `READINGS`, each name's edges and field.
    readings: Mapping[str, Mapping[str, tuple[Boundary, str | None]]] = field(repr=False)
    averages: Mapping[str, Mapping[str, Average]] = field(repr=False)  # integrals and means
    time: Timing | None = field(repr=False)
    initial: Mapping[str, Data] = field(repr=False)
    adapt: Mapping[str, Any] | None = field(repr=False)
    study: Study | None = field(repr=False)
    sweep: Mapping[str, list[Any]] = field(repr=False)  # the dotted keys of the study
    data_files: tuple[Path, ...] = field(repr=False)
    names: Mapping[str, Node] = field(repr=False)
    places: Places = field(repr=False)
    folder: Path = field(repr=False)
    plugins: tuple[Plugin, ...] = field(repr=False)
    # The file's values with overrides merged in; stored with results as their provenance.
    content: Mapping[str, Any] = field(repr=False)

    def stated(self, section: str) -> Mapping[str, Any]:
        """What the file itself gives in a section, without defaults and what `exact` implies."""
        return self.content.get(section) or {}

    @property
    def typical_time(self) -> float:
        """When data are examined: at no special time, at which they might vanish."""
        return 0.437 * self.time.schedule.end if self.time else 0.0

    @property
    def files(self) -> list[Path]:
        """All files but the case file that a run reads."""
        return [*self.mesh_files, *self.data_files]

    @property
    def mesh_files(self) -> list[Path]:
        return [file for name in self.mesh.files for file in files_of(self.folder / name)]


def study_meshes(case: Case) -> list[MeshSpec]:
    """The meshes that the case's `study` lists, or else its one mesh."""
    given = {key: levels for key, levels in case.study or () if levels and key != "order"}
    if not given:
        return [case.mesh]
    if len(given) > 1:
        raise case.places.refusal(("study",), "give only one of size, cells and file")
    [(key, levels)] = given.items()
    kept = {name: getattr(case.mesh, name) for name in KEPT_WITH_ANY_MESH}
    base = MeshSpec(**kept) if key == "file" else case.mesh
    if key != base.level_key:
        cause = f"{base.family} is refined by `{base.level_key}`"
        raise case.places.refusal(("study", key), cause if base.family else "give mesh.family too")
    return [base.model_copy(update={key: level}) for level in dict.fromkeys(levels)]
